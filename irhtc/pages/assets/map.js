// The map, with the history of the pixel that is picked on it, and the profiles.

const ARROW_KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

// `layer` counts through data.layers; the one after the last is the status.
const shown = { layer: 0, view: null, pixel: null };

function hasFlag(status, flag) {
  return flag.bit ? (status & flag.bit) > 0 : status === 0;
}

function flagsAt(i) {
  return data.flags.filter((flag) => hasFlag(data.status[i], flag));
}

function describe([x, y]) {
  const i = y * columns + x;
  let where = `pixel (${x}, ${y})`;
  if (data.pixel_mm) {
    where += ` at ${short(x * data.pixel_mm)}, ${short(y * data.pixel_mm)} mm`;
  }
  const values = data.layers
    .filter((layer) => !Number.isNaN(layer.values[i]))
    .map((layer, n) => `${layer.label} = ${short(layer.values[i], n ? 3 : 4)} ${layer.unit}`)
    .map((text) => text.trim().replaceAll(" ", "\u00a0"));
  const status = flagsAt(i).map((flag) => flag.label).join(", ") || "outside the region";
  return [where, ...values, status].join(" · ");
}

// The part of the picture that holds the region, with some room: [x, y, width, height].
function viewOfRegion() {
  const box = { left: columns, top: rows, right: 0, bottom: 0 };
  data.status.forEach((status, i) => {
    if (status & OUTSIDE_REGION) return;
    const x = i % columns;
    const y = Math.floor(i / columns);
    box.left = Math.min(box.left, x);
    box.right = Math.max(box.right, x);
    box.top = Math.min(box.top, y);
    box.bottom = Math.max(box.bottom, y);
  });
  const room = Math.max(4, Math.round(0.05 * (box.right - box.left)));
  const left = Math.max(box.left - room, 0);
  const top = Math.max(box.top - room, 0);
  return [left, top, Math.min(box.right + room + 1, columns) - left, Math.min(box.bottom + room + 1, rows) - top];
}

function nearestCurve([x, y]) {
  const distance = (n) => Math.hypot(data.curves.x[n] - x, data.curves.y[n] - y);
  return data.curves.x.reduce((best, _, n) => (distance(n) < distance(best) ? n : best), 0);
}

function prepareMap() {
  shown.view = viewOfRegion();
  const [x, y, across, down] = shown.view;
  shown.pixel = [x + Math.floor(across / 2), y + Math.floor(down / 2)];
  if (data.curves) {
    const curve = nearestCurve(shown.pixel);
    shown.pixel = [data.curves.x[curve], data.curves.y[curve]];
  }
  [...data.layers.map((layer) => layer.label), "status"].forEach((label, n) => {
    add(byId("layers"), "button", label).onclick = () => {
      shown.layer = n;
      drawMap();
    };
  });
}

// A steady state has no history, so the map is shown along the pixel's row.
function drawRow() {
  const main = data.layers[0];
  const [left, , across] = shown.view;
  const first = shown.pixel[1] * columns + left;
  const scale = data.pixel_mm || 1;
  const at = Array.from({ length: across }, (_, i) => (left + i) * scale);
  const axis = { at, from: at[0], to: at.at(-1), label: `x along its row (${data.pixel_mm ? "mm" : "pixel"})` };
  const series = [{ values: [...main.values.subarray(first, first + across)], colour: BLUE }];
  chart(byId("curve"), 290, axis, titled(main.label, main.unit), series);
}

