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

(async () => {
  for (const element of document.querySelectorAll(".figure")) {
    await draw(element);
    await new Promise((resolve) => setTimeout(resolve));
  }
})();
