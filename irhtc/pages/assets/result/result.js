// A whole result, as both the report and the set-up page show it.

function unbroken(text) {
  return text.replace(/ (?=%|K\))|(?<=±) /g, "\u00a0");
}

function addFigure(list, label, figure, remark) {
  const item = add(list, "div");
  add(item, "dt", label);
  const value = add(item, "dd");
  add(value, "b", unbroken(figure));
  add(value, "span", unbroken(remark));
}

function fillVerdict() {
  byId("result").dataset.verdict = data.verdict;
  byId("verdict-text").textContent = data.verdict_text;
  for (const { text, code, is_grave } of data.warnings) {
    const item = add(byId("warnings"), "li");
    add(item, is_grave ? "b" : "span", text);
    if (code) {
      add(item, "code", code);
    }
  }
}

function fillBudget() {
  const [, largest] = data.budget[0];
  for (const [source, percent] of data.budget) {
    add(byId("budget"), "span", source);
    const bar = add(add(byId("budget"), "span"), "i");
    bar.style.width = `${(100 * percent) / largest}%`;
    add(byId("budget"), "span", `${(percent ?? 0).toFixed(2)} %`);
  }
}

function fillParameters() {
  byId("fitted").hidden = !data.parameters.length;
  for (const [name, ...cells] of data.parameters) {
    const row = add(byId("parameters"), "tr");
    add(row, "th", name, { scope: "row" });
    cells.forEach((text) => add(row, "td", text));
  }
}

function fillTexts() {
  for (const figure of data.figures) {
    addFigure(byId("figures"), ...figure);
  }
  for (const text of data.notes) {
    add(byId("notes"), "li", text);
  }
  byId("settings").textContent = data.settings;
  byId("frame-hint").append(" The amber line bounds the region, and the blue lines are its grid.");
  fillBudget();
  fillParameters();
  fillCells();
}

// Puts a result in the place of any earlier one. Returns its `frame`, and how to `draw` it all.
async function prepareResult(packed) {
  data = await unpackResult(packed);
  byId("result").querySelectorAll(".js-plotly-plot").forEach((plot) => Plotly.purge(plot));
  byId("result").replaceChildren(byId("result-parts").content.cloneNode(true));
  byId("result").classList.toggle("no-map", !data.layers);
  byId("geometry").hidden = !data.solid;
  byId("flux").hidden = !data.flux;
  byId("in-situ").hidden = !data.in_situ;
  byId("incidents").hidden = !data.incidents;
  fillVerdict();
  if (data.layers) {
    fillTexts();
    prepareMap();
    prepareDownloads();
  }
  const frame = prepareFrame();

  // The map is shown before the rest is drawn. `onMap` is called in between.
  async function draw(onMap = () => {}) {
    if (data.layers) {
      await drawMap();
      onMap();
      await afterPainting();
      drawProbe();
      drawProfiles();
    }
    if (data.incidents) {
      drawIncidents();
    }
    if (data.in_situ) {
      drawInSitu();
    }
    await Promise.all([drawFrame(frame), data.pose && drawPose()]);
  }

  return { frame, draw };
}
