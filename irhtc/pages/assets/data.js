// The page's data, as _report.py and _packing.py have packed them, and what its parts share.

const data = JSON.parse(document.getElementById("data").textContent);
const [columns, rows] = data.size;

const OUTSIDE_REGION = 1; // a bit of the status
const BLUE = "#0072b2";
const ORANGE = "#d55e00";
const AMBER = "#e69f00";
const GREY = "#6b7280";
const SERIES_COLOURS = [BLUE, ORANGE, "#009e73", "#cc79a7", AMBER, "#56b4e9", "#111827"];

function byId(id) {
  return document.getElementById(id);
}

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 2;
  return new Uint16Array(count).map((_, i) => planes[i] + 256 * planes[count + i]);
}

// Gives a quantised array its `values`.
async function restore(array) {
  array.values = Float32Array.from(await unpacked(array.data), (level) => {
    const value = level ? array.low + (level - 1) * array.step : NaN;
    return array.log ? Math.exp(value) : value;
  });
}

async function unpackData() {
  await restore(data.picture);
  if (data.layers) {
    await Promise.all(data.layers.map(restore));
    data.status = await unpacked(data.status);
  }
  if (data.solid) {
    data.solid.skin.xy = await unpacked(data.solid.skin.xy);
    for (const mesh of [data.solid.skin, data.solid.part].filter(Boolean)) {
      await restore(mesh.vertices);
      mesh.triangles = await unpacked(mesh.triangles);
    }
  }
  if (data.curves) {
    await Promise.all([data.curves.measured, data.curves.misfit].map(restore));
    data.curves.x = await unpacked(data.curves.x);
    data.curves.y = await unpacked(data.curves.y);
  }
  if (data.flux) {
    await Promise.all([data.flux.values, data.flux.difference].map(restore));
  }
}
