"""Finding the readings that are not of the surface, frame by frame: a hand, a glint, a strut, a saturated frame.

The first pass over a video keeps every frame's readings at a few probe pixels, and its largest change at any pixel.
If those show no outlier, nothing more is done. If they do, the video is read again through a `Screen`.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy import ndimage

from irhtc._core.statistics import thinned
from irhtc._core.threads import chunks, thread_map
from irhtc._core.types import Array

from ._expected import OUTLIER, orthonormal, robust_fit, scale_of, without_worst_stretch
from ._jumps import Jump, Probes, find_jumps
from ._reading import PixelReader, Screen

_Sums = TypeVar("_Sums")

_FEWEST_FRAMES = 40  # with fewer, the regression could follow a disturbance

# As shares of the surface's swing; found by trial. The regression is not meant to be more exact than this.
_LEAST_OUTLIER = 0.015
_FRAME_IS_DISTURBED = 0.03  # if most of the region is off by this
_SUDDEN = 0.05  # between two frames, at any one pixel

_TIMING = 0.005  # of the record: by how much the drive may as yet be out of step with the video
_SOUND_QUANTILE = 0.3  # of a frame's residuals; it tells their size even where 70 % of the picture is hidden
_SOUND_QUANTILE_OF_NORMAL = 0.385  # of the size of a unit normal variable
_MOST_SET_ASIDE = 0.3  # of the frames; where more seem disturbed, the drive is not what it is taken to be
_MANY_OUTLIERS = 0.1  # of the probes; beside so many, there are others that are too small to be told
_LEAST_SHARE_IN_MOTION = 0.03  # of the pixels; fewer are outliers whenever a frame is placed a little off
_HIDDEN_PROBES = 1 / 3  # of them show a hand's coming and going; the others may be as warm as it is
_TOUCHED = 3  # times the usual residual, in a frame next to a disturbed one
_ROUNDS = 3
_FRAMES_AROUND = 9  # whose median is the usual change between two frames
_LEARNING_FRAMES = 120
_MOST_HISTORIES = 7  # beside a constant; the walls under one drive differ in no more ways
_PIXELS_AT_ONCE = 4096
_MOST_JUMP_COLUMNS = 30


@dataclass(frozen=True)
class Incidents:
    """What has happened to a recording."""

    disturbed: Array
    """(frame,): the share of the pixels whose readings were set aside; 1 where the whole frame was."""
    lost: Array | None
    """(pixel,): the share of each one's readings that were set aside, weighted by what they tell; None if none were."""
    jumps: tuple[Jump, ...] = ()

    @property
    def noise_factor(self) -> Array | float:
        """(pixel,): by how much the noise of a fit is larger than its residuals make it seem.

        A reading that is set aside tells nothing, and the value in its place has no noise to show in the residuals.
        That value has an error of its own, from the few frames of the regression.
        """
        if self.lost is None:
            return 1.0
        kept = np.maximum(1 - self.lost, 0.1)
        return np.sqrt(1 / kept**2 + self.lost**2 * len(self.disturbed) / _LEARNING_FRAMES)


