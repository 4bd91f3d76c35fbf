const charts = [...document.querySelectorAll(".chart")];
const fit = (some) => some.forEach((chart) => chart.clientWidth && Plotly.relayout(chart, { width: chart.clientWidth }));

for (const chart of charts) {
  const { data, layout } = JSON.parse(chart.dataset.figure);
  chart.style.height = layout.height + "px";
  Plotly.newPlot(chart, data, { ...layout, width: chart.clientWidth || 600 }, { displayModeBar: false });
}
const refit = () => fit(charts.filter((chart) => chart.clientWidth !== chart.layout.width));
addEventListener("resize", refit);
addEventListener("toggle", refit, true);

for (const button of document.querySelectorAll(".scroll button")) {
  button.onclick = () => button.parentElement.classList.add("whole");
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
