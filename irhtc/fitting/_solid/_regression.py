"""One linearised step of the solid's inverse problem: a robust regression with a normal prior.

    minimise  sum of rho((data - J c) / noise)  +  |c_field / amplitude|^2  +  weight |c_nuisance|^2

The amplitude of the field is the regularisation's weight. It is the one with the highest marginal likelihood.
"""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
from scipy import linalg

from irhtc._core.statistics import STD_PER_MEDIAN_DEVIATION
from irhtc._core.types import Array

NUISANCE_WEIGHT = 10.0
"""Of the priors of the unseen surfaces and the cameras; found by trial.

The elements' error is alike in neighbouring cells. Without this weight, it would drive those parameters several
standard uncertainties from their true values. The uncertainty of h is still that of their full priors.
"""

_NEGLIGIBLE = 0.05  # the mean square of a step, where the posterior variance is 1
_LONGEST_STEP = 1.0  # in ln h, anywhere
_DAMPINGS = np.geomspace(0.01, 1e6, 17)
_AMPLITUDES = np.geomspace(0.02, 5, 13)  # of ln h; from an even map, to one with a sharp leading edge
_OUTLIER = 3.0  # standard deviations, beyond which a cell counts as being that much noisier


class Regression(NamedTuple):
    """The posterior of the coefficients."""

    coefficients: Array
    information: Array
    """(coefficient, coefficient): J' W J."""
    prior_precision: Array
    """(coefficient,)."""
    amplitude: float

    def hardly_changes(self, present: Array) -> bool:
        """Whether the way from the `present` coefficients is short, in units of the posterior's standard deviation."""
        step = self.coefficients - present
        return bool(step @ self.information @ step + step**2 @ self.prior_precision < _NEGLIGIBLE * len(step))

    @property
    def covariance(self) -> Array:
        """(coefficient, coefficient)."""
        return linalg.inv(self.information + np.diag(self.prior_precision))


def _likeliest(design: Array, data: Array, of_field: slice, near: float) -> Regression:
    """Of data whose noise is 1. The amplitude is searched for by steps, from one that is `near`."""
    information = design.T @ design
    gradient = design.T @ data

    @functools.cache
    def at(index: int) -> tuple[float, Regression]:
        precision = np.ones(len(gradient))
        precision[of_field.stop :] = NUISANCE_WEIGHT
        precision[of_field] = _AMPLITUDES[index] ** -2
        factor = linalg.cho_factor(information + np.diag(precision), overwrite_a=True, check_finite=False)
        coefficients = linalg.cho_solve(factor, gradient, check_finite=False)
        deviance = 2 * np.log(np.diag(factor[0])).sum() - np.log(precision).sum() - gradient @ coefficients
        return float(deviance), Regression(coefficients, information, precision, float(_AMPLITUDES[index]))

    index = int(np.argmin(abs(np.log(_AMPLITUDES / near))))
    while True:
        neighbours = range(max(index - 1, 0), min(index + 2, len(_AMPLITUDES)))
        best = min(neighbours, key=lambda own: at(own)[0])
        if best == index:
            return at(index)[1]
        index = best


def regress(jacobian: Array, data: Array, std: Array, of_field: slice, last: Regression | None) -> Regression:
    """Of `data` (cell, component) with this `std`, on the `jacobian` (cell, component, coefficient).

    A first fit shows whether the data scatter more than that, and which are outliers.
    """
    counts = np.isfinite(std)
    design, scaled = jacobian[counts] / std[counts, None], data[counts] / std[counts]
    first = _likeliest(design, scaled, of_field, last.amplitude if last else 1.0)
    misses = np.zeros(data.shape)
    misses[counts] = abs(scaled - design @ first.coefficients)
    scatter = np.maximum(STD_PER_MEDIAN_DEVIATION * np.median(misses, axis=0), 1)
    more_noise = np.maximum(misses / _OUTLIER, scatter)[counts]
    return _likeliest(design / more_noise[:, None], scaled / more_noise, of_field, first.amplitude)


def damped_step(regression: Regression, present: Array, basis: Array) -> Array:
    """From the `present` coefficients towards the regression's, by Levenberg and Marquardt.

    The damping acts on the change at the points of the `basis` (point, coefficient). So it holds back only those
    places that the data tell little of.
    """
    step = regression.coefficients - present
    hessian = regression.information + np.diag(regression.prior_precision)
    gradient, metric = hessian @ step, basis.T @ basis
    for damping in _DAMPINGS:
        if abs(basis @ step).max() < _LONGEST_STEP:
            break
        step = linalg.solve(hessian + damping * metric, gradient, assume_a="pos", check_finite=False)
    return step
