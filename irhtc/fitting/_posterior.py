"""The posterior distribution of all that the pixels share, and what it means for each pixel's result.

With F the information matrix and C the prior covariance, the posterior covariance is (I + C F)^-1 C. An output whose
derivatives are a has the error T e from a source e of the prior, where T = a (I + C F)^-1. That splits its variance
among the sources. The rest of it is what the pixels' noise does to the shared parameters.
"""

from __future__ import annotations

import functools
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy import linalg

from irhtc._core.parameters import Hypothesis
from irhtc._core.types import Array
from irhtc.drives import CAMERA_DRIFT

from ._objective import LATERAL, Objective

MODEL_ERROR = "model error"
SHARED_NOISE = "noise in the shared parameters"


class _Source(NamedTuple):
    name: str
    columns: Array
    covariance: Array
    is_corrected: bool
    """Whether the map is corrected for its estimate. If not, that estimate is an error of the map."""


def _quadratic(rows: Array, matrix: Array) -> Array:
    return np.maximum(np.einsum("pi,pi->p", rows @ matrix, rows), 0)


class Posterior:
    """If these `hypotheses` are true. Vectors run over the objective's columns, without that of the residual."""

    def __init__(self, objective: Objective, hypotheses: Collection[Hypothesis]) -> None:
        self._objective = objective
        self._information = objective.gram[1:, 1:]
        parameters = objective.model.parameters
        self._priors = objective.priors(hypotheses)
        mean, std = objective.moves(self._priors)

        self._sources = [
            _Source(
                parameters[name].budget_name if name in parameters else name,
                np.array([column]),
                np.array([[std[column] ** 2]]),
                is_corrected=name in parameters,
            )
            for column, name in enumerate(objective.names)
            if std[column]
        ]
        of_bins = objective.of_bins - 1
        for name, covariance in objective.errors.shared.items():
            self._sources.append(_Source(name, of_bins, covariance, is_corrected=name == CAMERA_DRIFT))
        self._drifts = [source for source in self._sources if source.name == CAMERA_DRIFT]
        for own in hypotheses:
            if own.drift is not None:
                self._drifts.append(_Source(own.source, of_bins, own.drift, is_corrected=True))
                self._sources.append(self._drifts[-1])
        variances = np.diag(objective.model_error_variances(hypotheses))
        self._sources.append(_Source(MODEL_ERROR, objective.of_modes - 1, variances, is_corrected=False))

        self._prior = np.zeros_like(self._information)
        for source in self._sources:
            self._prior[np.ix_(source.columns, source.columns)] += source.covariance
        self._scale = np.sqrt(np.where(np.diag(self._prior) > 0, np.diag(self._prior), 1.0))
        system = np.eye(len(self._prior)) + self._information @ self._prior
        self._factors = linalg.lu_factor(self._scale[:, None] * system / self._scale, check_finite=False)
        self._prior_mean = np.r_[mean, np.zeros(len(self._prior) - len(mean))]
        self._gradient = self._solve(objective.gram[1:, 0] - self._information @ self._prior_mean)

    def _solve(self, right_side: Array) -> Array:
        """(I + F C)^-1 times this."""
        scaled = (right_side.T * self._scale).T
        return (linalg.lu_solve(self._factors, scaled, check_finite=False).T / self._scale).T

    @functools.cached_property
    def mean(self) -> Array:
        """From where the model is now."""
        return self._prior_mean + self._prior @ self._gradient

    def mean_of(self, name: str) -> float:
        """Of one named column's coefficient."""
        return float(self.mean[self._objective.index[name] - 1])

    def _estimate(self, source: _Source) -> Array:
        return source.covariance @ self._gradient[source.columns]

    @property
    def drift(self) -> Array | None:
        """(bin,), K: of the camera and of its reference patch; None if none is allowed for."""
        return np.sum([self._estimate(source) for source in self._drifts], axis=0) if self._drifts else None

    @property
    def prior_std_of_drift(self) -> float:
        """K rms: of all that `drift` stands for."""
        return float(np.sqrt(sum(np.mean(np.diag(source.covariance)) for source in self._drifts)))

    def std_of(self, weights: dict[str, float]) -> float:
        """Of a weighted sum of the shared parameters' deviations. One that is held has its prior's."""
        parameters = self._objective.model.parameters
        row = np.zeros((1, len(self._prior)))
        held = 0.0
        for name, weight in weights.items():
            if name in self._priors:
                row[0, self._objective.index[name] - 1] = weight
            else:
                held += (weight * parameters[name].std) ** 2
        return float(np.sqrt(self.variance(row)[0] + held))

    def sensitivity(self, derivatives: Array, name: str) -> Array:
        """(output,): its error for a unit error in a parameter that is held, once the others have been fitted again."""
        column = self._objective.index[name] - 1
        gradient = self._solve(self._information[:, column])
        corrected = (source for source in self._sources if source.is_corrected)
        return derivatives[:, column] - sum(
            derivatives[:, source.columns] @ source.covariance @ gradient[source.columns] for source in corrected
        )

    def variance(self, derivatives: Array) -> Array:
        """(output,): of outputs with these `derivatives` (output, column), from all that is fitted."""
        return np.maximum(np.einsum("pi,ip->p", derivatives @ self._prior, self._solve(derivatives.T)), 0)

    def variances(self, derivatives: Array) -> dict[str, Array]:
        """(output,) by source: the mean square errors. They include those from the parameters that are held."""
        transfer = self._solve(derivatives.T).T
        variances = {SHARED_NOISE: _quadratic(transfer @ self._prior, self._information)}
        for source in self._sources:
            variance = _quadratic(transfer[:, source.columns], source.covariance)
            if not source.is_corrected:
                variance += (derivatives[:, source.columns] @ self._estimate(source)) ** 2
            variances[source.name] = variances.get(source.name, 0) + variance
        for name, parameter in self._objective.model.parameters.items():
            if parameter.std and name not in self._priors:
                variance = (parameter.std * self.sensitivity(derivatives, name)) ** 2
                variances[parameter.budget_name] = variances.get(parameter.budget_name, 0) + variance
        variances[MODEL_ERROR] += variances.pop(LATERAL)
        return variances
