"""The surface temperature of any wall under any exposure, by finite elements.

The series of `wall_response` is exact and quicker, but needs one material, constant properties and a constant h.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from irhtc._core.threads import kernel
from irhtc._core.types import Array

from ._column import Column, at_nodes
from ._radiation import STEFAN_BOLTZMANN

REFERENCE_DIFFERENCE = 10.0
"""K between air and surface, at which an h that depends on that difference is given."""

BUOYANT_EXPONENT = 0.25
"""Of the temperature difference in h, in laminar natural convection: Nu goes as the fourth root of Ra."""

STABLE_LATERAL_FOURIER = 0.105
"""alpha dt / dx^2 of one step. Conduction along the wall is explicit, and can become unstable from 1/9."""

_SIDES = 4  # that are summed at once; the compiler unrolls a loop of fixed length
_SETTLED_WITHIN = 1e-6  # K
_HIGHEST_RISE = 1000.0  # K, of a heated wall; no paint or heater stands more


class Exposure(NamedTuple):
    """What acts on the walls. Face 0 is the front. Face 1 is the back, which is left out if it is insulated."""

    h: Array
    """(face, wall), W m-2 K-1."""
    h_exponent: float
    """h goes as this power of the difference between air and surface."""
    emissivity: Array
    """(face,)."""
    air: Array
    """(interval,), K: its mean over each."""
    air_share: Array
    """(wall,): how much of the air's change reaches each."""
    surroundings: Array
    """(interval,), K."""
    start: Array
    """(wall,), K, throughout each."""
    heating: Array = np.empty(0)
    """(interval,), W m-2: the mean over each, of a heater or a lamp; empty without one."""
    heating_share: Array = np.empty(0)
    """(wall,): how much of that each takes up."""
    heated_node: int = 0
    """Where in the column it does."""


class PropertyCurves(NamedTuple):
    """The factors on the properties of the slabs that vary, at even steps of temperature."""

    first_kelvin: float
    kelvin_step: float
    conductivity: Array
    heat_capacity: Array


class Joints(NamedTuple):
    """How the walls are joined side by side into one plate."""

    neighbours: Array
    """(side, wall), uint32: indices, on each of four sides, or of eight."""
    nearness: Array
    """(side, wall), m-2: the length of the shared border, over the distance and the wall's own area."""
    edge: Array
    """(wall,), m-1: the length of its free edge that the air cools, over its area."""
    held: Array = np.empty(0, np.intp)
    """(held,): the indices of the walls whose surface has a given temperature, since heat leaves the plate there."""
    held_rise: Array = np.empty((0, 0))
    """(moment, held), K above the start: at even moments from the first to the last."""


CONSTANT_PROPERTIES = PropertyCurves(0.0, 1.0, np.empty(0), np.empty(0))
APART = Joints(np.empty((0, 0), np.uint32), np.empty((0, 0)), np.empty(0))


