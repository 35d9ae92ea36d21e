// Each figure's JSON follows its element. Figures are drawn one at a time, so that a page of many
// records can be read while the later ones are still to come.
async function draw(element) {
  const figure = JSON.parse(element.nextElementSibling.textContent);
  for (const trace of figure.data) trace.x ??= figure.time;
  await Plotly.newPlot(element, figure.data, figure.layout, {
    responsive: true,
    displayModeBar: false,
    doubleClick: "reset",
  });
  for (const button of element.parentElement.querySelectorAll("button[data-range]")) {
    button.onclick = () => Plotly.relayout(element, { "xaxis.range": JSON.parse(button.dataset.range) });
  }
}

// With several records, a row of links shows their verdicts and leads to each.
function addContents(sections) {
  const contents = document.createElement("nav");
  for (const [n, section] of sections.entries()) {
    section.id = `record-${n + 1}`;
    const link = contents.appendChild(document.createElement("a"));
    link.href = `#${section.id}`;
    link.className = section.querySelector(".verdict").classList[1];
    link.textContent = section.querySelector("h1").textContent;
  }
  document.body.prepend(contents);
}

(async () => {
  const sections = document.querySelectorAll("section");
  if (sections.length > 1) addContents(sections);
  for (const element of document.querySelectorAll(".figure")) {
    await draw(element);
    await new Promise((resolve) => setTimeout(resolve));
  }
})();
