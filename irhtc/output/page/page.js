// The report: unpacks the data and fills in the page.

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const [columns, rows] = data.size;
const BLUE = "#0072b2", ORANGE = "#d55e00", GREY = "#6b7280";
const SERIES = [BLUE, ORANGE, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#111827"];
const state = { layer: 0, pixel: null, polygon: [] };

const unbroken = (text) => text.replace(/ (?=%|K\))/g, "\u00a0");

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer()), count = planes.length / 2;
  return new Uint16Array(count).map((_, i) => planes[i] + 256 * planes[count + i]);
}

async function restore(array) {
  array.values = Float32Array.from(await unpack(array.data), (n) => {
    const value = n ? array.low + (n - 1) * array.step : NaN;
    return array.log ? Math.exp(value) : value;
  });
}

function shading({ values, limits: [low, high] }, palette) {
  return (i) => (Number.isNaN(values[i]) ? null : palette[Math.min(Math.max(Math.floor((256 * (values[i] - low)) / (high - low)), 0), 255)]);
}

const flagsAt = (i) => data.flags.filter(([bit]) => (bit ? data.status[i] & bit : !data.status[i]));

function describe([x, y]) {
  const i = y * columns + x;
  const where = `pixel (${x}, ${y})` + (data.pixel_mm ? ` at ${short(x * data.pixel_mm)}, ${short(y * data.pixel_mm)} mm` : "");
  const values = data.layers.filter((layer) => !Number.isNaN(layer.values[i]))
    .map((layer, n) => `${layer.label} = ${short(layer.values[i], n ? 3 : 4)} ${layer.unit}`.trim().replaceAll(" ", "\u00a0"));
  return [where, ...values, flagsAt(i).map((flag) => flag[1]).join(", ") || "outside the region"].join(" · ");
}

function regionView() {
  let [left, top, right, bottom] = [columns, rows, 0, 0];
  data.status.forEach((bits, i) => {
    if (bits & 1) return;
    const x = i % columns, y = (i - x) / columns;
    [left, top, right, bottom] = [Math.min(left, x), Math.min(top, y), Math.max(right, x), Math.max(bottom, y)];
  });
  const room = Math.max(4, Math.round(0.05 * (right - left)));
  [left, top] = [Math.max(left - room, 0), Math.max(top - room, 0)];
  return [left, top, Math.min(right + room + 1, columns) - left, Math.min(bottom + room + 1, rows) - top];
}

function drawMap() {
  const layer = data.layers[state.layer], parent = byId("map");
  [...byId("layers").children].forEach((button, n) => button.setAttribute("aria-pressed", n === state.layer));
  const rgb = new Map(data.flags.map((flag) => [flag, [1, 3, 5].map((at) => parseInt(flag[2].slice(at, at + 2), 16))]));
  const map = picture(parent, columns, state.view, data.pixel_mm, layer ? shading(layer, data.colours) : (i) => rgb.get(flagsAt(i)[0]));
  if (layer) {
    colourBar(parent, map.box, data.colours, layer.limits, titled(layer.label, layer.unit));
  } else {
    const counts = data.flags.map(([bit]) => data.status.reduce((sum, bits) => sum + (bit ? (bits & bit) > 0 : !bits), 0));
    legend(parent, data.flags.map((flag, n) => [`${flag[1]}${flag[3] ? " (no value)" : ""}: ${counts[n]}`, flag[2]]).filter((_, n) => counts[n]));
  }
  const about = layer ? layer.about : "why a pixel has no value, or a doubtful one";
  byId("about").textContent = `${about[0].toUpperCase()}${about.slice(1)}. Hover for values; click for a pixel's history.`;
  const marker = map.overlay();
  const pick = (pixel) => {
    const [cx, cy] = map.toScreen((state.pixel = pixel));
    marker.replaceChildren();
    for (const [stroke, width] of [["#fff", 4], [ORANGE, 2]]) add(marker, "circle", "", { cx, cy, r: 7, fill: "none", stroke, "stroke-width": width });
    byId("readout").textContent = describe(pixel);
    drawCurve();
  };
  map.canvas.setAttribute("aria-label", "The map. The arrow keys move the chosen pixel.");
  map.canvas.onpointermove = (event) => (byId("readout").textContent = describe(map.pixelAt(event)));
  map.canvas.onpointerleave = () => (byId("readout").textContent = describe(state.pixel));
  map.canvas.onclick = (event) => pick(map.pixelAt(event));
  map.canvas.onkeydown = (event) => {
    const move = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    if (!move) return;
    event.preventDefault();
    pick(state.pixel.map((value, n) => Math.min(Math.max(value + move[n], 0), data.size[n] - 1)));
  };
  pick(state.pixel);
}

function nearestCurve([x, y]) {
  const distance = (n) => Math.hypot(data.curves.x[n] - x, data.curves.y[n] - y);
  return data.curves.x.reduce((best, _, n) => (distance(n) < distance(best) ? n : best), 0);
}

function drawCurve() {
  const { time, air, x, y, measured, misfit } = data.curves, n = nearestCurve(state.pixel);
  const own = (array) => [...array.values.subarray(n * time.length, (n + 1) * time.length)];
  const exact = x[n] === state.pixel[0] && y[n] === state.pixel[1];
  byId("picked").textContent = (exact ? "" : "The nearest stored history: ") + describe([x[n], y[n]]);
  const axis = { at: time, from: Math.floor(time[0]), to: time.at(-1), label: "time (s)" }, off = own(misfit);
  chart(byId("curve"), 290, axis, "temperature (°C)", [
    { label: "air", values: air, colour: GREY },
    { label: "measured", values: own(measured), colour: BLUE, dots: true },
    { label: "fitted", values: own(measured).map((value, i) => value - off[i]), colour: ORANGE },
  ]);
  chart(byId("misfit"), 170, axis, "misfit (K)", [{ values: off, colour: BLUE, dots: true }]);
}

