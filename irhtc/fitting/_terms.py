"""Further parameters of each pixel's curve, beside its offset, its gain and the table's unknown.

A *term* is what one such parameter adds to the table's curves, as a polynomial in it.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from irhtc._core.threads import kernel
from irhtc._core.types import Array

from ._axis import cubic_stencil

AMPLITUDE = "amplitude"
"""The term whose parameter is known and not fitted: the logarithm of the drive's local size."""
ROW = "row"
"""Another such: the pixel's row, from -1/2 to 1/2, which tells how much later than the middle one it is read."""
KNOWN = (AMPLITUDE, ROW)
ASYMMETRY = "asymmetry"
LOSS = "loss"
"""The heat that a wall under a known flux loses, as the record's length over the wall's time constant."""
EXCESS = "excess"
"""K above equilibrium at the first frame, in the wall's first mode, at a gain of 1."""

_ITERATIONS = 7  # found by trial; from the plain fit, four are enough for nearly all
_LONGEST_MOVE = 1.5  # in positions
_SETTLED = 0.003  # likewise
_NEARLY_ALL = 0.98
_STILL_WANDERING = 0.1
_RIDGE = 1e-9  # two terms may be all but the same curve


@dataclass(frozen=True)
class Term:
    """The coefficients of the parameter, its square, and so on."""

    powers: Array
    """(power, level, node, bin), K."""
    limits: tuple[float, float] = (-np.inf, np.inf)


class Refined(NamedTuple):
    """Arrays have one row for each pixel."""

    position: Array
    """NaN where the search has not settled."""
    gain: Array
    values: dict[str, Array]
    explained: Array
    mean: Array
    """Of the curve, at a gain of 1."""
    inverse: Array
    """Of the normal matrix of position, gain and the fitted terms: their covariance for unit noise."""


def _stencil(position: Array, level: Array, nodes: int, levels: int, *, slope: bool = False) -> tuple[Array, Array]:
    """(pixel, point): the places among level x node, and the weights, of cubics on both axes."""
    node, node_weight = cubic_stencil(position, nodes, slope=slope)
    row, level_weight = cubic_stencil(level, levels)
    indices = (row[:, :, None] * nodes + node[:, None, :]).reshape(len(position), -1)
    return indices, (level_weight[:, :, None] * node_weight[:, None, :]).reshape(indices.shape)


def interpolation(position: Array, level: Array, nodes: int, levels: int, *, slope: bool = False) -> sparse.csr_array:
    """(pixel, level x node): the weights of cubics on both axes; or of their slope along the unknown's."""
    indices, weights = _stencil(position, level, nodes, levels, slope=slope)
    starts = indices.shape[1] * np.arange(len(position) + 1)
    return sparse.csr_array((weights.ravel(), indices.ravel(), starts), shape=(len(position), levels * nodes))


def mixture(terms: dict[str, Term], values: dict[str, Array], pixels: int) -> Array:
    """(pixel, row): 1 for the table's own curve, and then each power of each term's parameter."""
    powers = [values[name] ** power for name, term in terms.items() for power in range(1, len(term.powers) + 1)]
    return np.column_stack([np.ones(pixels), *powers])


def slope_of_mixture(terms: dict[str, Term], values: dict[str, Array], by: str) -> Array:
    """(pixel, row): how `mixture` changes with one term's parameter."""
    nothing = np.zeros_like(values[by])
    slopes = [
        power * values[name] ** (power - 1) if name == by else nothing
        for name, term in terms.items()
        for power in range(1, len(term.powers) + 1)
    ]
    return np.column_stack([nothing, *slopes])


@kernel
def _mixed(table: Array, indices: Array, of_points: Array, of_rows: Array) -> Array:
    """(pixel, coefficient): each one's weighted sum over places and rows of `table` (place, row, coefficient)."""
    curves = np.zeros((len(indices), table.shape[2]))
    for p in range(len(indices)):
        for point in range(indices.shape[1]):
            index = np.uint64(indices[p, point])  # which spares the compiler a test for negative indices
            for row in range(table.shape[1]):
                weight = of_points[p, point] * of_rows[p, row]
                if weight:
                    for c in range(table.shape[2]):
                        curves[p, c] += weight * table[index, row, c]
    return curves


