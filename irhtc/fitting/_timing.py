"""Fitting what all pixels share of the drive: the clock offset and, without a log, each step's own time and size.

Under a known flux the wall's heat capacity is fitted with them, so that h rests on the size of the rise alone.
Under a lamp its paint is, since the light's way through that shows as plainly as h does.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from irhtc._core.types import Array
from irhtc.observing import Step

from ._curve_table import Readings
from ._descent import Attempt, attempt, descend
from ._model import WallModel

# The parameters are in ticks and in tenths of a step's logarithm. Found by trial.
_SIZE_PER_UNIT = 0.1
_NUDGE = 0.05
_MOST_ITERATIONS = 25
_FACTORS_ON_INPUT = (0.02, 10)  # a coat that nobody has stated may hold far more heat than its foil
_TRIED_COATS = (1, 0.05, 0.15, 0.4, 2.5)  # times the stated one; from too thick a coat, no curve fits

_FURTHEST_SCALING = 1.5  # standard uncertainties of the surroundings' change


class _Timings:
    """The model as a function of what is free: the offset, the lag, the wall's input, later steps' times and sizes."""

    def __init__(self, model: WallModel) -> None:
        drive = model.drive
        self._model = model
        later_steps = len(drive.logged_steps) - 1 if drive.clock_is_free and not drive.heating else 0
        free_times = 0 if drive.origin == "log" else later_steps
        free_sizes = later_steps if drive.origin == "video" else 0
        self._counts = [
            int(drive.clock_is_free),
            int(drive.lag_is_free),
            int(bool(model.wall.free_input)),
            free_times,
            free_sizes,
        ]
        self.count = sum(self._counts)

    def _steps(self, delays: Array, log_factors: Array) -> list[Step]:
        drive = self._model.drive
        tick = self._model.timeline.tick
        factors = np.exp(_SIZE_PER_UNIT * log_factors) if len(log_factors) else np.ones(len(delays))
        steps = [drive.logged_steps[0]]
        for step, delay, factor in zip(drive.logged_steps[1:], delays, factors):
            previous = steps[-1]
            time = max(step.time + tick * delay, previous.time + tick)
            steps.append(Step(time, time, previous.after, previous.after + factor * step.size))
        return steps

    def model_at(self, parameters: Array) -> WallModel:
        offset, lag, log_of_input, delays, log_factors = np.split(parameters, np.cumsum(self._counts)[:-1])
        tick = self._model.timeline.tick
        model = self._model.with_clock_offset(self._model.drive.clock_offset + tick * offset.sum())
        drive = model.drive
        if len(log_of_input):
            wall = model.wall
            factor = np.clip(wall.free_factor * np.exp(_SIZE_PER_UNIT * log_of_input[0]), *_FACTORS_ON_INPUT)
            wall = wall.with_free_input_times(factor / wall.free_factor)
            return replace(model, wall=wall).with_nearly_this_drive(drive)
        if len(lag):
            air = replace(drive.air, sensor_lag=max(drive.air.sensor_lag + tick * lag[0], 0.0))
            return model.with_nearly_this_drive(replace(drive, air=air))
        if len(delays):
            return model.with_nearly_this_drive(drive.with_sharp_steps(self._steps(delays, log_factors)))
        return model


def _descended(model: WallModel, sampled: Readings, nudge: float) -> WallModel:
    timings = _Timings(model)

    def attempt_at(parameters: Array) -> Attempt:
        return attempt(parameters, timings.model_at(parameters), sampled)

    start = attempt(np.zeros(timings.count), model, sampled)
    best = descend(start, attempt_at, nudge, iterations=_MOST_ITERATIONS).model
    terms_are_stale = best.series_of_terms and best.series is not model.series
    return best.solved() if terms_are_stale else best


def fit_timing(model: WallModel, sampled: Readings) -> WallModel:
    """The model whose timing best suits a sample of pixels."""
    if not _Timings(model).count:
        return model
    # The misfit has a kink wherever a sharp step passes a frame. A search that stops at one has not seen the far side.
    return _descended(_descended(model, sampled, _NUDGE), sampled, -_NUDGE)


def with_free_paint(model: WallModel, sampled: Readings) -> WallModel:
    """If a lamp shines on the painted face that the camera sees: with that coat's thickness for the fit to find."""
    heating = model.drive.heating
    if not (heating and model.wall.paint) or heating.flux_is_known or heating.face == "back" or model.wall.free_input:
        return model
    wall = replace(model.wall, free_input="paint")
    coats = [fit_clock(model.with_wall(wall.with_free_input_times(factor)), sampled) for factor in _TRIED_COATS]
    return min(coats, key=lambda coated: attempt(np.zeros(0), coated, sampled).cost)


def fit_clock(model: WallModel, sampled: Readings) -> WallModel:
    """Roughly, and only the offset, for which nothing need be solved again."""
    if not model.drive.clock_is_free:
        return model

    def attempt_at(ticks: Array) -> Attempt:
        return attempt(
            ticks, model.with_clock_offset(model.drive.clock_offset + model.timeline.tick * ticks[0]), sampled
        )

    return descend(attempt_at(np.zeros(1)), attempt_at, _NUDGE, iterations=_MOST_ITERATIONS).model


def with_steps_scaled(model: WallModel, gain: float) -> WallModel:
    """Steps found in the video, and a lamp's flux, have no known size. The `gain` tells their true one."""
    if model.drive.heating:
        return model.with_drive(replace(model.drive, heating=model.drive.heating.times(gain)))
    if model.drive.start is not None:
        (step,) = model.drive.logged_steps
        scaled = replace(step, before=step.after - gain * step.size)
        return model.with_drive(replace(model.drive, logged_steps=(scaled,)))
    start = model.drive.logged_steps[0].before
    steps = [
        replace(step, before=start + gain * (step.before - start), after=start + gain * (step.after - start))
        for step in model.drive.logged_steps
    ]
    return model.with_drive(model.drive.with_sharp_steps(steps))


def with_surroundings_scaled(model: WallModel, sampled: Readings) -> WallModel:
    """With the change of the surroundings as large as the curves have it, as far as they can be believed.

    What they would still miss by may as well have drawn the scale along, and so holds it back.
    """
    surroundings = model.drive.changing_surroundings
    assert surroundings is not None

    def scaled(stds: float) -> WallModel:
        changed = surroundings.times(1 + stds * surroundings.relative_std)
        return fit_timing(model.with_drive(replace(model.drive, changing_surroundings=changed)), sampled)

    misfit, with_one_more = (np.median(attempt(np.zeros(0), own, sampled).misfit, axis=1) for own in (model, scaled(1)))
    per_std = misfit - with_one_more
    still_missed = misfit - per_std * (per_std @ misfit) / (per_std @ per_std + 1e-30)
    stds = per_std @ misfit / (per_std @ per_std + still_missed @ still_missed + 1e-30)
    return scaled(float(np.clip(stds, -_FURTHEST_SCALING, _FURTHEST_SCALING)))
