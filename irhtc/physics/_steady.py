"""The steady temperature of a layered wall, by finite elements. No heat capacity enters."""

from __future__ import annotations

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import linalg as sparse_linalg

from irhtc._core.types import Array

from ._column import Column, at_nodes
from ._layered import APART, CONSTANT_PROPERTIES, REFERENCE_DIFFERENCE, Exposure, Joints, PropertyCurves
from ._radiation import STEFAN_BOLTZMANN

_MOST_ITERATIONS = 30  # of Newton's method, which needs about three from a thin wall's equilibrium
_CONVERGED = 1e-3  # K of change in one iteration; the error that is left is of the order of its square
_LINEAR_TOLERANCE = 1e-4  # relative, of each iteration's linear system; the next iteration corrects the rest
_LEAST_SLOPE = 1e-6  # W m-2 K-1; natural convection has no slope where there is no temperature difference


def _lateral_conduction(column: Column, joints: Joints) -> sparse.csr_array:
    """Times the temperatures, the heat (W m-2) that each node loses to the same node of the neighbouring walls."""
    sheet = at_nodes(column.sheet, column.sheet).T / 2
    index = np.arange(sheet.size).reshape(sheet.shape)
    conductance = joints.nearness[..., None] * (sheet + sheet[joints.neighbours]) / 2  # (side, wall, node)
    places = (np.broadcast_to(index, conductance.shape).ravel(), index[joints.neighbours].ravel())
    to_neighbours = sparse.csr_array((conductance.ravel(), places), shape=(sheet.size, sheet.size))
    return (sparse.diags_array(conductance.sum(axis=0).ravel()) - to_neighbours).tocsr()


def _conductance(column: Column, curves: PropertyCurves, kelvin: Array) -> Array:
    """(element, wall), W m-2 K-1, at the temperatures `kelvin` (node, wall)."""
    if not len(curves.conductivity):
        return column.conductance
    listed = curves.first_kelvin + curves.kelvin_step * np.arange(len(curves.conductivity))
    factor = np.interp((kelvin[1:] + kelvin[:-1]) / 2, listed, curves.conductivity)
    return column.conductance * np.where(column.varies[:, None], factor, 1.0)


def _exchange(column: Column, exposure: Exposure, joints: Joints, kelvin: Array) -> tuple[Array, Array]:
    """Each (node, wall): the heat that air, radiation and heater bring (W m-2), and its fall for each kelvin."""
    air = exposure.air[-1]
    gain = np.zeros_like(kelvin)
    slope = np.full_like(kelvin, _LEAST_SLOPE)
    on_h = (abs(air - kelvin) / REFERENCE_DIFFERENCE) ** exposure.h_exponent
    for node, h, emissivity in zip((0, -1), exposure.h, exposure.emissivity):
        surface = kelvin[node]
        emission = emissivity * STEFAN_BOLTZMANN
        gain[node] += h * on_h[node] * (air - surface) + emission * (exposure.surroundings[-1] ** 4 - surface**4)
        slope[node] += (1 + exposure.h_exponent) * h * on_h[node] + 4 * emission * surface**3
    if len(exposure.heating):
        gain[exposure.heated_node] += exposure.heating[-1] * exposure.heating_share
    if len(joints.edge):
        at_edge = exposure.h.mean(axis=0) * on_h * joints.edge * at_nodes(column.thickness, column.thickness) / 2
        gain += at_edge * (air - kelvin)
        slope += at_edge
    return gain, slope


def _solve(diagonal: Array, beside: Array, lateral: sparse.csr_array | None, heat: Array) -> Array:
    """Solve a tridiagonal system plus `lateral`. The tridiagonal part preconditions an iteration on the whole."""
    with_own_share = diagonal if lateral is None else diagonal + lateral.diagonal()
    factor = linalg.cholesky_banded([np.r_[0, beside], with_own_share], check_finite=False)

    def through_wall(right_side: Array) -> Array:
        return linalg.cho_solve_banded((factor, False), right_side, check_finite=False)

    if lateral is None:
        return through_wall(heat)
    matrix = (lateral + sparse.diags_array([beside, diagonal, beside], offsets=[-1, 0, 1])).tocsr()
    preconditioner = sparse_linalg.LinearOperator(matrix.shape, through_wall, dtype=float)
    change, _ = sparse_linalg.bicgstab(matrix, heat, rtol=_LINEAR_TOLERANCE, M=preconditioner)
    return change


def steady_response(
    column: Column, exposure: Exposure, *, curves: PropertyCurves = CONSTANT_PROPERTIES, joints: Joints = APART
) -> Array:
    """(wall,), K: the front face's temperature once the last values of the `exposure` have held for ever.

        0 = d/dz (k(T) dT/dz) + k (d2T/dx2 + d2T/dy2)
        into each face: h (|T_air - T| / 10 K)^n (T_air - T) + e sigma (T_surroundings^4 - T^4)
        at the heated node: q

    It is solved by Newton's method from `exposure.start`. Valid for layers in perfect contact. With `joints`, k along
    the wall stays at its nominal value. These are the equations of `layered_response` without their storage term.
    """
    nodes = len(column.conductance) + 1
    kelvin = np.tile(exposure.start, (nodes, 1))
    lateral = _lateral_conduction(column, joints) if len(joints.neighbours) else None
    for _ in range(_MOST_ITERATIONS):
        conductance = _conductance(column, curves, kelvin)
        inwards = conductance * -np.diff(kelvin, axis=0)
        gain, slope = _exchange(column, exposure, joints, kelvin)

        # The unknowns are numbered wall by wall, so that conduction through each wall is tridiagonal.
        heat = (gain + at_nodes(-inwards, inwards)).T.ravel()
        if lateral is not None:
            heat -= lateral @ kelvin.T.ravel()
        diagonal = (slope + at_nodes(conductance, conductance)).T.ravel()
        beside = -np.pad(conductance, ((0, 1), (0, 0))).T.ravel()[:-1]
        change = _solve(diagonal, beside, lateral, heat).reshape(-1, nodes).T
        kelvin += change
        if abs(change).max() < _CONVERGED:
            break
    return kelvin[0]
