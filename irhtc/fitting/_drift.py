"""The camera's drift without a reference patch.

All pixels share the drift, but differ in their time constants, so no choice of their own parameters can hide it from
all of them at once. It is solved for as one value a bin, with a prior. An error of the model is shared too, and would
be taken for drift; so the answer is used only if it passes every one of the tests below.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from irhtc._core.statistics import excess_in_quadrature, rms
from irhtc._core.types import Array
from irhtc.observing import Observation
from irhtc.physics import first_order_lags, radiance_slope

from ._curve_table import Readings
from ._fit import Drift, FullFit, spread_sample
from ._model import WallModel
from ._timing import fit_timing

UNSEEN_DRIFT = 0.1
"""K rms: what an uncooled camera is taken to drift by where nothing shows it."""
LARGEST_DRIFT = 0.4
"""K rms: more is an error of the model."""
DRIFT_MEMORY = 120.0
"""s: the usual time between an uncooled camera's shutter events is of this order."""

# All found by trial, on simulated runs with and without other faults.
_PIXELS = 300
_FEWEST_PIXELS = 200
_INDEPENDENT_PIXELS = 15  # what they are worth together, since they share the errors of the model
_CLEAR_OF_EDGE = 4  # pixels; the model is at its worst near the edges
_ROUNDS = 3
_WORTH_SOLVING = 0.008  # K rms of shared misfit
_SHORTEST_RECORD = 3  # time constants after the first step
_MODEL_MARGIN = 3  # on the formal uncertainty, for what the model's own errors add...
_SHARE_IN_DOUBT = 0.1  # ...and this share of the correction
_WORTH_REMOVING = 0.5  # of the uncertainty that there would be without it
_LEFT_OVER = 0.0004  # of the swing, at most
_SLOW_LAGS = (0.3, 1, 3, 10)  # times the record's length, with which a background may follow the air
_UNLIKE_BACKGROUND = 0.5


class _Solution(NamedTuple):
    kelvin: Array
    """(bin,)."""
    effect: Array
    """(bin,): the change in the logarithm of a typical unknown, for 1 K of drift in each bin."""
    covariance: Array


def drift_covariance(time: Array) -> Array:
    """(bin, bin): of a random drift of 1 K rms."""
    return np.exp(-abs(time[:, None] - time) / min(DRIFT_MEMORY, np.ptp(time)))


def _scale(kelvin: Array, model: WallModel) -> Array:
    """A drift is in the camera's signal, and so is less in kelvin where the surface is warm."""
    b = model.wall.planck_b
    surroundings = float(model.drive.surroundings)
    return float(radiance_slope(surroundings, b)) / radiance_slope(np.maximum(kelvin, surroundings / 2), b)


def drift_at_pixels(drift: Array, kelvin: Array, model: WallModel) -> Array:
    """(bin, pixel), K: what a `drift` (bin,) adds to pixels at these temperatures."""
    return drift.astype(np.float32)[:, None] * _scale(kelvin, model)


def _solve(model: WallModel, sampled: Readings, so_far: Array) -> _Solution:
    """One linear step, from pixels that the drift `so_far` has been taken off."""
    table = model.table()
    match = table.match(sampled)
    found = np.isfinite(match.value)
    worth = np.sqrt(min(_INDEPENDENT_PIXELS / found.sum(), 1)) / np.median(match.noise[found])
    root_weight = table.root_weight[None, :] * (worth * found)[:, None]  # (pixel, bin)

    # What each pixel's own parameters cannot explain of an error in the bins.
    own = table.slopes(match, sampled.level) * table.root_weight[:, None]
    directions, triangle = np.linalg.qr(own)
    scale = _scale(sampled.kelvin, model).T * root_weight
    misfit = np.nan_to_num(sampled.kelvin - table.fitted(match, sampled.level)).T * root_weight
    nudge = model.timeline.step / 4
    later = model.with_clock_offset(model.drive.clock_offset + nudge).table().fitted(match, sampled.level)
    per_second = np.nan_to_num(later - table.fitted(match, sampled.level)).T * root_weight / nudge
    unexplained_time = per_second - np.einsum("pbk,pk->pb", directions, np.einsum("pbk,pb->pk", directions, per_second))

    explained = (scale[..., None] * directions).swapaxes(0, 1).reshape(len(so_far), -1)
    normal = np.diag((scale**2).sum(axis=0)) - explained @ explained.T
    right_side = (scale * misfit).sum(axis=0)
    if model.drive.clock_is_free:
        with_time = (scale * unexplained_time).sum(axis=0)
        of_time = (unexplained_time**2).sum() + 1e-30
        normal -= np.outer(with_time, with_time) / of_time
        right_side -= with_time * (unexplained_time * misfit).sum() / of_time

    prior = np.linalg.inv(UNSEEN_DRIFT**2 * drift_covariance(model.timeline.bin_times.middle))
    covariance = np.linalg.inv(normal + prior)
    on_position = np.einsum("pk,pbk->pb", np.linalg.pinv(triangle)[:, 0], directions) * table.root_weight
    effect = model.axis.step * np.median((on_position * _scale(sampled.kelvin, model).T)[found], axis=0)
    return _Solution(so_far + covariance @ (right_side - prior @ so_far), effect, covariance)


