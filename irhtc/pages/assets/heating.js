// The heat flux of the pixel that is picked, and an in-situ calibration.

const FLUX_LABEL = "heat flux into the wall (W/m²)";
const FLUX_STAGES = 4; // of the run, each in a colour of its own

function drawFlux(curve) {
  const { time } = data.flux;
  const ofThisCurve = (array) => [...array.values.subarray(curve * time.length, (curve + 1) * time.length)];
  const flux = ofThisCurve(data.flux.values);
  const difference = ofThisCurve(data.flux.difference);
  const stageLength = (time.at(-1) - time[0]) / FLUX_STAGES;
  const stageOf = (i) => Math.min(Math.floor((time[i] - time[0]) / stageLength), FLUX_STAGES - 1);
  const stages = Array.from({ length: FLUX_STAGES }, (_, stage) => ({
    label: `from ${short(time[0] + stage * stageLength, 2)} s`,
    values: flux.map((value, i) => (stageOf(i) === stage ? value : NaN)),
    colour: SERIES_COLOURS[stage],
    dots: true,
  }));

  const overTime = { at: time, from: Math.floor(time[0]), to: time.at(-1), label: "time (s)" };
  const overDifference = { at: difference, ...axisAround([{ values: difference }], "air less surface (K)") };
  chart(byId("flux-time"), 260, overTime, FLUX_LABEL, stages);
  chart(byId("flux-difference"), 260, overDifference, FLUX_LABEL, stages);
}

function drawInSitu() {
  const { names, fitted, misses, celsius, band } = data.in_situ;
  const series = [
    ...names.map((label, n) => ({
      label,
      at: fitted,
      values: misses[n],
      colour: SERIES_COLOURS[n % SERIES_COLOURS.length],
      dots: true,
    })),
    { label: "two standard uncertainties of the curve", values: band, colour: GREY },
    { values: band.map((value) => -value), colour: GREY },
  ];
  const axis = { at: celsius, from: celsius[0], to: celsius.at(-1), label: "temperature by the curve (°C)" };
  chart(byId("in-situ-misses"), 240, axis, "thermocouple less curve (K)", series);
}
