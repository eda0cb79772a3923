// Axes, line charts and pictures. Nothing here knows what it draws. Lengths are pixels of the screen.

const TICK_SPACING = 70;
const TALLEST_PICTURE = 520;
const AXIS_COLOUR = "#6b7280";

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

function short(value, digits = 4) {
  return String(Number(value.toPrecision(digits)));
}

function titled(label, unit) {
  return unit ? `${label} (${unit})` : label;
}

function clamped(value, low, high) {
  return Math.min(Math.max(value, low), high);
}

// Round values between `low` and `high`, for an axis of this length.
function ticks(low, high, length) {
  const roughStep = (high - low) / Math.max(length / TICK_SPACING, 3);
  const power = 10 ** Math.floor(Math.log10(roughStep));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= 0.8 * roughStep);
  const values = [];
  for (let n = Math.ceil(low / step); n * step <= high + 1e-9 * step; n++) {
    values.push(n * step);
  }
  return values;
}

// Draws a frame with ticks, and returns the functions from data to screen. An axis is { from, to, label }.
function axes(svg, box, x, y, { gridded }) {
  const toX = (value) => box.left + ((value - x.from) / (x.to - x.from)) * box.width;
  const toY = (value) => box.top + ((y.to - value) / (y.to - y.from)) * box.height;
  const bottom = box.top + box.height;

  for (const value of ticks(x.from, x.to, box.width)) {
    add(svg, "path", "", { d: `M${toX(value)} ${bottom}v4`, stroke: AXIS_COLOUR });
    add(svg, "text", short(value, 7), { x: toX(value), y: bottom + 17, "text-anchor": "middle" });
  }
  for (const value of ticks(Math.min(y.from, y.to), Math.max(y.from, y.to), 1.4 * box.height)) {
    add(svg, "path", "", { d: `M${box.left} ${toY(value)}h-4`, stroke: AXIS_COLOUR });
    add(svg, "text", short(value, 7), { x: box.left - 7, y: toY(value) + 4, "text-anchor": "end" });
    if (gridded) {
      add(svg, "path", "", { d: `M${box.left} ${toY(value)}h${box.width}`, stroke: "#eceef1" });
    }
  }

  const frame = { x: box.left, y: box.top, width: box.width, height: box.height };
  const upright = `translate(11 ${box.top + box.height / 2}) rotate(-90)`;
  add(svg, "rect", "", { ...frame, fill: "none", stroke: "#9ca3af" });
  add(svg, "text", x.label, { x: box.left + box.width / 2, y: bottom + 34, "text-anchor": "middle" });
  add(svg, "text", y.label, { transform: upright, "text-anchor": "middle" });
  return { toX, toY };
}

function legend(parent, entries) {
  const row = add(parent, "div", "", { class: "legend" });
  for (const { label, colour } of entries) {
    const item = add(row, "span");
    add(item, "i").style.background = colour;
    item.append(label);
  }
}

// An SVG path through points [x, y]. The pen is lifted where one has no y.
function pathThrough(points) {
  let path = "";
  let penIsDown = false;
  for (const [x, y] of points) {
    if (Number.isFinite(y)) {
      path += `${penIsDown ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`;
    }
    penIsDown = Number.isFinite(y);
  }
  return path;
}

function axisAround(series, label) {
  const values = series.flatMap((one) => one.values).filter(Number.isFinite);
  const low = values.length ? Math.min(...values) : 0;
  const high = values.length ? Math.max(...values) : 1;
  const room = 0.06 * (high - low) || 0.01 * Math.abs(high) || 1;
  return { from: low - room, to: high + room, label };
}

// Each of the `series` is { label, values, colour, dots }, with its values at `x.at`, or at an `at` of its own.
function chart(parent, height, x, yLabel, series) {
  parent.replaceChildren();
  const width = parent.clientWidth;
  const svg = add(parent, "svg", "", { width, height, role: "img", "aria-label": `${yLabel} against ${x.label}` });
  const box = { left: 56, top: 6, width: width - 66, height: height - 46 };
  const { toX, toY } = axes(svg, box, x, axisAround(series, yLabel), { gridded: true });

  for (const { values, colour, dots, at = x.at } of series) {
    const points = values.map((value, i) => [toX(at[i]), Number.isFinite(value) ? toY(value) : NaN]);
    if (dots) {
      for (const [cx, cy] of points.filter((point) => Number.isFinite(point[1]))) {
        add(svg, "circle", "", { cx, cy, r: 2.1, fill: colour });
      }
    } else {
      add(svg, "path", "", { d: pathThrough(points), fill: "none", stroke: colour, "stroke-width": 1.6 });
    }
  }
  if (series.length > 1) {
    legend(parent, series.filter((one) => one.label));
  }
}

