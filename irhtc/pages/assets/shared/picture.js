// A picture that can be zoomed and pointed at. Plotly draws it; what the user points out lies on a layer above.
// A point is [x, y] in the camera's pixels, whose centres are whole numbers.

const GREYS = [[0, "#000"], [1, "#fff"]];
const PICTURE_MARGIN = { l: 48, r: 12, t: 8, b: 104, autoexpand: false };
const PICTURE_HEIGHTS = [160, 520]; // the least and the most, in pixels of the screen
const BELOW_AXIS = 44; // likewise, to the colour bar
const ARROW_KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

class Picture {
  // `home` is the part that is shown at first, [left, top, right, bottom]. With `pixelMm`, the axes are in mm.
  constructor(parent, size, { home = [0, 0, ...size], pixelMm = 0 } = {}) {
    this.size = size;
    this.home = home;
    this.scale = pixelMm || 1;
    this.unit = pixelMm ? "mm" : "pixel";
    this.tool = {};
    this.onHover = () => {};
    this.drawMarks = () => {};

    parent.replaceChildren();
    this.stage = add(parent, "div", "", { class: "stage" });
    this.plot = add(this.stage, "div");
    this.layer = add(this.stage, "svg", "", { class: "marks", tabindex: 0 });
    this.listen();
  }

  // `layer` is { values, limits, label, unit }, and may have `colours`. Each of the `lines` is { points, colour }.
  async show(layer, lines = []) {
    const [left, top, right, bottom] = this.home;
    const width = this.stage.clientWidth - PICTURE_MARGIN.l - PICTURE_MARGIN.r;
    const height = clamped((width * (bottom - top)) / (right - left), ...PICTURE_HEIGHTS);
    const isFirst = !this.box;
    this.box = { width, height };
    Object.assign(this.layer.style, {
      left: `${PICTURE_MARGIN.l}px`,
      top: `${PICTURE_MARGIN.t}px`,
      width: `${width}px`,
      height: `${height}px`,
    });

    const { x, y } = this.rangesOf(this.view ?? this.home);
    const layout = {
      width: this.stage.clientWidth,
      height: height + PICTURE_MARGIN.t + PICTURE_MARGIN.b,
      margin: PICTURE_MARGIN,
      font: CHART_FONT,
      plot_bgcolor: "#eef0f3",
      showlegend: false,
      xaxis: axisOf(`x (${this.unit})`, { range: x, showgrid: false }),
      yaxis: axisOf(`y (${this.unit})`, { range: y, showgrid: false }),
      annotations: lines.filter((line) => line.label).map((line) => this.labelOf(line)),
    };
    const traces = [this.heatmapOf(layer), ...lines.map((line) => this.traceOf(line))];
    await (isFirst ? Plotly.newPlot : Plotly.react)(this.plot, traces, layout, { staticPlot: true });
    this.redrawMarks();
  }

  heatmapOf({ values, limits, label, unit, colours = GREYS, hasBar = true }) {
    const [columns, rows] = this.size;
    const bar = { orientation: "h", thickness: 12, outlinewidth: 0, ticks: "outside", ticklen: 3, xpad: 0, ypad: 0 };
    const place = { y: -BELOW_AXIS / this.box.height, yanchor: "top" };
    return {
      type: "heatmap",
      z: Array.from({ length: rows }, (_, y) => values.subarray(y * columns, (y + 1) * columns)),
      x0: 0,
      y0: 0,
      dx: this.scale,
      dy: this.scale,
      zmin: limits[0],
      zmax: limits[1],
      colorscale: colours,
      showscale: hasBar,
      colorbar: { ...bar, ...place, title: { text: titled(label, unit), font: CHART_FONT, side: "bottom" } },
    };
  }

  traceOf({ points, colour, width = 1 }) {
    const along = (axis) => points.map((point) => (point[axis] === null ? null : point[axis] * this.scale));
    return { type: "scatter", mode: "lines", x: along(0), y: along(1), line: { color: colour, width } };
  }

  labelOf({ points, label }) {
    const [x, y] = points[points.length >> 1].map((value) => value * this.scale);
    return { x, y, text: label, showarrow: false, bgcolor: "#ffffffcc", borderpad: 1, yshift: 10 };
  }

  // The axes that show all of this part with square pixels.
  rangesOf([left, top, right, bottom]) {
    this.zoom = Math.min(this.box.width / (right - left), this.box.height / (bottom - top));
    const across = this.box.width / this.zoom;
    const down = this.box.height / this.zoom;
    this.corner = [(left + right - across) / 2 - 0.5, (top + bottom - down) / 2 - 0.5];
    this.layer.dataset.view = [...this.corner, across, down];
    const [x, y] = this.corner;
    return { x: [x * this.scale, (x + across) * this.scale], y: [(y + down) * this.scale, y * this.scale] };
  }

  // Shows this part, [left, top, right, bottom]; or the first one again.
  async zoomTo(view) {
    this.view = view;
    const { x, y } = this.rangesOf(view ?? this.home);
    await Plotly.relayout(this.plot, { "xaxis.range": x, "yaxis.range": y });
    this.redrawMarks();
  }

