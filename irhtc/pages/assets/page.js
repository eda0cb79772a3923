// The report's text, and its start.

const NARROWEST_PAGE = 200; // pixels; a page that is narrower is hidden, or not laid out yet

function unbroken(text) {
  return text.replace(/ (?=%|K\))/g, "\u00a0");
}

function fillHeader() {
  document.title = `${data.name}: irhtc report`;
  byId("name").textContent = data.name;
  byId("footer").textContent = `Made by irhtc ${data.version}. This file works offline.`;
  document.body.dataset.verdict = data.verdict;
  byId("verdict-text").textContent = data.verdict_text;
  for (const { text, code, is_grave } of data.warnings) {
    const item = add(byId("warnings"), "li");
    add(item, is_grave ? "b" : "span", text);
    if (code) {
      add(item, "code", code);
    }
  }
}

function fillResult() {
  for (const [label, figure, remark] of data.figures) {
    const item = add(byId("figures"), "div");
    add(item, "dt", label);
    const value = add(item, "dd");
    add(value, "b", unbroken(figure));
    add(value, "span", unbroken(remark));
  }
  for (const text of data.notes) {
    add(byId("notes"), "li", text);
  }
  byId("settings").textContent = data.settings;

  const [, largest] = data.budget[0];
  for (const [source, percent] of data.budget) {
    add(byId("budget"), "span", source);
    const bar = add(add(byId("budget"), "span"), "i");
    bar.style.width = `${(100 * percent) / largest}%`;
    add(byId("budget"), "span", `${(percent ?? 0).toFixed(2)} %`);
  }
}

function drawAtEachWidth() {
  let drawnAt = 0;

  function draw() {
    const width = document.body.clientWidth;
    if (width < NARROWEST_PAGE || width === drawnAt) return;
    drawnAt = width;
    drawFrame();
    if (data.layers) {
      drawMap();
      drawProfiles();
    }
    if (data.pose) {
      drawPose();
    }
    if (data.in_situ) {
      drawInSitu();
    }
  }

  draw();
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(document.body);
}

async function start() {
  fillHeader();
  document.body.classList.toggle("no-result", !data.layers);
  byId("geometry").hidden = !data.solid;
  byId("flux").hidden = !data.flux;
  byId("in-situ").hidden = !data.in_situ;
  await unpackData();
  if (data.layers) {
    fillResult();
    prepareMap();
  }
  drawAtEachWidth();
  document.body.dataset.ready = "true";
}

start();
