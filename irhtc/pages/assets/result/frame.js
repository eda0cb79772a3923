// A frame in pixels, with the region, its grid and the patches; and the same frame with the camera's pose.

function linesOf(list, colour, width) {
  const gap = [null, null];
  return { points: list.flatMap((points) => [...points, gap]), colour, width };
}

function prepareFrame() {
  const frame = new Picture(byId("frame"), data.size);
  frame.drawMarks = () => markPatches(frame, data.patches ?? {});
  frame.onHover = (pixel) => {
    const celsius = pixel && data.picture.values[indexOf(pixel)];
    const reading = Number.isFinite(celsius) ? `${celsius.toFixed(1)} °C` : "no reading";
    byId("frame-readout").textContent = pixel ? `pixel (${pixel.join(", ")}) · ${reading}` : "";
  };
  return frame;
}

function drawFrame(frame) {
  if (!data.grid) return frame.show(data.picture);
  const lines = [linesOf(data.grid, BLUE, 0.8), linesOf(data.region_outline, AMBER, 1.5), ...edgeLines()];
  return frame.show(data.picture, lines);
}

// The mesh's outline is where the camera should see it, and the points are those that placed the camera.
function drawPose() {
  const { outline, clicked, shown: expected, misses } = data.pose;
  const frame = new Picture(byId("pose"), data.size);
  frame.drawMarks = () =>
    clicked.forEach((point, n) => {
      frame.markLine([point, expected[n]], ORANGE);
      frame.markPoint(point, ORANGE, n + 1);
    });
  const listed = misses.map((miss, n) => `${n + 1}:\u00a0${miss.toFixed(1)}`);
  byId("misses").textContent = `Each point's miss, in pixels. ${listed.join(" · ")}`;
  const hint = outline.length ? " The mesh's outline, in blue, should follow the surface's." : "";
  byId("pose-hint").textContent = `The points that place the camera.${hint}`;
  return frame.show(data.picture, [linesOf(outline, BLUE, 1.5)]);
}
