const plots = [...document.querySelectorAll(".plot")];
const overTime = plots.filter((_, index) => !data.figures[index].timeless);
const wholeRun = [0, Math.max(data.shown, 1)];
// On a touch screen a drag must scroll the page, so zooming waits for the toolbar's button.
const touch = matchMedia("(pointer: coarse)").matches;
let zooming = false;

async function shareZoom(source) {
  if (zooming || !overTime.includes(source)) return;
  zooming = true;
  const range = source.layout.xaxis.range;
  const others = overTime.filter((plot) => plot !== source);
  await Promise.all(others.map((plot) => Plotly.relayout(plot, { "xaxis.range": [...range] })));
  zooming = false;
}

data.figures.forEach((figure, index) => {
  const plot = plots[index];
  const grid = { gridcolor: "#eceff3", zerolinecolor: "#c8ced6" };
  const layout = {
    height: 300,
    margin: { l: 58, r: 10, t: 10, b: 44 },
    font: { family: "system-ui, sans-serif", size: 13, color: "#1c2430" },
    showlegend: figure.data.length <= 14,
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    dragmode: touch ? false : "zoom",
    ...figure.layout,
    xaxis: { ...grid, ...figure.layout.xaxis, ...(figure.timeless ? {} : { range: [...wholeRun] }) },
    yaxis: { ...grid, ...figure.layout.yaxis },
  };
  const config = {
    responsive: true,
    displaylogo: false,
    doubleClick: "reset",
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]],
  };
  Plotly.newPlot(plot, figure.data, layout, config).then(() =>
    plot.on("plotly_relayout", (change) => {
      if (Object.keys(change).some((key) => key.startsWith("xaxis."))) shareZoom(plot);
    }),
  );
  for (const button of plot.parentElement.querySelectorAll("button[data-format]")) {
    const { format } = button.dataset;
    const filename = figure.title.toLowerCase().replaceAll(" ", "-");
    const size = { width: 1100, height: layout.height + 60, scale: format === "png" ? 2 : 1 };
    button.onclick = () => Plotly.downloadImage(plot, { format, filename, ...size });
  }
});
