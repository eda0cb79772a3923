"""A scenario's solid as the camera sees it, with its sides and all that it hides: by a depth buffer."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from irhtc._core.threads import kernel
from irhtc._core.types import Array

from ._blocks import Blade, blades_of
from ._body_solver import node_temperatures
from ._projection import Projection
from ._scenario import Scenario

_SAMPLES = 4  # along each side of a pixel


@kernel
def _draw(corners: Array, distance: Array, nearest: Array, weights: Array) -> None:
    """Fill in the `nearest` triangle (y, x) at each sample, and the `weights` (y, x, 3) of its corners.

    The triangles have `corners` (triangle, 3, xy), in samples, each at a `distance` (triangle, 3) from the camera.
    """
    rows, columns = nearest.shape
    depth = np.full((rows, columns), np.inf)
    for triangle in range(len(corners)):
        x, y = corners[triangle, :, 0], corners[triangle, :, 1]
        area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])
        if area == 0:
            continue
        for row in range(max(int(np.ceil(y.min())), 0), min(int(np.floor(y.max())) + 1, rows)):
            for column in range(max(int(np.ceil(x.min())), 0), min(int(np.floor(x.max())) + 1, columns)):
                second = ((column - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (row - y[0])) / area
                third = ((x[1] - x[0]) * (row - y[0]) - (column - x[0]) * (y[1] - y[0])) / area
                first = 1 - second - third
                here = first * distance[triangle, 0] + second * distance[triangle, 1] + third * distance[triangle, 2]
                if min(first, second, third) > -1e-9 and here < depth[row, column]:
                    depth[row, column] = here
                    nearest[row, column] = triangle
                    weights[row, column] = first, second, third


def _pixels_of_nodes(scenario: Scenario, blade_list: list[Blade]) -> sparse.csr_array:
    """(pixel, node of all the blades): a pixel's mean of what it sees. Its row sums to the share that is covered."""
    interpolation, triangles = blade_list[0].facets(0, blade_list[0].block.elements[2])
    xyz = np.array([interpolation @ blade.block.nodes.reshape(-1, 3) for blade in blade_list])
    triangles = np.vstack([triangles + number * xyz.shape[1] for number in range(len(xyz))])
    xyz = xyz.reshape(-1, 3)

    projection = Projection(scenario)
    rows, columns = scenario.size
    nearest = np.full((_SAMPLES * rows, _SAMPLES * columns), -1)
    weights = np.zeros((*nearest.shape, 3))
    in_samples = _SAMPLES * (projection.in_picture(xyz) + 0.5) - 0.5
    _draw(in_samples[triangles], projection.before_camera(xyz)[triangles, 2], nearest, weights)

    y, x = np.nonzero(nearest >= 0)
    pixels = np.repeat(y // _SAMPLES * columns + x // _SAMPLES, 3)
    entries = (weights[y, x].ravel() / _SAMPLES**2, (pixels, triangles[nearest[y, x]].ravel()))
    of_vertices = sparse.csr_array(entries, shape=(rows * columns, len(xyz)))
    return sparse.csr_array(of_vertices @ sparse.block_diag([interpolation] * len(blade_list)))


class SolidPicture:
    """Of a scenario with a body."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._blades = blades_of(scenario)
        self._pixels_of_nodes = _pixels_of_nodes(scenario, self._blades)

    def _drawn(self, of_blades: list[Array]) -> Array:
        """(y, x): values at each blade's nodes, times the share of the pixel that is covered."""
        return (self._pixels_of_nodes @ np.concatenate(of_blades)).reshape(self._scenario.size)

    @functools.cached_property
    def cover(self) -> Array:
        """(y, x): the share of each pixel that sees the solid."""
        return self._drawn([np.ones(len(blade.span)) for blade in self._blades])

    def temperatures(self, times: Array) -> Iterator[Array]:
        """K, at each pixel that has some `cover`, at each of the rising `times` (s)."""
        is_covered = self.cover > 0
        histories = [node_temperatures(self._scenario, own, number, times) for number, own in enumerate(self._blades)]
        for of_blades in zip(*histories):
            yield self._drawn(list(of_blades))[is_covered] / self.cover[is_covered]

    def true_h(self) -> Array:
        """(y, x), W m-2 K-1: of the mapped face. It is NaN on the hub, on the edges and beside the solid."""
        scenario = self._scenario
        is_from_behind = scenario.filmed_face == "back"
        face = int(is_from_behind or scenario.mapped_face == "back")
        is_filmed = np.zeros(self._blades[0].block.nodes.shape[:3])
        is_filmed[..., -1 if is_from_behind else 0] = 1
        h = [scenario.h_of_faces(blade.span, blade.chord, number)[face] for number, blade in enumerate(self._blades)]
        is_on_face = self._drawn([is_filmed.ravel()] * len(h)) > 0.5
        is_on_blade = is_on_face & (self._drawn([blade.span for blade in self._blades]) > 0)
        return self._drawn(h) / np.where(is_on_blade, self.cover, np.nan)


def seen_h(scenario: Scenario) -> Array:
    """(y, x), W m-2 K-1: the true h at each of the camera's pixels; NaN beside the surface."""
    if scenario.body:
        return SolidPicture(scenario).true_h()
    truth = scenario.truth()
    projection = Projection(scenario)
    return np.where(projection.seen(truth.mask.astype(float)) > 0.5, projection.seen(truth.h), np.nan)
