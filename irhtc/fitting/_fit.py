"""A fit of every pixel as a wall of its own, and what is known of it."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from irhtc._core.errors import InputError
from irhtc._core.statistics import typical
from irhtc._core.status import has_value
from irhtc._core.types import Array
from irhtc.experiment import Face
from irhtc.observing import Drive
from irhtc.wall import Wall

from ._curve_table import CurveTable, Match, Readings
from ._model import WallModel
from ._terms import ASYMMETRY, EXCESS
from ._timing import fit_clock, fit_timing, with_steps_scaled

SAMPLED_PIXELS = 300  # for what all pixels share; more would not sharpen the clock offset
FACES: dict[Face, int] = {"front": 1, "back": -1}  # the sign with which the asymmetry adds to each one's h
FEWEST_PIXELS = 30  # for a statistic of the map

_ADDED_NOISE_OF_FACE = {1: 0.5, -1: 2.0}  # over what the lateral correction adds to their mean; found by trial
_MISFIT_SHAPES = 3
_PIXELS_FOR_MISFIT_SHAPES = 100  # with fewer, the shapes would be noise
_PLAUSIBLE_GAIN = (0.2, 5)
_EXCESS_ROUNDS = 3
_NEGLIGIBLE_EXCESS = 0.05  # K
_BINS_BEFORE_STEP = 3  # which fix the level that a step starts from
_FEWEST_BINS_OF_STEP = 8
_STRONG_LIGHT = 0.8  # a quantile of the pixels' gains, to which a flux that is not known is set
_FLUX_ROUNDS = 2

_NONE_FOLLOWS_AIR = (
    "No pixel follows the air's history. Check that the log is of this run, that [air] columns names the air, "
    "and [video] frame_rate or times."
)
_NONE_FOLLOWS_HEATING = (
    "No h can explain the surface under this heating. Check [heating] flux and its times, and [wall] other_h and "
    "thickness."
)


@dataclass(frozen=True)
class LateralReport:
    """What the correction for conduction along the wall did. Arrays are (pixel,), relative to the table's unknown."""

    resolution: float
    """m: the width of stripes of h that keep half their contrast."""
    added_noise: Array
    change: Array
    of_edges: Array | None = None
    """The difference that it makes whether the free edges are cooled; None if they are said not to be."""


@dataclass(frozen=True)
class Drift:
    """The camera's drift, as the pixels themselves tell it."""

    kelvin: Array
    """(bin,), at the surroundings' temperature."""
    relative_std: float
    """What is left of its effect on a typical pixel's unknown, if the model is right."""
    relative_std_if_left: float
    """What it does to that, or a usual drift if that is more."""


@dataclass(frozen=True)
class FullFit:
    """The unknown at each pixel, and the model that gave it."""

    model: WallModel
    table: CurveTable
    readings: Readings
    """As they were fitted: without any drift, and without the effect of conduction along the wall."""
    match: Match
    shared_misfit: Array
    """(bin,), K: the median over a sample of pixels."""
    status: Array
    """(pixel,): what was known against each before the fit."""
    sample: Array
    """The indices of the pixels to which what all share was fitted."""
    lateral: LateralReport | None = None
    drift: Drift | None = None

    @property
    def wall(self) -> Wall:
        """As it was given."""
        return self.model.wall

    @property
    def drive(self) -> Drive:
        """With its timing as fitted."""
        return self.model.drive

    @property
    def level(self) -> Array:
        """(pixel,): the position on the table's known axis."""
        return self.readings.level

    @functools.cached_property
    def usable(self) -> Array:
        """(pixel,): true where the readings are sound and a curve fits them."""
        return has_value(self.status) & np.isfinite(self.match.value)

    @property
    def h(self) -> Array:
        """(pixel,), W m-2 K-1: the convective coefficient, where that was the unknown."""
        return self.match.value - self.model.linear_losses

    @property
    def has_two_faces(self) -> bool:
        """Whether each face has an h of its own."""
        return ASYMMETRY in self.match.terms

    def h_of_face(self, sign: int) -> tuple[Array, Array]:
        """Of the front (+1) or the back (-1), and its uncertainty from noise: each (pixel,), W m-2 K-1."""
        assert self.match.asymmetry_noise is not None
        share = 1 + sign * self.match.terms[ASYMMETRY]
        of_asymmetry, covariance = self.match.asymmetry_noise
        to_unknown = share * self.match.value
        to_asymmetry = sign * self.h
        variance = (to_unknown * self.match.relative_std) ** 2 + to_asymmetry**2 * of_asymmetry
        if self.lateral:
            variance += (_ADDED_NOISE_OF_FACE[sign] * self.match.value * self.lateral.added_noise) ** 2
        return share * self.h, np.sqrt(variance + 2 * to_unknown * to_asymmetry * covariance)

    @property
    def relative_noise(self) -> Array:
        """(pixel,): the unknown's uncertainty from noise, with what the lateral correction adds."""
        if self.lateral is None:
            return self.match.relative_std
        return np.hypot(self.match.relative_std, self.lateral.added_noise)

    @functools.cached_property
    def swing(self) -> Array:
        """(pixel,), K: how far the fitted temperature moves."""
        node = np.rint(np.nan_to_num(self.match.position)).astype(int)
        return np.ptp(self.table.curves, axis=-1)[np.rint(self.level).astype(int), node] * self.match.gain

    def fitted_curves(self, pixels: Array) -> Array:
        """(bin, pixel), K, of these pixels; without the effect of conduction along the wall."""
        return self.table.fitted(self.match, self.level, pixels)

    def h_of_each_step(self) -> list[Array]:
        """From each step's own bins; NaN for a step with too few."""
        steps = self.drive.steps
        if len(steps) == 1 or self.drive.heating:
            return [self.h]
        bin_times = self.model.timeline.bin_times
        starts = np.searchsorted(bin_times.last, [step.time for step in steps[1:]])
        maps = []
        for start, stop in pairwise([0, *starts, len(bin_times)]):
            bins = slice(max(start - _BINS_BEFORE_STEP, 0), stop)
            if bins.stop - bins.start < _FEWEST_BINS_OF_STEP:
                maps.append(np.full(len(self.level), np.nan))
            else:
                match = self.table.of_bins(bins).match(replace(self.readings, kelvin=self.readings.kelvin[bins]))
                maps.append(match.value - self.model.linear_losses)
        return maps