def _record_bears_it(fit: FullFit, pixels: Array) -> bool:
    model = fit.model
    tau = np.median(fit.table.interpolated(model.time_constants(), fit.match.position[pixels], fit.level[pixels]))
    after_step = model.timeline.bin_times.nodes[-1] - model.drive.steps[0].time
    return bool(after_step > _SHORTEST_RECORD * tau)


def _leaves_only_noise(model: WallModel, sampled: Readings) -> bool:
    table = model.table()
    match = table.match(sampled)
    from_noise = np.median(match.noise) * np.sqrt((len(table.weight) - 3) / table.weight.sum())
    swing = np.median(np.ptp(sampled.kelvin, axis=0))
    return bool(excess_in_quadrature(np.median(match.residual), from_noise) < _LEFT_OVER * swing)


def _shows_in_background(drift: Array, background: Array | None, model: WallModel) -> bool:
    """A real drift is in the background too, beside whatever slowly follows the air there."""
    if background is None:
        return True
    timeline = model.timeline
    air = model.drive.air.means(timeline.edges)
    rates = 1 / (np.array(_SLOW_LAGS) * np.ptp(timeline.bin_times.nodes))
    slow = np.column_stack([np.ones(len(drift)), model.binned(first_order_lags(air - air[0], timeline.step, rates))])

    def quick_part(kelvin: Array) -> float:
        return rms(kelvin - slow @ np.linalg.lstsq(slow, kelvin)[0])

    return quick_part(background - drift) < _UNLIKE_BACKGROUND * quick_part(drift)


def solve_drift(model: WallModel, with_drift: Readings) -> tuple[Drift, WallModel, Readings]:
    """The likeliest drift in these readings; the model with its timing fitted anew; and the readings without it."""
    sampled = with_drift
    drift = np.zeros(len(with_drift.kelvin))
    for _ in range(_ROUNDS):
        drift, effect, covariance = _solve(model, sampled, drift)
        sampled = with_drift.less(drift_at_pixels(drift, with_drift.kelvin, model))
        model = fit_timing(model, sampled)
    unsolved = UNSEEN_DRIFT * np.sqrt(effect @ drift_covariance(model.timeline.bin_times.middle) @ effect)
    unsolved = max(unsolved, abs(effect @ drift))
    left = np.hypot(_MODEL_MARGIN * np.sqrt(effect @ covariance @ effect), _SHARE_IN_DOUBT * effect @ drift)
    return Drift(drift - drift[0], float(left), float(unsolved)), model, sampled


def find_drift(fit: FullFit, observation: Observation) -> Drift | None:
    """The drift in the fit's readings; None if there is hardly any, or if it cannot be told safely."""
    if fit.drive.is_steady_state or fit.model.timeline.bin_times.period:  # neither has a history to tell it by
        return None
    weight = fit.table.weight
    if np.sqrt(weight @ fit.shared_misfit**2 / weight.sum()) < _WORTH_SOLVING:
        return None
    region = observation.region
    usable = fit.usable & region.selected
    pixels = spread_sample(usable & region.is_inside(_CLEAR_OF_EDGE), usable, _PIXELS)
    if len(pixels) < _FEWEST_PIXELS or not _record_bears_it(fit, pixels):
        return None

    drift, model, sampled = solve_drift(fit.model, fit.readings[pixels])
    is_safe = (
        drift.relative_std < _WORTH_REMOVING * drift.relative_std_if_left
        and np.std(drift.kelvin) < LARGEST_DRIFT
        and _leaves_only_noise(model, sampled)
        and _shows_in_background(drift.kelvin, observation.bins.watched.get("background"), model)
    )
    return drift if is_safe else None