class _Regression:
    """Of the probe pixels in some `frames`. Arrays are (frame, probe) or (frame,), in the signal."""

    def __init__(self, reader: PixelReader, frames: Array, histories: Array, jumps: list[Jump]) -> None:
        self._reader = reader
        self.frames = frames
        values = reader.probed(frames)
        self._level = np.sort(thinned(values, _LEARNING_FRAMES), axis=0)[min(len(frames), _LEARNING_FRAMES) // 4]
        is_read = np.isfinite(self._level)
        self.places = {name: np.flatnonzero(own[is_read]) for name, own in reader.probe_places.items()}
        self.places = {name: own for name, own in self.places.items() if len(own)}
        self._values = (values - self._level)[:, is_read]
        if "region" not in self.places:
            return

        ranked = np.sort(np.nan_to_num(thinned(self._values, _LEARNING_FRAMES)[:, self.places["region"]]), axis=0)
        trimmed = len(ranked) // 20
        self.swing = float(np.median(ranked[-1 - trimmed] - ranked[trimmed]))
        self.least = max(_LEAST_OUTLIER * self.swing, OUTLIER * reader.view.survey.noise, 1e-30)
        self._smooth = orthonormal(histories[frames])
        steps = [frames >= jump.frame for jump in jumps[:_MOST_JUMP_COLUMNS]]
        self.basis = np.column_stack([self._smooth, *(step / np.float32(len(step) ** 0.5) for step in steps)])
        trust = without_worst_stretch(self.basis, self._values[:, self.places["region"]], self.least)
        self.coefficients, self.residual = robust_fit(self.basis, self._values, self.least, trust)
        self._sizes = np.sort(abs(self.residual[:, self.places["region"]]), axis=1)  # NaN sorts last

    def _timing_allowance(self, reach: int) -> Array:
        """How far the fastest of a few pixels bend within this many frames, as they do at a step."""
        fitted = self._smooth @ self.coefficients[: self._smooth.shape[1], thinned(self.places["region"], 16)]
        times = self._reader.view.times[self.frames]
        apart = np.minimum(reach * np.median(np.diff(times)), np.minimum(times - times[0], times[-1] - times))
        around = [np.interp(times - apart, times, own) + np.interp(times + apart, times, own) for own in fitted.T]
        bend = abs(around - 2 * fitted.T).max(axis=0)
        return ndimage.maximum_filter1d(bend, 2 * reach + 1)

    def tolerance(self, reach: int) -> Array:
        """(frame, 2): a residual beyond this is an outlier; in the region, and beside it.

        It widens wherever the regression fits none of the pixels well. Only the region feels the timing of a step.
        """
        sound = np.nan_to_num(self._sizes[:, int(_SOUND_QUANTILE * self._sizes.shape[1])])
        beside = np.maximum(self.least, OUTLIER * sound / _SOUND_QUANTILE_OF_NORMAL)
        return np.column_stack([beside + self._timing_allowance(reach), beside])

    def outliers(self, tolerance: Array) -> Array:
        """(frame,): the share of the probes that have one."""
        is_beside = np.ones(self.residual.shape[1], int)
        is_beside[self.places["region"]] = 0
        is_sound = abs(self.residual) <= np.maximum(tolerance[:, is_beside], OUTLIER * scale_of(self.residual))
        return 1 - np.count_nonzero(is_sound, axis=1) / is_sound.shape[1]

    @functools.cached_property
    def probes(self) -> Probes:
        return Probes(self._values, self.residual, self.places)

    def disturbed_frames(self, reach: int) -> Array:
        """(frame,): true where so much is disturbed that the rest of the frame cannot be trusted either."""
        outliers = self.outliers(self.tolerance(reach))
        has_many = outliers > _MANY_OUTLIERS + 2 * np.median(outliers)
        surely = self._leaves_course(reach) | (has_many & (has_many.mean() < _MOST_SET_ASIDE / 2))
        if not surely.any():
            return surely
        is_touched = self._typical > _TOUCHED * np.nanmedian(self._typical) + self._timing_allowance(reach)
        return ndimage.binary_propagation(surely, mask=surely | is_touched)

    @property
    def _typical(self) -> Array:
        """(frame,): the median size of the region's residuals."""
        return self._sizes[:, self._sizes.shape[1] // 2]

    def _leaves_course(self, reach: int) -> Array:
        """(frame,): true where most of the region does.

        What hides a pixel comes suddenly and goes suddenly. A surface that is merely early or late does not do both,
        and nor does one whose h changes.
        """
        limit = max(_FRAME_IS_DISTURBED * self.swing, self.least, OUTLIER * float(np.nanmedian(self._typical)))
        is_off = ~(self._typical <= limit)
        if not is_off.any():
            return is_off
        changes = np.diff(self.residual[:, self.places["region"]], axis=0)
        allowance = self._timing_allowance(reach)
        for (stretch,) in ndimage.find_objects(ndimage.label(is_off)[0]):
            margin = stretch.stop - stretch.start + 1  # in which a hand slides in, or out
            around = slice(max(stretch.start - margin, 0), stretch.stop + margin)
            sudden = limit / 2 + allowance[around].max()
            rises, falls = ~(changes[around].max(axis=0) <= sudden), ~(changes[around].min(axis=0) >= -sudden)
            is_at_end = stretch.start == 0 or stretch.stop == len(is_off)
            is_off[stretch] = np.mean(rises | falls if is_at_end else rises & falls) > _HIDDEN_PROBES
        return is_off

    @property
    def steps(self) -> Array:
        """(frame, jump): the part of the basis that stands for the jumps."""
        return self.basis[:, self._smooth.shape[1] :]

    def main_histories(self) -> Array:
        """(frame, history): a constant, the few sums of the basis in which the probes differ, and the `steps`."""
        vectors = np.linalg.svd(self.coefficients[: self._smooth.shape[1]], full_matrices=False).U[:, :_MOST_HISTORIES]
        return np.hstack([orthonormal(np.column_stack([np.ones(len(self.basis)), self._smooth @ vectors])), self.steps])


def _has_sudden_change(largest_change: Array, limit: Array) -> Array:
    usual = ndimage.median_filter(largest_change, _FRAMES_AROUND, mode="mirror")
    return largest_change > 2 * usual + limit


def _screen(
    reader: PixelReader, regression: _Regression, tolerance: Array, outliers: Array, importance: Array
) -> Screen:
    """Every pixel's regression on the main histories, from the least disturbed frame in each stretch of the record."""
    frames = regression.frames
    histories = regression.main_histories()
    progress = np.cumsum(importance[frames])
    stretches = np.split(
        np.arange(len(frames)), np.searchsorted(progress, np.linspace(0, progress[-1], _LEARNING_FRAMES))
    )
    unusual = np.maximum(outliers - 2 * np.median(outliers), 0)  # the very cleanest would all have a strut at one place
    chosen = np.array([own[np.argmin(unusual[own])] for own in stretches if len(own)])
    values = reader.readings(frames[chosen])
    trust = 1 / (1 + (outliers[chosen, None] / (np.median(outliers) + 1 / len(regression.residual.T))) ** 2)

    def fit(pixels: slice) -> Array:
        ranked = np.sort(values[:, pixels], axis=0)
        level = ranked[len(ranked) // 2]  # NaN, where most readings are lacking
        coefficients, residual = robust_fit(histories[chosen], values[:, pixels] - level, regression.least, trust)
        return np.vstack([level, coefficients, OUTLIER * scale_of(residual)])

    fitted = np.hstack(thread_map(np.errstate(all="ignore")(fit), chunks(values.shape[1], _PIXELS_AT_ONCE)))
    of_frames = np.full((len(importance), histories.shape[1] + 3), np.nan, np.float32)
    of_frames[frames] = np.column_stack([np.ones(len(frames)), histories, tolerance])
    return Screen(of_frames[:, :-2], fitted[:-1], of_frames[:, -2:], fitted[-1], importance)


def _without_disturbed_frames(
    reader: PixelReader, plain: _Regression, histories: Array, jumps: list[Jump], reach: int
) -> _Regression:
    regression = _Regression(reader, plain.frames, histories, jumps) if jumps else plain
    for _ in range(_ROUNDS):  # a large disturbance hides a smaller one
        kept = regression.frames[~regression.disturbed_frames(reach)]
        if len(kept) == len(regression.frames) or len(kept) < (1 - _MOST_SET_ASIDE) * len(plain.frames):
            break
        regression = _Regression(reader, kept, histories, jumps)
    return regression


def _sound_frames_and_jumps(
    reader: PixelReader, plain: _Regression, histories: Array, reach: int
) -> tuple[_Regression, list[Jump]]:
    """A disturbance begins and ends with a jump too. So at first only those at a gap in the frames are believed."""
    view = reader.view
    is_frozen = reader.is_frozen & (view.survey.noise > 0)  # without noise, a frame may well equal the one before

    def jumps_in(own: _Regression, *, anywhere: bool) -> list[Jump]:
        return find_jumps(own.probes, own.frames, view.times, is_frozen, view.bumps, anywhere=anywhere)

    at_gaps = jumps_in(plain, anywhere=False)
    regression = _without_disturbed_frames(reader, plain, histories, at_gaps, reach)
    is_whole = len(regression.frames) == len(plain.frames)
    jumps = jumps_in(plain if is_whole else _Regression(reader, regression.frames, histories, []), anywhere=True)
    if [jump.frame for jump in jumps] != [jump.frame for jump in at_gaps]:
        regression = _Regression(reader, regression.frames, histories, jumps)
    return regression, jumps


def screened(
    first: _Sums,
    reader: PixelReader,
    one_pass: Callable[[PixelReader], _Sums],
    histories: Array,
    importance: Array,
    *,
    is_periodic: bool = False,
) -> tuple[_Sums, Incidents]:
    """What `one_pass` makes of the video without its outliers. The `reader` has just made the `first`, with them.

    `histories` (frame, history) are those that the drive allows, and `importance` (frame,) is what each frame tells.
    Bins that fold many cycles cannot have an offset for a jump, so a periodic video also loses its jumps here.
    """
    view = reader.view
    nothing = Incidents(np.zeros(len(view)), None)
    frames = np.flatnonzero(~reader.is_frozen)
    if len(frames) < max(_FEWEST_FRAMES, 3 * histories.shape[1]):
        return first, nothing
    plain = _Regression(reader, frames, histories, [])
    if "region" not in plain.places:
        return first, nothing
    reach = 1 if is_periodic else max(round(_TIMING * len(frames)), 2)
    regression, jumps = _sound_frames_and_jumps(reader, plain, histories, reach)

    tolerance = regression.tolerance(reach)
    outliers = regression.outliers(tolerance)
    sudden = tolerance[:, 0] + _SUDDEN * regression.swing
    is_sudden = _has_sudden_change(reader.largest_change[regression.frames], sudden)
    is_sudden &= ~np.isin(regression.frames, [jump.frame for jump in jumps])
    removed = regression.steps.shape[1] if is_periodic and any(own.left or own.is_uneven for own in jumps) else 0
    least_share = _LEAST_SHARE_IN_MOTION if view.steadying else 0.0
    has_outliers = outliers.max() > least_share or (is_sudden.any() and not view.steadying)
    if not (len(regression.frames) < len(frames) or has_outliers or removed):
        return first, replace(nothing, jumps=tuple(jumps))

    screen = _screen(reader, regression, tolerance, outliers, importance / importance.sum())
    again = reader.through(screen._replace(removed=removed))
    sums = one_pass(again)
    return sums, Incidents(
        again.disturbed * (again.disturbed > least_share), again.lost[: reader.region_pixels], tuple(jumps)
    )
