"""The wall by finite volumes: Crank-Nicolson through its thickness, and explicit along it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from irhtc._core.threads import kernel
from irhtc._core.types import Array
from irhtc._core.units import ZERO_CELSIUS
from irhtc.physics import STEFAN_BOLTZMANN

from ._heater import light, released, switchings
from ._nodes import Nodes, free_edge, has_back_surface, heated_node, neighbouring_pairs, through_thickness
from ._scenario import PAINT_EMISSIVITY, Scenario, Truth, share_of_air

_NO_NODE = -1

# The time step, found by trial: its error is well under the camera's noise.
_STEPS_PER_TIME_CONSTANT = 150
_STEPS_PER_AIR_LAG = 6
_STEPS_PER_PERIOD = 200
_UNSEEN_RINGING = 0.003  # K across the first cell
_SURFACE_FOURIER = 4  # of one step in the surface's cell; Crank-Nicolson rings beyond it
_LATERAL_FOURIER = 0.1  # of one step in a pixel; the explicit part is stable up to 0.25
_LUMPED_BIOT = 0.05  # below it the ringing is too small to matter
_ROUGH_RADIATIVE_H = 6.0  # W m-2 K-1

_REFERENCE_DIFFERENCE = 10.0  # K, at which a buoyant h is given
_DUCT_INTERVAL = 0.05  # s, at which the duct's temperature is tabulated


class _Along(NamedTuple):
    """What flows along the wall and through its edges, in W m-2 K-1."""

    pairs: Array
    """(pair, 2): the pixels that share a side."""
    conductance: Array
    """(node, pair)."""
    to_air: Array
    """(node, pixel)."""


class _Faces(NamedTuple):
    """What the surfaces meet."""

    h: Array
    """(face, pixel): the front, and the back if it differs."""
    h_exponent: float
    radiation_factor: Array
    """(face,): the product e sigma."""
    room: float
    """K."""
    air_share: Array
    """(pixel,): of the air's rise over the room."""
    heated_node: int
    light: Array
    """(pixel,): the share of the heater's flux that each takes up there."""


@kernel
def _advance(field: Array, nodes: Nodes, along: _Along, faces: _Faces, drive: Array, step: float) -> None:
    """Take `field` (node, pixel; K) one time `step` further for each row of `drive`.

    A row holds the air's rise over the room, the surroundings' temperature, a flux on each face, and the heater's.
    """
    count, pixels = field.shape
    midway = np.empty((count, pixels))  # the temperature halfway through the step, once it is solved for
    upper = np.empty((count, pixels))
    diagonal = np.empty(pixels)
    source = np.empty(pixels)
    for row in range(len(drive)):
        air = faces.room + drive[row, 0] * faces.air_share
        # Thomas's algorithm: eliminate from the front inwards...
        for z in range(count):
            now = field[z]
            for p in range(pixels):
                mass = 2 * (nodes.capacity[z, p] + nodes.capacity_slope[z, p] * (now[p] - faces.room)) / step
                diagonal[p] = mass + nodes.links[z, p]
                source[p] = mass * now[p] + along.to_air[z, p] * (air[p] - now[p])
            for i in range(len(along.pairs)):
                flow = along.conductance[z, i] * (now[along.pairs[i, 1]] - now[along.pairs[i, 0]])
                source[along.pairs[i, 0]] += flow
                source[along.pairs[i, 1]] -= flow
            if z == 0 or (z == count - 1 and len(faces.h) == 2):
                for p in range(pixels):
                    h = faces.h[min(z, 1), p]
                    if faces.h_exponent:
                        h *= (abs(air[p] - now[p]) / _REFERENCE_DIFFERENCE) ** faces.h_exponent
                    radiation_factor = faces.radiation_factor[min(z, 1)]
                    radiative = 4 * radiation_factor * now[p] ** 3  # the fourth power, as its tangent
                    diagonal[p] += h + radiative
                    source[p] += (
                        h * air[p] + 0.75 * radiative * now[p] + radiation_factor * drive[row, 1] ** 4 + drive[row, 2]
                    )
            if z == faces.heated_node:
                for p in range(pixels):
                    source[p] += faces.light[p] * drive[row, 3]
            if z > 0:
                for p in range(pixels):
                    diagonal[p] += nodes.links[z - 1, p] * (1 - upper[z - 1, p])
                    source[p] += nodes.links[z - 1, p] * midway[z - 1, p]
            for p in range(pixels):
                upper[z, p] = nodes.links[z, p] / diagonal[p]
                midway[z, p] = source[p] / diagonal[p]
        # ...and substitute back.
        for z in range(count - 1, -1, -1):
            for p in range(pixels):
                if z < count - 1:
                    midway[z, p] += upper[z, p] * midway[z + 1, p]
                field[z, p] = 2 * midway[z, p] - field[z, p]


