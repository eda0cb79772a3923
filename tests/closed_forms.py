"""Walls solved on paper, and the little that a fit needs to be run on them without a video."""

from dataclasses import replace

import numpy as np
from scipy import optimize

from irhtc._core.findings import Findings
from irhtc._core.types import no_progress
from irhtc.experiment import RegionSettings, Solid, load_experiment
from irhtc.fitting import Run, fit_h, problem_of
from irhtc.fitting._model import WallModel
from irhtc.imaging import lay_grid
from irhtc.observing import Bins, BinTimes, Drive, History, Observation, Region, Step
from irhtc.wall import Layer, Thickness, Wall

ROOM = 295.0
HEAT_CAPACITY = 1.7e6


def plate_share_of_step(since, h, conductivity, depth):
    """Of a plate's surface, `since` seconds after a sharp step: Carslaw and Jaeger's series, by a bracketing solver."""
    biot = h * depth / conductivity
    fourier = conductivity * np.maximum(since, 0) / (HEAT_CAPACITY * depth**2)
    left = 0.0
    for n in range(80):
        zeta = optimize.brentq(lambda z: z * np.sin(z) - biot * np.cos(z), n * np.pi, (n + 0.5) * np.pi)
        left = left + 2 * biot / (zeta**2 + biot**2 + biot) * np.exp(-(zeta**2) * fourier)
    return np.where(since > 0, 1 - left, 0)


def sharp_drive(*times_and_rises, origin="given", clock_is_free=False):
    steps = []
    for time, rise in times_and_rises:
        before = steps[-1].after if steps else ROOM
        steps.append(Step(time, time, before, before + rise))
    return Drive(History.of_steps(steps), tuple(steps), origin, ROOM, clock_is_free=clock_is_free)


def wall_of(conductivity, depth, pixels, spreads=None):
    """`spreads` are the relative standard uncertainties of its properties."""
    relative_std = dict.fromkeys(["conductivity", "density", "specific_heat"], 0.0) | (spreads or {})
    solid = Solid(conductivity, density=1000, specific_heat=HEAT_CAPACITY / 1000, relative_std=relative_std)
    return Wall(Layer(solid, Thickness(np.full(pixels, 2 * depth))))


def observation_of(kelvin, times, drive, pixel_size=None):
    """`kelvin` is (frame, y, x), and each frame is a bin."""
    mask = np.ones(kelvin.shape[1:], bool)
    bin_times = BinTimes.of_moments(times, np.ones(len(times), int))
    bins = Bins(kelvin[:, mask].astype(np.float32), bin_times, np.zeros(mask.size, np.uint16), 0, None)
    region = Region(mask, np.zeros(mask.size, bool), kelvin[-1])
    grid = lay_grid(mask, RegionSettings(), Findings(), rotor=None, pixel_size=pixel_size)
    camera = {"emissivity": None, "planck_b": 1428.0, "is_noiseless": True}
    return Observation(region, grid, bins, drive, times, pixel_size, **camera, is_warped=False, rotor=None)


def settings_of(**tables):
    """Unless the `tables` say otherwise, the wall is stated to be bare, and the camera not to drift."""
    stated = {"video": {"path": "unread.seq"}, "wall": {"paint": False}, "uncertainty": {"drift": 0}}
    return load_experiment(stated, **tables)


def fitted(kelvin, times, drive, *, conductivity, depth, pixel_size=None, spreads=None, as_stated=False, **tables):
    """A fit `as_stated` looks for no effect that is not stated."""
    wall = wall_of(conductivity, depth, kelvin[0].size, spreads)
    observation = observation_of(kelvin, times, drive, pixel_size)
    return fit_h(Run(observation, wall, settings_of(**tables)), no_progress, is_synthetic=as_stated)


def model_of(times, drive, wall):
    """The wall's model as it is stated, before any fit."""
    observation = observation_of(np.full((len(times), 1, len(wall.depth)), ROOM), times, drive)
    problem = problem_of(Run(observation, wall, settings_of()))
    return WallModel.build(replace(problem, known_range=(wall.depth.min(), wall.depth.max())))
