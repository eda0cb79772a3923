"""A synthetic experiment: a test that has not been run yet, put through the same fit and the same budget as a real one.

The wall's model gives the surface's history. With the camera's noise, that becomes a small patch of like pixels.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from irhtc._core.findings import Findings
from irhtc._core.statistics import typical
from irhtc._core.status import Status, has_value
from irhtc._core.types import Array, no_progress
from irhtc.diagnosis import INPUTS, judge_pixels, uncertainty_budget
from irhtc.experiment import Experiment, PlanSettings
from irhtc.fitting import (
    AMPLIFIED_NOISE,
    SMOOTHING,
    Propagation,
    Run,
    fit_h,
    fit_log_linear,
    response_at,
    solve_for_h,
    with_fitted_drive,
)
from irhtc.imaging import lay_grid
from irhtc.observing import Bins, BinTimes, Drive, History, Observation, Region, Step, bin_edges
from irhtc.physics import SECOND_RADIATION_CONSTANT, Planck
from irhtc.readers import DEFAULT_WAVELENGTH
from irhtc.wall import Wall, stated_wall

_PATCH = (48, 48)  # pixels; wide enough for conduction along the wall to be corrected for as on a real map
_PLANCK_B = SECOND_RADIATION_CONSTANT / DEFAULT_WAVELENGTH
_MOST_READINGS = 20_000  # of the log; a faster one is taken in means of several
_SETTLED = 4  # time constants of the air
_SEED = 0


class Schedule(NamedTuple):
    """How a test is filmed."""

    lead_in: float
    """s, before the step."""
    duration: float
    """s, after it."""
    frame_rate: float
    """Hz."""

    @property
    def frames(self) -> int:
        """In all."""
        return int((self.lead_in + self.duration) * self.frame_rate) + 1


class Mapped(NamedTuple):
    """What the fit has made of it."""

    budget: dict[str, float]
    """The relative standard uncertainty of h from each source; empty if no h was found."""
    sensitivities: dict[str, float]
    """d ln h / d ln input, of those that are taken as exact."""
    flags: Status
    """Those that most of the pixels have."""
    resolution: float
    """m; NaN unless conduction along the wall is corrected for."""


def _drive(settings: PlanSettings, schedule: Schedule) -> Drive:
    length = schedule.lead_in + schedule.duration
    readings = int(np.clip(length * settings.log_rate, 2, _MOST_READINGS))
    time = np.linspace(0, length, readings + 1)
    since = np.maximum(time - schedule.lead_in, 0)
    share = -np.expm1(-since / settings.air_lag) if settings.air_lag else since > 0
    room = float(settings.room)
    step = Step(schedule.lead_in, schedule.lead_in + _SETTLED * settings.air_lag, room, room + settings.step)
    noise = settings.air_noise * np.sqrt(min(readings / (length * settings.log_rate), 1))
    return Drive(History(time, room + settings.step * share, noise=noise).sharpened([step]), (step,), "log", room)


def _observation(experiment: Experiment, settings: PlanSettings, schedule: Schedule) -> Observation:
    """Of a surface that stays at the room's temperature, in the bins that a map would choose."""
    times = np.arange(schedule.frames) / schedule.frame_rate
    rough_history = -np.expm1(-3 * np.maximum(times - schedule.lead_in, 0) / schedule.duration)
    edges = bin_edges(times, [schedule.lead_in], times, rough_history)
    bin_times = BinTimes.of_frames([times[start:stop] for start, stop in pairwise(edges)])
    mask = np.ones(_PATCH, bool)
    kelvin = np.full((len(bin_times), mask.size), settings.room, np.float32)
    drift = np.zeros(len(bin_times)) if settings.reference_patch else None
    return Observation(
        Region(mask, np.zeros(mask.size, bool), kelvin[0].reshape(_PATCH)),
        lay_grid(mask, experiment.region, Findings(), rotor=None, pixel_size=settings.pixel_size),
        Bins(kelvin, bin_times, np.zeros(mask.size, np.uint16), 0, drift),
        _drive(settings, schedule),
        times,
        pixel_size=settings.pixel_size,
        emissivity=settings.emissivity,
        planck_b=_PLANCK_B,
        is_noiseless=False,
        is_warped=False,
        rotor=None,
    )


def _as_filmed(bins: Bins, surface: Array, settings: PlanSettings) -> Bins:
    """A camera's noise is even in counts, and so is less in kelvin where the surface is warm."""
    radiance = Planck(r1=1.0, r2=1.0, b=_PLANCK_B).counts

    def slope(kelvin: Array | float) -> Array:
        return radiance(kelvin + 0.5) - radiance(kelvin - 0.5)

    noise = settings.noise * slope(float(settings.room)) / slope(surface)
    frames = bins.times.frames
    scatter = np.random.default_rng(_SEED).standard_normal(bins.kelvin.shape)
    kelvin = surface[:, None] + (noise / np.sqrt(frames))[:, None] * scatter
    weight = frames * noise**-2.0 / np.mean(noise**-2.0)
    return replace(bins, kelvin=kelvin.astype(np.float32), times=replace(bins.times, weight=weight))


class SyntheticExperiment:
    """One wall, filmed to one schedule."""

    def __init__(self, experiment: Experiment, settings: PlanSettings, schedule: Schedule) -> None:
        self._experiment = experiment
        self._settings = settings
        self._observation = _observation(experiment, settings, schedule)
        self.wall: Wall = stated_wall(experiment, self._observation, Findings())

    def tau(self, h: float) -> float:
        """s, with radiation and any coats."""
        _, tau = response_at(h, self._observation, self.wall, self._experiment)
        return tau

    def at(self, h: float) -> Mapped:
        """Film the wall at this h, and map it."""
        observation = self._observation
        surface, _ = response_at(h, observation, self.wall, self._experiment)
        observation = replace(observation, bins=_as_filmed(observation.bins, surface, self._settings))

        settings = self._experiment.fit
        full = fit_h(Run(observation, self.wall, self._experiment), no_progress, is_synthetic=True)
        observation = with_fitted_drive(observation, full)
        solution = solve_for_h(full, fit_log_linear(observation, full, settings.method), settings.method)
        status = judge_pixels(observation, full, solution)
        usual_flags = Status(sum(flag for flag in Status if np.mean(status & flag > 0) > 0.5))
        good = has_value(status)
        if good.mean() <= 0.5:
            return Mapped({}, {}, usual_flags | Status.NO_FIT, np.nan)
        budget = uncertainty_budget(observation, full, solution, Propagation(full, tuple(INPUTS.values())), good)
        stds = {"sharpening" if source == AMPLIFIED_NOISE else source: std for source, std in budget.stds.items()}
        stds.pop(SMOOTHING, None)  # which depends on the real map's detail
        sizes = {source: typical(std / solution.h, good) for source, std in stds.items()}
        return Mapped(sizes, budget.exact_inputs, usual_flags, full.lateral.resolution if full.lateral else np.nan)
