"""A mesh of cells over the region, on which conduction along the wall is solved.

The cells are square in the picture. On a surface that the camera does not face they are parallelograms, and heat then
also flows between those that meet at a corner.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from irhtc._core.status import Status
from irhtc._core.threads import thread_map
from irhtc._core.types import Array
from irhtc.geometry import SurfaceMap
from irhtc.imaging import blurred

# Found by trial: a finer mesh changes h by under 0.1 %, and costs the fourth power of its fineness.
_MOST_CELLS = 12000
_CELLS_PER_DIFFUSION_LENGTH = 7  # over the distance that heat travels along the wall...
_FEWEST_CELLS = 600  # ...unless that leaves fewer than these
_DIFFUSED_SHARE = 0.2  # to each neighbour in one round; a quarter would ring
_WEIGHT_OF_FILLED = 1e-4  # of a cell without a value: enough only where no other is near
_SLOPE_RIDGE = 0.01  # cells squared, for a strip one cell wide


@dataclass(frozen=True)
class Mesh:
    """Cells of `side` pixels a side."""

    side: int
    gather: sparse.csr_array
    """(cell, pixel): sums pixels into cells."""
    scatter: sparse.csr_array
    """(pixel, cell): interpolates bilinearly."""
    links: sparse.csr_array
    """(cell, cell): the length of the border that two cells share, over the distance between them, in the picture."""
    conductances: sparse.csr_array
    """(cell, cell): the same on the surface. Times k and the depth, it is in W/K."""
    areas: Array
    """(cell,), in pixels of the typical size."""
    occupied: Array
    """(row, column): true where there is a cell. They are numbered along the rows."""

    @functools.cached_property
    def pixels(self) -> Array:
        """(cell,): how many of the region's pixels each holds."""
        return self.gather.sum(axis=1)

    @functools.cached_property
    def neighbours(self) -> tuple[Array, Array]:
        """(side, cell): each one's neighbours, and its conductances to them over its area; 0 where it has none.

        There are four sides, or eight. A sliver counts as large enough to follow its neighbours no faster than a whole
        cell does.
        """
        cells = len(self.pixels)
        counts = np.diff(self.conductances.indptr)
        sides = 4 if counts.max() <= 4 else 8
        own = np.repeat(np.arange(cells), counts)
        side = np.arange(len(own)) - self.conductances.indptr[own]
        indices = np.tile(np.arange(cells, dtype=np.uint32), (sides, 1))
        conductances = np.zeros((sides, cells))
        indices[side, own] = self.conductances.indices
        conductances[side, own] = self.conductances.data
        enlarged = np.maximum(self.links.sum(axis=1) * self.side**2 / 4 / self.pixels, 1)
        return indices, conductances / (enlarged * self.areas)

    def filled(self, values: Array, has_value: Array) -> Array:
        """Values (cell,), in which a cell without one takes after its neighbours."""
        values = np.where(has_value, values, 0.0)
        has_value = has_value.copy()
        while not has_value.all():
            filled_neighbours = self.links @ has_value.astype(float)
            fillable = ~has_value & (filled_neighbours > 0)
            if not fillable.any():  # an island without any
                return np.where(has_value, values, np.median(values[has_value]))
            values[fillable] = (self.links @ values)[fillable] / filled_neighbours[fillable]
            has_value |= fillable
        return values

    def mean(self, values: Array, usable: Array) -> Array:
        """Each cell's mean of its usable pixels. A cell without any takes after its neighbours."""
        count = self.gather @ usable.astype(float)
        return self.filled(self.gather @ np.where(usable, values, 0) / np.maximum(count, 1), count > 0)

    def means_of_rows(self, rows: Array, usable: Array) -> Array:
        """(row, cell), float32, from (row, pixel); zero in a cell without a usable pixel."""
        count = self.gather @ usable.astype(float)
        averaging = (self.gather * usable[None, :] / np.maximum(count, 1)[:, None]).tocsr()
        averaging.eliminate_zeros()
        return np.array(thread_map(averaging.dot, rows), np.float32)

    def smoothed(self, values: Array, width: float) -> Array:
        """Values (cell,) under a Gaussian of about `width` cells, by letting them diffuse."""
        rounds = math.ceil(width**2 / (2 * _DIFFUSED_SHARE))
        share = width**2 / (2 * rounds)
        total = self.links.sum(axis=1)
        for _ in range(rounds):
            values = values + share * (self.links @ values - total * values)
        return values

    def trend(self, values: Array, has_value: Array, width: float) -> Array:
        """Values (cell,) smoothed over `width` cells. A plane is fitted about each, so a slope runs on to the edge."""
        weight = np.where(has_value, 1.0, _WEIGHT_OF_FILLED)
        values = self.filled(values, has_value)
        row, column = np.nonzero(self.occupied)
        plane = np.column_stack([np.ones(len(row)), row, column])

        def nearby_sum(of_cells: Array) -> Array:
            image = np.zeros((*self.occupied.shape, of_cells[0].size))
            image[self.occupied] = weight[:, None] * of_cells.reshape(len(row), -1)
            return blurred(image, width)[self.occupied].reshape(of_cells.shape)

        normal = nearby_sum(plane[:, :, None] * plane[:, None, :])
        normal += _SLOPE_RIDGE * normal[:, :1, :1] * np.diag([0, 1, 1])
        reading = np.linalg.solve(normal, plane[..., None])[..., 0]

        def smoothed(rough: Array) -> Array:
            return (reading * nearby_sum(plane * rough[:, None])).sum(axis=1)

        smooth = smoothed(values)
        return smooth + smoothed(values - smooth)  # which gives back most of what the first took from true detail

    def laplacian(self, depth: Array) -> sparse.csr_array:
        """(cell, cell): times k T, the heat that each cell loses to its neighbours, in W."""
        conductance = (self.conductances * depth[:, None] + self.conductances * depth[None, :]) / 2
        return (sparse.diags_array(conductance.sum(axis=1)) - conductance).tocsr()


