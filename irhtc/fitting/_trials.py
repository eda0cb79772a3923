"""Would the model fit if the run had been otherwise? Each trial changes one thing, on a sample of the pixels."""

from __future__ import annotations

import copy
import functools
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from irhtc._core.statistics import excess_in_quadrature, thinned
from irhtc._core.types import Array
from irhtc.experiment import sloping_curve
from irhtc.observing import Drive, History, Surroundings
from irhtc.physics import first_order_lags
from irhtc.wall import Wall

from ._descent import Attempt, attempt, descend
from ._drift import LARGEST_DRIFT, solve_drift
from ._fit import FullFit
from ._model import WallModel
from ._timing import fit_timing, with_free_paint

_PIXELS = 100  # tell one shared number as well as all would
_NUDGE = 0.05  # in ticks of the clock, and in tenths of the logarithm of the input
_LOG_PER_UNIT = 0.1
_MOST_ITERATIONS = 12
_LEAST_PROGRESS = 0.03  # of the misfit, in one iteration; an input that gains less is not the cause
_BEGINS_TO_MOVE = 0.02  # of the swing
_POINTS_PER_RISE = 60
_RISE_LENGTH = 8  # time constants
_LONGEST_HEATING_LAG = 0.1  # of the record, or of one cycle
_USUAL_SLOPE = 0.004  # 1/K, of a polymer's specific heat
_SLOPES = (0.0005, 0.012)
_NO_PARAMETERS = np.zeros(0)


class Trial(NamedTuple):
    """The best that one change can do."""

    value: float
    """Of the input that was freed, if one was."""
    misfit: float
    """K rms beyond noise."""
    change: float
    """The typical ratio of the unknown to what it was."""
    model: WallModel