def _along_wall(scenario: Scenario, truth: Truth, nodes: Nodes) -> _Along:
    pairs = neighbouring_pairs(truth.mask) if scenario.lateral else np.empty((0, 2), int)
    conductance = np.ascontiguousarray(nodes.sheet[:, pairs].mean(axis=-1)) / scenario.pixel**2
    edge_h = truth.h[truth.mask] if scenario.cooled_edges else 0.0
    return _Along(pairs, conductance, edge_h * free_edge(truth) * nodes.volume / scenario.pixel)


def _faces(scenario: Scenario, truth: Truth) -> _Faces:
    maps = [truth.h_front, truth.h_back]
    if truth.h_back is None:
        maps = [truth.h, truth.h] if has_back_surface(scenario) else [truth.h]
    radiation_factor = np.full(2, PAINT_EMISSIVITY * STEFAN_BOLTZMANN if scenario.radiation else 0.0)
    if scenario.mapped_face == "back":
        radiation_factor[1] = 0.0
    air_share = share_of_air(scenario, truth.span[truth.mask], truth.chord[truth.mask])
    h = np.ascontiguousarray(np.array(maps)[:, truth.mask])
    room = scenario.room + ZERO_CELSIUS
    unlit = np.zeros_like(air_share)
    return _Faces(h, float(scenario.h_exponent), radiation_factor, room, air_share, heated_node=_NO_NODE, light=unlit)


def _with_heater(faces: _Faces, scenario: Scenario, truth: Truth, nodes: Nodes) -> _Faces:
    if scenario.heater is None:
        return faces
    lit = light(scenario.heater, truth.span[truth.mask], truth.chord[truth.mask])
    return faces._replace(heated_node=heated_node(scenario, nodes), light=lit)


def _longest_step(scenario: Scenario, nodes: Nodes, along: _Along, faces: _Faces, biot: float) -> float:
    time_constants = nodes.capacity.sum(axis=0) / (faces.h + _ROUGH_RADIATIVE_H).sum(axis=0)
    limits = [time_constants.min() / _STEPS_PER_TIME_CONSTANT]
    heater = scenario.heater
    if heater and heater.period:
        limits.append(heater.period / _STEPS_PER_PERIOD)
    if heater and heater.lag:
        limits.append(heater.lag / _STEPS_PER_AIR_LAG)
    heater_rings = heater is not None and heater.flux / nodes.links[0].min() > _UNSEEN_RINGING
    if biot > _LUMPED_BIOT or scenario.paint or heater_rings:
        limits.append(_SURFACE_FOURIER * (nodes.capacity[0] / nodes.links[0]).min())
    if len(along.pairs):
        limits.append(_LATERAL_FOURIER * (nodes.capacity[:, along.pairs].min(axis=-1) / along.conductance).min())
    if scenario.air_lag:
        limits.append(scenario.air_lag / _STEPS_PER_AIR_LAG)
    return float(min(limits))


def surface_temperatures(scenario: Scenario, truth: Truth, times: Array) -> Iterator[Array]:
    """K, at each pixel of the mask, at each of the rising `times`."""
    faces = _faces(scenario, truth)
    depth = truth.thickness[truth.mask] / (scenario.faces if scenario.shape == "plate" else 2)
    biot = float((faces.h * depth).max() / scenario.conductivity)
    nodes = through_thickness(scenario, truth, biot)
    faces = _with_heater(faces, scenario, truth, nodes)
    along = _along_wall(scenario, truth, nodes)
    longest_step = _longest_step(scenario, nodes, along, faces, biot)

    onsets = np.array([start for start, _ in scenario.steps], float)
    heater = scenario.heater
    breaks = np.sort(np.r_[onsets, switchings(heater, times[-1]) if heater else []])
    changes_at, factor = scenario.h_change
    changed_faces = faces._replace(h=factor * faces.h)
    duct_times = np.arange(0, times[-1] + _DUCT_INTERVAL, _DUCT_INTERVAL)
    duct = scenario.surroundings(duct_times)
    excess = scenario.excess * (1 - scenario.unevenness * truth.span[truth.mask] ** 2)
    field = np.full(nodes.capacity.shape, faces.room + excess)
    now = 0.0
    for time in times:
        for until in [*breaks[(breaks > now) & (breaks < time)], time]:  # no time step straddles one
            count = int(np.ceil((until - now) / longest_step))
            if count:
                step = (until - now) / count
                middles = now + step * (np.arange(count) + 0.5)
                on_faces = np.where(middles > onsets.min(initial=np.inf), scenario.heat_flux, 0.0)
                of_heater = released(heater, middles) if heater else np.zeros(count)
                around = np.interp(middles, duct_times, duct)
                drive = np.column_stack([scenario.air(middles) - faces.room, around, on_faces, of_heater])
                _advance(field, nodes, along, changed_faces if now >= changes_at else faces, drive, step)
            now = until
        yield field[0]
