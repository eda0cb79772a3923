// Line charts, by Plotly. Nothing here knows what it draws.

const CHART_FONT = { family: 'system-ui, -apple-system, "Segoe UI", sans-serif', size: 12, color: "#374151" };
const CHART_BUTTONS = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
const IS_TOUCH_SCREEN = matchMedia("(pointer: coarse)").matches;

// Plotly reads a few HTML tags in its labels, and mathematics between dollar signs. But a user's text must stay text.
function asPlainLabel(text) {
  return text.replace(/[&<>$]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

function axisOf(label, more = {}) {
  const frame = { showline: true, mirror: true, linecolor: "#9ca3af", ticks: "outside", ticklen: 4, zeroline: false };
  return { title: { text: asPlainLabel(label), font: CHART_FONT, standoff: 6 }, gridcolor: "#eceef1", ...frame, ...more };
}

// A series is { x, y, colour }, and may have a `label`, be `dots` or have a `dash`.
function traceOf({ x, y, colour, label, dots, dash }) {
  return {
    x,
    y,
    type: "scatter",
    mode: dots ? "markers" : "lines",
    name: asPlainLabel(label ?? ""),
    showlegend: Boolean(label),
    marker: { color: colour, size: 4.5 },
    line: { color: colour, width: 1.8, dash },
    hovertemplate: "%{x:.4g}, %{y:.5g}",
  };
}

// The `band` on either side of a series, as one outline for each stretch that has values.
function bandOf({ x, y, band, colour }) {
  const stretches = [[]];
  y.forEach((value, i) => (Number.isFinite(value) ? stretches.at(-1).push(i) : stretches.push([])));
  const outline = { x: [], y: [] };
  for (const forth of stretches.filter((stretch) => stretch.length)) {
    const back = [...forth].reverse();
    outline.x.push(...forth.map((i) => x[i]), ...back.map((i) => x[i]), null);
    outline.y.push(...forth.map((i) => y[i] + band[i]), ...back.map((i) => y[i] - band[i]), null);
  }
  const look = { fill: "toself", fillcolor: `${colour}33`, mode: "none", hoverinfo: "skip", showlegend: false };
  return { ...outline, ...look, type: "scatter" };
}

// `cursor` is an x at which an upright line is drawn.
function chart(parent, series, { height, xLabel, yLabel, xRange, cursor }) {
  const traces = [...series.filter((one) => one.band).map(bandOf), ...series.map(traceOf)];
  const upright = { type: "line", x0: cursor, x1: cursor, yref: "paper", y0: 0, y1: 1, line: { color: GREY, width: 1 } };
  const layout = {
    height,
    width: parent.clientWidth,
    font: CHART_FONT,
    margin: { l: 58, r: 10, t: 26, b: 42 },
    xaxis: axisOf(xLabel, { range: xRange }),
    yaxis: axisOf(yLabel, { automargin: true }),
    legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom" },
    shapes: cursor === undefined ? [] : [upright],
    dragmode: IS_TOUCH_SCREEN ? false : "zoom", // a finger must still scroll the page
    uirevision: xLabel + yLabel, // which keeps the user's zoom
  };
  parent.setAttribute("role", "img");
  parent.setAttribute("aria-label", `${yLabel} against ${xLabel}`);
  Plotly.react(parent, traces, layout, {
    modeBarButtons: CHART_BUTTONS,
    displaylogo: false,
    showTips: false,
    toImageButtonOptions: { filename: parent.id, scale: 3 },
  });
}