class Trials:
    """The trials of one fit."""

    def __init__(self, fit: FullFit) -> None:
        pixels = thinned(fit.sample, _PIXELS)
        weight = fit.table.weight
        self.model = fit.model
        """What the trials start from."""
        self._readings = fit.readings[pixels]
        self._unknown = fit.match.value[pixels]
        self._residual_from_noise = np.median(fit.match.noise[pixels]) * np.sqrt((len(weight) - 3) / weight.sum())
        self.misfit = self._misfit_of(attempt(_NO_PARAMETERS, fit.model, self._readings))
        """K rms beyond noise, with that model."""

    def given(self, trial: Trial) -> Trials:
        """The trials that start from what another has found."""
        trials = copy.copy(self)
        trials.model = trial.model
        trials.misfit = trial.misfit
        return trials

    def _misfit_of(self, tried: Attempt) -> float:
        frames = tried.model.timeline.bin_times.weight.sum()
        residual = np.sqrt(np.median((tried.misfit**2).sum(axis=0)) / frames)
        return float(excess_in_quadrature(residual, self._residual_from_noise))

    def _outcome(self, tried: Attempt, value: float = np.nan) -> Trial:
        ratios = tried.model.table().match(self._readings).value / self._unknown
        change = float(np.nanmedian(ratios)) if np.isfinite(ratios).any() else np.inf
        return Trial(value, self._misfit_of(tried), change, tried.model)

    def _of_model(self, model: WallModel) -> Trial:
        return self._outcome(attempt(_NO_PARAMETERS, fit_timing(model, self._readings), self._readings))

    def _rebuilt(self, drive: Drive, *, time_factor: float = 1.0, known_factor: float = 1.0) -> WallModel:
        model = self.model
        bin_times = replace(model.timeline.bin_times, nodes=time_factor * model.timeline.bin_times.nodes)
        known = known_factor * model.levels.values
        return WallModel.build(model.wall, drive, bin_times, model.unknown, known, model.freedoms)

    def _ticks_to_onset(self, model: WallModel) -> float:
        """What puts the first step where the surface begins to move. A wrong input may have drawn the clock far off."""
        kelvin = self._readings.kelvin
        moved = abs(np.median(kelvin - kelvin[0], axis=1))
        onset = model.timeline.bin_times.middle[np.argmax(moved > _BEGINS_TO_MOVE * moved.max())]
        return float(model.drive.steps[0].time - onset) / model.timeline.tick

    def _best(self, model_for: Callable[[float], WallModel], starts: list[float], limits: tuple[float, float]) -> Trial:
        """Free the input that `model_for` takes, and the clock with it."""
        model_for = functools.cache(model_for)

        def value_at(parameters: Array) -> float:
            return float(np.exp(np.clip(_LOG_PER_UNIT * parameters[0], *np.log(limits))))

        def attempt_at(parameters: Array) -> Attempt:
            model = model_for(value_at(parameters))
            if model.drive.clock_is_free:
                model = model.with_clock_offset(model.drive.clock_offset + model.timeline.tick * parameters[1])
            return attempt(parameters, model, self._readings)

        attempts = []
        for start in starts:
            input_only = np.array([np.log(start) / _LOG_PER_UNIT, 0])
            onto_onset = np.array([0, self._ticks_to_onset(model_for(value_at(input_only)))])
            attempts.append(attempt_at(input_only))
            if not self.model.timeline.bin_times.period:  # a folded record has no onset
                attempts.append(attempt_at(input_only + onto_onset))
        first = min(attempts, key=self._misfit_of)
        best = descend(first, attempt_at, _NUDGE, iterations=_MOST_ITERATIONS, least_progress=_LEAST_PROGRESS)
        return self._outcome(best, value_at(best.parameters))

    def of_depth(self) -> Trial:
        """The factor on the wall's depth."""
        drive = self.model.drive
        return self._best(lambda factor: self._rebuilt(drive, known_factor=factor), [1, 0.25, 0.5, 2, 4], (0.05, 20))

    def _stretched(self, factor: float) -> WallModel:
        drive = self.model.drive
        if drive.clock_is_free:  # so that the first step stays at the same frame
            drive = replace(drive, clock_offset=drive.logged_steps[0].time - factor * drive.steps[0].time)
        return self._rebuilt(drive, time_factor=factor)

    def of_time_scale(self, guess: float, *, is_free: bool = True) -> Trial:
        """The factor on the frames' times: the best one from near 1 or near `guess`, or else `guess` itself."""
        if is_free:
            return self._best(self._stretched, [1.0, guess], (1e-3, 1e3))
        return self._best(self._stretched, [guess], (guess, guess))

    def _with_first_order_air(self, lag: float) -> WallModel:
        drive = self.model.drive
        steps = drive.logged_steps
        since_onset = _RISE_LENGTH * lag * np.linspace(0, 1, _POINTS_PER_RISE) ** 2
        time = np.unique([step.time + since_onset for step in steps])
        kelvin = np.full(len(time), steps[0].before)
        for step in steps:
            kelvin += step.size * (1 - np.exp(-np.maximum(time - step.time, 0) / lag))
        return self._rebuilt(replace(drive, air=History(time, kelvin), clock_is_free=True, lag_is_free=False))

    def of_air_lag(self) -> Trial:
        """The time constant (s) of an air that takes each of the steps exponentially, whatever its log says."""
        tick = self.model.timeline.tick
        length = float(np.ptp(self.model.timeline.bin_times.nodes))
        return self._best(self._with_first_order_air, [max(tick, length / 100)], (tick / 10, length))

    def of_heating_lag(self) -> Trial:
        """The time constant (s) with which the flux follows its log."""
        drive = self.model.drive
        assert drive.heating is not None
        heating = drive.heating
        tick = self.model.timeline.tick

        def model_for(lag: float) -> WallModel:
            offset = drive.clock_offset + lag - heating.lag if drive.clock_is_free else drive.clock_offset
            return self.model.with_drive(replace(drive, heating=replace(heating, lag=lag), clock_offset=offset))

        longest = _LONGEST_HEATING_LAG * float(np.ptp(self.model.timeline.bin_times.nodes))
        return self._best(model_for, [tick / 2, 2 * tick], (tick / 20, longest))

    def of_wall(self, wall: Wall) -> Trial:
        """Another wall, of the same thickness."""
        return self._of_model(with_free_paint(self.model.with_wall(wall), self._readings))

    def of_warming(self) -> Trial:
        """The share (1/K) by which the specific heat rises with each kelvin."""
        wall = self.model.wall

        def model_for(slope: float) -> WallModel:
            curves = wall.layer.solid.curves | {"specific_heat": sloping_curve(slope)}
            return self.model.with_wall(wall.with_solid(curves=curves))

        return self._best(model_for, [_USUAL_SLOPE], _SLOPES)

    def of_unequal_faces(self) -> Trial:
        """Each pixel with an h of its own on either face."""
        return self._of_model(self.model.with_freedom("asymmetry"))

    def _with_surroundings(self, time: Array, rise: Array) -> WallModel:
        drive = self.model.drive
        surroundings = Surroundings(History(time, drive.surroundings + rise), "a trial")
        return self.model.with_drive(replace(drive, changing_surroundings=surroundings))

    def of_surroundings(self, history: History) -> Trial:
        """Surroundings that change as this does."""
        return self._of_model(self._with_surroundings(history.time, history.kelvin - history.kelvin[0]))

    def of_surroundings_lag(self) -> Trial:
        """The time constant (s) of surroundings that follow the air."""
        timeline = self.model.timeline
        air = self.model.drive.air.means(timeline.edges)
        length = float(np.ptp(timeline.bin_times.nodes))

        def model_for(lag: float) -> WallModel:
            rise = first_order_lags(air - air[0], timeline.step, np.array([1 / lag]))[:, 0]
            return self._with_surroundings(timeline.edges, rise)

        return self._best(model_for, [length / 10, length / 2, 3 * length], (length / 100, 30 * length))

    def of_drift(self) -> Trial | None:
        """The drift (K rms) that all pixels share; None if that is more than a camera's."""
        drift, model, readings = solve_drift(self.model, self._readings)
        size = float(np.std(drift.kelvin))
        if not size < LARGEST_DRIFT:
            return None
        return Trial(size, self._misfit_of(attempt(_NO_PARAMETERS, model, readings)), np.nan, model)
