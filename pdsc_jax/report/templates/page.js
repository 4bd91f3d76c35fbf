const charts = [...document.querySelectorAll(".chart")];

// Drawn anew for each width: after Plotly.relayout, a legend that wraps differently covers the plot.
function draw(chart) {
  const { data, layout } = JSON.parse(chart.dataset.figure);
  const width = chart.clientWidth || 600;
  if (width < 260 && layout.xaxis?.title?.text) {  // three in a row, on paper
    layout.xaxis.title = { text: layout.xaxis.title.text.replace(" (", "<br>("), font: { size: 9 } };
  }
  chart.style.height = layout.height + "px";
  Plotly.newPlot(chart, data, { ...layout, width }, { displayModeBar: false });
}
charts.forEach(draw);
const refit = () => charts.filter((chart) => chart.clientWidth && chart.clientWidth !== chart.layout.width).forEach(draw);
addEventListener("resize", refit);
addEventListener("toggle", refit, true);

for (const button of document.querySelectorAll(".scroll button")) {
  button.onclick = () => {
    button.parentElement.classList.add("whole");
    refit();
  };
}

// On paper nothing can be unfolded, so short details are opened for it.
let opened = [];
addEventListener("beforeprint", () => {
  opened = [...document.querySelectorAll("details.printed:not([open])")];
  opened.forEach((details) => (details.open = true));
  document.body.classList.add("printing");
  refit();
});
addEventListener("afterprint", () => {
  opened.forEach((details) => (details.open = false));
  document.body.classList.remove("printing");
  refit();
});
