// Pointing at the frame: the patches, the region, the scale, and the points that place the camera.

const PATCH_KEYS = { reference: "camera.reference_patch", surroundings: "surroundings.patch" };
const GRIP = 10; // pixels of the screen, within which a corner or a point is taken hold of
const FEWEST_CORNERS = 3;
const STRIP_WIDTH = 3; // pixels, which cover a thin wire and its blur

// `dragged` overrides a setting during a drag. `corners` are those of a region that has too few to be set.
// `unclosed` are the corners of an excluded shape that is still being drawn.
const pointing = { tool: "pixel", dragged: {}, corners: [], unclosed: [], scale: [] };

function toTenths(point) {
  return point.map((value) => Math.round(10 * value) / 10);
}

// Only lists of numbers can be drawn. What else a user has typed is for the check to complain of.
function marked(name) {
  const value = pointing.dragged[name] ?? setting(name);
  return Array.isArray(value) && value.flat(2).every(Number.isFinite) ? value : null;
}

function regionCorners() {
  return marked("region.polygon") ?? pointing.corners;
}

// The file may give one polygon in place of a list of them.
function excludedShapes() {
  const shapes = marked("region.exclude") ?? [];
  return Number.isFinite(shapes[0]?.[0]) ? [shapes] : shapes.filter((corners) => Array.isArray(corners[0]));
}

function drawSetUpMarks() {
  const picture = video.picture;
  const patches = { reference: marked(PATCH_KEYS.reference), surroundings: marked(PATCH_KEYS.surroundings) };
  markPatches(picture, { ...patches, excluded: excludedShapes() });
  picture.markLine(pointing.unclosed, ORANGE);
  pointing.unclosed.forEach((corner) => picture.markPoint(corner, ORANGE));
  picture.markLine(regionCorners(), AMBER, { isClosed: true });
  if (pointing.tool === "region") {
    regionCorners().forEach((corner) => picture.markPoint(corner, AMBER));
  }
  picture.markLine(pointing.scale, PINK);
  pointing.scale.forEach((end) => picture.markPoint(end, PINK));
  marked("geometry.points")?.forEach((point, n) => picture.markPoint(point.slice(0, 2), ORANGE, n + 1));
  if (video.pixel) {
    picture.markPoint(video.pixel, BLUE);
  }
}

// Shows the value while it is dragged, and sets it at the end.
async function dragTo(name, value, isDone) {
  pointing.dragged[name] = value;
  video.picture.redrawMarks();
  if (isDone) {
    await change({ [name]: value });
    delete pointing.dragged[name];
    video.picture.redrawMarks();
  }
}

// A drag that starts within the patch moves it. Any other draws it anew.
function patchTool(name) {
  const onDrag = (from, to, isDone) => {
    const [x, y] = video.picture.nearestPixel(from);
    const end = video.picture.nearestPixel(to);
    const box = setting(name);
    if (Array.isArray(box) && x >= box[0] && x < box[2] && y >= box[1] && y < box[3]) {
      const [columns, rows] = state.video.size;
      const dx = clamped(end[0] - x, -box[0], columns - box[2]);
      const dy = clamped(end[1] - y, -box[1], rows - box[3]);
      dragTo(name, [box[0] + dx, box[1] + dy, box[2] + dx, box[3] + dy], isDone);
    } else {
      dragTo(name, boxBetween([x, y], end), isDone);
    }
  };
  return { onDrag, remove: () => change({ [name]: null }) };
}

function isWithinGrip([x, y], point) {
  return Math.hypot(x - point[0], y - point[1]) * video.picture.zoom < GRIP;
}

// Moves the item of a list that starts with a point, if the drag began on that.
function dragOneOf(name, rounded) {
  return (from, to, isDone) => {
    const items = setting(name) ?? [];
    const held = items.findIndex((item) => isWithinGrip(item, from));
    if (held >= 0) {
      dragTo(name, items.with(held, [...rounded(to), ...items[held].slice(2)]), isDone);
    }
  };
}

// `edit` gives the new corners from the old.
function changeRegion(edit) {
  change(() => {
    const corners = edit(regionCorners());
    const isEnough = corners.length >= FEWEST_CORNERS;
    pointing.corners = isEnough ? [] : corners;
    return { "region.polygon": isEnough ? corners : null };
  });
}

function regionTool() {
  const nearest = (point) => video.picture.nearestPixel(point);
  return {
    onClick: (point) => changeRegion((corners) => [...corners, nearest(point)]),
    onDrag: dragOneOf("region.polygon", nearest),
    undo: () => changeRegion((corners) => corners.slice(0, -1)),
    remove: () => changeRegion(() => []),
  };
}

// `edit` gives the new shapes from the old.
function changeExcluded(edit) {
  change(() => {
    delete pointing.dragged["region.exclude"];
    if (typeof setting("region.exclude") === "string") {
      throw new Error("The file excludes pixels by a mask. Take that key out of [region] before you draw.");
    }
    const shapes = edit(excludedShapes());
    return { "region.exclude": shapes.length ? shapes : null };
  });
}

function stripAlong([x0, y0], [x1, y1]) {
  const halfOverLength = STRIP_WIDTH / 2 / (Math.hypot(x1 - x0, y1 - y0) || 1);
  const [dx, dy] = [(y0 - y1) * halfOverLength, (x1 - x0) * halfOverLength];
  return [[x0 + dx, y0 + dy], [x1 + dx, y1 + dy], [x1 - dx, y1 - dy], [x0 - dx, y0 - dy]].map(toTenths);
}

