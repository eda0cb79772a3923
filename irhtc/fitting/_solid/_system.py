"""The solid's equations in the Laplace domain, for one map of h.

    (k K + s rho c M + Y) T = heat into the surface

The large system is solved at a few real values of s. Those solutions, and their derivatives by s, span nearly all that
the temperature ever does. So the system is projected on them (a rational Krylov method), and the small system that
results is solved at every value of s that a history needs.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from irhtc._core.threads import chunks, thread_map
from irhtc._core.types import Array
from irhtc.physics import Coupling
from irhtc.solid import Factors

from ._histories import H_STEP, Nodes
from ._linear import Face, LinearModel, Source
from ._surface import Surface, SurfaceH

Temperatures = list[Array]
"""(row, imaginary node) for each source: the solid's, beneath any paint, as coefficients of its splines."""

_KRYLOV_VECTORS = 7  # at each node; found by trial, since more change a history by under 0.01 %
_COLUMNS_AT_ONCE = 200  # of the Jacobian, which then take some 35 MB for each array


class Solution(NamedTuple):
    """The solid, in one view."""

    temperatures: Temperatures
    with_higher_h: Temperatures
    """With ln h higher by `H_STEP` all over the mapped face."""


class Probe(NamedTuple):
    """What one view reads of the solid, and the patterns by which the logarithm of its first source may change."""

    reading: sparse.csr_array
    """(cell, row)."""
    at_patches: Array | None = None
    """(patch, pattern)."""
    at_cells: Array | None = None
    """(cell, pattern)."""


def _distinct(of_views: Sequence[Sequence[Source]]) -> tuple[list[Source], list[list[int]]]:
    """The sources that differ; and for each view, the numbers of its own among those."""
    sources: list[Source] = []

    def number_of(source: Source) -> int:
        for number, other in enumerate(sources):
            if all(np.array_equal(one, two) for one, two in zip(source, other)):
                return number
        sources.append(source)
        return len(sources) - 1

    numbers = [[number_of(source) for source in own] for own in of_views]
    return sources, numbers


class System:
    """With h as `Surface.h_of_patches` has it, under the sources of each view."""

    def __init__(
        self,
        surface: Surface,
        linear: LinearModel,
        coefficients: Array,
        unit: float,
        sources: Sequence[Sequence[Source]],
    ) -> None:
        self._surface = surface
        self._elements = surface.elements
        self._linear = linear
        self._h, self._higher_h = (
            surface.h_of_patches(coefficients, unit * np.exp(by), linear.wall) for by in (0, H_STEP)
        )
        self._sources, self._numbers = _distinct(sources)

    def _face(self, s: complex, h: SurfaceH) -> Face:
        as_front, as_back = (self._linear.face(s, h.h, h.emissivity, coat) for coat in self._linear.coats)
        coupling = Coupling(*np.where(self._surface.faces.is_back, as_back.coupling, as_front.coupling))
        return as_front._replace(coupling=coupling)

    def _storage(self, s: complex) -> complex:
        """W m-3 K-1. A steady state needs no heat capacity."""
        return s * self._linear.heat_capacity if s else 0.0

    def _fluxes(self, face: Face) -> Array:
        """(patch, source)."""
        return np.column_stack([face.flux(source) for source in self._sources])

    def _factorised(self, s: float) -> tuple[Factors, Face, Array]:
        """The large system at this `s`, its surface, and its temperatures (row, source)."""
        face = self._face(s, self._h)
        factors = self._elements.factorised(
            conductivity=self._linear.conductivity, storage=self._storage(s).real, admittance=face.coupling.admittance
        )
        return factors, face, factors.solve(self._elements.heat_of(self._fluxes(face)))

    def _sensitivities(self, s: float, probes: Sequence[Probe]) -> list[Array]:
        """(cell, parameter) for each view, under its first source. A change of h acts as a flux."""
        readings = [probe.reading for probe in probes]
        factors, face, temperatures = self._factorised(s)
        factors = factors.in_single_precision()
        surface, elements = self._surface, self._elements
        count = surface.basis.shape[1]
        which_field = (np.arange(count) >= surface.of_unseen.start).astype(int)
        sensitivities = [np.empty((reading.shape[0], count), np.float32) for reading in readings]
        first_sources = [numbers[0] for numbers in self._numbers]
        for number in set(first_sources):
            source = self._sources[number]
            outer = face.outer_temperature(elements.on_patches @ temperatures[:, number], source)
            difference = source.share * (source.forcing == "air") - outer
            per_h = self._linear.h_factor * face.coupling.transmission * difference
            per_field = per_h[:, None] * np.column_stack([self._h.by_field, self._h.by_unseen])
            for columns in chunks(count, _COLUMNS_AT_ONCE):
                changes = factors.solve(
                    elements.heat_of(per_field[:, which_field[columns]] * surface.basis[:, columns])
                )
                for sensitivity, reading, own in zip(sensitivities, readings, first_sources):
                    if own == number:
                        sensitivity[:, columns] = reading @ changes

        # A reading is divided by the source's size at its own place. So only the pattern's unevenness changes it.
        for view, (probe, number) in enumerate(zip(probes, first_sources)):
            if probe.at_patches is not None:
                changes = factors.solve(elements.heat_of(face.flux(self._sources[number])[:, None] * probe.at_patches))
                by_pattern = probe.reading @ changes - (probe.reading @ temperatures[:, [number]]) * probe.at_cells
                sensitivities[view] = np.hstack([sensitivities[view], by_pattern], dtype=np.float32)
        return sensitivities

    def sensitivities(self, nodes: Nodes, probes: Sequence[Probe]) -> list[Array]:
        """(node, cell, parameter) for each view: by the coefficients of h, and then by its probe's patterns."""
        at_nodes = thread_map(lambda s: self._sensitivities(s, probes), nodes.of_jacobian)
        return [np.array(of_view) for of_view in zip(*at_nodes)]

    def _krylov_vectors(self, s: float) -> Array:
        """(row, vector). Each is made orthogonal to those before it, since they would soon all be alike."""
        factors, _, temperatures = self._factorised(s)
        vectors = np.linalg.qr(temperatures).Q
        for _ in range(_KRYLOV_VECTORS - 1 if s else 0):
            following = factors.solve(self._elements.mass @ vectors[:, -temperatures.shape[1] :])
            vectors = np.linalg.qr(np.hstack([vectors, following])).Q
        return vectors

    def temperatures(self, nodes: Nodes) -> list[Solution]:
        """For each view."""
        elements = self._elements
        basis = np.linalg.qr(np.hstack(thread_map(self._krylov_vectors, nodes.of_basis))).Q
        stiffness, mass = (basis.T @ (matrix @ basis) for matrix in (elements.stiffness, elements.mass))
        on_patches = elements.on_patches @ basis
        over_area = on_patches.T * elements.patches.area

        def small(s: complex, h: SurfaceH) -> Array:
            face = self._face(s, h)
            system = self._linear.conductivity * stiffness + self._storage(s) * mass
            system = system + (over_area * face.coupling.admittance) @ on_patches
            return np.linalg.solve(system, over_area @ self._fluxes(face))

        as_given, with_higher_h = (
            np.stack([small(s, h) for s in nodes.imaginary], axis=-1) for h in (self._h, self._higher_h)
        )

        def of_view(weights: Array, numbers: list[int]) -> Temperatures:
            return [basis @ weights[:, number] for number in numbers]

        return [Solution(of_view(as_given, own), of_view(with_higher_h, own)) for own in self._numbers]
