"""Values of h whose errors are kept apart by their cause, so that means and ratios of runs get the right uncertainty.

This is the GUM's law of propagation for correlated inputs. All errors are relative.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from irhtc._core.statistics import combined
from irhtc._core.types import Array

CONFIDENCE = 0.95
_MANY_DEGREES = 1e6  # of freedom, with which Student's t is the normal distribution


def coverage_factor(degrees_of_freedom: Array | float) -> Array:
    """How many standard uncertainties make half of an interval of that `CONFIDENCE`."""
    return special.stdtrit(np.minimum(degrees_of_freedom, _MANY_DEGREES), (1 + CONFIDENCE) / 2)


NORMAL_COVERAGE = float(coverage_factor(np.inf))


@dataclass(frozen=True)
class Measured:
    """A positive value at each of some places. All arrays have one shape, and are NaN where there is no value."""

    value: Array
    own_variance: Array
    """Of the errors that no other value shares."""
    shared: Mapping[Hashable, Array]
    """The standard uncertainty from each cause. Values with the same key have the same error from it."""
    variance_error: Array
    """Each part of `own_variance` that was estimated from few repeats, over the root of its degrees of freedom."""

    @property
    def relative_std(self) -> Array:
        """From all causes."""
        return np.sqrt(self.own_variance + combined(self.shared.values()) ** 2)

    @property
    def std(self) -> Array:
        """The standard uncertainty, in the value's unit."""
        return self.value * self.relative_std

    @property
    def interval(self) -> tuple[Array, Array]:
        """At that `CONFIDENCE`, by Student's t with the degrees of freedom of Welch and Satterthwaite."""
        with np.errstate(divide="ignore", invalid="ignore"):
            degrees = np.where(self.variance_error > 0, (self.relative_std**2 / self.variance_error) ** 2, np.inf)
        factor = np.exp(coverage_factor(degrees) * self.relative_std)
        return self.value / factor, self.value * factor

    @property
    def differs_from_one(self) -> Array:
        """Whether a ratio does so significantly."""
        low, high = self.interval
        return (low > 1) | (high < 1)

    def mapped(self, function: Callable[[Array], Array]) -> Measured:
        """With its places rearranged by this function."""
        shared = {key: function(std) for key, std in self.shared.items()}
        return Measured(function(self.value), function(self.own_variance), shared, function(self.variance_error))

    def times(self, factor: Array | float, relative_std: float = 0.0) -> Measured:
        """Corrected by a factor that has this uncertainty."""
        return replace(self, value=self.value * factor, own_variance=self.own_variance + relative_std**2)

    def over(self, other: Measured) -> Measured:
        """The ratio, in which shared errors cancel."""
        value = self.value / other.value
        nothing = 0 * value
        if other is self:
            return Measured(value, nothing, {}, nothing)
        keys = {**self.shared, **other.shared}
        shared = {key: nothing + self.shared.get(key, 0.0) - other.shared.get(key, 0.0) for key in keys}
        own_variance = nothing + self.own_variance + other.own_variance
        return Measured(value, own_variance, shared, nothing + self.variance_error + other.variance_error)


def mean_of(values: Sequence[Measured], *, by_precision: bool) -> Measured:
    """The mean of those that have a value at each place. Their own errors average out, and the shared ones do not.

    `by_precision` weighs each by the inverse of its own variance. Otherwise all count alike.
    """
    weights = np.array([1 / own.own_variance if by_precision else np.ones(own.value.shape) for own in values])
    weights = np.where(np.isfinite([own.value for own in values]), weights, 0.0)
    total = weights.sum(axis=0)
    weights = weights / np.where(total > 0, total, np.nan)

    def summed(arrays: Sequence[Array | float], power: int = 1) -> Array:
        return np.sum([weight**power * np.nan_to_num(array) for weight, array in zip(weights, arrays)], axis=0)

    keys = dict.fromkeys(key for own in values for key in own.shared)
    return Measured(
        summed([own.value for own in values]),
        summed([own.own_variance for own in values], 2),
        {key: summed([own.shared.get(key, 0.0) for own in values]) for key in keys},
        summed([own.variance_error for own in values], 2),
    )


def shared_covariance(values: Sequence[Measured]) -> Array:
    """(value, value): the relative covariance that single values have through their shared errors."""
    keys = dict.fromkeys(key for own in values for key in own.shared)
    stds = np.array([[float(own.shared.get(key, 0.0)) for key in keys] for own in values]).reshape(len(values), -1)
    return stds @ stds.T
