// The video: one frame at a time, and one pixel's history.

const PLAYED_FRAMES = 150; // of a longer video, some are skipped
const PLAY_INTERVAL = 60; // ms

// `limits` are those of all the frames seen so far, so that the colours hold still while the surface warms.
const video = { picture: null, frame: null, limits: null, pixel: null, history: null, pointed: null, registered: null };

function layerOnShow() {
  if (byId("registered").checked && video.registered) return video.registered;
  return byId("own-scale").checked ? video.frame : { ...video.frame, limits: video.limits };
}

function tellReading() {
  const pixel = video.pointed ?? video.pixel;
  if (!pixel || !video.frame) {
    byId("reading").textContent = "";
    return;
  }
  const { values, unit } = layerOnShow();
  const value = values[pixel[1] * state.video.size[0] + pixel[0]];
  const reading = Number.isNaN(value) ? "no reading" : `${value.toFixed(2)} ${unit}`;
  byId("reading").textContent = `· pixel (${pixel.join(", ")}): ${reading}`;
}

async function drawVideo() {
  const layer = layerOnShow();
  await video.picture.show(layer);
  const { number, time } = video.frame;
  const moment = time === null ? `Frame ${number}` : `Frame ${number} at ${short(time, 6)} s`;
  byId("moment").textContent = layer === video.registered ? "The registered picture" : moment;
  tellReading();
  drawPixelHistory();
}

const showFrame = latestOnly(async () => {
  const frame = await ask(`frame/${byId("scrub").value}`);
  await restore(frame);
  const [low, high] = video.limits ?? frame.limits;
  video.limits = [Math.min(low, frame.limits[0]), Math.max(high, frame.limits[1])];
  video.frame = frame;
  await drawVideo();
});

function goToFrame(index) {
  byId("scrub").value = index;
  byId("registered").checked = false;
  return showFrame();
}

function drawPixelHistory() {
  if (!video.history) return;
  const { at, values, is_timed, label, unit } = video.history;
  byId("history-section").hidden = false;
  chart(byId("history"), [{ x: at, y: values, colour: BLUE }], {
    height: 240,
    xLabel: is_timed ? "time (s)" : "frame",
    yLabel: titled(label, unit),
    cursor: video.frame?.time ?? byId("scrub").valueAsNumber,
  });
}

const showPixelHistory = latestOnly(async () => {
  const [x, y] = video.pixel;
  video.history = await ask(`history/${x}/${y}`);
  drawPixelHistory();
  byId("history-heading").textContent = `History of pixel (${x}, ${y})`;
});

function pickPixel(pixel) {
  video.pixel = pixel;
  video.picture.redrawMarks();
  tellReading();
  showPixelHistory();
}

async function playOrPause() {
  const button = byId("play");
  const isPlaying = () => button.textContent === "Pause";
  button.textContent = isPlaying() ? "Play" : "Pause";
  const last = state.video.frames - 1;
  const stride = Math.ceil(last / PLAYED_FRAMES);
  if (isPlaying() && byId("scrub").valueAsNumber === last) {
    await goToFrame(0);
  }
  while (isPlaying() && byId("scrub").valueAsNumber < last) {
    const pause = new Promise((resolve) => setTimeout(resolve, PLAY_INTERVAL));
    await Promise.all([goToFrame(byId("scrub").valueAsNumber + stride), pause]);
  }
  button.textContent = "Play";
}

// Also when it is to be read in another way, such as with another emissivity.
function openVideo() {
  const { size, frames, first_shown } = state.video;
  const isFirst = !video.picture;
  byId("scrub").max = frames - 1;
  if (isFirst) {
    byId("scrub").value = first_shown;
    video.picture = new Picture(byId("video"), size);
    video.picture.layer.setAttribute("aria-label", "A frame. The arrow keys move the chosen pixel.");
    video.picture.onHover = (pixel) => {
      video.pointed = pixel;
      tellReading();
    };
    byId("scrub").oninput = () => goToFrame(byId("scrub").value);
    byId("own-scale").onchange = drawVideo;
    byId("registered").onchange = drawVideo;
    byId("play").onclick = playOrPause;
  }
  video.limits = null;
  if (video.pixel) {
    showPixelHistory();
  }
  return showFrame();
}
