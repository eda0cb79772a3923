"""The local size of a drive that is uneven, such as a lamp's light, as a smooth field that is fitted together with h.

Heat flows from where the drive is strong to where it is weak. So a pixel's gain is not simply the drive's size there.
"""

from __future__ import annotations

import numpy as np
from scipy import linalg

from irhtc._core.types import Array
from irhtc.solid import field_over

from ._regression import NUISANCE_WEIGHT

GAIN_STD = 0.02
"""Relative: of a cell's gain about that field, from the sensor's pixels and the paint."""

_KNOTS = 150
_CORRELATION = 0.3  # of the region's size
_LOG_STD = 0.7  # of the size, which leaves it all but free
_LEAST_GAIN = 0.02  # of the largest, so that its logarithm is finite


class UnevenDrive:
    """Over the cells at these points `xyz` (cell, 3), in m. They are `cell_size` (m) apart."""

    def __init__(self, xyz: Array, cell_size: float) -> None:
        size = float(np.linalg.norm(np.ptp(xyz, axis=0)))
        self._field = field_over(xyz, length=_CORRELATION * size, knots=_KNOTS, finest=2 * cell_size)
        self.basis = self.basis_at(xyz)
        """(cell, parameter): of the logarithm of the gain."""

    def basis_at(self, xyz: Array) -> Array:
        """(point, parameter)."""
        return _LOG_STD * np.sqrt(NUISANCE_WEIGHT) * np.column_stack([np.ones(len(xyz)), self._field.basis(xyz)])

    def nearest_to(self, gain: Array, is_clear: Array) -> Array:
        """The parameters that give the `gain` (cell,) of those cells that are clear (cell,) of the edge."""
        design = self.basis[is_clear] / GAIN_STD
        log_gain = np.log(np.maximum(gain[is_clear], _LEAST_GAIN * abs(gain).max())) / GAIN_STD
        normal = design.T @ design + NUISANCE_WEIGHT * np.eye(design.shape[1])
        return linalg.solve(normal, design.T @ log_gain, assume_a="pos")
