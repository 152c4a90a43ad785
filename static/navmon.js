// Draws charts, and offers "Now" beside times. Every page works without it, charts aside.
"use strict";

function drawChart(figure) {
  const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
  if (layout.height) figure.style.height = `${layout.height}px`;
  Plotly.newPlot(figure.querySelector("div"), data, layout, {
    responsive: true,
    displaylogo: false,
    // Only buttons that work inside the page: nothing is sent to another host.
    modeBarButtons: figure.clientWidth < 600 ? [["resetScale2d"]] : [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
  }).then((plot) => {
    plot.on("plotly_click", ({ points }) => {
      const link = points[0].customdata;
      if (typeof link === "string" && /^\/\w/.test(link)) location.assign(link);
    });
  });
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll("figure.chart").forEach(drawChart);
  for (const button of document.querySelectorAll("button[data-now]")) {
    button.hidden = false;
    button.addEventListener("click", () => {
      button.previousElementSibling.value = new Date().toISOString().slice(0, 16);
    });
  }
});

addEventListener("beforeprint", () => {
  document.querySelectorAll("details").forEach((details) => { details.open = true; });
});
