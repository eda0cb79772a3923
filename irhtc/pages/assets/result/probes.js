// What is read off the map: one pixel's history, the values along a line, and the mean of an area.

const PROBE_HEIGHT = 300;

// Of those that are `allowed`, by their numbers.
function nearestCurve([x, y], allowed = () => true) {
  const distance = (n) => (allowed(n) ? Math.hypot(data.curves.x[n] - x, data.curves.y[n] - y) : Infinity);
  return data.curves.x.reduce((best, _, n) => (distance(n) < distance(best) ? n : best), 0);
}

function firstPixel() {
  const [left, top, right, bottom] = data.region_box;
  const middle = [(left + right) >> 1, (top + bottom) >> 1];
  if (!data.curves) return middle;
  const pixelOf = (n) => [data.curves.x[n], data.curves.y[n]];
  return pixelOf(nearestCurve(middle, (n) => !Number.isNaN(data.layers[0].values[indexOf(pixelOf(n))])));
}

function probeTools() {
  const nearest = (point) => shown.map.nearestPixel(point);
  const setting = (name, place, isDone = true) => {
    shown[name] = place;
    if (isDone) {
      drawProbe();
      shown.map.onHover(null);
    } else {
      shown.map.redrawMarks();
    }
  };
  return {
    pixel: {
      onClick: (point) => setting("pixel", nearest(point)),
      onArrow: (move) => setting("pixel", nearest(shown.pixel.map((value, axis) => value + move[axis]))),
    },
    line: { onDrag: (from, to, isDone) => setting("line", [nearest(from), nearest(to)], isDone) },
    area: { onDrag: (from, to, isDone) => setting("area", boxBetween(nearest(from), nearest(to)), isDone) },
  };
}

function markProbe() {
  if (shown.probe === "pixel") {
    shown.map.markPoint(shown.pixel, ORANGE);
  } else if (shown.probe === "line" && shown.line) {
    shown.map.markLine(shown.line, ORANGE);
    shown.map.markPoint(shown.line[0], ORANGE, "0");
  } else if (shown.probe === "area" && shown.area) {
    shown.map.markBox(shown.area, ORANGE);
  }
}

// The status has no values to probe, so the main map's are taken.
function probedLayer() {
  return shown.layer ?? data.layers[0];
}

// The pixels that a line passes, with the distance of each from its start.
function alongLine([[x0, y0], [x1, y1]]) {
  const steps = Math.max(Math.abs(x1 - x0), Math.abs(y1 - y0), 1);
  const length = Math.hypot(x1 - x0, y1 - y0) * shown.map.scale;
  return Array.from({ length: steps + 1 }, (_, n) => ({
    pixel: [Math.round(x0 + ((x1 - x0) * n) / steps), Math.round(y0 + ((y1 - y0) * n) / steps)],
    distance: (length * n) / steps,
  }));
}

function drawAlong(line, words) {
  const layer = probedLayer();
  const std = stdOf(layer);
  const places = alongLine(line);
  const valuesOf = ({ values }) => places.map(({ pixel }) => values[indexOf(pixel)]);
  const band = std && valuesOf(std).map((value) => 2 * value);
  const series = { x: places.map((place) => place.distance), y: valuesOf(layer), band, colour: BLUE };
  const labels = { xLabel: titled(words, shown.map.unit), yLabel: titled(layer.symbol, layer.unit) };
  byId("curve").hidden = false;
  chart(byId("curve"), [series], { height: PROBE_HEIGHT, ...labels });
}

function drawHistory() {
  const { time, air, x, y, is_phase_averaged } = data.curves;
  const n = nearestCurve(shown.pixel);
  const isOwn = x[n] === shown.pixel[0] && y[n] === shown.pixel[1];
  byId("picked").textContent = (isOwn ? "" : "The nearest stored history: ") + describe([x[n], y[n]]);

  const measured = ofCurve(data.curves.measured, n, time);
  const misfit = ofCurve(data.curves.misfit, n, time);
  const series = [
    { label: "measured", x: time, y: measured, colour: BLUE, dots: true },
    { label: "fitted", x: time, y: measured.map((value, i) => value - misfit[i]), colour: ORANGE },
  ];
  if (air) {
    series.unshift({ label: "air", x: time, y: air, colour: GREY });
  }
  if (!is_phase_averaged) {
    series.push(...eventSeries(Math.min(...measured), Math.max(...measured)));
  }
  const xLabel = is_phase_averaged ? "time (s), phase-averaged over all cycles" : "time (s)";
  byId("curve").hidden = false;
  byId("misfit").hidden = false;
  chart(byId("curve"), series, { height: PROBE_HEIGHT, xLabel, yLabel: "temperature (°C)" });
  chart(byId("misfit"), [{ x: time, y: misfit, colour: BLUE, dots: true }], { height: 180, xLabel, yLabel: "misfit (K)" });
  if (data.flux) {
    drawFlux(n);
  }
}

