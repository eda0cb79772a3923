"""The wall behind one point of its surface, layer by layer, divided into finite elements."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from irhtc._core.types import Array

from ._eigenvalues import Shape, dimension

_LUMPED_CONDUCTANCE = 1e9  # W m-2 K-1, which stands for an infinite one beside any h
_AS_GOOD_AS_INSULATED = 1e-6  # of the other face's h
_INVERSE_ITERATIONS = 30  # each cuts the error by the ratio of the first two rates, which is under a half


class Slab(NamedTuple):
    """One layer."""

    conductivity: float
    """W m-1 K-1; infinite for a lumped one."""
    heat_capacity: float
    """rho c, J m-3 K-1."""
    thickness: Array
    """(wall,), m."""
    varies: bool = False
    """Whether its properties follow the curves that the response is given."""


class Grading(NamedTuple):
    """How finely a layer is divided."""

    first: float
    """The first element, over the depth that heat reaches in the shortest time of interest."""
    growth: float
    """Each further one, over the one before."""


FINE = Grading(0.4, 1.15)
"""The surface's response is then right to 0.1 %."""
COARSE = Grading(1.0, 1.5)
"""For the difference between two responses, in which most of the error cancels."""


class Column(NamedTuple):
    """Elements from the front face inwards, per area of that face. Arrays are (element, wall)."""

    front_capacity: Array
    """J m-2 K-1, of the element's share at its front node."""
    back_capacity: Array
    conductance: Array
    """W m-2 K-1, across it."""
    sheet: Array
    """W/K: its conductivity times its thickness, by which it conducts along the wall."""
    thickness: Array
    """m."""
    varies: Array
    """(element,)."""

    @property
    def faces_of_wall(self) -> tuple[int, int]:
        """The nodes at the front and the back of the wall itself, which is the layer that varies."""
        own = np.flatnonzero(self.varies)
        return int(own[0]), int(own[-1]) + 1


def element_count(thickness: float, diffusion_length: float, grading: Grading) -> int:
    """How many elements a layer of this `thickness` needs, to resolve heat that has gone `diffusion_length` into it."""
    first = grading.first * diffusion_length / thickness
    return max(math.ceil(math.log(1 + (grading.growth - 1) / first) / math.log(grading.growth)), 1)


def divided(slabs: Sequence[Slab], shape: Shape, counts: Sequence[int], growth: float) -> Column:
    """The column through these `slabs`, the first of which is at the surface.

    Each slab has its count of elements, and each element is `growth` times as thick as the one before. On a cylinder
    or a sphere the last slab reaches the axis or the centre.
    """
    sizes = [growth ** np.arange(count) for count in counts]
    shares = [own / own.sum() for own in sizes]
    thickness = np.vstack([np.outer(own, slab.thickness) for own, slab in zip(shares, slabs)])

    def by_element(values: list[float]) -> Array:
        return np.repeat(values, [len(own) for own in shares])

    conductivity = by_element([slab.conductivity for slab in slabs])[:, None]
    capacity = by_element([slab.heat_capacity for slab in slabs])[:, None] * thickness

    # The area at each depth, over that of the surface. Simpson's rule on it is exact.
    radius = 1 - np.vstack([np.zeros(thickness.shape[1]), np.cumsum(thickness, axis=0)]) / thickness.sum(axis=0)
    power = dimension(shape) - 1
    front = radius[:-1] ** power
    middle = ((radius[:-1] + radius[1:]) / 2) ** power
    back = radius[1:] ** power
    return Column(
        front_capacity=capacity * (front + 2 * middle) / 6,
        back_capacity=capacity * (back + 2 * middle) / 6,
        conductance=np.minimum(conductivity / thickness * (front + 4 * middle + back) / 6, _LUMPED_CONDUCTANCE),
        sheet=np.where(np.isfinite(conductivity), conductivity, 0) * thickness,
        thickness=thickness,
        varies=by_element([slab.varies for slab in slabs]),
    )


def at_nodes(front: Array, back: Array) -> Array:
    """(node, wall): what the elements on either side give to each node."""
    sums = np.zeros((len(front) + 1, front.shape[1]))
    sums[:-1] = front
    sums[1:] += back
    return sums


def slowest_time_constant(column: Column, h_total: Array, h_behind: Array | float = 0.0) -> Array:
    """(wall,), s: of the first mode of a column that is cooled in front by `h_total`, and behind by `h_behind`.

    Heat in proportion to the present shape flows out through the faces, and that gives the next shape.
    """
    capacity = at_nodes(column.front_capacity, column.back_capacity)
    h_in_front = np.maximum(h_total, _AS_GOOD_AS_INSULATED * np.maximum(h_behind, _AS_GOOD_AS_INSULATED))
    resistance = np.vstack([1 / h_in_front, 1 / column.conductance])  # in front of each node
    to_front = np.cumsum(resistance, axis=0)
    shape = np.ones_like(capacity)
    for _ in range(_INVERSE_ITERATIONS):
        flux = np.cumsum((capacity * shape)[::-1], axis=0)[::-1]
        if_insulated = np.cumsum(flux * resistance, axis=0)
        through_back = h_behind * if_insulated[-1] / (1 + h_behind * to_front[-1])
        response = if_insulated - through_back * to_front
        tau = response[-1] / shape[-1]
        shape = response / tau
    return tau
