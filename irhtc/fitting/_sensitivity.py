"""How the full fit's answer moves with errors in what it was given, to first order.

Each answer is worked out once for each curve of the table, and then looked up for each pixel. Where the clock offset
or the thermocouples' lag was fitted, its own answer to the error is taken into account.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from irhtc._core.threads import thread_map
from irhtc._core.types import Array

from ._drift import drift_covariance
from ._fit import FACES, SAMPLED_PIXELS, FullFit
from ._model import WallModel
from ._nudges import EMISSIVITY_NUDGE, NUDGE, nudged_models, similarity_holds
from ._terms import ASYMMETRY

Answer = Literal["unknown", "front", "back", "gain"]
"""What a sensitivity is of: the table's unknown, the h of one face, or the pixel's gain."""

_CAMERA_BEND = 1e-4  # 1/K: the curvature left by a camera's calibration, as an error of 1 % in Planck's B gives
_NOISY_LOGS = 8  # which give that small term to a quarter
_CLOCK_NUDGE = 0.25  # of the timeline's step
_EVERY_NTH_PIXEL = 17  # is plenty for a median
_VARIANCE_OF_MEDIAN = np.pi / 2  # over that of a mean
_RIDGE = 1e-8  # for a shared parameter that the curves cannot tell at all


@dataclass(frozen=True)
class Sensitivity:
    """Changes in the logarithm of the unknown. Arrays are (pixel,)."""

    inputs: dict[str, Array]
    """For a unit change in the logarithm of each: 'conductivity', 'heat capacity', 'depth'; and, if the model has
    them, the heat that 'paint' and 'backing' take up, and the change of the 'surroundings', the 'heat flux', and the
    'other h'. Where it is not in proportion to the radiative coefficient, also for a unit of 'emissivity' itself."""
    time: Array
    """For each second by which the clocks are wrong."""
    time_scale: Array
    """For a unit change in the logarithm of the interval between frames."""
    drift: Array
    """Rms, for each kelvin rms of a drift that all pixels share."""
    linearity: Array
    """For the camera's likely curvature."""
    air_noise: Array
    """Rms, for the noise of the air's log; left out for a gain, which hardly feels it."""
    misfit_as_drift: float
    """The drift, in K rms, that would leave the misfit which the pixels share."""
    camera_gain: Array
    """For a unit change in the logarithm of the rise that the camera reads."""
    last_reading: Array
    """For each kelvin by which the last bin alone is wrong."""
    clock_noise: float
    """s: what noise leaves of a fitted clock offset."""
    noise: Array
    """Rms, for the pixel's own noise."""
    correlation: Array
    """Of that with what the noise does to the table's unknown."""

    @property
    def conductivity(self) -> Array:
        """For a unit change in the logarithm of the conductivity assumed."""
        return self.inputs["conductivity"]


def _dot(first: Array, second: Array) -> Array:
    return (first * second).sum(axis=-1)


def _kelvin_per_second(model: WallModel) -> Array:
    nudge = _CLOCK_NUDGE * model.timeline.step
    later = model.with_clock_offset(model.drive.clock_offset + nudge).curves()
    earlier = model.with_clock_offset(model.drive.clock_offset - nudge).curves()
    return (later - earlier) / (2 * nudge)


def _kelvin_per_second_of_lag(model: WallModel) -> Array:
    air = model.drive.air
    nudge = model.timeline.step
    slower = model.with_drive(replace(model.drive, air=replace(air, sensor_lag=air.sensor_lag + nudge)))
    return (slower.curves() - model.curves()) / nudge


def _kelvin_per_log_of_input(model: WallModel) -> Array:
    return (model.with_wall(model.wall.with_free_input_times(NUDGE)).curves() - model.curves()) / np.log(NUDGE)


