"""The objective function, linearised about one fit.

    -2 ln p = sum of (w (T_measured - T_model - shared errors - model error))^2  +  the priors' quadratic forms

Each pixel's own parameters are eliminated by variable projection (Golub and Pereyra). The errors that the pixels share
are linear and normal, so they are integrated out exactly. The size of the model error is integrated out on a grid. What
remains is a small matrix in the shared parameters, from which follow the Gauss-Newton step and the evidence.
"""

from __future__ import annotations

import functools
from collections.abc import Collection, Mapping
from typing import NamedTuple, Protocol, Self

import numpy as np
from scipy import linalg, optimize, special

from irhtc._core.parameters import Hypothesis, Parameter, Prior
from irhtc._core.types import Array

from ._curve_table import Readings
from ._errors import ErrorModel, patterns
from ._problem import Deviations

LATERAL = "lateral conduction"
"""The column of a relative error in the correction for conduction along the wall."""
_LATERAL_STD = 0.1  # its shape in time is far less certain than its effect on h
_LONGEST_MOVE = 1.0  # of a parameter on the log scale, in one Gauss-Newton step
_DEGENERATE = 1e-9  # relative: an own parameter that adds no more than this to the others is left out


class Linearisation(NamedTuple):
    """A conduction model's best curves for some pixels. Arrays are (pixel, bin) unless they say otherwise."""

    residual: Array
    """K: measured less fitted."""
    own: Array
    """(pixel, bin, own): the derivatives by the unknown's logarithm, the offset, any gain, and any others."""
    derivatives: dict[str, Array]
    """By each shared parameter's deviation, and by any pixel parameter that is not fitted."""
    log_unknown: Array
    """(pixel,); NaN where no curve fits."""
    drift_share: Array
    """What each reading has of a drift of the camera."""


class ConductionModel(Protocol):
    """What the objective needs of a model of the part."""

    @property
    def parameters(self) -> dict[str, Parameter]:
        """The shared ones."""

    @property
    def deviations(self) -> Deviations:
        """Where they are now."""

    def at(self, deviations: Deviations) -> Self:
        """The model at other shared parameters."""

    def linearised(self, readings: Readings, names: Collection[str]) -> Linearisation:
        """Fit the pixels' own parameters, and take the derivatives by those and by the named ones."""


class Sample(NamedTuple):
    """The pixels to which the shared parameters are fitted."""

    readings: Readings
    """Without the effect of conduction along the wall."""
    positions: Array
    """(pixel, 2): each one's column and row, in standard deviations from the middle."""
    lateral_effect: Array | None = None
    """(bin, pixel), K: what has been taken off the readings."""
    drift: Array | None = None
    """(bin,), K: the last estimate of it, which has been taken off too. The objective is linearised about that."""


class Columns(NamedTuple):
    """Columns of the Jacobian. Column c is `scale[pixel, bin] * shapes[bin, c]`."""

    scale: Array
    shapes: Array


def columns_of_pixel_parameter(name: str) -> tuple[str, str, str]:
    """Until it is fitted at each pixel, a plane over the surface stands for it: its mean, and its two slopes."""
    return name, f"{name} along x", f"{name} along y"


def priors_under(hypotheses: Collection[Hypothesis], parameters: Mapping[str, Parameter]) -> dict[str, Prior]:
    """Of all that is fitted if these hypotheses are true."""
    priors = {name: Prior(0.0, own.std) for name, own in parameters.items() if own.std and own.role != "held"}
    for hypothesis in sorted(hypotheses, key=lambda own: own.probability):
        priors |= hypothesis.priors
        if hypothesis.pixel_parameter:
            priors |= dict.fromkeys(columns_of_pixel_parameter(hypothesis.pixel_parameter), Prior(0, hypothesis.size))
    return priors


def _gram(blocks: list[Columns], own: Array, root_weight: Array) -> Array:
    """The inner products of all the weighted columns, once each pixel's own parameters are projected out."""
    directions, triangle = np.linalg.qr(own * root_weight[..., None])
    lengths = abs(np.diagonal(triangle, axis1=1, axis2=2))
    directions = (directions * (lengths > _DEGENERATE * lengths.max(axis=1, keepdims=True))[:, None]).swapaxes(1, 2)
    directions = np.ascontiguousarray(directions)

    scales = np.empty((len(blocks), *root_weight.shape))
    for scale, block in zip(scales, blocks):
        np.multiply(block.scale, root_weight, out=scale)
    by_bin = np.ascontiguousarray(scales.reshape(-1, scales.shape[2]).T).reshape(scales.shape[2], len(blocks), -1)
    products = by_bin @ by_bin.swapaxes(1, 2)  # (bin, block, block)
    shapes = np.hstack([block.shapes for block in blocks])
    owner = np.repeat(np.arange(len(blocks)), [block.shapes.shape[1] for block in blocks])
    gram = np.vstack([block.shapes.T @ (products[:, row, owner] * shapes) for row, block in enumerate(blocks)])

    def explained(scale: Array, shapes: Array) -> Array:
        if shapes.shape[1] == 1:
            return (directions @ (scale * shapes[:, 0])[..., None]).reshape(-1, 1)
        return (directions * scale[:, None]).reshape(-1, len(shapes)) @ shapes

    by_own = np.hstack([explained(scale, block.shapes) for scale, block in zip(scales, blocks)])
    return gram - by_own.T @ by_own


