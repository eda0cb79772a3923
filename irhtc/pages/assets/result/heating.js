// The heat flux of the pixel that is picked, and an in-situ calibration.

const FLUX_STAGES = 4; // of the run, each in a colour of its own

function drawFlux(curve) {
  const { time } = data.flux;
  const flux = ofCurve(data.flux.values, curve, time);
  const difference = ofCurve(data.flux.difference, curve, time);
  const stageLength = (time.at(-1) - time[0]) / FLUX_STAGES;
  const stageOf = (i) => Math.min(Math.floor((time[i] - time[0]) / stageLength), FLUX_STAGES - 1);
  const stagesOver = (x) =>
    Array.from({ length: FLUX_STAGES }, (_, stage) => ({
      label: `from ${short(time[0] + stage * stageLength, 2)} s`,
      x,
      y: flux.map((value, i) => (stageOf(i) === stage ? value : NaN)),
      colour: seriesColour(stage),
      dots: true,
    }));

  const look = { height: 300, yLabel: "heat flux into the wall (W/m²)" };
  chart(byId("flux-time"), stagesOver(time), { ...look, xLabel: "time (s)" });
  chart(byId("flux-difference"), stagesOver(difference), { ...look, xLabel: "air less surface (K)" });
}

function drawInSitu() {
  const { names, fitted, misses, celsius, band } = data.in_situ;
  const series = [
    { x: celsius, y: celsius.map(() => 0), band, colour: GREY },
    ...names.map((label, n) => ({ label, x: fitted, y: misses[n], colour: seriesColour(n), dots: true })),
  ];
  const labels = { xLabel: "temperature by the curve (°C)", yLabel: "thermocouple less curve (K)" };
  chart(byId("in-situ-misses"), series, { height: 280, ...labels });
}
