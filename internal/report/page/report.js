for (const figure of document.querySelectorAll("figure")) {
  const link = document.createElement("a");
  const svg = new XMLSerializer().serializeToString(figure.querySelector("svg"));
  link.href = URL.createObjectURL(new Blob([svg], {type: "image/svg+xml"}));
  link.download = figure.dataset.file;
  link.className = "save";
  link.textContent = "Save SVG";
  figure.querySelector("figcaption").append(" ", link);
}

// On paper nothing can be unfolded, so what is folded is printed unless it would fill many pages.
let unfolded = [];
addEventListener("beforeprint", () => {
  const all = selector => [...document.querySelectorAll(selector)];
  const plots = all("details.plots"), tables = all(".more details");
  unfolded = [...all("details.warnings"), ...(plots.length <= 6 ? plots : []), ...(all(".more tr").length <= 150 ? tables : [])].filter(details => !details.open);
  unfolded.forEach(details => { details.open = true; });
});
addEventListener("afterprint", () => unfolded.forEach(details => { details.open = false; }));
