"""Nu = C Re^m Pr^n, by weighted least squares in the logarithms."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from irhtc._core.types import Array

from ._measured import NORMAL_COVERAGE, Measured, coverage_factor, shared_covariance

LEAST_RANGE_OF_REYNOLDS = 1.1
"""Its largest over its smallest value. With less, an error of 1 % in h moves m by over 0.1."""
PRANDTL_VARIES = 1.2
"""Its largest over its smallest value, from which on n is fitted."""
_WORST_CONDITION = 1e5  # of the equations; beyond it Pr varies in step with Re, and n is held all the same
_LAW_HOLDS_TO = 0.01  # relative; so a run that is more precise than this gets no more weight


class PowerLaw(NamedTuple):
    """The fit."""

    terms: Array
    """ln C, m and n."""
    covariance: Array
    """(term, term). It is zero for an n that is held."""
    scatter: float
    """Relative: how far the runs lie from the law, beyond their own uncertainty."""

    def log_nusselt(self, reynolds: Array, prandtl: Array) -> tuple[Array, Array]:
        """ln Nu, and its standard uncertainty, which includes the `scatter`."""
        rows = _rows(reynolds, prandtl)
        variance = np.einsum("...i,ij,...j->...", rows, self.covariance, rows)
        return rows @ self.terms, np.sqrt(np.maximum(variance, 0) + self.scatter**2)


NO_LAW = PowerLaw(np.full(3, np.nan), np.full((3, 3), np.nan), np.nan)


def _rows(reynolds: Array, prandtl: Array) -> Array:
    return np.stack(np.broadcast_arrays(1.0, np.log(reynolds), np.log(prandtl)), axis=-1)


def fit_power_law(reynolds: Array, prandtl: Array, nusselt: Sequence[Measured], n: float) -> PowerLaw:
    """Fit the runs' mean Nusselt numbers. The exponent `n` is held, unless Pr varies enough to give it.

    The runs' own errors count either as they are stated, or as their scatter about the law shows them, whichever makes
    m less certain. The second includes Student's factor, so that 1.96 standard uncertainties make a 95 % interval in
    both cases. An error that all runs share alike widens only C.
    """
    rows = _rows(reynolds, prandtl)
    prandtl_varies = prandtl.max() / prandtl.min() > PRANDTL_VARIES and np.linalg.cond(rows) < _WORST_CONDITION
    fitted = 3 if len(rows) > 3 and prandtl_varies else 2
    held = np.array([0.0, 0.0, 0.0 if fitted == 3 else n])
    own_variance = np.array([own.own_variance for own in nusselt])
    weight = 1 / np.maximum(own_variance, _LAW_HOLDS_TO**2)
    solver = np.zeros((3, len(rows)))
    solver[:fitted] = np.linalg.pinv(rows[:, :fitted] * np.sqrt(weight)[:, None]) * np.sqrt(weight)
    logs = np.log([own.value for own in nusselt])
    terms = held + solver @ (logs - rows @ held)

    of_own = (solver * own_variance) @ solver.T
    scatter = 0.0
    spare_runs = len(rows) - fitted
    if spare_runs:
        unit_variance = weight @ (logs - rows @ terms) ** 2 / spare_runs
        widening = (coverage_factor(spare_runs) / NORMAL_COVERAGE) ** 2
        from_scatter = widening * unit_variance * (solver / weight) @ solver.T
        of_own = max(of_own, from_scatter, key=lambda covariance: covariance[1, 1])
        scatter = np.sqrt(max(unit_variance - np.mean(weight * own_variance), 0) / weight.mean())
    return PowerLaw(terms, of_own + solver @ shared_covariance(nusselt) @ solver.T, float(scatter))
