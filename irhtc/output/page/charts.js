// Axes, line charts and pictures. Nothing here knows what it draws.

function add(parent, tag, text, attributes = {}) {
  const svg = tag === "svg" || parent instanceof SVGElement;
  const node = svg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  if (text) node.textContent = text;
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  return parent.appendChild(node);
}

const short = (value, digits = 4) => String(Number(value.toPrecision(digits)));
const titled = (label, unit) => (unit ? `${label} (${unit})` : label);

function ticks(low, high, length) {
  const rough = (high - low) / Math.max(length / 70, 3);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= 0.8 * rough);
  const out = [];
  for (let n = Math.ceil(low / step); n * step <= high + 1e-9 * step; n++) out.push(n * step);
  return out;
}

// Draws a frame with ticks, and returns the functions from data to screen.
function axes(svg, box, x, y, gridded) {
  const toX = (v) => box.left + ((v - x.from) / (x.to - x.from)) * box.width;
  const toY = (v) => box.top + ((y.to - v) / (y.to - y.from)) * box.height;
  const bottom = box.top + box.height;
  for (const v of ticks(x.from, x.to, box.width)) {
    add(svg, "path", "", { d: `M${toX(v)} ${bottom}v4`, stroke: "#6b7280" });
    add(svg, "text", short(v, 7), { x: toX(v), y: bottom + 17, "text-anchor": "middle" });
  }
  for (const v of ticks(Math.min(y.from, y.to), Math.max(y.from, y.to), 1.4 * box.height)) {
    add(svg, "path", "", { d: `M${box.left} ${toY(v)}h-4`, stroke: "#6b7280" });
    if (gridded) add(svg, "path", "", { d: `M${box.left} ${toY(v)}h${box.width}`, stroke: "#eceef1" });
    add(svg, "text", short(v, 7), { x: box.left - 7, y: toY(v) + 4, "text-anchor": "end" });
  }
  add(svg, "rect", "", { x: box.left, y: box.top, width: box.width, height: box.height, fill: "none", stroke: "#9ca3af" });
  add(svg, "text", x.label, { x: box.left + box.width / 2, y: bottom + 34, "text-anchor": "middle" });
  add(svg, "text", y.label, { transform: `translate(11 ${box.top + box.height / 2}) rotate(-90)`, "text-anchor": "middle" });
  return [toX, toY];
}

function legend(parent, entries) {
  const row = add(parent, "div", "", { class: "legend" });
  for (const [label, colour] of entries) {
    const item = add(row, "span");
    add(item, "i").style.background = colour;
    item.append(label);
  }
}

function pathThrough(points) {
  let pen = "M";
  return points.map(([x, y]) => {
    const drawn = Number.isFinite(y), piece = drawn ? `${pen}${x.toFixed(1)} ${y.toFixed(1)}` : "";
    pen = drawn ? "L" : "M";
    return piece;
  }).join("");
}

function chart(parent, height, x, yLabel, series) {
  parent.replaceChildren();
  const values = series.flatMap((one) => one.values).filter(Number.isFinite);
  const low = values.length ? Math.min(...values) : 0, high = values.length ? Math.max(...values) : 1;
  const room = 0.06 * (high - low) || 0.01 * Math.abs(high) || 1;
  const svg = add(parent, "svg", "", { width: parent.clientWidth, height, role: "img", "aria-label": `${yLabel} against ${x.label}` });
  const box = { left: 56, top: 6, width: parent.clientWidth - 66, height: height - 46 };
  const [toX, toY] = axes(svg, box, x, { from: low - room, to: high + room, label: yLabel }, true);
  for (const one of series) {
    const points = one.values.map((v, i) => [toX(x.at[i]), Number.isFinite(v) ? toY(v) : NaN]);
    if (!one.dots) add(svg, "path", "", { d: pathThrough(points), fill: "none", stroke: one.colour, "stroke-width": 1.6 });
    else for (const [cx, cy] of points) if (Number.isFinite(cy)) add(svg, "circle", "", { cx, cy, r: 2.1, fill: one.colour });
  }
  if (series.length > 1) legend(parent, series.map((one) => [one.label, one.colour]));
}

function colourBar(parent, box, palette, [low, high], label) {
  const svg = add(parent, "svg", "", { width: box.left + box.width + 12, height: 52, style: "margin:auto" });
  palette.forEach((rgb, i) => {
    const width = box.width / palette.length;
    add(svg, "rect", "", { x: box.left + i * width, y: 4, width: width + 0.7, height: 12, fill: `rgb(${rgb})` });
  });
  for (const v of ticks(low, high, box.width)) {
    const x = box.left + ((v - low) / (high - low)) * box.width;
    add(svg, "path", "", { d: `M${x} 16v4`, stroke: "#6b7280" });
    add(svg, "text", short(v, 7), { x, y: 32, "text-anchor": "middle" });
  }
  add(svg, "text", label, { x: box.left + box.width / 2, y: 48, "text-anchor": "middle" });
}

// A picture on axes. `colourOf` gives a pixel's [r, g, b], or nothing. `view` is the part shown: [x, y, width, height].
function picture(parent, columns, view, pixelMm, colourOf) {
  parent.replaceChildren();
  const [x0, y0, across, down] = view, zoom = Math.min((parent.clientWidth - 58) / across, 520 / down);
  const box = { left: 46, top: 6, width: across * zoom, height: down * zoom };
  const stage = add(parent, "div", "", { class: "stage", style: `width:${box.width + 58}px;height:${box.height + 46}px` });
  const style = `left:${box.left}px;top:${box.top}px;width:${box.width}px;height:${box.height}px`;
  const canvas = add(stage, "canvas", "", { width: across, height: down, style, tabindex: 0, "data-view": view });
  const image = new ImageData(across, down);
  for (let y = 0; y < down; y++) {
    for (let x = 0; x < across; x++) {
      const rgb = colourOf((y + y0) * columns + x + x0), at = 4 * (y * across + x);
      if (rgb) { image.data.set(rgb, at); image.data[at + 3] = 255; }
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
  const svg = add(stage, "svg", "", { width: box.width + 58, height: box.height + 46 });
  const scale = pixelMm || 1, unit = pixelMm ? "mm" : "pixel";
  axes(svg, box, { from: (x0 - 0.5) * scale, to: (x0 + across - 0.5) * scale, label: `x (${unit})` },
    { from: (y0 + down - 0.5) * scale, to: (y0 - 0.5) * scale, label: `y (${unit})` }, false);
  return {
    canvas, box,
    overlay: () => add(svg, "svg", "", { x: box.left, y: box.top, width: box.width, height: box.height }),
    toScreen: ([x, y]) => [(x - x0 + 0.5) * zoom, y === null ? NaN : (y - y0 + 0.5) * zoom],
    pixelAt(event) {
      const rect = canvas.getBoundingClientRect();
      const within = (value, count) => Math.min(Math.max(Math.floor(value * count), 0), count - 1);
      return [x0 + within((event.clientX - rect.left) / rect.width, across), y0 + within((event.clientY - rect.top) / rect.height, down)];
    },
  };
}

