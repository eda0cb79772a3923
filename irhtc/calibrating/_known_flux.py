"""The wall's capacity per area at each pixel, from a run under a known heat flux.

Late in the heating, C dT/dt = q - h (T - T_0). Integrated, so that no slope need be taken:

    T - T_0 = constant + (q / C) t - (h / C) x the integral of (T - T_0)

The loss is fitted too, and is zero for a finite-element run. The flux is on from the first change to the next.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import integrate

from irhtc._core.errors import InputError
from irhtc._core.findings import Findings
from irhtc._core.formatting import plain
from irhtc._core.statistics import typical
from irhtc._core.status import has_value
from irhtc._core.types import Array
from irhtc.experiment import Experiment, solid_from
from irhtc.observing import Bins, Observation
from irhtc.physics import dimension
from irhtc.wall import Thickness

from ._dataset import calibration_dataset

_LATE_FROM = 0.35  # of the time for which the flux is on...
_LATE_UNTIL = 0.97  # ...whose end is known only from the video
_CROSSED_AT_FOURIER = 0.4  # from here on the whole wall rises at one rate
_ADVISED_FOURIER = 1.2  # of the whole heating, so that its late part begins after that
_FEWEST_BINS = 6  # twice the parameters


class _Heating(NamedTuple):
    """Each is (pixel,)."""

    slope: Array
    """q / C, K/s."""
    loss_rate: Array
    """h / C, 1/s."""
    relative_noise: Array
    """Of the slope."""


def _fit_heating(bins: Bins, start: float, end: float) -> _Heating:
    times = bins.times
    late = (times.first >= start + _LATE_FROM * (end - start)) & (times.last <= start + _LATE_UNTIL * (end - start))
    if late.sum() < _FEWEST_BINS:
        raise InputError("The heat-flux run has too few frames while the flux is on. Record at least 12.")
    bins_before = max(np.count_nonzero(times.last < start), 1)
    rise = bins.kelvin[late] - bins.kelvin[:bins_before].mean(axis=0, dtype=float)
    time = times.middle[late]
    exposure = integrate.cumulative_trapezoid(rise, time, axis=0, initial=0)
    weight = (times.frames[late] / times.frames[late].sum())[:, None]

    def centred(values: Array) -> Array:
        return np.sqrt(weight) * (values - (weight * values).sum(axis=0))

    def dot(first: Array, second: Array) -> Array:
        return (first * second).sum(axis=0)

    t = centred(time[:, None])
    e = centred(exposure)
    y = centred(rise)
    determinant = dot(t, t) * dot(e, e) - dot(t, e) ** 2
    slope = (dot(t, y) * dot(e, e) - dot(e, y) * dot(t, e)) / determinant
    loss_rate = (dot(t, y) * dot(t, e) - dot(e, y) * dot(t, t)) / determinant
    residual = y - slope * t + loss_rate * e
    variance = dot(residual, residual) / (late.sum() - 3)
    return _Heating(slope, loss_rate, np.sqrt(variance * dot(e, e) / determinant) / abs(slope))


def calibrate_at_known_flux(experiment: Experiment, observation: Observation, findings: Findings) -> xr.Dataset:
    """The capacity per area of the whole wall. `experiment` is the heated run."""
    settings = experiment.calibration
    assert settings is not None
    assert settings.heat_flux is not None
    steps = observation.drive.steps
    start = steps[0].time
    end = steps[1].time if len(steps) > 1 else observation.frame_times[-1]
    heating = _fit_heating(observation.bins, start, end)
    usable = has_value(observation.bins.status) & ~observation.region.on_rim
    capacity = settings.heat_flux / heating.slope  # behind one heated face

    if experiment.wall.has_properties:
        solid = solid_from(experiment.wall, experiment.uncertainty)
        d = dimension(experiment.wall.shape)
        depth = d * capacity / solid.heat_capacity
        crossing_time = depth**2 / solid.diffusivity
        capacity *= 1 - heating.loss_rate * crossing_time / (d * (d + 2))  # the surface runs ahead of the mean
        if _LATE_FROM * (end - start) < _CROSSED_AT_FOURIER * typical(crossing_time, usable):
            findings.caution(
                "flux-too-brief",
                "the flux is on too briefly to cross the wall;",
                f"{plain(_ADVISED_FOURIER * typical(crossing_time, usable))} s would do.",
            )

    stated_std = experiment.uncertainty.heat_flux
    flux_std = stated_std.within(settings.heat_flux, "heat_flux") / abs(settings.heat_flux) if stated_std else 0.0
    whole_wall = np.where(usable, capacity * (settings.heated_faces or experiment.wall.faces_in_air), np.nan)
    shared_std = np.full(len(capacity), np.hypot(flux_std, observation.makers_gain_std))
    found = Thickness(whole_wall, {"calibration": shared_std}, heating.relative_noise)
    return calibration_dataset("capacity", found, observation.region.mask, findings)