  zoomTool(afterwards) {
    const onDrag = (from, to, isDone) => {
      this.redrawMarks();
      this.markBox(boxBetween(this.nearestPixel(from), this.nearestPixel(to)), AMBER);
      if (isDone) {
        this.zoomTo(boxBetween(this.nearestPixel(from), this.nearestPixel(to)));
        afterwards();
      }
    };
    return { onDrag };
  }

  // A tool may have onClick(point), onDrag(from, to, isDone) and onArrow([dx, dy]).
  use(tool) {
    this.tool = tool;
    this.layer.style.touchAction = tool.onDrag ? "none" : "auto";
  }

  listen() {
    const SHORTEST_DRAG = 4; // pixels of the screen; a hand moves that much in a click
    let pressed = null;
    const drags = (event) => Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) > SHORTEST_DRAG;

    this.layer.onpointerdown = (event) => {
      if (event.button || !this.box) return;
      pressed = { clientX: event.clientX, clientY: event.clientY, point: this.pointAt(event), hasMoved: false };
      this.layer.setPointerCapture(event.pointerId);
    };
    this.layer.onpointermove = (event) => {
      if (!this.box) return;
      this.onHover(this.nearestPixel(this.pointAt(event)));
      if (pressed && (pressed.hasMoved || drags(event))) {
        pressed.hasMoved = true;
        this.tool.onDrag?.(pressed.point, this.pointAt(event), false);
      }
    };
    this.layer.onpointerup = (event) => {
      if (pressed?.hasMoved && this.tool.onDrag) {
        this.tool.onDrag(pressed.point, this.pointAt(event), true);
      } else if (pressed) {
        this.tool.onClick?.(this.pointAt(event));
      }
      pressed = null;
    };
    this.layer.onpointercancel = () => (pressed = null);
    this.layer.onpointerleave = () => this.onHover(null);
    this.layer.onkeydown = (event) => {
      if (!ARROW_KEYS[event.key] || !this.tool.onArrow) return;
      event.preventDefault();
      this.tool.onArrow(ARROW_KEYS[event.key]);
    };
  }

  pointAt(event) {
    const { left, top } = this.layer.getBoundingClientRect();
    const onScreen = [event.clientX - left, event.clientY - top];
    return onScreen.map((value, axis) => clamped(this.corner[axis] + value / this.zoom, -0.5, this.size[axis] - 0.5));
  }

  nearestPixel(point) {
    return point.map((value, axis) => clamped(Math.round(value), 0, this.size[axis] - 1));
  }

  toScreen(point) {
    return point.map((value, axis) => (value - this.corner[axis]) * this.zoom);
  }

  redrawMarks() {
    this.layer.replaceChildren();
    if (this.box) {
      this.drawMarks();
    }
  }

  markPoint(point, colour, label = "") {
    const [cx, cy] = this.toScreen(point);
    add(this.layer, "circle", "", { cx, cy, r: 5, fill: "none", stroke: "#fff", "stroke-width": 4 });
    add(this.layer, "circle", "", { cx, cy, r: 5, fill: "none", stroke: colour, "stroke-width": 2 });
    add(this.layer, "text", label, { x: cx + 8, y: cy - 6 });
  }

  markLine(points, colour, { isClosed = false } = {}) {
    const onScreen = points.map((point) => this.toScreen(point)).join(" ");
    const shape = isClosed ? "polygon" : "polyline";
    add(this.layer, shape, "", { points: onScreen, fill: "none", stroke: "#fff", "stroke-width": 4 });
    add(this.layer, shape, "", { points: onScreen, fill: isClosed ? `${colour}22` : "none", stroke: colour, "stroke-width": 2 });
  }

  // The box is [x0, y0, x1, y1], and its ends x1 and y1 lie outside it.
  markBox(box, colour, label = "") {
    const [left, top, right, bottom] = box.map((value) => value - 0.5);
    this.markLine([[left, top], [right, top], [right, bottom], [left, bottom]], colour, { isClosed: true });
    const [x, y] = this.toScreen([left, bottom]);
    add(this.layer, "text", label, { x: Math.max(x, 2), y: Math.min(y + 14, this.box.height - 4) });
  }
}

// The box that holds these two pixels.
function boxBetween([x0, y0], [x1, y1]) {
  return [Math.min(x0, x1), Math.min(y0, y1), Math.max(x0, x1) + 1, Math.max(y0, y1) + 1];
}

const PATCHES = {
  reference: { colour: SKY, label: "reference" },
  surroundings: { colour: GREEN, label: "surroundings" },
};

// `patches` has a box, or nothing, for each of PATCHES. It may have polygons that are `excluded` too.
function markPatches(picture, patches) {
  patches.excluded?.forEach((corners) => picture.markLine(corners, ORANGE, { isClosed: true }));
  for (const [name, { colour, label }] of Object.entries(PATCHES)) {
    if (patches[name]) {
      picture.markBox(patches[name], colour, label);
    }
  }
}
