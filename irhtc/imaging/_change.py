"""Pictures of what the drive has done to each pixel, in which the surface stands out.

The shares were found by trial.
"""

from __future__ import annotations

import numpy as np

from irhtc._core.masks import filled_from_nearest
from irhtc._core.statistics import thinned
from irhtc._core.types import Array

from ._view import View

_FLICKER = 0.15  # of the change, by which a pixel may differ between three frames...
_RANGE_OF_NOISE = 5  # ...beyond this many times the noise...
_SWEPT_SHARE = 0.02  # ...in this share of the picture
_FRAMES_UNDER_STRUTS = 15  # whose median fails at one pixel in 250 if struts hide a fifth of the picture

_LOCK_IN_FRAMES = 64
_TREND_DEGREE = 3
_SURE_SWING = 2  # standard deviations, which are taken off it


def _median_frame(view: View, samples: Array, change: float) -> Array:
    """The median of three of these frames of the survey; or of more, where something sweeps through the picture.

    `change` is the surface's over the whole step.
    """
    first, middle, last = view.survey.frames[samples[[0, len(samples) // 2, -1]]]
    a, b, c = (view.signal(index) for index in (first, middle, last))
    low, high = np.minimum(a, b), np.maximum(a, b)
    some = np.s_[::3, ::3]
    spread = np.maximum(high[some], c[some]) - np.minimum(low[some], c[some])
    allowed = _FLICKER * change + np.ptp(view.survey.history[samples]) + _RANGE_OF_NOISE * view.survey.noise
    if view.registration or np.mean(spread > allowed) < _SWEPT_SHARE:
        return np.maximum(low, np.minimum(high, c)).astype(np.float32)
    first = max(min(first, last - _FRAMES_UNDER_STRUTS + 1), 0)
    indices = np.unique(np.linspace(first, last, _FRAMES_UNDER_STRUTS).astype(int))
    return np.median([view.signal(index) for index in indices], axis=0).astype(np.float32)


def change_over_step(
    view: View, start: float, end: float, through: float, hidden: Array | None = None
) -> tuple[Array, Array]:
    """How far each pixel has followed a step by the time the fastest are this share `through`, and the picture then.

    Both are (y, x), in the signal. Heavy parts such as a hub or a duct wall have hardly begun by then, and anything
    merely warm does not show. Where `hidden` (y, x) is true, the change is taken from the nearest other pixels.
    """
    survey = view.survey
    before = np.flatnonzero(survey.times <= max(start, survey.times[0]))[-3:]
    during = np.arange(before[-1], max(np.searchsorted(survey.times, end, "right"), before[-1] + 1))
    moved = survey.history[during] - survey.history[before[-1]]
    furthest = moved[np.argmax(abs(moved))]
    after = during[np.argmax(abs(moved) >= through * abs(furthest)) :][:3]

    picture = _median_frame(view, after, abs(furthest))
    change = (picture - _median_frame(view, before, abs(furthest))) * np.float32(np.sign(furthest))
    return with_gaps_filled(change, view, hidden), picture


def periodic_swing(view: View) -> tuple[Array, float]:
    """(y, x): how far each pixel surely swings in step with the surface, in the signal; and the noise of that.

    It is a lock-in on the survey's history, so it needs no period. A background that flickers does not pass it.
    """
    survey = view.survey
    some = thinned(np.arange(len(survey.frames)), _LOCK_IN_FRAMES)
    trend = np.polynomial.legendre.legvander(
        np.interp(survey.times[some], survey.times[[0, -1]], [-1, 1]), _TREND_DEGREE
    )
    basis = np.linalg.qr(np.column_stack([trend, survey.history[some]])).Q.astype(np.float32)
    reference = basis[:, -1] * np.sign(basis[:, -1] @ survey.history[some])
    first = view.signal(survey.frames[0]).astype(np.float32)
    parts = np.zeros((basis.shape[1], *view.size), np.float32)
    power = np.zeros(view.size, np.float32)
    for index, weights, of_reference in zip(survey.frames[some], basis, reference):
        rise = view.signal(index) - first
        parts += np.r_[weights[:-1], of_reference][:, None, None] * rise
        power += rise * rise
    std = np.sqrt(np.maximum(power - np.einsum("kyx,kyx->yx", parts, parts), 0) / max(len(some) - len(parts), 1))
    swing = float(np.ptp(reference))
    return np.maximum(parts[-1] - _SURE_SWING * std, 0) * np.float32(swing), swing * survey.noise


def with_gaps_filled(change: Array, view: View, hidden: Array | None) -> Array:
    """Junk lines, `hidden` pixels and the margin that has moved out of view are no edges of the surface."""
    is_gap = view.survey.junk if hidden is None else view.survey.junk | hidden
    if view.registration:
        is_gap = is_gap | ~np.isfinite(change)
    if is_gap.any() and not is_gap.all():
        change = filled_from_nearest(change, ~is_gap)
    return np.nan_to_num(change, posinf=0, neginf=0)
