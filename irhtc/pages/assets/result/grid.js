// The means over the grid: along the chord and the span, and in each cell.

const MOST_CELLS_IN_TABLE = 2500;
const ENDS = { chord: "leading to trailing edge", span: "root to tip" };

function drawProfiles() {
  const main = data.layers[0];
  for (const [along, { at, values, std }] of Object.entries(data.profiles)) {
    const series = values.map((ofBlade, n) => ({
      label: values.length > 1 ? `blade ${n + 1}` : "",
      x: at,
      y: ofBlade,
      band: std[n].map((value) => 2 * value),
      colour: seriesColour(n),
    }));
    const xLabel = titled(along, data.is_blade ? `fraction, ${ENDS[along]}` : "fraction");
    chart(byId(along), series, { height: 270, xLabel, yLabel: titled(main.label, main.unit), xRange: [0, 1] });
  }
}

function addCellTable(blade) {
  const { span, chord, values, std } = data.cells;
  const table = add(byId("cells"), "table");
  if (values.length > 1) {
    add(table, "caption", `Blade ${blade + 1}`);
  }
  const head = add(table, "tr");
  add(head, "th", "chord \\ span");
  span.forEach((at) => add(head, "th", short(at, 3), { scope: "col" }));
  chord.forEach((at, j) => {
    const row = add(table, "tr");
    add(row, "th", short(at, 3), { scope: "row" });
    span.forEach((_, i) => {
      const value = values[blade][i][j];
      const cell = add(row, "td", value === null ? "–" : value < 1000 ? value.toPrecision(3) : value.toFixed(0));
      if (value !== null) {
        add(cell, "small", ` ±\u00a0${short(std[blade][i][j] ?? 0, 2)}`);
      }
    });
  });
}

function fillCells() {
  const main = data.layers[0];
  const { values } = data.cells;
  const fits = values.flat(2).length <= MOST_CELLS_IN_TABLE;
  byId("cells-hint").textContent = fits
    ? `The mean of ${main.label} in each cell, in ${main.unit}, with its standard uncertainty.`
    : "The grid has too many cells to list. Download its table.";
  if (fits) {
    values.forEach((_, blade) => addCellTable(blade));
  }
}