def spread_sample(preferred: Array, allowed: Array, count: int = SAMPLED_PIXELS) -> Array:
    """The indices of pixels spread over the `preferred` ones, or over all that are `allowed` if those are few."""
    candidates = np.flatnonzero(preferred if preferred.sum() >= FEWEST_PIXELS else allowed)
    return candidates[np.linspace(0, len(candidates) - 1, min(len(candidates), count)).astype(int)]


def _shared_misfit(table: CurveTable, sampled: Readings, *, is_heated: bool) -> tuple[Array, Array]:
    """The median misfit (bin,) of a sample, and the shapes (bin, shape) in which its pixels miss together."""
    misfit = table.misfit(sampled)
    misfit = misfit[:, np.isfinite(misfit).all(axis=0)]
    if not misfit.size:
        raise InputError(_NONE_FOLLOWS_HEATING if is_heated else _NONE_FOLLOWS_AIR)
    median = np.median(misfit, axis=1)
    if misfit.shape[1] < _PIXELS_FOR_MISFIT_SHAPES:
        return median, np.empty((len(misfit), 0))
    weighted = misfit * table.root_weight[:, None]
    weighted /= np.linalg.norm(weighted, axis=0) + 1e-30
    leading = np.linalg.eigh(weighted @ weighted.T).eigenvectors[:, -_MISFIT_SHAPES:]
    return median, leading / table.root_weight[:, None]


def _with_typical_excess(model: WallModel, sampled: Readings) -> WallModel:
    """Where h depends on the difference, an excess is no mere addition. So the typical one is solved for."""
    for _ in range(_EXCESS_ROUNDS):
        match = model.table().match(sampled)
        lacking = typical(match.gain * match.terms[EXCESS], np.isfinite(match.value))
        if not abs(lacking) > _NEGLIGIBLE_EXCESS:
            break
        model = replace(model, excess=model.excess + lacking).solved()
    return model


def _with_flux_of_video(model: WallModel, sampled: Readings) -> WallModel:
    """Radiation is not in proportion to the rise, so even a flux that is not known must have about its true size."""
    for _ in range(_FLUX_ROUNDS):
        match = model.table().match(sampled)
        gains = match.gain[np.isfinite(match.value)]
        if len(gains):
            model = with_steps_scaled(model, float(np.quantile(gains, _STRONG_LIGHT)))
    return model


def fit_shared(model: WallModel, sampled: Readings, *, roughly: bool = False) -> WallModel:
    """Fit what all pixels share: the timing and, where only the video tells it, the size of the drive.

    `roughly` is for a round that others will follow: of the timing, only the clock offset is then fitted.
    """
    if model.wall.h_exponent and EXCESS in model.terms:
        model = _with_typical_excess(model, sampled)
    model = fit_clock(model, sampled) if roughly else fit_timing(model, sampled)
    if model.drive.heating and not model.drive.has_known_flux and sampled.amplitude is None:
        return _with_flux_of_video(model, sampled)
    size_is_unknown = model.drive.origin in ("video", "steady") and sampled.amplitude is None
    size_matters = model.wall.emissivity or not model.wall.is_plain
    if size_is_unknown and size_matters:
        gain = np.median(model.table().match(sampled).gain)
        model = with_steps_scaled(model, float(np.clip(gain, *_PLAUSIBLE_GAIN)))
    return model


def fit_each_pixel(model: WallModel, readings: Readings, sample: Array, status: Array) -> FullFit:
    """Fit each pixel as a wall of its own. The `sample` tells the shapes in which they miss together."""
    table = model.table()
    shared_misfit, misfit_shapes = _shared_misfit(table, readings[sample], is_heated=model.drive.heating is not None)
    return FullFit(model, table, readings, table.match(readings, misfit_shapes), shared_misfit, status, sample)