class _Linearised:
    """The fit about each curve of its table. Arrays are (level, node) or (level, node, bin).

    Answers are changes in the logarithm of what they are `of`.
    """

    def __init__(self, fit: FullFit, of: Answer) -> None:
        model = fit.model.without_freedoms()
        table = fit.table
        position = np.nan_to_num(fit.match.position)
        node = np.minimum(position.astype(int), model.axis.count - 2)
        self._curve_below = np.rint(fit.level).astype(int) * model.axis.count + node
        self._beyond_it = position - node
        nearest_curve = self._curve_below[fit.usable] + (self._beyond_it[fit.usable] > 0.5)
        pixels = np.bincount(nearest_curve, minlength=table.norm.size).reshape(table.norm.shape)

        # Each bin's say in each of a pixel's own parameters, of which the unknown is the first.
        of_terms = [table.centred(table.terms[name].powers[0]) for name in table.fitted_terms]
        curves = table.shapes * table.norm[..., None]
        if table.gain_is_known or of == "gain":  # then what the unknown does to a curve's size matters too
            slope = np.gradient(curves, model.axis.step, axis=1)
        else:
            slope = np.gradient(table.shapes, model.axis.step, axis=1) * table.norm[..., None]
        of_gain = np.zeros_like(curves) if table.gain_is_known else curves
        design = np.stack([slope, np.broadcast_to(table.constant, slope.shape), of_gain, *of_terms], axis=-1)
        size = np.linalg.norm(design, axis=-2, keepdims=True) + 1e-30
        inverse = np.linalg.pinv(design / size, rcond=1e-7) / size.swapaxes(-1, -2)
        say = inverse[..., 2 if of == "gain" else 0, :]
        if of in FACES:
            convective_share = 1 - model.linear_losses / model.axis.values[:, None]
            say = say + FACES[of] * convective_share * inverse[..., 3 + table.fitted_terms.index(ASYMMETRY), :]
        self._influence = say * table.root_weight
        length = np.linalg.norm(say, axis=-1)
        self.per_noise = self._at_pixels(length)
        """(pixel,): the rms answer to 1 K of noise in each frame."""
        with_unknown = _dot(say, inverse[..., 0, :]) / (length * np.linalg.norm(inverse[..., 0, :], axis=-1) + 1e-300)
        self.correlation = self._at_pixels(with_unknown)

        # What only the shared parameters can explain, and so each bin's say in those.
        self.kelvin_per_second = _kelvin_per_second(model)
        self.per_second = _dot(self._influence, self.kelvin_per_second)
        shared = [self.kelvin_per_second] if model.drive.clock_is_free else []
        if model.drive.lag_is_free:
            shared.append(_kelvin_per_second_of_lag(model))
        if model.wall.free_input:
            shared.append(_kelvin_per_log_of_input(model))
        kelvin_per_shared = np.array(shared).reshape(len(shared), *slope.shape)
        weighted = kelvin_per_shared * table.root_weight
        tells_shared = weighted - (design @ (inverse @ weighted[..., None]))[..., 0]
        information = np.einsum("ilnb,jlnb,ln->ij", tells_shared, tells_shared, pixels)
        information += _RIDGE * np.diag(np.einsum("ilnb,ln->i", weighted**2, pixels) + 1e-30)
        self.clock_per_noise = float(np.sqrt(np.linalg.inv(information)[0, 0])) if model.drive.clock_is_free else 0.0
        """s, for 1 K of noise in each frame, if all pixels were to tell the offset."""
        self._per_shared = _dot(self._influence, kelvin_per_shared)
        self._influence_on_shared = np.tensordot(
            np.linalg.inv(information), tells_shared * table.root_weight * pixels[..., None], 1
        )

        commonest = np.unravel_index(np.argmax(pixels), pixels.shape)
        one_kelvin = np.diag(table.root_weight)
        self.left_by_fit = one_kelvin - one_kelvin @ design[commonest] @ inverse[commonest]
        """(bin, bin): the weighted misfit that 1 K in each bin leaves at the commonest curve."""

    def _at_pixels(self, by_curve: Array) -> Array:
        below = by_curve.ravel()[self._curve_below]
        above = by_curve.ravel()[self._curve_below + 1]
        return below + self._beyond_it * (above - below)

    def by_curve(self, error: Array) -> Array:
        """(level, node): the change in the answer if the data lie `error` kelvin above the curves."""
        shared_moves = (self._influence_on_shared * error).sum(axis=(1, 2, 3))
        return _dot(self._influence, error) - np.tensordot(shared_moves, self._per_shared, 1)

    def answer(self, error: Array) -> Array:
        """`by_curve` at each pixel."""
        return self._at_pixels(self.by_curve(error))

    def rms_answer(self, errors: list[Array]) -> Array:
        """(pixel,): over several errors."""
        return self._at_pixels(np.sqrt(np.mean([self.by_curve(error) ** 2 for error in errors], axis=0)))

    def answer_to_time(self) -> Array:
        """(pixel,): for each second by which the clocks are held wrong."""
        return self._at_pixels(self.per_second)

    def answer_to_shared(self, covariance: Array) -> Array:
        """(pixel,): the rms change for an error that all pixels share, with this `covariance` (bin, bin)."""
        through_shared = np.einsum("iln,ib->lnb", self._per_shared, self._influence_on_shared.sum(axis=(1, 2)))
        influence = self._influence - through_shared
        return self._at_pixels(np.sqrt(_dot(influence @ covariance, influence)))


