// The part in three dimensions, with the map on it. It is drawn pixel by pixel, so it needs no graphics card.

const SOLID_HEIGHT = 460;
const PART_GREY = [205, 209, 216];
const LIFT = 0.006; // of the size: the map is drawn this far before the part, so that it wins over the face it lies on
const RADIANS_PER_PIXEL = 0.01; // of a drag
const RADIANS_PER_KEY = 0.15;
const AS_FILMED = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];

// `turn` takes the camera's axes to the screen's: right, down and away.
const solidView = { turn: AS_FILMED, zoom: 1 };

function applied(matrix, [x, y, z]) {
  return matrix.map(([a, b, c]) => a * x + b * y + c * z);
}

function turnSolid(rightwards, downwards) {
  const [cosRight, sinRight] = [Math.cos(rightwards), Math.sin(rightwards)];
  const [cosDown, sinDown] = [Math.cos(downwards), Math.sin(downwards)];
  const aboutUpright = [[cosRight, 0, -sinRight], [0, 1, 0], [sinRight, 0, cosRight]];
  const aboutLevel = [[1, 0, 0], [0, cosDown, -sinDown], [0, sinDown, cosDown]];
  const transposed = (matrix) => [0, 1, 2].map((n) => matrix.map((row) => row[n]));
  const columnsNow = transposed(solidView.turn);
  solidView.turn = transposed(columnsNow.map((column) => applied(aboutLevel, applied(aboutUpright, column))));
}

// Each vertex as [x, y, depth] on the screen, in its pixels.
function onScreen(mesh, { width, height }, scale) {
  const values = mesh.vertices.values;
  return Array.from({ length: values.length / 3 }, (_, n) => {
    const [x, y, depth] = applied(solidView.turn, values.subarray(3 * n, 3 * n + 3));
    return [width / 2 + scale * x, height / 2 + scale * y, scale * depth];
  });
}

function normalOf([a, b, c]) {
  const u = b.map((value, n) => value - a[n]);
  const v = c.map((value, n) => value - a[n]);
  return [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
}

// Fills a triangle where nothing nearer is drawn yet. Each pixel gets the colour of its nearest corner.
function fillTriangle(image, depths, [a, b, c], colours, lift) {
  const twiceArea = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
  const right = Math.min(Math.max(a[0], b[0], c[0]), image.width - 1);
  const bottom = Math.min(Math.max(a[1], b[1], c[1]), image.height - 1);
  for (let y = Math.ceil(Math.max(Math.min(a[1], b[1], c[1]), 0)); y <= bottom; y++) {
    for (let x = Math.ceil(Math.max(Math.min(a[0], b[0], c[0]), 0)); x <= right; x++) {
      const ofB = ((x - a[0]) * (c[1] - a[1]) - (y - a[1]) * (c[0] - a[0])) / twiceArea;
      const ofC = ((b[0] - a[0]) * (y - a[1]) - (b[1] - a[1]) * (x - a[0])) / twiceArea;
      const ofA = 1 - ofB - ofC;
      const depth = ofA * a[2] + ofB * b[2] + ofC * c[2] - lift;
      const at = y * image.width + x;
      if (Math.min(ofA, ofB, ofC) > -1e-9 && depth < depths[at]) {
        const most = Math.max(ofA, ofB, ofC);
        depths[at] = depth;
        image.data.set(colours[[ofA, ofB, ofC].indexOf(most)], 4 * at);
      }
    }
  }
}

// `colourOf` gives a vertex's [r, g, b], or nothing for grey. Only grey is shaded, so that colours can still be read.
function drawMesh(image, depths, mesh, points, { colourOf, lift, showsBack }) {
  for (let first = 0; first < mesh.triangles.length; first += 3) {
    const indices = [...mesh.triangles.subarray(first, first + 3)];
    const triangle = indices.map((n) => points[n]);
    const normal = normalOf(triangle);
    const facesViewer = normal[2] < 0;
    if (!facesViewer && !showsBack) continue;
    const light = 0.45 + (0.55 * Math.abs(normal[2])) / Math.hypot(...normal);
    const grey = PART_GREY.map((value) => light * value);
    const colours = indices.map((n) => [...((facesViewer && colourOf(n)) || grey), 255]);
    fillTriangle(image, depths, triangle, colours, lift);
  }
}

function drawPartAxes(context) {
  const [x0, y0, length] = [40, SOLID_HEIGHT - 40, 24];
  context.font = "12px system-ui, sans-serif";
  context.textAlign = "center";
  context.textBaseline = "middle";
  data.solid.axes.forEach((axis, n) => {
    const [x, y] = applied(solidView.turn, axis);
    context.strokeStyle = context.fillStyle = SERIES_COLOURS[n];
    context.stroke(new Path2D(`M${x0} ${y0}l${length * x} ${length * y}`));
    context.fillText("XYZ"[n], x0 + (length + 8) * x, y0 + (length + 8) * y);
  });
}

function paintSolid(canvas, colourOfPixel) {
  const { skin, part, roughness } = data.solid;
  const image = new ImageData(canvas.width, canvas.height);
  const depths = new Float32Array(image.width * image.height).fill(Infinity);
  const scale = solidView.zoom * Math.min(image.width, image.height);
  if (part) {
    drawMesh(image, depths, part, onScreen(part, image, scale), { colourOf: () => null, lift: 0, showsBack: true });
  }
  const colourOf = (n) => colourOfPixel(indexOf([skin.xy[2 * n], skin.xy[2 * n + 1]]));
  const style = { colourOf, lift: scale * (LIFT + roughness), showsBack: !part };
  drawMesh(image, depths, skin, onScreen(skin, image, scale), style);
  canvas.getContext("2d").putImageData(image, 0, 0);
  drawPartAxes(canvas.getContext("2d"));
}

function letSolidBeTurned(canvas, repaint) {
  let last = null;
  canvas.onpointerdown = (event) => {
    last = event;
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointerup = canvas.onpointercancel = () => (last = null);
  canvas.onpointermove = (event) => {
    if (!last) return;
    turnSolid(RADIANS_PER_PIXEL * (event.clientX - last.clientX), RADIANS_PER_PIXEL * (event.clientY - last.clientY));
    last = event;
    repaint();
  };
  canvas.onkeydown = (event) => {
    const move = ARROW_KEYS[event.key];
    if (!move) return;
    event.preventDefault();
    turnSolid(...move.map((step) => RADIANS_PER_KEY * step));
    repaint();
  };
  const actions = {
    nearer: () => (solidView.zoom *= 1.3),
    further: () => (solidView.zoom /= 1.3),
    "as-filmed": () => Object.assign(solidView, { turn: AS_FILMED, zoom: 1 }),
  };
  for (const [id, act] of Object.entries(actions)) {
    byId(id).onclick = () => {
      act();
      repaint();
    };
  }
}

// `colourOfPixel` is that of the map as it is shown.
function drawSolid(colourOfPixel) {
  const parent = byId("solid");
  parent.replaceChildren();
  const about = { tabindex: 0, "aria-label": "The part in three dimensions. The arrow keys turn it." };
  const canvas = add(parent, "canvas", "", { width: parent.clientWidth, height: SOLID_HEIGHT, ...about });
  const repaint = () => paintSolid(canvas, colourOfPixel);
  letSolidBeTurned(canvas, repaint);
  repaint();
}