def _integrated_out(gram: Array, columns: Array, covariance: Array) -> tuple[Array, Array]:
    """The `gram` (..., n, n) once these columns' coefficients are integrated out; and what that adds to -2 ln p."""
    rows = gram[..., columns, :]
    system = np.eye(len(columns)) + covariance @ rows[..., columns]
    return gram - rows.swapaxes(-1, -2) @ np.linalg.solve(system, covariance @ rows), np.linalg.slogdet(system)[1]


class Objective:
    """About one model's fit to the sample. Its columns are the residual, the `names`, the bins, and the model error."""

    def __init__(self, model: ConductionModel, sample: Sample, errors: ErrorModel, names: Collection[str]) -> None:
        self.model = model
        self.sample = sample
        self.errors = errors
        self.linearisation = model.linearised(sample.readings, names)
        named, others = self.columns(self.linearisation, sample.positions, errors.swing, sample.lateral_effect)
        self.names = list(named)
        bins = len(sample.readings.kelvin)
        self.index = {name: column for column, name in enumerate(self.names, 1)}
        of_drift = 0.0 if sample.drift is None else sample.drift * self.linearisation.drift_share
        residual = Columns(self.linearisation.residual + of_drift, np.ones((bins, 1)))
        self.gram = _gram([residual, *named.values(), *others], self.linearisation.own, errors.root_weight)
        first_mode = 1 + len(named) + bins
        self.of_bins = np.arange(1 + len(named), first_mode)
        self.of_modes = np.arange(first_mode, len(self.gram))
        self.spectra = errors.spectra
        self._reduced: dict[frozenset[Hypothesis], tuple[Array, Array]] = {}

    def columns(
        self, linearisation: Linearisation, positions: Array, swing: Array, lateral_effect: Array | None
    ) -> tuple[dict[str, Columns], list[Columns]]:
        """At any pixels: those that have a name; and then those of an error in each bin, and of the model error."""
        scales = {LATERAL: np.zeros_like(linearisation.residual) if lateral_effect is None else lateral_effect.T}
        for name, derivative in linearisation.derivatives.items():
            if name in self.model.parameters:
                scales[name] = derivative
            else:
                on_plane = derivative * np.column_stack([np.ones(len(positions)), positions]).T[..., None]
                scales |= dict(zip(columns_of_pixel_parameter(name), on_plane))
        bins = linearisation.residual.shape[1]
        named = {name: Columns(scale, np.ones((bins, 1))) for name, scale in scales.items()}
        over_surface = swing * patterns(linearisation.log_unknown, self.linearisation.log_unknown, positions).T
        of_model = [
            Columns(np.outer(pattern, np.ones(bins)), modes) for pattern, modes in zip(over_surface, self.errors.modes)
        ]
        return named, [Columns(linearisation.drift_share, np.eye(bins)), *of_model]

    def priors(self, hypotheses: Collection[Hypothesis]) -> dict[str, Prior]:
        """Of the named columns."""
        return priors_under(hypotheses, self.model.parameters) | {LATERAL: Prior(0.0, _LATERAL_STD)}

    def _without_errors(self, hypotheses: Collection[Hypothesis]) -> tuple[Array, Array]:
        """For each size and spectrum of the model error: the Gram matrix that is left, and the rest of -2 ln p."""
        drifts = frozenset(hypothesis for hypothesis in hypotheses if hypothesis.drift is not None)
        if drifts not in self._reduced:
            gram, constant = self.gram, np.zeros(())
            covariances = [*self.errors.shared.values(), *(hypothesis.drift for hypothesis in drifts)]
            if covariances:
                gram, constant = _integrated_out(gram, self.of_bins, np.sum(np.array(covariances), axis=0))
            kept = slice(len(self.names) + 1)
            sizes, log_prior = self.errors.sizes
            grams = []
            constants = []
            for root in np.sqrt(self.spectra):
                power, vectors = np.linalg.eigh(root[:, None] * gram[np.ix_(self.of_modes, self.of_modes)] * root)
                seen = vectors.T @ (root[:, None] * gram[self.of_modes, kept])
                growth = 1 + np.outer(sizes**2, np.maximum(power, 0))
                grams.append(gram[kept, kept] - (seen.T * (sizes[:, None] ** 2 / growth)[:, None]) @ seen)
                constants.append(constant + np.log(growth).sum(axis=1) - 2 * log_prior)
            self._reduced[drifts] = np.concatenate(grams), np.concatenate(constants)
        return self._reduced[drifts]

    def moves(self, priors: Mapping[str, Prior]) -> tuple[Array, Array]:
        """(name,): the prior's mean of each named column's coefficient, from where the model is now; and its std."""
        mean, std = np.array([priors.get(name, (0.0, 0.0)) for name in self.names]).T
        return mean - [self.model.deviations.get(name, 0.0) for name in self.names], std

    def _log_evidences(self, hypotheses: Collection[Hypothesis], *, here: bool = False) -> Array:
        """For each size and spectrum of the model error, by Laplace's approximation."""
        gram, constant = self._without_errors(hypotheses)
        mean, std = self.moves(self.priors(hypotheses))
        is_fixed = np.array([here and name in self.model.parameters for name in self.names])
        free = np.flatnonzero(std)
        scaled = np.eye(len(free)) + std[free, None] * gram[:, free + 1][:, :, free + 1] * std[free]
        constant = constant + np.linalg.slogdet(scaled)[1] + np.sum((mean / np.where(std, std, np.inf))[is_fixed] ** 2)

        moving = np.flatnonzero(std * ~is_fixed)
        gram, _ = _integrated_out(gram, moving + 1, np.diag(std[moving] ** 2))
        combination = np.r_[1, -mean * ~is_fixed]
        return -(gram @ combination @ combination + constant) / 2

    def log_evidence(self, hypotheses: Collection[Hypothesis], *, here: bool = False) -> float:
        """If these hypotheses are true: at the best parameters that the linear model predicts, or else `here`."""
        return float(special.logsumexp(self._log_evidences(hypotheses, here=here)))

    def model_error_variances(self, hypotheses: Collection[Hypothesis]) -> Array:
        """(pattern x mode,): the posterior mean of the model error's spectrum, in shares of the swing squared."""
        probability = special.softmax(self._log_evidences(hypotheses)).reshape(len(self.spectra), -1)
        return probability @ self.errors.sizes[0] ** 2 @ self.spectra

    def step(self, hypotheses: Collection[Hypothesis]) -> dict[str, float]:
        """The deviations after one Gauss-Newton step, within the parameters' limits."""
        gram, _ = self._without_errors(hypotheses)
        gram = np.tensordot(special.softmax(self._log_evidences(hypotheses)), gram, 1)
        mean, std = self.moves(self.priors(hypotheses))
        free = np.flatnonzero(std)
        names = [self.names[column] for column in free]
        now = np.array([self.model.deviations.get(name, 0.0) for name in names])
        low, high = np.array([self._room(name) for name in names]).T

        # In units of each prior, from where the model is now.
        information = std[free, None] * gram[np.ix_(free + 1, free + 1)] * std[free]
        gradient = std[free] * (gram[free + 1] @ np.r_[1, -mean * (std == 0)]) + mean[free] / std[free]
        power, vectors = linalg.eigh(information)
        root = np.sqrt(1 + np.maximum(power, 0))
        bounds = (low / std[free], high / std[free])
        move = optimize.lsq_linear(root[:, None] * vectors.T, vectors.T @ gradient / root, bounds, "bvls").x
        return {name: float(own) for name, own in zip(names, now + std[free] * move) if name in self.model.parameters}

    def _room(self, name: str) -> tuple[float, float]:
        parameter = self.model.parameters.get(name)
        if parameter is None:
            return -np.inf, np.inf
        longest = _LONGEST_MOVE if parameter.scale == "log" else np.inf
        low, high = np.subtract(parameter.limits, self.model.deviations.get(name, 0.0))
        return max(min(low, 0), -longest), min(max(high, 0), longest)

    def misfit(self, hypotheses: Collection[Hypothesis]) -> float:
        """The model error that the residuals show, rms, as a share of the swing."""
        gram, _ = self._without_errors(hypotheses)
        power = gram[:, 0, 0].reshape(len(self.spectra), -1)
        return float(np.sqrt(max(power[:, 0].max() - power.min(), 0) / self._power_of_swing))

    @functools.cached_property
    def _power_of_swing(self) -> float:
        return float(np.sum((self.errors.swing[:, None] * self.errors.root_weight) ** 2))
