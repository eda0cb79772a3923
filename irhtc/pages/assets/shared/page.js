// What every part of both pages uses: elements, numbers as text, packed arrays and downloads.

// Okabe and Ito's, which colour-blind readers can tell apart.
const BLUE = "#0072b2";
const ORANGE = "#d55e00";
const GREEN = "#009e73";
const PINK = "#cc79a7";
const AMBER = "#e69f00";
const SKY = "#56b4e9";
const GREY = "#6b7280";
const SERIES_COLOURS = [BLUE, ORANGE, GREEN, PINK, AMBER, SKY, "#111827"];

const NARROWEST_PAGE = 200; // pixels; a page that is narrower is hidden, or not laid out yet

function byId(id) {
  return document.getElementById(id);
}

// Text is only ever set as text, since some of it is the user's.
function add(parent, tag, text = "", attributes = {}) {
  const isSvg = tag === "svg" || parent instanceof SVGElement;
  const node = isSvg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  node.textContent = text;
  for (const [key, value] of Object.entries(attributes)) {
    node.setAttribute(key, value);
  }
  return parent.appendChild(node);
}

// Shows which of a group's buttons is chosen.
function press(group, chosen) {
  for (const button of group.querySelectorAll("button[aria-pressed]")) {
    button.setAttribute("aria-pressed", button === chosen);
  }
}

function short(value, digits = 4) {
  return String(Number(value.toPrecision(digits)));
}

function titled(label, unit) {
  return unit ? `${label} (${unit})` : label;
}

function clamped(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

function seriesColour(n) {
  return SERIES_COLOURS[n % SERIES_COLOURS.length];
}

// The inverse of `packed` in packing.py. The loops are written out, since they run over millions of numbers.
async function unpacked(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) {
    bytes[i] = letters.charCodeAt(i);
  }
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const numbers = new Uint16Array(planes.length / 2);
  for (let i = 0; i < numbers.length; i++) {
    numbers[i] = planes[i] + 256 * planes[numbers.length + i];
  }
  return numbers;
}

// Gives an array that packing.py has `quantised` its `values`.
async function restore(array) {
  const { low, step, log } = array;
  const levels = await unpacked(array.data);
  const ofLevel = new Float32Array(2 ** 16).fill(NaN);
  for (let level = 1; level < ofLevel.length; level++) {
    const value = low + (level - 1) * step;
    ofLevel[level] = log ? Math.exp(value) : value;
  }
  const values = new Float32Array(levels.length);
  for (let i = 0; i < values.length; i++) {
    values[i] = ofLevel[levels[i]];
  }
  array.values = values;
}

// Lets the browser show what has been drawn so far.
function afterPainting() {
  return new Promise((resolve) => (document.hidden ? resolve() : requestAnimationFrame(() => setTimeout(resolve))));
}

function downloadTable(name, headings, rows) {
  const cell = (value) => (Number.isFinite(value) ? short(value, 6) : "");
  const lines = [headings.join(","), ...rows.map((row) => row.map(cell).join(","))];
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([`${lines.join("\n")}\n`], { type: "text/csv" }));
  link.download = `${name}.csv`;
  link.click();
}

// Calls `draw` whenever the page has got another width.
function atEachNewWidth(draw) {
  let drawnAt = document.body.clientWidth;
  const drawIfNeeded = () => {
    const width = document.body.clientWidth;
    if (width < NARROWEST_PAGE || width === drawnAt) return;
    drawnAt = width;
    draw();
  };
  new ResizeObserver(() => requestAnimationFrame(drawIfNeeded)).observe(document.body);
}