function colourBar(parent, box, palette, [low, high], label) {
  const svg = add(parent, "svg", "", { width: box.left + box.width + 12, height: 52, style: "margin:auto" });
  const width = box.width / palette.length;
  palette.forEach((rgb, i) => {
    add(svg, "rect", "", { x: box.left + i * width, y: 4, width: width + 0.7, height: 12, fill: `rgb(${rgb})` });
  });
  for (const value of ticks(low, high, box.width)) {
    const x = box.left + ((value - low) / (high - low)) * box.width;
    add(svg, "path", "", { d: `M${x} 16v4`, stroke: AXIS_COLOUR });
    add(svg, "text", short(value, 7), { x, y: 32, "text-anchor": "middle" });
  }
  add(svg, "text", label, { x: box.left + box.width / 2, y: 48, "text-anchor": "middle" });
}

function paint(canvas, columns, [x0, y0, across, down], colourOf) {
  const image = new ImageData(across, down);
  for (let y = 0; y < down; y++) {
    for (let x = 0; x < across; x++) {
      const rgb = colourOf((y + y0) * columns + x + x0);
      const at = 4 * (y * across + x);
      if (rgb) {
        image.data.set(rgb, at);
        image.data[at + 3] = 255;
      }
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}

// A picture on axes. `colourOf` gives a pixel's [r, g, b], or nothing. `view` is the part shown: [x, y, width, height].
function picture(parent, columns, view, pixelMm, colourOf) {
  parent.replaceChildren();
  const [x0, y0, across, down] = view;
  const zoom = Math.min((parent.clientWidth - 58) / across, TALLEST_PICTURE / down);
  const box = { left: 46, top: 6, width: across * zoom, height: down * zoom };
  const whole = { width: box.width + 58, height: box.height + 46 };

  const stage = add(parent, "div", "", { class: "stage", style: `width:${whole.width}px;height:${whole.height}px` });
  const style = `left:${box.left}px;top:${box.top}px;width:${box.width}px;height:${box.height}px`;
  const canvas = add(stage, "canvas", "", { width: across, height: down, style, tabindex: 0, "data-view": view });
  paint(canvas, columns, view, colourOf);

  const svg = add(stage, "svg", "", whole);
  const scale = pixelMm || 1;
  const unit = pixelMm ? "mm" : "pixel";
  const xAxis = { from: (x0 - 0.5) * scale, to: (x0 + across - 0.5) * scale, label: `x (${unit})` };
  const yAxis = { from: (y0 + down - 0.5) * scale, to: (y0 - 0.5) * scale, label: `y (${unit})` };
  axes(svg, box, xAxis, yAxis, { gridded: false });

  return {
    canvas,
    box,
    colourOf,
    overlay: () => add(svg, "svg", "", { x: box.left, y: box.top, width: box.width, height: box.height }),
    toScreen: ([x, y]) => [(x - x0 + 0.5) * zoom, y === null ? NaN : (y - y0 + 0.5) * zoom],
    pixelAt(event) {
      const shown = canvas.getBoundingClientRect();
      const column = Math.floor(((event.clientX - shown.left) / shown.width) * across);
      const row = Math.floor(((event.clientY - shown.top) / shown.height) * down);
      return [x0 + clamped(column, 0, across - 1), y0 + clamped(row, 0, down - 1)];
    },
  };
}

// A pixel's colour in a layer of values; null where it has none.
function shading({ values, limits: [low, high] }, palette) {
  return (i) => {
    if (Number.isNaN(values[i])) return null;
    const level = Math.floor((palette.length * (values[i] - low)) / (high - low));
    return palette[clamped(level, 0, palette.length - 1)];
  };
}