def _links(mask: Array, cell_of_pixel: Array, cells: int, side: int) -> sparse.csr_array:
    owner = np.full(mask.shape, -1)
    owner[mask] = cell_of_pixel
    one = np.r_[owner[1:].ravel(), owner[:, 1:].ravel()]
    other = np.r_[owner[:-1].ravel(), owner[:, :-1].ravel()]
    joins = (one >= 0) & (other >= 0) & (one != other)
    one_way = sparse.csr_array((np.full(joins.sum(), 1 / side), (one[joins], other[joins])), (cells, cells))
    return (one_way + one_way.T).tocsr()


def _on_surface(mesh: Mesh, cell_number: Array, surface_map: SurfaceMap) -> Mesh:
    """The mesh with the true areas and conductances of its cells. `cell_number` has a border of one cell.

    In the picture's coordinates, heat flows by the tensor K = sqrt(det g) inv(g), where g is the surface's metric. That
    is shared out as |K_xy| along one diagonal, and the rest of K_xx and K_yy along the rows and the columns. It is
    exact up to a view of 65 degrees; beyond, the rest may be negative, and is then left out.
    """
    (g_xx, g_xy), (_, g_yy) = np.moveaxis(surface_map.metric, 0, -1) / surface_map.area
    k_xx, k_yy, k_xy = (mesh.gather @ component / mesh.pixels for component in (g_yy, g_xx, -g_xy))
    by_direction = {(0, 1): k_xx - abs(k_xy), (1, 0): k_yy - abs(k_xy), (1, 1): k_xy, (1, -1): -k_xy}
    is_cut = mesh.gather @ (surface_map.status & Status.OCCLUDING_EDGE) > 0
    filled_share = mesh.pixels / mesh.side**2

    row, column = np.nonzero(mesh.occupied)
    one_way = sparse.csr_array(mesh.links.shape)
    for (down, right), along in by_direction.items():
        neighbour = cell_number[row + down, column + right]
        one = np.flatnonzero((neighbour >= 0) & ~is_cut & ~is_cut[neighbour])
        other = neighbour[one]
        if len(one):
            border = np.minimum(filled_share[one], filled_share[other]) if down and right else mesh.links[one, other]
            conductance = border * np.maximum((along[one] + along[other]) / 2, 0)
            one_way += sparse.csr_array((conductance, (one, other)), mesh.links.shape)
    conductances = (one_way + one_way.T).tocsr()
    conductances.eliminate_zeros()
    return replace(mesh, conductances=conductances, areas=mesh.gather @ surface_map.area / surface_map.pixel_size**2)


def _interpolation(y: Array, x: Array, cell_number: Array, side: int) -> sparse.csr_array:
    """Between the centres of those of the four nearest cells that exist. `cell_number` has a border of one cell."""
    row, downwards = np.divmod((y + 0.5) / side + 0.5, 1)
    column, rightwards = np.divmod((x + 0.5) / side + 0.5, 1)
    corners = []
    shares = []
    for below, vertical_share in enumerate((1 - downwards, downwards)):
        for right, horizontal_share in enumerate((1 - rightwards, rightwards)):
            corner = cell_number[row.astype(int) + below, column.astype(int) + right]
            corners.append(np.maximum(corner, 0))
            shares.append(np.where(corner >= 0, vertical_share * horizontal_share, 0))
    weights = (np.array(shares) / np.sum(shares, axis=0)).astype(np.float32)
    pixels = np.tile(np.arange(len(x)), len(corners))
    return sparse.csr_array((weights.ravel(), (pixels, np.ravel(corners))), (len(x), cell_number.max() + 1))


def mesh_over(
    mask: Array, diffusion_length: float = 0.0, least_side: int = 1, surface_map: SurfaceMap | None = None
) -> Mesh:
    """A mesh over the pixels of `mask` that can be solved quickly, for heat that travels `diffusion_length` pixels."""
    y, x = np.nonzero(mask)
    fine_enough = int(min(diffusion_length / _CELLS_PER_DIFFUSION_LENGTH, math.sqrt(len(x) / _FEWEST_CELLS)))
    side = max(math.ceil(math.sqrt(len(x) / _MOST_CELLS)), fine_enough, least_side)
    place = (y // side + 1, x // side + 1)
    occupied = np.zeros(np.array(mask.shape) // side + 3, bool)
    occupied[place] = True
    cells = int(occupied.sum())
    cell_number = np.full(occupied.shape, -1)
    cell_number[occupied] = np.arange(cells)
    cell_of_pixel = cell_number[place]

    gather = sparse.csr_array((np.ones(len(x)), (cell_of_pixel, np.arange(len(x)))))
    links = _links(mask, cell_of_pixel, cells, side)
    mesh = Mesh(side, gather, _interpolation(y, x, cell_number, side), links, links, gather.sum(axis=1), occupied)
    return _on_surface(mesh, cell_number, surface_map) if surface_map else mesh
