// The set-up page as a whole: showing the state, mapping and saving.

let drawResult = null;

function tellState() {
  if (state.problem) {
    tell(state.problem, { isTrouble: true });
  } else if (!Object.keys(state.tables.wall ?? {}).length && !state.tables.calibration && !state.tables.heating) {
    tell("Give the wall to get h. Without it, the map is of the time constant.");
  } else {
    tell(state.is_saved ? `${state.file} is saved.` : `${state.file} is not saved yet.`);
  }
}

function showVideoFacts() {
  const { name, format, frames, size, warnings } = state.video;
  document.title = `${name}: irhtc view`;
  byId("name").textContent = name;
  byId("facts").textContent = `${format}: ${frames} frames of ${size.join(" × ")} pixels`;
  byId("video-warnings").replaceChildren();
  warnings.forEach((warning) => add(byId("video-warnings"), "li", warning));
}

function showState(newState) {
  const before = state;
  state = newState;
  showVideoFacts();
  if (!changesWaiting) {
    showFields(); // which would else wipe out what has been typed since
  }
  tellState();
  byId("file-summary").textContent = `${state.file}, as it ${state.is_saved ? "is" : "will be"} saved`;
  byId("file-text").textContent = state.text;
  byId("save-results").disabled = !state.is_mapped;
  byId("outdated").hidden = !drawResult || state.is_mapped;
  if (!before) return;

  const ofLog = ({ tables }) => JSON.stringify([tables.air, tables.surroundings?.column]);
  const isReadAnew = before.video.read_as !== state.video.read_as;
  if (isReadAnew) {
    openVideo();
  }
  if (isReadAnew || ofLog(before) !== ofLog(state)) {
    showChannels();
  }
  byId("tool-hint").textContent = tools()[pointing.tool].hint;
  video.picture.redrawMarks();
}

function showProgress({ label, done, total }) {
  tell(`${label}…`);
  if (total) {
    byId("progress").value = done / total;
  } else {
    byId("progress").removeAttribute("value");
  }
}

function showProgressBar(isShown) {
  byId("stop-map").hidden = !isShown;
  byId("progress").hidden = !isShown;
}

async function awaitMap() {
  byId("start-map").disabled = true;
  showProgressBar(true);
  try {
    let news = await ask("map");
    while (news.progress) {
      showProgress(news.progress);
      news = await ask("map");
    }
    drawResult = (await prepareResult(news.result)).draw;
    byId("outdated").hidden = true;
    await drawResult(() => {
      showProgressBar(false);
      byId("result").scrollIntoView();
    });
    video.registered = isMoving() ? data.picture : null;
    byId("registered-field").hidden = !video.registered;
  } finally {
    await inTurn(async () => showState(await ask("state")));
    showProgressBar(false);
    byId("start-map").disabled = false;
  }
}

async function map() {
  let hasStarted = false;
  await inTurn(async () => {
    await ask("map", {});
    hasStarted = true;
  });
  if (!hasStarted) return;
  showProgress({ label: "Mapping" });
  await awaitMap();
}

function save(address) {
  inTurn(async () => {
    const { message } = await ask(address, {});
    showState(await ask("state"));
    tell(message);
  });
}

// The file may have been changed in an editor.
async function showEditsOfFile() {
  const newState = await ask("state");
  if (JSON.stringify(newState) !== JSON.stringify(state)) {
    showState(newState);
  }
}

async function start() {
  showState(await ask("state"));
  const firstFrame = openVideo();
  prepareTools();
  prepareFields();
  byId("start-map").onclick = () => map().catch(tellError);
  byId("stop-map").onclick = () => ask("stop", {}).catch(tellError);
  byId("save").onclick = () => save("save");
  byId("save-results").onclick = () => save("save-results");
  window.onfocus = () => inTurn(showEditsOfFile);
  atEachNewWidth(() => {
    drawVideo();
    drawChannels();
    drawResult?.();
  });
  await firstFrame;
  document.body.dataset.ready = "true";
  await showChannels();
  if (state.has_job) {
    await awaitMap();
  }
}

start().catch(tellError);
