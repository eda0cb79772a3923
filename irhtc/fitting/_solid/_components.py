"""The few shapes in time by which each cell's curve is compared with the solid's.

The first is the shape that a change of h has, and the second is that of the gain. Where both faces are filmed, a third
is the shape of the first moments, in which each face responds to its own h alone.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from irhtc._core.types import Array
from irhtc.fitting._curve_table import CurveTable, Match, Readings
from irhtc.fitting._wall_table import WallTable

_LEAST_NOISE = 1e-3  # in ln h, of one cell: the elements and the lens leave that much
_ERROR_OF_SOLID = 0.01  # of its difference from a flat wall; found by trial
_BY_CHANCE = 3.0  # standard deviations, by which the power of noise may exceed its mean


class Misfit(NamedTuple):
    """Of the cells that are fitted."""

    residual: Array
    """(cell, component), relative."""
    std: Array
    """(cell, component); infinite where it does not count."""
    jacobian: Array
    """(cell, component, coefficient): by those of h, and then by the view's own parameters of its camera."""


def size_of(table: CurveTable, reference: Array) -> Array:
    """(point, bin): times a curve, it gives how much of the `reference` (bin, point) that holds.

    Where the gain is known, the size is part of what tells h, and this is zero.
    """
    centred = table.centred(reference.T)
    return centred * table.root_weight / np.sum(centred**2, axis=1, keepdims=True) * (not table.gain_is_known)


def _where_found(match: Match) -> Match:
    """With any finite curve where none fits."""
    terms = {name: np.nan_to_num(values) for name, values in match.terms.items()}
    return replace(match, gain=np.nan_to_num(match.gain, nan=1.0), terms=terms)


class Components:
    """Of those `cells` that are `fitted` (cell,), whose `match` as flat walls has the `curves` (bin, cell)."""

    def __init__(
        self, model: WallTable, cells: Readings, match: Match, curves: Array, fitted: Array, *, has_both_sides: bool
    ) -> None:
        table, match = model.table, _where_found(match)
        root_weight = self._root_weight = table.root_weight
        of_walls = table.fitted(match, cells.level)
        self.residual = ((cells.kelvin - of_walls).T * root_weight)[fitted]
        """(cell, bin), K, weighted: of the flat walls."""
        self._own_directions = np.linalg.qr(table.sensitivities(match, cells.level)[fitted] * root_weight[:, None]).Q
        shapes = [table.influence(match, cells.level)[fitted, 0], size_of(table, curves[:, fitted])]
        self._of_delay = None
        if has_both_sides and not model.drive.drive.is_steady_state:
            self._of_delay = np.gradient(of_walls[:, fitted], model.drive.times.middle, axis=0).T
            early = self._beyond_own(self._of_delay * root_weight)
            shapes.append(early / np.linalg.norm(early, axis=1, keepdims=True) * root_weight)
        self.influence = np.stack(shapes, axis=1)
        """(cell, component, bin): how much of each component each kelvin makes."""

    def _beyond_own(self, curves: Array) -> Array:
        """What is left of weighted `curves` (cell, bin) once each cell's own parameters have been fitted to them."""
        own = self._own_directions
        return curves - np.einsum("pbk,pk->pb", own, np.einsum("pbk,pb->pk", own, curves))

    def std(self, residual: Array, noise: Array, beyond_wall: Array) -> Array:
        """(cell, component), from the weighted `residual` (cell, bin) and the `noise` (cell,), in K.

        A curve that misses in shapes that are not fitted is taken to miss as much in each of those that are.
        The solid's own error grows with the weighted curves `beyond_wall` (cell, bin) by which it differs from a wall.
        """
        of_components = self.influence / self._root_weight
        power = np.sum(self._beyond_own(residual) ** 2, axis=1)
        power -= np.sum(np.einsum("pcb,pb->pc", of_components[:, 2:], residual) ** 2, axis=1)
        spare = len(self._root_weight) - self._own_directions.shape[2]
        of_model = np.maximum(power - noise**2 * (spare + _BY_CHANCE * np.sqrt(2 * spare)), 0) * (spare > 0)
        of_model += _ERROR_OF_SOLID**2 * np.sum(beyond_wall**2, axis=1)
        per_kelvin = np.linalg.norm(of_components, axis=2)
        return per_kelvin * np.sqrt(noise**2 + (_LEAST_NOISE / np.median(per_kelvin[:, 0])) ** 2 + of_model)[:, None]

    def without_clock(self, misfit: Misfit) -> Misfit:
        """Where both faces are fitted, an error of the clock would pass for a difference between them."""
        if self._of_delay is None:
            return misfit
        of_clock = np.einsum("pcb,pb->pc", self.influence, self._of_delay)
        of_clock[:, 1] = 0
        estimator = of_clock / misfit.std**2 / np.sum((of_clock / misfit.std) ** 2)
        residual, jacobian = (
            own - np.multiply.outer(of_clock, np.tensordot(estimator, own, 2))
            for own in (misfit.residual, misfit.jacobian)
        )
        return Misfit(residual, misfit.std, jacobian)