function drawProfiles() {
  const ends = data.is_blade ? { chord: ", leading to trailing edge", span: ", root to tip" } : { chord: "", span: "" };
  for (const [name, { at, values }] of Object.entries(data.profiles)) {
    chart(byId(name), 240, { at, from: 0, to: 1, label: `${name} (fraction${ends[name]})` }, titled(data.layers[0].label, data.layers[0].unit),
      values.map((one, n) => ({ label: `blade ${n + 1}`, values: one, colour: SERIES[n % SERIES.length] })));
  }
}

function drawFrame() {
  const greys = Array.from({ length: 256 }, (_, n) => [n, n, n]), shade = shading(data.picture, greys);
  const tinted = (i) => { const rgb = shade(i); return rgb && data.status && !(data.status[i] & 1) ? [0.72 * rgb[0], 0.84 * rgb[1] + 10, 0.85 * rgb[2] + 38] : rgb; };
  const frame = picture(byId("frame"), columns, [0, 0, columns, rows], data.pixel_mm, tinted);
  colourBar(byId("frame"), frame.box, greys, data.picture.limits, titled(data.picture.label, data.picture.unit));
  const line = (parent, points, stroke, width, fill = "none") =>
    add(parent, "path", "", { d: pathThrough(points.map(frame.toScreen)), fill, stroke, "stroke-width": width });
  const grid = frame.overlay(), drawn = frame.overlay();
  for (const points of data.grid ?? []) line(grid, points, BLUE, 0.8);
  for (const points of data.leading ?? []) line(grid, points, ORANGE, 2.5);
  byId("frame-hint").textContent = data.grid ? "A frame late in the step. The region is tinted, and the chord starts at the orange edge." : "A frame of the video.";
  const update = () => {
    drawn.replaceChildren();
    line(drawn, [...state.polygon, ...state.polygon.slice(0, 1)], "#e69f00", 2, "#e69f0033");
    for (const [cx, cy] of state.polygon.map(frame.toScreen)) add(drawn, "circle", "", { cx, cy, r: 4, fill: "#e69f00" });
    const corners = state.polygon.map((point) => `[${point.join(", ")}]`).join(", ");
    byId("polygon").value = state.polygon.length < 3 ? "" : `[region]\npolygon = [${corners}]\n`;
    byId("copy").textContent = "Copy";
  };
  frame.canvas.onclick = (event) => update(state.polygon.push(frame.pixelAt(event)));
  byId("undo").onclick = () => update(state.polygon.pop());
  byId("clear").onclick = () => update((state.polygon = []));
  byId("copy").onclick = () => {
    byId("polygon").select();
    // Unlike the clipboard interface, this works in a page that was opened as a file.
    if (byId("polygon").value) byId("copy").textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
  };
  update();
}

function fillText() {
  const count = data.warnings.length;
  document.title = `${data.name}: irhtc report`;
  byId("name").textContent = data.name;
  byId("footer").textContent = `Made by irhtc ${data.version}. This file works offline.`;
  byId("verdict").classList.toggle("doubt", count > 0);
  byId("verdict-text").textContent = !data.layers ? "No map was made"
    : count ? `Use with care: ${count} warning${count > 1 ? "s" : ""}` : "No warnings: the model fits, and every check passed";
  for (const text of data.warnings) add(byId("warnings"), "li", text);
  if (!data.layers) return document.body.classList.add("no-result");
  for (const [label, main, rest] of data.figures) {
    const item = add(byId("figures"), "div");
    add(item, "dt", label);
    const value = add(item, "dd");
    add(value, "b", unbroken(main));
    add(value, "span", unbroken(rest));
  }
  for (const text of data.notes) add(byId("notes"), "li", text);
  byId("settings").textContent = data.settings;
  for (const [source, size] of data.budget) {
    add(byId("budget"), "span", source);
    add(add(byId("budget"), "span"), "i").style.width = `${(100 * size) / data.budget[0][1]}%`;
    add(byId("budget"), "span", `${(size ?? 0).toFixed(2)} %`);
  }
  [...data.layers.map((layer) => layer.label), "status"].forEach((label, n) => {
    add(byId("layers"), "button", label).onclick = () => drawMap((state.layer = n));
  });
}

async function start() {
  fillText();
  await restore(data.picture);
  if (data.layers) {
    await Promise.all([...data.layers, data.curves.measured, data.curves.misfit].map(restore));
    [data.status, data.curves.x, data.curves.y] = await Promise.all([data.status, data.curves.x, data.curves.y].map(unpack));
    const [x, y, across, down] = (state.view = regionView()), n = nearestCurve([x + across / 2, y + down / 2]);
    state.pixel = [data.curves.x[n], data.curves.y[n]];
  }
  let width = 0;
  const draw = () => {
    if (document.body.clientWidth < 200 || width === (width = document.body.clientWidth)) return;
    drawFrame();
    if (data.layers) { drawMap(); drawProfiles(); }
  };
  draw();
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(document.body);
  document.body.dataset.ready = "true";
}

start();
