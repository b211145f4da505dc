const main = document.querySelector("main"), lost = document.getElementById("lost");
async function refresh() {
  // Redrawing would take away a selection, such as an id that is being copied.
  if (!document.hidden && getSelection().isCollapsed) {
    try {
      const response = await fetch("live/state", {signal: AbortSignal.timeout(10000)});
      if (response.ok) {
        main.innerHTML = await response.text();
      }
      lost.hidden = response.ok;
    } catch {
      lost.hidden = false;
    }
  }
  setTimeout(refresh, lost.hidden ? 700 : 3000);
}
setTimeout(refresh, 300);
