"""The heating's level against time: as typed, or from a log in any unit; and its period, if it has one."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from irhtc._core.errors import InputError
from irhtc._core.findings import Findings
from irhtc._core.formatting import percent
from irhtc._core.statistics import rms
from irhtc._core.types import Array
from irhtc.experiment import HeatingSettings
from irhtc.readers import Column, TimedTable

from ._history import History
from ._steps import Step

FEWEST_AVERAGED_CYCLES = 8  # with fewer, each switching gets its own bins

_NAMED_AS_HEATING = re.compile(r"lamp|heat|power|laser|flux|diode|led|light|trig|relay|foil|volt|curr", re.I)
_CLEAR_OF_NOISE = 10  # times, for a channel's range
_LOWER_QUARTILE = 0.319  # of the size of a unit normal deviate
_SAME_LEVEL = 4  # times the noise
_NEARLY_OFF = 0.1  # of its highest reading: a sensor's offset, and no heating
_OFF_BELOW = 0.3  # of the way from its lowest level to its highest...
_ON_ABOVE = 0.7  # ...and the gap between these keeps noise from counting as a switching
_REGULAR_WITHIN = 0.02  # of the period, rms, beyond what the log's interval explains
_CELLS_PER_CYCLE = 500
_SWITCH = (Step(0.0, 0.0, 0.0, 1.0),)


class Switchings(NamedTuple):
    """When the level passes halfway, s."""

    on: Array
    off: Array


def typed_level(settings: HeatingSettings) -> History:
    """On from `start` until `end`. Without a start, it has long been on."""
    steps = []
    if settings.start is not None:
        steps.append(Step(settings.start, settings.start, 0.0, 1.0))
    if settings.end is not None:
        steps.append(Step(settings.end, settings.end, 1.0, 0.0))
    return History.of_steps(steps)


def _heating_column(log: TimedTable, name: str | None) -> Column:
    if name:
        return log.table[name]
    columns = [own for own in log.table.columns if not log.is_temperature(own) and np.isfinite(own.values).any()]
    candidates = [column for column in columns if _NAMED_AS_HEATING.search(column.name)] or columns
    if len(candidates) != 1:
        headings = ", ".join(column.heading for column in log.table.columns)
        raise InputError(
            f"It is not clear which column of the heating's log is meant ({headings}). Give [heating] column."
        )
    return candidates[0]


def _noise_of_log(values: Array) -> float:
    """From its smallest differences. Many switchings spoil the fourth ones, and a sine's bend the second."""
    estimates = [
        np.quantile(abs(np.diff(values, order)), 0.25) / _LOWER_QUARTILE / np.sqrt(math.comb(2 * order, order))
        for order in (2, 4)
        if len(values) > 2 * order
    ]
    return float(min(estimates, default=0.0))


def _plateau(values: Array, extreme: float, noise: float) -> float:
    """The level that the readings near an `extreme` scatter about."""
    return float(np.median(values[abs(values - extreme) <= 2 * _SAME_LEVEL * noise]))


def logged_level(log: TimedTable, settings: HeatingSettings, findings: Findings) -> History:
    """The column as a share of its highest level. The flux is taken to be in proportion to it."""
    column = _heating_column(log, settings.column)
    findings += column.findings
    present = np.isfinite(column.values)
    values = column.values[present]
    noise = _noise_of_log(values)
    if not len(values) or not np.ptp(values) > _CLEAR_OF_NOISE * noise:
        raise InputError(
            f"In the heating's log, '{column.name}' does not change. Give [heating] column; or, for a steady picture, "
            "leave out the log."
        )
    lowest = _plateau(values, values.min(), noise)
    highest = _plateau(values, values.max(), noise)
    off = lowest if lowest < _NEARLY_OFF * highest else 0.0
    level = (values - off) / (highest - off)
    is_off = abs(values - off) <= _SAME_LEVEL * noise
    level[np.logical_and.accumulate(is_off)] = 0  # so that the wall starts cold

    about = f"Heating: in proportion to {column.name}"
    if not off and lowest > 0:
        about += f", which never falls below {percent(lowest / highest)} of its highest"
    findings.note("heating-channel", f"{about}.")
    return History(log.time[present], level)


def sharpened(level: History) -> History:
    """With a switching that falls between two readings as sharp, and halfway between them."""
    return level.sharpened([replace(_SWITCH[0], after=float(np.ptp(level.kelvin)))])


def switchings(level: History) -> Switchings:
    """Those that go most of the way."""
    share = (level.kelvin - level.kelvin.min()) / np.ptp(level.kelvin)
    is_clear = (share < _OFF_BELOW) | (share > _ON_ABOVE)
    time = level.time[is_clear]
    share = share[is_clear]
    last_before = np.flatnonzero(np.diff(share > 0.5))
    change = share[last_before + 1] - share[last_before]
    when = time[last_before] + (0.5 - share[last_before]) / change * np.diff(time)[last_before]
    return Switchings(when[change > 0], when[change < 0])


def period_of(level: History) -> float | None:
    """s, if it is switched on many times at even intervals."""
    times = switchings(level).on
    if len(times) < FEWEST_AVERAGED_CYCLES:
        return None
    later = times[1:]  # a log may begin within its first cycle
    number = np.arange(len(later))
    period, first = np.polyfit(number, later, 1)
    unevenness = rms(later - first - period * number)
    return float(period) if unevenness < _REGULAR_WITHIN * period + np.median(np.diff(level.time)) / 2 else None


def mean_cycle(level: History, period: float) -> History:
    """From time zero to `period`. Sorted by phase, the readings of many cycles lie closer than those of one."""
    on = switchings(level).on
    is_running = (level.time >= on[1]) & (level.time < on[-1])
    phase = level.time[is_running] % period
    cell = (phase / period * _CELLS_PER_CYCLE).astype(int)
    readings = np.bincount(cell)
    time, mean = (
        np.bincount(cell, own)[readings > 0] / readings[readings > 0] for own in (phase, level.kelvin[is_running])
    )
    return sharpened(History(np.r_[time - period, time, time + period], np.tile(mean, 3)))
