"""The wall, its paint and its backing as a network of nodes, with the front's surface first."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from irhtc._core.types import Array
from irhtc.physics import dimension

from ._scenario import Scenario, Truth

# Found by trial: their error is well under the camera's noise.
_FEWEST_NODES = 3
_MOST_NODES = 36
_NODES_PER_ROOT_BIOT = 14
_NODE_CROWDING = 1.4  # an exponent that draws the nodes towards the surface
_BACKING_NODES = 14
_BACKING_CROWDING = 1.8


class Properties(NamedTuple):
    """In SI."""

    conductivity: float
    density: float
    specific_heat: float


SPRAY = Properties(0.25, 1250, 1350)
FOAM = Properties(0.033, 70, 1400)


class Nodes(NamedTuple):
    """Arrays are (node, pixel), and for each square metre of the surface."""

    volume: Array
    """m."""
    capacity: Array
    """J m-2 K-1, at the room's temperature."""
    capacity_slope: Array
    """J m-2 K-2."""
    links: Array
    """W m-2 K-1: the conductance to the next node."""
    sheet: Array
    """W K-1: the conductance along the wall, across one square."""


def _layer(solid: Properties, depth: Array, places: Array, dimensions: int = 1, warming: float = 0.0) -> Nodes:
    """Nodes at `places`, from 0 at the layer's front to 1 at its `depth`."""
    radius = 1 - places
    borders = np.r_[1, (radius[1:] + radius[:-1]) / 2, 0]
    volume = depth * (-np.diff(borders**dimensions) / dimensions)[:, None]
    area_over_distance = np.r_[borders[1:-1] ** (dimensions - 1) / -np.diff(radius), 0]
    capacity = solid.density * solid.specific_heat * volume
    links = solid.conductivity / depth * area_over_distance[:, None]
    return Nodes(volume, capacity, warming * capacity, links, solid.conductivity * volume)


def _joined(front: Nodes, back: Nodes) -> Nodes:
    """Two layers, which share the node between them."""
    return Nodes(*(np.vstack([one[:-1], one[-1] + other[0], other[1:]]) for one, other in zip(front, back)))


def has_back_surface(scenario: Scenario) -> bool:
    """Whether the back is in the air, and differs from the front in its h or its heating."""
    is_heated_on_one = scenario.heater is not None and scenario.faces == 2
    return bool(scenario.back_h) or scenario.other_h is not None or is_heated_on_one


def heated_node(scenario: Scenario, nodes: Nodes) -> int:
    """Where the scenario's heater lies, or its lamp's light is taken up."""
    assert scenario.heater is not None
    beneath_paint = int(bool(scenario.paint) and not scenario.heater.is_lamp)
    if scenario.heater.face == "front":
        return beneath_paint
    last = len(nodes.capacity) - 1
    if scenario.backing:
        return last - (_BACKING_NODES - 1)
    return last - beneath_paint if has_back_surface(scenario) else last


def through_thickness(scenario: Scenario, truth: Truth, biot: float) -> Nodes:
    """To the mid-plane, axis or insulated back; or to the back's surface, if that has conditions of its own."""
    thickness = truth.thickness[truth.mask]
    solid = Properties(scenario.conductivity, scenario.density, scenario.specific_heat)
    count = int(min(_FEWEST_NODES + _NODES_PER_ROOT_BIOT * np.sqrt(biot), _MOST_NODES))
    places = np.linspace(0, 1, count) ** _NODE_CROWDING
    if has_back_surface(scenario) or scenario.heater:
        nodes = _layer(solid, thickness, np.r_[places, 2 - places[-2::-1]] / 2, warming=scenario.warming)
    else:
        depth = thickness / (scenario.faces if scenario.shape == "plate" else 2)
        nodes = _layer(solid, depth, places, dimension(scenario.shape), scenario.warming)

    if scenario.paint:  # so thin that it is flat on any shape
        paint = _layer(SPRAY, np.full(len(thickness), scenario.paint), np.array([0.0, 1.0]))
        nodes = _joined(paint, nodes)
        if has_back_surface(scenario) and not scenario.backing:
            nodes = _joined(nodes, paint)
    if scenario.backing:
        places = np.linspace(0, 1, _BACKING_NODES) ** _BACKING_CROWDING
        nodes = _joined(nodes, _layer(FOAM, np.full(len(thickness), scenario.backing), places))
    return nodes


def neighbouring_pairs(mask: Array) -> Array:
    """(pair, 2): the numbers of the pixels that share a side."""
    number = np.full(mask.shape, -1)
    number[mask] = np.arange(np.count_nonzero(mask))
    pairs = np.vstack([np.column_stack([lines[:-1].ravel(), lines[1:].ravel()]) for lines in (number, number.T)])
    return pairs[(pairs >= 0).all(axis=1)]


def free_edge(truth: Truth) -> Array:
    """(pixel,), in pixels: how much edge each has in the air. A corner of the staircase stands for a diagonal."""
    is_air = np.pad(~truth.mask & ~truth.hub, 1)
    above_or_below = is_air[:-2, 1:-1] | is_air[2:, 1:-1]
    left_or_right = is_air[1:-1, :-2] | is_air[1:-1, 2:]
    return np.hypot(above_or_below, left_or_right, dtype=float)[truth.mask]
