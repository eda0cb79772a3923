// The map: its layers, its colours, and what can be done on it.

// `layer` is one of data.layers, or null for the status. The probes are in pixels.
let shown = null;

function hasFlag(status, flag) {
  return flag.bit ? (status & flag.bit) > 0 : status === 0;
}

function describe([x, y]) {
  const i = indexOf([x, y]);
  let where = `pixel (${x}, ${y})`;
  if (data.pixel_mm) {
    where += ` at ${short(x * data.pixel_mm)}, ${short(y * data.pixel_mm)} mm`;
  }
  const values = data.layers
    .filter((layer) => !Number.isNaN(layer.values[i]))
    .map((layer, n) => `${layer.symbol} = ${short(layer.values[i], n ? 3 : 4)} ${layer.unit}`)
    .map((text) => text.trim().replaceAll(" ", "\u00a0"));
  const flags = data.flags.filter((flag) => hasFlag(data.status[i], flag));
  const status = flags.map((flag) => flag.label).join(", ") || "outside the region";
  return [where, ...values, status].join(" · ");
}

function rgbOf(hex) {
  return [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
}

// The status as a layer: each pixel has the number of its first flag.
function statusLayer() {
  const count = data.flags.length;
  const values = Float32Array.from(data.status, (status) => {
    const number = data.flags.findIndex((flag) => hasFlag(status, flag));
    return number < 0 ? NaN : number;
  });
  const palette = data.flags.map((flag) => flag.colour);
  const colours = palette.flatMap((colour, n) => [[n / count, colour], [(n + 1) / count, colour]]);
  return { name: "status", values, limits: [-0.5, count - 0.5], label: "", colours, palette, hasBar: false };
}

function layerAsShown() {
  if (!shown.layer) return statusLayer();
  const colours = data.palette.map((colour, n) => [n / (data.palette.length - 1), colour]);
  const limits = shown.ranges[shown.layer.name] ?? shown.layer.limits;
  return { ...shown.layer, label: shown.layer.symbol, limits, colours, palette: data.palette };
}

// For a pixel's index, its [r, g, b]; null where it has no value.
function shading({ values, limits: [low, high], palette }) {
  const colours = palette.map(rgbOf);
  return (i) => {
    if (Number.isNaN(values[i])) return null;
    const level = Math.floor((colours.length * (values[i] - low)) / (high - low));
    return colours[clamped(level, 0, colours.length - 1)];
  };
}

function tellFlags() {
  for (const flag of data.flags) {
    const count = data.status.filter((status) => hasFlag(status, flag)).length;
    if (count) {
      const item = add(byId("key"), "span");
      add(item, "i").style.background = flag.colour;
      item.append(`${flag.label}${flag.no_value ? " (no value)" : ""}: ${count}`);
    }
  }
}

function tellRange({ values, limits: [low, high] }) {
  byId("lowest").value = short(low);
  byId("highest").value = short(high);
  const below = values.filter((value) => value < low).length;
  const above = values.filter((value) => value > high).length;
  if (below || above) {
    add(byId("key"), "span", `Pixels below the colour range: ${below}. Above it: ${above}.`);
  }
}

function edgeLines() {
  const colours = { leading: ORANGE, inner: PINK };
  return Object.entries(data.edges).flatMap(([edge, { label, lines }]) =>
    lines.map((points, blade) => ({ points, colour: colours[edge], width: 2.5, label: blade ? "" : label })),
  );
}

async function drawMap() {
  const layer = layerAsShown();
  const about = shown.layer?.about ?? "why a pixel has no value, or a doubtful one";
  byId("about").textContent = `${about.replace(/^(?!h\b|tau\b)./, (first) => first.toUpperCase())}.`;
  byId("key").replaceChildren();
  byId("range").hidden = !shown.layer;
  if (shown.layer) {
    tellRange(layer);
  } else {
    tellFlags();
  }
  if (data.solid) {
    drawSolid(shading(layer));
  }
  await shown.map.show(layer, edgeLines());
}

function setRange(range) {
  const isValid = !range || range[0] < range[1];
  if (isValid) {
    shown.ranges[shown.layer.name] = range;
  }
  byId("highest").setCustomValidity(isValid ? "" : "The second number must be the larger.");
  if (byId("highest").reportValidity()) {
    drawMap();
  }
}

function prepareLayers() {
  for (const layer of [...data.layers, null]) {
    const button = add(byId("layers"), "button", layer?.label ?? "status", { "aria-pressed": layer === shown.layer });
    button.onclick = () => {
      shown.layer = layer;
      press(byId("layers"), button);
      drawMap();
      drawProbe();
    };
  }
  const typed = () => setRange([byId("lowest").valueAsNumber, byId("highest").valueAsNumber]);
  byId("lowest").onchange = typed;
  byId("highest").onchange = typed;
  byId("usual-range").onclick = () => setRange(null);
}

function chooseProbe(name) {
  shown.probe = name;
  shown.map.use(probeTools()[name]);
  press(byId("probes"), byId(`probe-${name}`));
}

function prepareMap() {
  const map = new Picture(byId("map"), data.size, { home: data.region_box, pixelMm: data.pixel_mm });
  shown = { map, layer: data.layers[0], ranges: {}, pixel: firstPixel(), line: null, area: null };
  map.layer.setAttribute("aria-label", "The map. The arrow keys move the chosen pixel.");
  map.drawMarks = markProbe;
  map.onHover = (pixel) => (byId("readout").textContent = describe(pixel ?? shown.pixel));
  map.onHover(null);
  prepareLayers();

  for (const name of Object.keys(probeTools())) {
    byId(`probe-${name}`).onclick = () => {
      chooseProbe(name);
      drawProbe();
    };
  }
  byId("map-zoom").onclick = () => {
    press(byId("probes"), byId("map-zoom"));
    map.use(map.zoomTool(() => chooseProbe(shown.probe)));
  };
  byId("map-whole").onclick = () => map.zoomTo(null);
  chooseProbe("pixel");
}
