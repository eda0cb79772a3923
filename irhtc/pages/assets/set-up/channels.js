// The log's channels against the surface, and which of them are the air.

const SURFACE_COLOUR = "#111827";
const CHANNEL_COLOURS = SERIES_COLOURS.filter((colour) => colour !== SURFACE_COLOUR);

let logged = null;

function channelColour(n) {
  return CHANNEL_COLOURS[n % CHANNEL_COLOURS.length];
}

// A channel that is no temperature is stretched over the surface's range, so that its timing can be seen.
function onSurfacesScale(values) {
  const rangeOf = (list) => [Math.min(...list), Math.max(...list)];
  const [low, high] = rangeOf(values);
  const [bottom, top] = rangeOf(logged.surface?.values ?? [0, 1]);
  return values.map((value) => bottom + ((top - bottom) * (value - low)) / (high - low || 1));
}

function drawChannels() {
  if (!logged) return;
  const series = logged.channels.map(({ at, values, is_air, may_be_air }, n) => ({
    x: at,
    y: may_be_air ? values : onSurfacesScale(values),
    colour: channelColour(n),
    dash: is_air ? "solid" : "dot",
  }));
  if (logged.surface) {
    series.push({ label: "surface", x: logged.surface.at, y: logged.surface.values, colour: SURFACE_COLOUR });
  }
  byId("logged").hidden = !series.length;
  if (series.length) {
    chart(byId("logged"), series, { height: 240, xLabel: "time in the video (s)", yLabel: "temperature (°C)" });
  }
}

function tickAir() {
  const ticked = [...byId("channels").querySelectorAll(".air:checked")].map((box) => box.value);
  change({ "air.columns": ticked.length ? ticked : null });
}

function addChannelRow({ name, label, unit, is_air, is_temperature, may_be_air, values }, n) {
  const row = add(byId("channels"), "tr");
  const title = add(row, "td");
  add(title, "i").style.background = channelColour(n);
  title.append(label);
  if (!values.length) {
    title.append(" (no readings)");
  } else if (!is_temperature) {
    title.append(may_be_air ? " (no unit)" : ` (${unit || "no unit"}; not to scale)`);
  }
  if (!may_be_air) return;

  const air = add(add(row, "td"), "input", "", { type: "checkbox", class: "air", value: name, "aria-label": `${label} is air` });
  air.checked = is_air;
  air.onchange = tickAir;
  const around = add(add(row, "td"), "input", "", { type: "checkbox", "aria-label": `${label} is the surroundings` });
  around.checked = setting("surroundings.column") === name;
  around.onchange = () => change({ "surroundings.column": around.checked ? name : null });
}

function channelsHint() {
  if (!setting("air.log")) {
    const isGiven = setting("air.steps") || setting("air.temperature") || state.tables.heating;
    return isGiven ? "The experiment file gives the air." : "Without a log, the air's step is taken as sharp, and h may be too low.";
  }
  if (setting("air.columns")) return "The air is the mean of the ticked channels. With none, irhtc chooses.";
  if (!logged.channels.some((channel) => channel.is_air)) return "Tick the air's channels, or leave that to irhtc.";
  return "irhtc has chosen the air's channels. Tick others if it is wrong.";
}

const showChannels = latestOnly(async () => {
  logged = await ask("channels").catch((error) => ({ surface: null, channels: [], remarks: [error.message] }));
  byId("channels").replaceChildren();
  if (logged.channels.length) {
    const head = add(byId("channels"), "tr");
    ["", "air", "surroundings"].forEach((heading) => add(head, "th", heading));
    logged.channels.forEach(addChannelRow);
  }
  const hasBareColumns = logged.channels.some((channel) => channel.may_be_air && !channel.is_temperature);
  byId("log-unit-field").hidden = !hasBareColumns && !setting("air.unit");
  byId("channels-hint").textContent = channelsHint();
  byId("log-remarks").replaceChildren();
  logged.remarks.forEach((remark) => add(byId("log-remarks"), "li", remark));
  drawChannels();
});