def _to_inputs(fit: FullFit, linearised: _Linearised, of: Answer) -> dict[str, Array]:
    """With s = d ln h / d ln k, similarity gives 1 - s for rho c; and the depth acts as rho c does, less k."""
    by_similarity = similarity_holds(fit.model) and of != "gain"
    models = nudged_models(fit.model.without_freedoms(), by_similarity=by_similarity)
    errors = thread_map(lambda model: fit.table.curves - model.solved().curves(), models.values())
    answers = {}
    for (name, model), error in zip(models.items(), errors):
        answer = linearised.answer(error)
        if of != "gain" and model.linear_losses != fit.model.linear_losses:  # which h is not to have
            answer = answer - (model.linear_losses - fit.model.linear_losses) / fit.match.value
        answers[name] = answer / (EMISSIVITY_NUDGE if name == "emissivity" else np.log(NUDGE))
    answers.setdefault("conductivity", np.zeros(len(fit.level)))
    answers.setdefault("heat capacity", 1 - answers["conductivity"])
    answers.setdefault("depth", answers["heat capacity"] - answers["conductivity"])
    return answers


def _to_air_noise(fit: FullFit, linearised: _Linearised) -> Array:
    air = fit.drive.air
    if not air.noise:
        return np.zeros(len(fit.level))
    model = fit.model.without_freedoms()
    noises = np.random.default_rng(0).normal(0, air.noise, (_NOISY_LOGS, len(air.kelvin) - 1))

    def error_for(noise: Array) -> Array:
        noisy = replace(air, kelvin=air.kelvin + np.r_[0, noise])  # the first reading is a mean of many
        return model.with_drive(replace(fit.drive, air=noisy)).curves() - fit.table.curves

    return linearised.rms_answer(thread_map(error_for, noises))


def _typical_noise(fit: FullFit) -> float:
    return float(np.median(fit.match.noise[fit.usable][::_EVERY_NTH_PIXEL]))


def _misfit_as_drift(fit: FullFit, linearised: _Linearised, covariance: Array) -> float:
    if fit.drive.is_steady_state:  # two moments are always fitted exactly
        return 0.0
    noise = _typical_noise(fit)
    sampled = min(fit.usable.sum(), SAMPLED_PIXELS)
    power_from_noise = len(fit.shared_misfit) * _VARIANCE_OF_MEDIAN * noise**2 / sampled
    power = max(fit.table.weight @ fit.shared_misfit**2 - power_from_noise, 0)
    power_per_drift = (linearised.left_by_fit * (covariance @ linearised.left_by_fit)).sum()
    return float(np.sqrt(power / power_per_drift))


def sensitivity(fit: FullFit, of: Answer = "unknown") -> Sensitivity:
    """The fit's answer to each kind of error that a run brings."""
    linearised = _Linearised(fit, of)
    table = fit.table
    time = fit.model.timeline.bin_times.middle
    covariance = drift_covariance(time)
    gain = np.maximum(fit.match.gain, 1e-6)
    all_over_sampled = max(np.count_nonzero(fit.usable) / SAMPLED_PIXELS, 1)
    return Sensitivity(
        inputs=_to_inputs(fit, linearised, of),
        time=linearised.answer_to_time(),
        time_scale=linearised.answer(linearised.kelvin_per_second * time),
        drift=linearised.answer_to_shared(covariance) / gain,
        linearity=linearised.answer(_CAMERA_BEND * (table.curves - table.mean[..., None]) ** 2),
        air_noise=np.zeros(len(gain)) if of == "gain" else _to_air_noise(fit, linearised),
        misfit_as_drift=_misfit_as_drift(fit, linearised, covariance),
        camera_gain=linearised.answer(table.curves),
        last_reading=linearised.answer(np.eye(len(time))[-1]),
        clock_noise=linearised.clock_per_noise * _typical_noise(fit) * float(np.sqrt(all_over_sampled)),
        noise=linearised.per_noise * fit.match.noise / gain,
        correlation=linearised.correlation,
    )
