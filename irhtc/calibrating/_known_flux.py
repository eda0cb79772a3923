"""The wall's capacity per area at each pixel, from a run under a known heat flux.

It is the same fit as a map's, with the depth as the unknown. Each pixel also has a heat loss of its own, which is zero
for a finite-element run. The flux is on from the first change of the surface to the next.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import xarray as xr

from irhtc._core.errors import InputError
from irhtc._core.findings import Findings
from irhtc._core.formatting import plain
from irhtc._core.statistics import combined, typical
from irhtc._core.status import has_value
from irhtc._core.types import Progress
from irhtc.experiment import Experiment, solid_from, without_lateral_conduction
from irhtc.fitting import LOSS, Propagation, Run, fit_problem, problem_of
from irhtc.observing import Drive, Heating, History, Observation, Step
from irhtc.physics import dimension
from irhtc.wall import Layer, Thickness, Wall, stand_in_solid

from ._dataset import MATERIAL_SOURCES, calibration_dataset

_USED_SHARE = 0.97  # of the time for which the flux is on, since only the video tells when it ends
_FEWEST_BINS = 10  # while it is on
_CROSSED_AT_FOURIER = 1.1  # of the whole heating; the wall then rises at one rate for its last two thirds


def _while_heated(observation: Observation, flux: float) -> Observation:
    """Until the flux (W m-2) goes off, and with that flux as its drive."""
    start, *later = (step.time for step in observation.drive.steps)
    bins = observation.bins
    if later:
        bins = bins.part(slice(max(int(np.sum(bins.times.last <= start + _USED_SHARE * (later[0] - start))), 1)))
    if np.count_nonzero(bins.times.first > start) < _FEWEST_BINS:
        raise InputError("The heat-flux run has too few frames while the flux is on. Record at least 12.")
    room = observation.drive.steps[0].before
    switching = Step(start, start, 0.0, 1.0)
    air = History(np.array([start, bins.times.nodes[-1]]), np.full(2, room))
    heating = Heating(History.of_steps([switching]), flux, flux_is_known=True)
    drive = Drive(air, (switching,), "heating", room, heating=heating)
    frame_times = observation.frame_times[observation.frame_times <= bins.times.nodes[-1]]
    return replace(observation, bins=bins, drive=drive, frame_times=frame_times, typed_frame_rate=None)


def calibrate_at_known_flux(
    experiment: Experiment, observation: Observation, findings: Findings, progress: Progress
) -> xr.Dataset:
    """The capacity per area of the whole wall. `experiment` is the heated run."""
    settings = experiment.calibration
    assert settings is not None
    assert settings.heat_flux is not None
    observation = _while_heated(observation, settings.heat_flux)
    bins = observation.bins
    seconds = bins.times.nodes[-1] - observation.drive.steps[0].time
    flux_per_rise = settings.heat_flux / typical(bins.kelvin[-1] - bins.kelvin[0], has_value(bins.status))
    if not flux_per_rise > 0:
        raise InputError(
            "The surface moves against the calibration's heat flux. Check [calibration] heat_flux and its sign."
        )

    # Behind one heated face, the wall is as if its back were insulated. Its capacity includes any paint.
    solid = stand_in_solid(observation, flux_per_rise * seconds)
    if experiment.wall.has_properties:
        solid = replace(solid_from(experiment.wall, experiment.uncertainty), curves={})
    wall = Wall(Layer(solid, None), experiment.wall.shape, cooled_faces=1, gives_h=False)
    experiment = without_lateral_conduction(experiment)
    problem = replace(problem_of(Run(observation, wall, experiment), "depth"), linear_losses=flux_per_rise)
    no_h = np.full(len(observation.region), flux_per_rise)
    fit = fit_problem(problem, observation, experiment, no_h, progress, pixel_parameters=[LOSS])

    depth = np.where(fit.usable, fit.match.value, np.nan)
    crossing_time = typical(depth, fit.usable) ** 2 / fit.wall.diffusivity
    if seconds < _CROSSED_AT_FOURIER * crossing_time:
        findings.caution(
            "flux-too-brief",
            "the flux is on too briefly to cross the wall;",
            f"{plain(_CROSSED_AT_FOURIER * crossing_time)} s would do.",
        )
    faces = settings.heated_faces or experiment.wall.faces_in_air
    capacity = faces * fit.wall.heat_capacity * depth / dimension(wall.shape)
    stds = Propagation(fit).stds() if fit.usable.any() else {}
    shared = combined([0 * depth, *(std for source, std in stds.items() if source not in MATERIAL_SOURCES)])
    found = Thickness(capacity, {"calibration": shared}, fit.match.relative_std)
    return calibration_dataset("capacity", found, observation.region.mask, findings)