function excludeTool() {
  const setUnclosed = (corners) => {
    pointing.unclosed = corners;
    video.picture.redrawMarks();
  };
  let shapesBeforeDrag = null;
  return {
    onClick(point) {
      const corners = pointing.unclosed;
      const isOnFirst = corners.length >= FEWEST_CORNERS && isWithinGrip(corners[0], point);
      setUnclosed(isOnFirst ? [] : [...corners, toTenths(point)]);
      if (isOnFirst) {
        changeExcluded((shapes) => [...shapes, corners]);
      }
    },
    onDrag(from, to, isDone) {
      shapesBeforeDrag ??= excludedShapes();
      pointing.dragged["region.exclude"] = [...shapesBeforeDrag, stripAlong(from, to)];
      video.picture.redrawMarks();
      if (isDone) {
        shapesBeforeDrag = null;
        changeExcluded((shapes) => [...shapes, stripAlong(from, to)]);
      }
    },
    undo() {
      if (pointing.unclosed.length) {
        setUnclosed(pointing.unclosed.slice(0, -1));
      } else {
        changeExcluded((shapes) => shapes.slice(0, -1));
      }
    },
    remove() {
      setUnclosed([]);
      changeExcluded(() => []);
    },
  };
}

function setScale() {
  const millimetres = byId("distance").valueAsNumber;
  if (pointing.scale.length < 2 || !(millimetres > 0)) return;
  const [[x0, y0], [x1, y1]] = pointing.scale;
  const pixels = Math.hypot(x1 - x0, y1 - y0);
  if (pixels >= 1) {
    change({ "video.pixel_size": `${short(millimetres / pixels)} mm` });
  }
}

function scaleTool() {
  return {
    onClick(point) {
      const startsAnew = pointing.scale.length === 2;
      pointing.scale = startsAnew ? [point] : [...pointing.scale, point];
      if (startsAnew) {
        byId("distance").value = ""; // it was of the two before
      }
      video.picture.redrawMarks();
      setScale();
    },
    remove() {
      pointing.scale = [];
      change({ "video.pixel_size": null });
    },
  };
}

function isMoving() {
  return ["shake", "rotor"].includes(setting("motion.kind"));
}

function addPoint(point) {
  const isOnRawFrame = isMoving() && layerOnShow() !== video.registered;
  const frame = isOnRawFrame ? video.frame.number : null;
  change(() => {
    const points = setting("geometry.points");
    if (!points) return { "geometry.unit": "mm", "geometry.frame": frame, "geometry.points": [toTenths(point)] };
    const ofOthers = setting("geometry.frame") ?? null;
    if (isOnRawFrame && frame !== ofOthers) {
      const where = ofOthers === null ? "the registered picture" : `frame ${ofOthers}`;
      throw new Error(`The part moves, and the other points are on ${where}. Click there, or remove them.`);
    }
    return { "geometry.points": [...points, toTenths(point)] };
  });
}

// `edit` gives the new points from the old. With none left, the whole table goes.
function changePoints(edit) {
  change(() => {
    const points = edit(setting("geometry.points") ?? []);
    return points.length ? { "geometry.points": points } : { geometry: null };
  });
}

function tools() {
  const nearest = (point) => video.picture.nearestPixel(point);
  const onMoving = isMoving() ? " Since the part moves, map it once, and draw on the registered picture." : "";
  return {
    pixel: {
      hint: "Hover to read a temperature. Click for that pixel's history.",
      onClick: (point) => pickPixel(nearest(point)),
      onArrow: (move) => pickPixel(nearest((video.pixel ?? [0, 0]).map((value, axis) => value + move[axis]))),
    },
    reference: {
      hint: "Drag a rectangle over something whose temperature stays constant. It takes out the camera's drift.",
      ...patchTool(PATCH_KEYS.reference),
    },
    surroundings: {
      hint: "If the surface radiates to a duct that warms too, drag a rectangle over a dull part of the duct's wall.",
      ...patchTool(PATCH_KEYS.surroundings),
    },
    region: {
      hint: `Click the corners of the part to map, and drag one to move it. Without any, the whole surface is found.${onMoving}`,
      ...regionTool(),
    },
    exclude: {
      hint: `Drag along a wire to leave it out. For a tape, click its corners, and then the first one again.${onMoving}`,
      ...excludeTool(),
    },
    scale: { hint: "Click two points on the surface, far apart, and type their distance.", ...scaleTool() },
    points: {
      hint: "For an oblique camera or a curved part, in place of a scale: click six points whose places on the part you know.",
      onClick: addPoint,
      onDrag: dragOneOf("geometry.points", toTenths),
      undo: () => changePoints((points) => points.slice(0, -1)),
      remove: () => changePoints(() => []),
    },
  };
}

function chooseTool(name) {
  const tool = tools()[name];
  pointing.tool = name;
  press(byId("tools"), byId(`tool-${name}`));
  byId("video-zoom").setAttribute("aria-pressed", false);
  byId("tool-hint").textContent = tool.hint;
  byId("distance-field").hidden = name !== "scale";
  for (const [id, action] of [["undo-mark", tool.undo], ["remove-mark", tool.remove]]) {
    byId(id).hidden = !action;
    byId(id).onclick = action;
  }
  video.picture.use(tool);
  video.picture.redrawMarks();
  if (["region", "exclude"].includes(name) && video.registered) {
    byId("registered").checked = true;
    drawVideo();
  }
}

function prepareTools() {
  video.picture.drawMarks = drawSetUpMarks;
  for (const name of Object.keys(tools())) {
    byId(`tool-${name}`).onclick = () => chooseTool(name);
  }
  byId("distance").onchange = setScale;
  byId("video-whole").onclick = () => video.picture.zoomTo(null);
  byId("video-zoom").onclick = () => {
    byId("video-zoom").setAttribute("aria-pressed", true);
    video.picture.use(video.picture.zoomTool(() => chooseTool(pointing.tool)));
  };
  chooseTool("pixel");
}
