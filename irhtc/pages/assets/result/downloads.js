// What the page shows, as files.

const PRINT_SCALE = 3; // which gives a PNG about 300 dots to the inch
const TITLE_ROOM = 50; // pixels

// The verdict goes with the numbers, if it says that they must not be used.
function fileName(stem) {
  return data.verdict === "unusable" ? `${stem}-unusable` : stem;
}

// In plain letters, which any spreadsheet reads.
function headingOf({ name, unit }) {
  return titled(name, unit.replace("(m² K)", "m2K").replace("²", "2").replace("°C", "degC").replace("°", "deg"));
}

function placeHeadings() {
  return ["x (pixel)", "y (pixel)"];
}

function valuesAt(pixel) {
  return data.layers.map((layer) => Number(layer.values[indexOf(pixel)].toPrecision(4)));
}

function downloadPixels() {
  const rows = [];
  data.status.forEach((status, i) => {
    const pixel = [i % data.size[0], Math.floor(i / data.size[0])];
    if (!(status & OUTSIDE_REGION)) {
      rows.push([...pixel, ...valuesAt(pixel), status]);
    }
  });
  downloadTable(fileName("pixels"), [...placeHeadings(), ...data.layers.map(headingOf), "status"], rows);
}

function downloadLine() {
  const rows = alongLine(shown.line).map(({ pixel, distance }) => [distance, ...pixel, ...valuesAt(pixel)]);
  const headings = [titled("distance", shown.map.unit), ...placeHeadings(), ...data.layers.map(headingOf)];
  downloadTable(fileName("line"), headings, rows);
}

function meanHeadings() {
  const main = data.layers[0];
  return [main, stdOf(main)].map(headingOf);
}

function downloadCells() {
  const { span, chord, values, std } = data.cells;
  const rows = values.flatMap((ofBlade, blade) =>
    ofBlade.flatMap((strip, i) => strip.map((value, j) => [blade + 1, span[i], chord[j], value, std[blade][i][j]])),
  );
  downloadTable(fileName("cells"), ["blade", "span", "chord", ...meanHeadings()], rows);
}

function downloadProfile(along) {
  const { at, values, std } = data.profiles[along];
  const rows = values.flatMap((ofBlade, blade) => ofBlade.map((value, i) => [blade + 1, at[i], value, std[blade][i]]));
  downloadTable(fileName(`along-${along}`), ["blade", along, ...meanHeadings()], rows);
}

function downloadMap(format) {
  const { data: traces, layout } = shown.map.plot;
  const title = { text: `${asPlainLabel(data.name)}<br>${data.verdict_text}`, font: { size: 13 } };
  const margin = { ...layout.margin, t: layout.margin.t + TITLE_ROOM };
  const size = { width: layout.width, height: layout.height + TITLE_ROOM };
  const options = { format, filename: fileName(shown.layer?.name ?? "status"), scale: format === "png" ? PRINT_SCALE : 1 };
  Plotly.downloadImage({ data: traces, layout: { ...layout, title, margin } }, { ...options, ...size });
}

function prepareDownloads() {
  const actions = {
    png: () => downloadMap("png"),
    svg: () => downloadMap("svg"),
    pixels: downloadPixels,
    line: downloadLine,
    cells: downloadCells,
    chord: () => downloadProfile("chord"),
    span: () => downloadProfile("span"),
  };
  for (const [name, action] of Object.entries(actions)) {
    byId(`download-${name}`).onclick = action;
  }
}