function drawHistory() {
  if (!data.curves) {
    byId("picked").textContent = describe(shown.pixel);
    drawRow();
    return;
  }
  const { time, air, x, y } = data.curves;
  const n = nearestCurve(shown.pixel);
  const isOwn = x[n] === shown.pixel[0] && y[n] === shown.pixel[1];
  byId("picked").textContent = (isOwn ? "" : "The nearest stored history: ") + describe([x[n], y[n]]);

  const ofThisCurve = (array) => [...array.values.subarray(n * time.length, (n + 1) * time.length)];
  const measured = ofThisCurve(data.curves.measured);
  const misfit = ofThisCurve(data.curves.misfit);
  const series = [
    { label: "measured", values: measured, colour: BLUE, dots: true },
    { label: "fitted", values: measured.map((value, i) => value - misfit[i]), colour: ORANGE },
  ];
  if (air) {
    series.unshift({ label: "air", values: air, colour: GREY });
  }
  const axis = { at: time, from: Math.floor(time[0]), to: time.at(-1), label: "time (s)" };
  if (data.curves.is_folded) {
    Object.assign(axis, { from: time[0], label: "time (s), with all cycles folded into one" });
  }
  chart(byId("curve"), 290, axis, "temperature (°C)", series);
  chart(byId("misfit"), 170, axis, "misfit (K)", [{ values: misfit, colour: BLUE, dots: true }]);
  if (data.flux) {
    drawFlux(n);
  }
}

function drawLayer(layer) {
  const map = picture(byId("map"), columns, shown.view, data.pixel_mm, shading(layer, data.colours));
  colourBar(byId("map"), map.box, data.colours, layer.limits, titled(layer.label, layer.unit));
  return map;
}

function drawStatus() {
  const asRgb = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
  const colours = new Map(data.flags.map((flag) => [flag, asRgb(flag.colour)]));
  const map = picture(byId("map"), columns, shown.view, data.pixel_mm, (i) => colours.get(flagsAt(i)[0]));

  const entries = [];
  for (const flag of data.flags) {
    const count = data.status.filter((status) => hasFlag(status, flag)).length;
    if (count) {
      entries.push({ label: `${flag.label}${flag.no_value ? " (no value)" : ""}: ${count}`, colour: flag.colour });
    }
  }
  legend(byId("map"), entries);
  return map;
}

function letPixelsBePicked(map) {
  const marker = map.overlay();

  function readOut(pixel) {
    byId("readout").textContent = describe(pixel);
  }

  function pick(pixel) {
    shown.pixel = pixel;
    const [cx, cy] = map.toScreen(pixel);
    marker.replaceChildren();
    add(marker, "circle", "", { cx, cy, r: 7, fill: "none", stroke: "#fff", "stroke-width": 4 });
    add(marker, "circle", "", { cx, cy, r: 7, fill: "none", stroke: ORANGE, "stroke-width": 2 });
    readOut(pixel);
    drawHistory();
  }

  map.canvas.setAttribute("aria-label", "The map. The arrow keys move the chosen pixel.");
  map.canvas.onpointermove = (event) => readOut(map.pixelAt(event));
  map.canvas.onpointerleave = () => readOut(shown.pixel);
  map.canvas.onclick = (event) => pick(map.pixelAt(event));
  map.canvas.onkeydown = (event) => {
    const move = ARROW_KEYS[event.key];
    if (!move) return;
    event.preventDefault();
    pick(shown.pixel.map((value, axis) => clamped(value + move[axis], 0, data.size[axis] - 1)));
  };
  pick(shown.pixel);
}

function drawMap() {
  [...byId("layers").children].forEach((button, n) => button.setAttribute("aria-pressed", n === shown.layer));
  const layer = data.layers[shown.layer];
  const about = layer ? layer.about : "why a pixel has no value, or a doubtful one";
  const hint = data.curves ? "Hover for values; click for a pixel's history." : "Hover for values.";
  byId("about").textContent = `${about[0].toUpperCase()}${about.slice(1)}. ${hint}`;
  const map = layer ? drawLayer(layer) : drawStatus();
  markEdges(map, data.guessed);
  letPixelsBePicked(map);
  if (data.solid) {
    drawSolid(map.colourOf);
  }
}

function drawProfiles() {
  const main = data.layers[0];
  const ends = { chord: "leading to trailing edge", span: "root to tip" };
  for (const [along, { at, values }] of Object.entries(data.profiles)) {
    const label = titled(along, data.is_blade ? `fraction, ${ends[along]}` : "fraction");
    const series = values.map((ofBlade, n) => ({
      label: `blade ${n + 1}`,
      values: ofBlade,
      colour: SERIES_COLOURS[n % SERIES_COLOURS.length],
    }));
    chart(byId(along), 240, { at, from: 0, to: 1, label }, titled(main.label, main.unit), series);
  }
}
