for (const figure of document.querySelectorAll("figure")) {
  const link = document.createElement("a");
  const svg = new XMLSerializer().serializeToString(figure.querySelector("svg"));
  link.href = URL.createObjectURL(new Blob([svg], {type: "image/svg+xml"}));
  link.download = figure.dataset.file;
  link.className = "save";
  link.textContent = "Save SVG";
  figure.querySelector("figcaption").append(" ", link);
}

// On paper nothing can be unfolded, so the other metrics are printed unless they would fill many pages.
addEventListener("beforeprint", () => {
  if (document.querySelectorAll(".more tr").length <= 150) {
    document.querySelectorAll(".more details").forEach(details => { details.open = true; });
  }
});
