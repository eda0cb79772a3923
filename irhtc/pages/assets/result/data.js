// The result that is shown, as _result.py has packed it.

let data = null;

const OUTSIDE_REGION = 1; // a bit of the status

async function unpackResult(packed) {
  const { picture, layers = [], areas, errors, curves, flux, solid } = packed;
  const meshes = solid ? [solid.skin, solid.part].filter(Boolean) : [];
  const maps = [picture, ...layers, areas, errors?.local, errors?.shared];
  const arrays = [...maps, curves?.measured, curves?.misfit, flux?.values, flux?.difference];
  await Promise.all([...arrays, ...meshes.map((mesh) => mesh.vertices)].filter(Boolean).map(restore));
  if (packed.status) {
    packed.status = await unpacked(packed.status);
  }
  if (curves) {
    curves.x = await unpacked(curves.x);
    curves.y = await unpacked(curves.y);
  }
  if (solid) {
    solid.skin.xy = await unpacked(solid.skin.xy);
  }
  for (const mesh of meshes) {
    mesh.triangles = await unpacked(mesh.triangles);
  }
  return packed;
}

function indexOf([x, y]) {
  return y * data.size[0] + x;
}

// One curve's part of an array (curve, time).
function ofCurve(array, curve, times) {
  return [...array.values.subarray(curve * times.length, (curve + 1) * times.length)];
}

function stdOf(layer) {
  return data.layers.find((other) => other.name === `${layer.name}_std`);
}
