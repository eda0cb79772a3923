// The fields, each of which stands for the key in its `data-key`; and the table of points.

const A_NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const FILE_KEYS = ["air.log", "geometry.mesh"];

function valueIn(field) {
  const text = field.value.trim();
  if (!text) return null;
  if (FILE_KEYS.includes(field.dataset.key)) return field.value;
  if (text === "true" || text === "false") return text === "true";
  return A_NUMBER.test(text) ? Number(text) : text;
}

// What no longer holds once a key has changed.
function consequencesOf(name, value) {
  if (name === "air.log") return { "air.columns": null, "air.unit": null, "surroundings.column": null };
  if (name === "motion.kind" && value !== "rotor") return { "motion.rpm": null };
  return {};
}

function offer(select, choices) {
  const offered = new Set([...select.options].map((option) => option.value));
  for (const choice of choices.filter((one) => !offered.has(one))) {
    add(select, "option", choice, { value: choice });
  }
}

function showField(field) {
  const value = setting(field.dataset.key) ?? "";
  // A curve or a table does not fit in a field, and stays as the file has it.
  field.disabled = typeof value === "object";
  const text = field.disabled ? "as in the file" : String(value);
  if (field instanceof HTMLSelectElement) {
    offer(field, [...(state.choices[field.dataset.key] ?? []), text]);
  } else if (field === document.activeElement) {
    return; // the user may be typing
  }
  field.value = text;
}

// The row's point, with as many of X, Y and Z as have been typed in order.
function withTypedPlace(point, row) {
  const typed = [...row.querySelectorAll("input")].map((input) => input.valueAsNumber);
  const firstEmpty = typed.findIndex(Number.isNaN);
  return [...point.slice(0, 2), ...(firstEmpty < 0 ? typed : typed.slice(0, firstEmpty))];
}

function addPointRow(n) {
  const row = add(byId("points"), "tr");
  add(row, "td");
  for (const axis of "XYZ") {
    const input = add(add(row, "td"), "input", "", { type: "number", step: "any", "aria-label": `${axis} of point ${n + 1}` });
    input.onchange = () => changePoints((points) => points.with(n, withTypedPlace(points[n], row)));
  }
  const remove = add(add(row, "td"), "button", "×", { "aria-label": `Remove point ${n + 1}` });
  remove.onclick = () => changePoints((points) => points.toSpliced(n, 1));
}

function showPoints() {
  const points = marked("geometry.points") ?? [];
  const table = byId("points");
  byId("points-section").hidden = !points.length;
  const isNew = table.rows.length !== points.length + 1;
  if (isNew) {
    table.replaceChildren();
    const head = add(table, "tr");
    ["pixel", "X", "Y", "Z", ""].forEach((heading) => add(head, "th", heading));
    points.forEach((_, n) => addPointRow(n));
  }
  points.forEach(([x, y, ...place], n) => {
    const row = table.rows[n + 1];
    row.cells[0].textContent = `${n + 1}: ${x}, ${y}`;
    if (isNew || !table.contains(document.activeElement)) {
      place.slice(0, 3).forEach((value, axis) => (row.querySelectorAll("input")[axis].value = value));
    }
  });
}

function showFields() {
  document.querySelectorAll("[data-key]").forEach(showField);
  const { has_times, has_unit, emissivity } = state.video;
  byId("rate-field").hidden = has_times && !setting("video.frame_rate");
  byId("values-field").hidden = has_unit && !setting("video.values");
  byId("faces-field").hidden = setting("wall.other_h") !== undefined || setting("wall.backing") !== undefined;
  byId("rpm-field").hidden = setting("motion.kind") !== "rotor";
  byId("emissivity").placeholder = emissivity ? `${emissivity}, from the file` : "like 0.95";
  showPoints();
}

function prepareFields() {
  byId("properties").open = setting("wall.conductivity") !== undefined;
  for (const field of document.querySelectorAll("[data-key]")) {
    field.onchange = () => {
      const name = field.dataset.key;
      change({ ...consequencesOf(name, valueIn(field)), [name]: valueIn(field) });
    };
  }
}
