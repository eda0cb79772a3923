"""Which further freedoms do the pixels need? Each costs noise or time, so it is granted only on evidence."""

from __future__ import annotations

import numpy as np

from irhtc._core.statistics import thinned, typical
from irhtc._core.types import Array
from irhtc.observing import Drive, Region

from ._curve_table import Readings
from ._fit import FEWEST_PIXELS, FullFit
from ._model import HIGHEST_AMPLITUDE, LOWEST_AMPLITUDE, WallModel

_FEWEST_EARLY_BINS = 4
_UNSETTLED = 0.3  # K of excess at the start; an uncooled camera's drift can pass for a little less
_BEYOND_CHANCE = 5  # standard deviations
_TICKS_PER_TIME_CONSTANT = 0.5  # at least; with fewer, the second frame finds the wall all but settled
_CLEAR_OF_STEP = 3  # ticks, by which the clock may still be off

CLEAR_OF_LENS = 2.5
"""Pixels from the edge, within which the lens mixes in the background, and so lowers the gain."""
_NEIGHBOURS = 8  # along a row, over which the scatter of the pixels' own gains is averaged out
_UNEVEN = 1.12  # from the 5th to the 95th percentile of the gain; a lens's shading makes less
_CAMERA_GAIN = (1.0, 1.1)  # a lower gain is taken for a weaker step; a higher one cannot be a stronger step

_VAGUEST_FACE = 0.05  # the relative noise of the back's h, beyond which the two maps would mislead


def start_is_unsettled(model: WallModel, sampled: Readings) -> bool:
    """Whether the surface moves before the first step by more than the drive explains."""
    times = model.timeline.bin_times
    early = times.last < model.drive.steps[0].time - _CLEAR_OF_STEP * model.timeline.tick
    if model.drive.start is not None or early.sum() < _FEWEST_EARLY_BINS:
        return False
    table = model.table()
    match = table.match(sampled)
    found = np.isfinite(match.value)
    if not found.any():
        return False
    misfit = (sampled.kelvin - table.fitted(match, sampled.level))[early][:, found]
    weight = times.weight[early]
    time = times.middle[early] - np.average(times.middle[early], weights=weight)
    slope = (weight * time) @ misfit / (weight @ time**2)
    slope_noise = np.median(match.noise[found]) / np.sqrt(weight @ time**2)

    # A mean slope shows far sooner than one that differs in sign from place to place.
    of_mean = abs(np.median(slope)) - _BEYOND_CHANCE * slope_noise / np.sqrt(len(slope))
    of_each = np.quantile(abs(slope), 0.9) - _BEYOND_CHANCE * slope_noise
    tau = np.median(table.interpolated(model.time_constants(), match.position[found], sampled.level[found]))
    return bool(max(of_mean, of_each) * min(tau, np.ptp(times.nodes)) > _UNSETTLED)


def capacity_shows(model: WallModel, sampled: Readings) -> bool:
    """Whether the frames of a run under a known flux are close enough to show how fast the wall warms."""
    if not model.drive.has_known_flux or model.drive.is_steady_state:
        return False
    table = model.table()
    position = table.match(sampled).position
    tau = typical(table.interpolated(model.time_constants(), position, sampled.level), np.isfinite(position))
    return tau > _TICKS_PER_TIME_CONSTANT * model.timeline.tick


def _inner_gains(fit: FullFit, region: Region) -> Array:
    gain = fit.match.gain[fit.usable & region.selected & (region.edge_distance > CLEAR_OF_LENS)]
    groups = thinned(gain[: len(gain) // _NEIGHBOURS * _NEIGHBOURS].reshape(-1, _NEIGHBOURS), 2000)
    return np.median(groups, axis=1) if len(groups) >= FEWEST_PIXELS else np.ones(1)


def highest_gain(fit: FullFit, region: Region) -> float:
    """That of the pixels which feel most of the drive."""
    return float(np.quantile(_inner_gains(fit, region), 0.95))


def camera_gain_if_uneven(fit: FullFit, region: Region, *, is_film: bool = False) -> float | None:
    """The gain that stands for the drive's full size, if that size differs over the surface; or else None."""
    is_linear_and_local = not (fit.wall.has_material or fit.wall.emissivity or fit.wall.h_exponent)
    if is_linear_and_local and not is_film:
        return None
    if fit.drive.heating:  # a heater is even, and no lamp is
        return None if fit.drive.has_known_flux else 1.0
    low, high = np.quantile(_inner_gains(fit, region), [0.05, 0.95])
    if not (high > _UNEVEN * low or is_film):
        return None
    return camera_gain_of(high, fit.drive)


def camera_gain_of(highest_gain: float, drive: Drive) -> float:
    """The gain that stands for the drive's full size, from that of the pixels which feel most of it."""
    return float(np.clip(highest_gain, *_CAMERA_GAIN)) if drive.has_known_steps else 1.0


def amplitude_from_gain(gain: Array, camera_gain: float) -> Array:
    """The local size of the drive, within the range that the model covers."""
    return np.clip(np.nan_to_num(gain / camera_gain, nan=1.0), LOWEST_AMPLITUDE, HIGHEST_AMPLITUDE)


def faces_show_apart(fit: FullFit) -> bool:
    """Whether a fit of both faces tells each well enough."""
    if fit.usable[fit.sample].mean() < 0.5:
        return False
    _, noise = fit.h_of_face(-1)
    return typical(noise / fit.h, fit.usable) < _VAGUEST_FACE