function probePixel() {
  if (data.curves) {
    drawHistory();
    return;
  }
  // A steady state has no history.
  const [, row] = shown.pixel;
  byId("picked").textContent = describe(shown.pixel);
  drawAlong([[0, row], [data.size[0] - 1, row]], "x along its row");
}

function probeLine() {
  if (!shown.line) {
    byId("picked").textContent = "Drag a line on the map.";
    return;
  }
  const [from, to] = shown.line.map((pixel) => `(${pixel.join(", ")})`);
  const band = stdOf(probedLayer()) ? " The band is two standard uncertainties." : "";
  byId("picked").textContent = `From pixel ${from} to ${to}.${band}`;
  byId("download-line").hidden = false;
  drawAlong(shown.line, "distance along the line");
}

// A pixel's standard uncertainty in three parts. Only the main map tells them apart; of another, all counts as shared.
function errorsAt(i, layer) {
  const std = stdOf(layer)?.values[i] ?? NaN;
  if (layer !== data.layers[0]) return { independent: 0, local: 0, shared: std };
  const [local, shared] = [data.errors.local.values[i], data.errors.shared.values[i]];
  const independent = Math.sqrt(Math.max(1 - local ** 2 - shared ** 2, 0));
  return { independent: std * independent, local: std * local, shared: std * shared };
}

// The mean by area over the box. Its uncertainty is worked out as that of the grid's cells is.
function meanOver([x0, y0, x1, y1], layer) {
  const sums = { pixels: 0, weight: 0, value: 0, independent: 0, local: 0, shared: 0, low: Infinity, high: -Infinity };
  for (let y = y0; y < y1; y++) {
    for (let x = x0; x < x1; x++) {
      const i = indexOf([x, y]);
      const value = layer.values[i];
      if (Number.isNaN(value)) continue;
      const weight = data.areas ? data.areas.values[i] : 1;
      const errors = errorsAt(i, layer);
      sums.pixels += 1;
      sums.weight += weight;
      sums.value += weight * value;
      sums.independent += (weight * errors.independent) ** 2;
      sums.local += weight * errors.local;
      sums.shared += weight * errors.shared;
      sums.low = Math.min(sums.low, value);
      sums.high = Math.max(sums.high, value);
    }
  }
  const { pixels, weight, low, high } = sums;
  const patches = Math.max(pixels / data.errors.correlated_pixels, 1);
  const variance = sums.independent + sums.local ** 2 / patches + sums.shared ** 2;
  return { pixels, low, high, mean: sums.value / weight, std: Math.sqrt(variance) / weight };
}

function probeArea() {
  if (!shown.area) {
    byId("picked").textContent = "Drag a rectangle on the map.";
    return;
  }
  const layer = probedLayer();
  const { pixels, mean, std, low, high } = meanOver(shown.area, layer);
  const [x0, y0, x1, y1] = shown.area;
  byId("picked").textContent = `Columns ${x0} to ${x1 - 1}, and rows ${y0} to ${y1 - 1}.`;
  if (pixels) {
    const hasStd = Number.isFinite(std);
    const figure = `${short(mean)}${hasStd ? ` ± ${short(std, 2)}` : ""} ${layer.unit}`;
    addFigure(byId("area"), `Mean of ${layer.symbol}`, figure, hasStd ? `standard uncertainty${data.caveat}` : "");
    addFigure(byId("area"), "Lowest and highest", `${short(low)} and ${short(high)} ${layer.unit}`, "");
  }
  addFigure(byId("area"), "Pixels with a value", String(pixels), "");
}

function drawProbe() {
  const probes = { pixel: ["One pixel", probePixel], line: ["Along a line", probeLine], area: ["An area", probeArea] };
  const [heading, probe] = probes[shown.probe];
  byId("probe-heading").textContent = heading;
  byId("area").replaceChildren();
  for (const id of ["curve", "misfit", "download-line"]) {
    byId(id).hidden = true;
  }
  probe();
  shown.map.redrawMarks();
}
