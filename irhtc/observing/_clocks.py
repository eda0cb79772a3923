"""Setting the logger's clock against the camera's, roughly. The fit refines the offset."""

from __future__ import annotations

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from irhtc._core.errors import InputError
from irhtc._core.findings import Findings
from irhtc._core.types import Array
from irhtc.experiment import AirSettings
from irhtc.imaging import View
from irhtc.physics import first_order_lags
from irhtc.readers import DAY, UNDATED, TimedTable

from ._drive import Drive
from ._history import History
from ._steps import Step

LARGEST_OFFSET = 600.0  # s; a clock that nobody has set is off by more, and the user must then say so
_LOG_MAY_END_EARLY_BY = 0.03  # of the video; what was logged is taken to stay level for that long

# For the rough search, found by trial.
_TIME_STEPS = 8000
_TRIED_RATES = np.geomspace(0.2, 2000, 40)  # over the video's length
_NEARLY_AS_GOOD = 1.5  # times the least misfit...
_NEGLIGIBLE_MISFIT = 1e-4  # ...plus this share of the variance


def zeros_by_clocks(log_start: datetime, log_length: float, video_start: datetime, findings: Findings) -> list[float]:
    """What the logger's axis may read at the video's first frame: by local time, or by UTC."""
    readings = [video_start]
    if video_start.tzinfo:
        readings.append(video_start.astimezone(log_start.tzinfo or UTC))
    apart = [(reading.replace(tzinfo=None) - log_start.replace(tzinfo=None)).total_seconds() for reading in readings]
    if log_start.date() != UNDATED:
        return apart
    if log_length > DAY:
        findings.caution(
            "log-date-ambiguous",
            "The air log's date is ambiguous, so the video is placed on its first day.",
            "Write dates as 2024-02-01.",
        )
    on_same_day = [(seconds + LARGEST_OFFSET) % DAY - LARGEST_OFFSET for seconds in apart]
    before_the_log = apart[0] % DAY - DAY
    return [*on_same_day, before_the_log]


def _no_overlap(air: History, log_start: datetime | None, view: View) -> InputError:
    if log_start:
        began = log_start.time() if log_start.date() == UNDATED else log_start
        spans = f"it starts at {began} and lasts {np.ptp(air.time):.0f} s, but the video starts at {view.start}"
        remedy = 'If a clock was wrong, set [air] align = "start"'
    else:
        first, last = view.times[[0, -1]]
        spans = f"it runs from {air.time[0]:g} to {air.time[-1]:g} s, and the video from {first:g} to {last:g} s"
        remedy = "Give [air] clock_offset, the logger's time at the first frame"
    return InputError(f"The air log does not overlap the video: {spans}. {remedy}; or check that it is the right log.")


def logger_time_at_video_zero(
    air: History, log: TimedTable, view: View, settings: AirSettings, findings: Findings
) -> float:
    """By the two clocks where both have one, and else zero: both are taken to count from the same moment."""
    log_start = (log.table.start or log.table.stated_start) if settings.align == "clock" and view.start else None
    zeros = [0.0]
    if log_start and view.start:
        zeros = zeros_by_clocks(log_start, float(np.ptp(log.time)), view.start, findings)
    offset_is_free = settings.clock_offset == "auto"
    stated_offset = 0.0 if offset_is_free else settings.clock_offset

    def gap(zero: float) -> float:
        """Seconds between the end of one record and the start of the other; negative if they overlap."""
        video_start, video_end = view.times[[0, -1]] + zero + stated_offset
        return float(max(air.time[0] - video_end, video_start - air.time[-1]))

    zero = min(zeros, key=gap)
    if log_start and not log.table.start and gap(zero) >= 0:
        findings.note(
            "stated-start-unused", "The time above the log's headings is not that of the video, and is not used."
        )
        log_start = None
        zero = 0.0
    if gap(zero) >= (LARGEST_OFFSET if offset_is_free else 0.0):
        raise _no_overlap(air, log_start, view)
    return zero


def unexplained_share(surface: Array, responses: Array) -> float:
    """Of the variance of `surface` (time,), by the best of the `responses` (time, wall) at any positive gain."""
    surface = surface - surface.mean()
    responses = responses - responses.mean(axis=0)
    explained = np.maximum(surface @ responses, 0) ** 2 / ((responses**2).sum(axis=0) + 1e-12)
    return float(1 - explained.max() / (surface @ surface))


def rough_offset(drive: Drive, surface_steps: list[Step], times: Array, surface: Array) -> float | None:
    """The offset at which some lumped wall in this air best explains the `surface`'s history at `times`.

    Each pairing of a step of the air with one of the surface is tried. Of near equals, as periodic steps give, the
    smallest wins. None if every pairing needs more than `LARGEST_OFFSET`.
    """
    duration = np.ptp(times)
    air_ends = max(drive.air.time[-1], drive.logged_steps[-1].time)

    def is_possible(offset: float) -> bool:
        return abs(offset) <= LARGEST_OFFSET and times[0] + offset < air_ends + duration

    pairings = [of_air.time - of_surface.time for of_air in drive.logged_steps for of_surface in surface_steps]
    if not any(map(is_possible, pairings)):
        return None
    offsets = np.array(list(filter(is_possible, [0.0, *pairings])))

    edges = np.linspace(times[0] + offsets.min() - duration, times[-1] + offsets.max(), _TIME_STEPS)
    responses = first_order_lags(drive.pattern(edges), edges[1] - edges[0], _TRIED_RATES / duration)
    misfits = np.empty(len(offsets))
    for index, offset in enumerate(offsets):
        rows = np.minimum(np.searchsorted(edges, times + offset), len(edges) - 1)
        misfits[index] = unexplained_share(surface, responses[rows])
    good = offsets[misfits <= _NEARLY_AS_GOOD * misfits.min() + _NEGLIGIBLE_MISFIT]
    return float(good[np.argmin(abs(good))])


def steps_bearing_on(drive: Drive, offset: float, times: Array) -> list[Step]:
    """Those that begin before the video ends. A log's earlier steps stay in its history, and need not be listed."""
    ends = [*(step.time for step in drive.logged_steps[1:]), np.inf]
    return [
        step
        for step, end in zip(drive.logged_steps, ends)
        if step.time - offset < times[-2] and (end - offset > times[0] or drive.origin != "log")
    ]


def _listed_times(steps: list[Step]) -> str:
    return ", ".join(f"{step.time:.0f}" for step in steps[:6])


def aligned(drive: Drive, view: View, surface_steps: list[Step], settings: AirSettings) -> Drive:
    """The drive with a first value of the clock offset, and with only the steps that bear on the video."""
    times = view.survey.times
    offset = settings.clock_offset
    if drive.clock_is_free:
        offset = rough_offset(drive, surface_steps, times, view.surface_history)
    steps = [] if offset is None else steps_bearing_on(drive, offset, times)
    if offset is None or not steps:
        raise InputError(
            f"The air's steps (at {_listed_times(list(drive.logged_steps))} s) do not overlap those of the video (at "
            f"{_listed_times(surface_steps)} s). Give [air] clock_offset, the logger's time at the first frame; or "
            "check that both are of the same run, and any [video] frame_rate."
        )
    return replace(drive, clock_offset=offset, logged_steps=tuple(steps))


def within_log(view: View, log_ends: float) -> tuple[View, float]:
    """The frames that a log covers if it ends at this time of the video, and the seconds that are thus left out."""
    overrun = float(view.times[-1] - log_ends)
    if overrun <= _LOG_MAY_END_EARLY_BY * np.ptp(view.times):
        return view, 0.0
    return view.subset(view.times <= log_ends), overrun
