// The report: a result under its name, on whose frame a region can be drawn.

function letRegionBeDrawn(frame) {
  const corners = [];
  const markPatchesAlone = frame.drawMarks;
  frame.drawMarks = () => {
    markPatchesAlone();
    frame.markLine(corners, AMBER, { isClosed: true });
    corners.forEach((corner) => frame.markPoint(corner, AMBER));
  };

  function update() {
    // Without the table's heading, since a file that has it twice cannot be read.
    const listed = corners.map(([x, y]) => `[${x}, ${y}]`).join(", ");
    byId("polygon").value = corners.length < 3 ? "" : `polygon = [${listed}]\n`;
    byId("copy").textContent = "Copy";
    frame.redrawMarks();
  }

  byId("beside-frame").append(byId("drawing-parts").content);
  frame.use({
    onClick(point) {
      corners.push(frame.nearestPixel(point));
      update();
    },
  });
  byId("undo").onclick = () => {
    corners.pop();
    update();
  };
  byId("clear").onclick = () => {
    corners.length = 0;
    update();
  };
  byId("copy").onclick = () => {
    if (!byId("polygon").value) return;
    byId("polygon").select();
    // Unlike the clipboard interface, this works in a page that was opened as a file.
    byId("copy").textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
  };
}

async function start() {
  const packed = JSON.parse(byId("data").textContent);
  document.title = `${packed.name}: irhtc report`;
  byId("name").textContent = packed.name;
  byId("footer").textContent = `Made by irhtc ${packed.version}. This file works offline. Its charts are by plotly.js.`;
  const { frame, draw } = await prepareResult(packed);
  letRegionBeDrawn(frame);
  atEachNewWidth(draw);
  await draw();
  document.body.dataset.ready = "true";
}

start();