@kernel
def _march(
    column: Column, exposure: Exposure, curves: PropertyCurves, joints: Joints, sheet: Array, step: float, stride: int
) -> Array:
    """Step by second-order backward differences, with one tridiagonal solution a step. `sheet` is (node, wall).

    The unknown is each node's change. Whatever is not linear is evaluated where the last two steps point.
    """
    # The compiler works on several walls at once only if each loop runs along plain rows.
    front_capacity, back_capacity, conductance, _, thickness, varies = column
    h, h_exponent, emissivity, air_means, air_share, surroundings, start, heating, heating_share, heated_node = exposure
    first_kelvin, kelvin_step, conductivity_curve, capacity_curve = curves
    neighbours, nearness, edge, held, held_rise = joints
    elements, walls = conductance.shape
    nodes = elements + 1

    now = np.empty((nodes, walls))
    sideways = np.empty((nodes, len(neighbours), walls))  # W m-2 K-1, to each neighbour
    for z in range(nodes):
        for w in range(walls):
            now[z, w] = start[w]
            for side in range(len(neighbours)):
                sideways[z, side, w] = nearness[side, w] * (sheet[z, w] + sheet[z, neighbours[side, w]]) / 2
    change = np.zeros((nodes, walls))
    ahead = now.copy()
    diagonal = np.empty((nodes, walls))
    coupling = np.empty((elements, walls))
    gain = np.empty((nodes, walls))  # W m-2, at the present temperatures
    air = np.empty(walls)
    on_capacity = np.ones(walls)
    on_conductance = np.ones(walls)
    on_h = np.ones(walls)
    history = np.empty((len(air_means) // stride + 1, walls), np.float32)
    for w in range(walls):
        history[0, w] = now[0, w] - surroundings[0]

    for n in range(len(air_means)):
        # The first step has no past, and is a plain backward one. Taking the air alike keeps its integral exact.
        of_new = 1.5 if n else 1.0
        of_old = of_new - 1
        first_air = air_means[0]
        air_rise = of_new * air_means[n] - of_old * air_means[max(n - 1, 0)] - first_air
        around = of_new * surroundings[n] - of_old * surroundings[max(n - 1, 0)]
        for w in range(walls):
            air[w] = first_air + air_share[w] * air_rise
            diagonal[0, w] = 0.0
            gain[0, w] = 0.0

        # Conduction and storage. Each element's capacity is halfway between lumped and consistent, which is the best.
        for e in range(elements):
            for w in range(walls if len(capacity_curve) else 0):
                place = ((ahead[e, w] + ahead[e + 1, w]) / 2 - first_kelvin) / kelvin_step
                row = min(max(int(place + 0.5), 0), len(capacity_curve) - 1)
                on_capacity[w] = capacity_curve[row] if varies[e] else 1.0
                on_conductance[w] = conductivity_curve[row] if varies[e] else 1.0
            for w in range(walls):
                front = front_capacity[e, w] * on_capacity[w] / step
                back = back_capacity[e, w] * on_capacity[w] / step
                shared = (front + back) / 12
                across = conductance[e, w] * on_conductance[w]
                inwards = across * (now[e, w] - now[e + 1, w])
                uneven = shared * (change[e + 1, w] - change[e, w])
                diagonal[e, w] += of_new * (front - shared) + across
                diagonal[e + 1, w] = of_new * (back - shared) + across
                coupling[e, w] = of_new * shared - across
                gain[e, w] += of_old * (front * change[e, w] + uneven) - inwards
                gain[e + 1, w] = of_old * (back * change[e + 1, w] - uneven) + inwards

        # Convection and radiation at each face that has any, as their tangent.
        for face in range(len(h) - 1, -1, -1):
            z = face * elements
            radiation_factor = emissivity[face] * STEFAN_BOLTZMANN
            if h_exponent == BUOYANT_EXPONENT:  # two roots are ten times quicker than a power
                for w in range(walls):
                    on_h[w] = np.sqrt(np.sqrt(abs(air[w] - ahead[z, w]) / REFERENCE_DIFFERENCE))
            elif h_exponent:
                for w in range(walls):
                    on_h[w] = (abs(air[w] - ahead[z, w]) / REFERENCE_DIFFERENCE) ** h_exponent
            for w in range(walls):
                surface = ahead[z, w]
                own_h = h[face, w] * on_h[w]
                flux = own_h * (air[w] - surface) + radiation_factor * (around**4 - surface**4)
                slope = (1 + h_exponent) * own_h + 4 * radiation_factor * surface**3
                diagonal[z, w] += slope
                gain[z, w] += flux + slope * (surface - now[z, w])

        # A heater or a lamp.
        if len(heating):
            released = of_new * heating[n] - of_old * heating[max(n - 1, 0)]
            for w in range(walls):
                gain[heated_node, w] += heating_share[w] * released

        # The free edges, which have the faces' mean h.
        for w in range(len(edge)):
            if edge[w]:
                for e in range(elements):
                    to_air = (h[0, w] + h[-1, w]) / 2 * on_h[w] * edge[w] * thickness[e, w] / 2
                    for z in range(e, e + 2):
                        diagonal[z, w] += to_air
                        gain[z, w] += to_air * (air[w] - now[z, w])

        # Conduction along the wall.
        for z in range(nodes if len(neighbours) else 0):
            level = ahead[z]
            for first in range(0, len(neighbours), _SIDES):
                to_sides = sideways[z, first:]
                on_sides = neighbours[first:]
                for w in range(walls):
                    inflow = 0.0
                    for side in range(_SIDES):
                        inflow += to_sides[side, w] * (level[on_sides[side, w]] - level[w])
                    gain[z, w] += inflow

        # Thomas's algorithm. The diagonal becomes its reciprocal.
        for w in range(walls):
            diagonal[0, w] = 1 / diagonal[0, w]
        for e in range(elements):
            for w in range(walls):
                share = coupling[e, w] * diagonal[e, w]
                diagonal[e + 1, w] = 1 / (diagonal[e + 1, w] - share * coupling[e, w])
                gain[e + 1, w] -= share * gain[e, w]
        for w in range(walls):
            change[elements, w] = gain[elements, w] * diagonal[elements, w]
        for e in range(elements - 1, -1, -1):
            for w in range(walls):
                change[e, w] = (gain[e, w] - coupling[e, w] * change[e + 1, w]) * diagonal[e, w]

        # A held wall gains or loses as much heat, evenly through its depth, as keeps its surface at the given value.
        for j in range(len(held)):
            moment = min((n + 1) / len(air_means), 1 - 1e-9) * (len(held_rise) - 1)
            before = int(moment)
            rise = held_rise[before, j] + (moment - before) * (held_rise[before + 1, j] - held_rise[before, j])
            lacking = start[held[j]] + rise - now[0, held[j]] - change[0, held[j]]
            for z in range(nodes):
                change[z, held[j]] += lacking

        for z in range(nodes):
            for w in range(walls):
                now[z, w] += change[z, w]
                ahead[z, w] = now[z, w] + change[z, w]

        if (n + 1) % stride == 0:
            for w in range(walls):
                history[(n + 1) // stride, w] = now[0, w] - surroundings[0]
    return history


def layered_response(
    column: Column,
    exposure: Exposure,
    *,
    step: float,
    curves: PropertyCurves = CONSTANT_PROPERTIES,
    joints: Joints = APART,
    stride: int = 1,
) -> Array:
    """The front face's temperature, in K above the surroundings' first, at the start and after every `stride` steps.

        rho c(T) dT/dt = d/dz (k(T) dT/dz) + k (d2T/dx2 + d2T/dy2)
        into each face: h (|T_air - T| / 10 K)^n (T_air - T) + e sigma (T_surroundings^4 - T^4)
        at the heated node: q(t)

    Returns (time, wall), as float32. Valid for layers in perfect contact. With `joints`, the `step` (s) must keep
    within `STABLE_LATERAL_FOURIER`, and k along the wall stays at its nominal value.
    """
    sheet = at_nodes(column.sheet, column.sheet) / 2
    return _march(column, exposure, curves, joints, sheet, step, stride)


@kernel
def _bisected(
    low: Array, high: Array, h: Array, exponent: float, emissivity: float, air: float, around: float, absorbed: Array
) -> Array:
    for w in range(len(h)):
        while high[w] - low[w] > _SETTLED_WITHIN:
            middle = (low[w] + high[w]) / 2
            own_h = h[w] * (abs(air - middle) / REFERENCE_DIFFERENCE) ** exponent if exponent else h[w]
            if own_h * (air - middle) + emissivity * STEFAN_BOLTZMANN * (around**4 - middle**4) + absorbed[w] > 0:
                low[w] = middle
            else:
                high[w] = middle
    return low


def equilibrium(
    h: Array, h_exponent: float, emissivity: float, air: float, surroundings: float, *, absorbed: Array | float = 0.0
) -> Array:
    """K: where a thin wall with each `h` settles, if it takes up `absorbed` (W m-2) besides.

    h (|T_air - T| / 10 K)^n (T_air - T) + e sigma (T_surroundings^4 - T^4) + q = 0
    """
    if (air == surroundings or not emissivity) and not np.any(absorbed):
        return np.full(len(h), float(air))
    low = np.full(len(h), min(air, surroundings), float)
    high = np.full(len(h), max(air, surroundings), float)
    if np.any(absorbed):
        high += _HIGHEST_RISE
    return _bisected(
        low,
        high,
        np.ascontiguousarray(h, float),
        float(h_exponent),
        float(emissivity),
        float(air),
        float(surroundings),
        np.full(len(h), absorbed, float),
    )
