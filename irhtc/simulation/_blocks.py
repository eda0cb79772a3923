"""A scenario's solid blade as a block of elements, whose axes are the span, the chord and the depth."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from irhtc._core.types import Array

from ._body import FILLET, HUB_LENGTH, Body, local_thickness
from ._hexahedra import Block
from ._projection import Projection, solid_between
from ._scenario import Scenario

# The borders of the elements, found by trial: with half their size, a typical rise changes by about 0.1 %.
_HUB_BORDERS = (-HUB_LENGTH, -0.18, -0.14, -0.09, -FILLET, -FILLET / 2)
_SPAN_BORDERS = (0, 0.04, 0.12, 0.24, 0.38, 0.52, 0.66, 0.78, 0.87, 0.93, 0.965, 0.988, 1)
_DEPTH_BORDERS = (0, 0.08, 0.3, 0.7, 0.92, 1)
_CHORD_ELEMENTS = 12
_CHORD_ELEMENTS_PER_RIB = 5
_EDGE_CROWDING = 0.6  # the elements at the two edges are smaller by this share
_FACETS_PER_ELEMENT = 4  # along the span and the chord, of the flat triangles that stand for the surface


class Blade(NamedTuple):
    """The arrays are (node,)."""

    block: Block
    span: Array
    chord: Array
    has_paint: bool
    """If so, the first and the last element through the depth are of paint."""

    @property
    def faces_of_solid(self) -> tuple[int, int]:
        """The depths of its front and its back beneath any paint, in elements."""
        return int(self.has_paint), self.block.elements[2] - int(self.has_paint)

    def facets(self, front: int, back: int) -> tuple[sparse.csr_array, Array]:
        """The closed surface between these two depths: its interpolation (vertex, node), and its triangles."""
        spans, chords = (np.linspace(0, count, _FACETS_PER_ELEMENT * count + 1) for count in self.block.elements[:2])
        depths = np.arange(2 * front, 2 * back + 1) / 2
        to_lattice = self.block.interpolation([spans, chords, depths])
        numbers = np.arange(to_lattice.shape[0]).reshape(len(spans), len(chords), len(depths))
        triangles = solid_between(np.moveaxis(numbers, 2, 0), to_lattice @ self.block.nodes.reshape(-1, 3))
        used, renumbered = np.unique(triangles, return_inverse=True)
        return to_lattice[used], renumbered.reshape(-1, 3)


def _nodes_between(borders: tuple[float, ...] | Array, refinement: int) -> Array:
    elements = len(borders) - 1
    return np.interp(np.linspace(0, elements, 2 * refinement * elements + 1), np.arange(elements + 1), borders)


def _span_and_chord(body: Body) -> list[Array]:
    even = np.linspace(0, 1, _CHORD_ELEMENTS + _CHORD_ELEMENTS_PER_RIB * body.ribs + 1)
    chords = even - _EDGE_CROWDING * np.sin(2 * np.pi * even) / (2 * np.pi)
    spans = _HUB_BORDERS + _SPAN_BORDERS if body.hub else _SPAN_BORDERS
    return list(
        np.meshgrid(*(_nodes_between(own, body.refinement) for own in (spans, chords.clip(0, 1))), indexing="ij")
    )


def blades_of(scenario: Scenario) -> list[Blade]:
    """Anticlockwise from the first."""
    body = scenario.body
    assert body is not None
    span, chord = _span_and_chord(body)
    thickness = local_thickness(body, scenario.thickness * (1 - scenario.taper * span.clip(0)), span, chord)[..., None]
    depth = thickness * _nodes_between(_DEPTH_BORDERS, body.refinement)
    if scenario.paint:
        coat = scenario.paint * np.array([0.5, 1])
        depth = np.concatenate([0 * thickness - coat[::-1], depth, thickness + coat], axis=-1)
    span, chord = (np.broadcast_to(own[..., None], depth.shape) for own in (span, chord))

    from_axis = (scenario.position(span, chord) - scenario.axis) @ [1, -1j]
    count = scenario.blades if scenario.outline == "rotor" else 1
    blades = []
    for number in range(count):
        turned = from_axis * np.exp(2j * np.pi * number / count)
        nodes = Projection(scenario).in_space(scenario.axis + np.stack([turned.real, -turned.imag], axis=-1), depth)
        blades.append(Blade(Block(nodes), span.ravel(), chord.ravel(), bool(scenario.paint)))
    return blades
