"""A steady state as two bins: the wall before it is heated, and once it has settled."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from irhtc._core.errors import InputError
from irhtc._core.findings import Findings, Severity
from irhtc._core.formatting import percent, plain
from irhtc._core.statistics import noise_of_picture, typical
from irhtc._core.status import Status, has_value, set_flag
from irhtc._core.types import Array
from irhtc._core.units import ZERO_CELSIUS
from irhtc.imaging import despeckled

from ._bin_times import BinTimes
from ._bins import Bins
from ._drive import Drive
from ._heating import FOREVER
from ._history import History
from ._region import Region
from ._steps import Step

_SETTLED_SHARE = 0.4  # of the time for which the heater is on: the last, which is averaged
_CLEAR_OF_SWITCH = 0.1  # of the time before a switching, since its moment is known only roughly
_STILL_CHANGING = 0.01  # of the rise, from the first half of the averaged frames to the second
_FAR_FROM_STEADY = 0.1
_LEAST_RISE = 0.2  # K
_HIGHEST_RISE = 400  # K; degrees Celsius that are read as kelvin give less than none, and raw counts far more

# A pixel that stands out from its neighbours by both of these is a bad one.
_SPECK_OVER_NOISE = 8
_SPECK_OVER_RISE = 0.15


def _bins_between(times: BinTimes, start: float, end: float, *, last_share: float = 1.0) -> Array:
    """The indices of the bins in the `last_share` of the time from `start` until shortly before `end`."""
    first, last = times.span
    start = max(start, first)
    end = last if end > last else end - _CLEAR_OF_SWITCH * (end - start)
    return np.flatnonzero((times.first >= end - last_share * (end - start)) & (times.last <= end))


def _cold_and_hot_bins(times: BinTimes, drive: Drive) -> tuple[Array, Array]:
    """Their indices. Without a cold state, the first are none."""
    assert drive.heating is not None
    switched = [step.time for step in drive.steps] + [np.inf]
    if not drive.heating.has_cold_state:
        return np.empty(0, int), np.arange(len(times))
    if drive.heating.was_on_before:
        return _bins_between(times, *switched[:2], last_share=_SETTLED_SHARE), _bins_between(
            times, -np.inf, switched[0]
        )
    if drive.heating.is_of_two_recordings:
        return np.flatnonzero(times.last < switched[0]), np.flatnonzero(times.last > switched[0])
    return _bins_between(times, -np.inf, switched[0]), _bins_between(times, *switched[:2], last_share=_SETTLED_SHARE)


def _mean(bins: Bins, which: Array) -> Array:
    share = bins.times.frames[which] / bins.times.frames[which].sum()
    return share.astype(np.float32) @ bins.kelvin[which]


def _check_settled(bins: Bins, which: Array, rise: float, sound: Array, state: str, findings: Findings) -> None:
    if len(which) < 2:
        return
    earlier, later = np.array_split(which, 2)
    change = abs(typical(_mean(bins, later) - _mean(bins, earlier), sound))
    if change > _STILL_CHANGING * rise:
        findings.add(
            "not-steady",
            Severity.of_warning(is_grave=change > _FAR_FROM_STEADY * rise),
            f"The {state} surface is not steady: it changes by {plain(change, 2)} K, {percent(change / rise)} of its "
            "rise, within the frames that are averaged.",
            "Let it settle, or choose the frames with [video] start and end. If the video shows the heater being "
            "switched on, give [heating] start, and the wall's density and specific_heat.",
        )


def _noise_and_specks(rise: Array, sound: Array, region: Region, typical_rise: float) -> tuple[float, Array]:
    """Two moments cannot tell noise or a bad pixel by its history, so its neighbours must."""
    picture = np.full(region.mask.shape, np.nan, np.float32)
    picture[region.mask] = np.where(sound, rise, np.nan)
    noise = noise_of_picture(picture)
    neighbours = despeckled(np.nan_to_num(picture, nan=typical_rise))[region.mask]
    limit = np.maximum(_SPECK_OVER_NOISE * noise, _SPECK_OVER_RISE * abs(neighbours))
    return noise, sound & region.is_inside(2) & (abs(rise - neighbours) > limit)


def as_two_moments(bins: Bins, region: Region, drive: Drive, findings: Findings) -> tuple[Bins, Drive]:
    """The cold state at time zero and the hot one at `FOREVER`, and the drive that leads from one to the other.

    Where the camera has not seen the cold state, the air's temperature stands for it.
    """
    assert drive.heating is not None
    cold, hot = _cold_and_hot_bins(bins.times, drive)
    if not len(hot) or (drive.heating.has_cold_state and not len(cold)):
        raise InputError(
            "The video needs frames with the heater off and with it on. Check [heating] start; or leave it out, and "
            "choose the steady frames with [video] start and end."
        )
    air = float(drive.air.kelvin[0])
    sound = has_value(bins.status) & region.selected
    hot_kelvin = _mean(bins, hot)
    cold_kelvin = _mean(bins, cold) if len(cold) else np.full_like(hot_kelvin, air)
    rise = typical(hot_kelvin - cold_kelvin, sound)
    if sound.any() and not _LEAST_RISE < rise < _HIGHEST_RISE:
        unheated = "the cold one" if len(cold) else "the air"
        raise InputError(
            f"The heated surface reads {typical(hot_kelvin, sound) - ZERO_CELSIUS:.1f} °C, and {unheated} "
            f"{typical(cold_kelvin, sound) - ZERO_CELSIUS:.1f} °C. Check [video] values, the camera's constants and "
            "[air]; and that the hot recording is the one under [video]."
        )
    _check_settled(bins, hot, rise, sound, "heated", findings)
    _check_settled(bins, cold, rise, sound, "cold", findings)

    noise, is_speck = _noise_and_specks(hot_kelvin - cold_kelvin, has_value(bins.status), region, rise)
    status = bins.status.copy()
    set_flag(status, Status.DEAD, is_speck)
    drift = None
    if bins.drift is not None and len(cold):
        drift = np.array([0, bins.drift[hot].mean() - bins.drift[cold].mean()])
    times = BinTimes.of_moments(np.array([0.0, FOREVER]), np.ones(2, int))
    two = Bins(np.array([cold_kelvin, hot_kelvin]), times, status, bins.frozen_frames, drift, noise=noise / np.sqrt(2))

    heating = replace(drive.heating, level=History.of_steps([Step(0.0, 0.0, 0.0, 1.0)]), lag=0.0)
    steady_air = History(np.array([0.0, FOREVER]), np.full(2, air))
    return two, Drive(
        steady_air, (Step(0.0, 0.0, air, air),), "heating", drive.surroundings, 0.0, False, heating=heating
    )