@kernel
def _inverse_of_normal(design: Array) -> Array:
    """(pixel, parameter, parameter), from `design` (parameter, pixel, coefficient), by Gauss and Jordan.

    NumPy's takes ten times as long over so many small matrices.
    """
    parameters, pixels, coefficients = design.shape
    inverses = np.empty((pixels, parameters, parameters))
    for p in range(pixels):
        matrix = inverses[p]
        for i in range(parameters):
            for j in range(i + 1):
                product = 0.0
                for c in range(coefficients):
                    product += design[i, p, c] * design[j, p, c]
                matrix[i, j] = matrix[j, i] = product
            matrix[i, i] += _RIDGE * matrix[i, i] + 1e-30
        for i in range(parameters):
            pivot = matrix[i, i]
            matrix[i, i] = 1.0
            for j in range(parameters):
                matrix[i, j] /= pivot
            for other in range(parameters):
                if other != i:
                    factor = matrix[other, i]
                    matrix[other, i] = 0.0
                    for j in range(parameters):
                        matrix[other, j] -= factor * matrix[i, j]
    return inverses


def refine(
    data: Array,
    table: Array,
    terms: dict[str, Term],
    position: Array,
    level: Array,
    known: dict[str, Array],
    *,
    gain_is_known: bool = False,
) -> Refined:
    """Gauss-Newton steps in all of each pixel's parameters, from the `position` of the plain fit.

    `data` is (pixel, rank). `table` (level, node, row, rank + 1) has the curves and the terms' powers in the same
    orthonormal basis, each with its mean behind it. The terms that are `known` keep those values.
    If the `gain_is_known`, it stays at 1.
    """
    levels, nodes, *rest = table.shape
    flat = np.ascontiguousarray(table.reshape(levels * nodes, *rest))
    fitted = [name for name in terms if name not in KNOWN]
    values = {name: known.get(name, np.zeros(len(data))) for name in terms}
    position = np.nan_to_num(position, nan=nodes / 2)

    gain = np.ones(len(data)) if gain_is_known else None
    for _ in range(_ITERATIONS):
        indices, of_points = _stencil(position, level, nodes, levels)
        _, slope_of_points = _stencil(position, level, nodes, levels, slope=True)
        of_rows = mixture(terms, values, len(data))
        curve = _mixed(flat, indices, of_points, of_rows)
        if gain is None:
            gain = np.einsum("pr,pr->p", data, curve[:, :-1]) / np.einsum("pr,pr->p", curve[:, :-1], curve[:, :-1])
        by_position = _mixed(flat, indices, gain[:, None] * slope_of_points, of_rows)
        by_terms = [
            _mixed(flat, indices, gain[:, None] * of_points, slope_of_mixture(terms, values, name)) for name in fitted
        ]
        design_and_means = np.array([by_position, np.zeros_like(curve) if gain_is_known else curve, *by_terms])
        design = design_and_means[..., :-1]
        miss = data - gain[:, None] * curve[:, :-1]

        inverse = _inverse_of_normal(np.ascontiguousarray(design))
        move = np.einsum("pjk,kp->pj", inverse, np.einsum("kpr,pr->kp", design, miss))
        move /= np.maximum(abs(move[:, :1]) / _LONGEST_MOVE, 1)
        move = np.nan_to_num(move)

        before = gain
        position = np.clip(position + move[:, 0], 0, nodes - 1)
        gain = gain + move[:, 1]
        for column, name in enumerate(fitted, 2):
            values[name] = np.clip(values[name] + move[:, column], *terms[name].limits)
        if np.mean(abs(move[:, 0]) < _SETTLED) > _NEARLY_ALL:
            break

    assert gain is not None
    change = np.einsum("pk,kpr->pr", move, design_and_means)
    miss -= change[:, :-1]
    mean = before * curve[:, -1] + change[:, -1]
    is_found = (abs(move[:, 0]) < _STILL_WANDERING) & (position > 0) & (position < nodes - 1) & (gain > 0)
    explained = np.einsum("pr,pr->p", data, data) - np.einsum("pr,pr->p", miss, miss)
    return Refined(np.where(is_found, position, np.nan), gain, values, explained, mean / gain, inverse)
