"""The wall as a plate that conducts along itself: a column of a few finite elements in each cell of a mesh."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from irhtc._core.threads import thread_map
from irhtc._core.types import Array
from irhtc.drives import Points
from irhtc.physics import APART, Joints

from ._curve_table import Match
from ._held_edge import HeldEdge
from ._mesh import Mesh
from ._model import WallModel
from ._regularisation import Blur, Laplacian

_MEASURED_EIGENVALUES = 24
_LONGEST_PATTERN = 0.01  # its eigenvalue times the diffusion length squared; it keeps 99 % of its contrast
_RIPPLE = 0.05  # relative, in the unknown


@dataclass(frozen=True)
class Plate:
    """The mesh, with its size."""

    mesh: Mesh
    pixel_size: float
    """m."""
    edge_length: Array
    """(cell,), in pixels: of the free edge that each has."""

    @property
    def cell_size(self) -> float:
        """m."""
        return self.pixel_size * self.mesh.side

    def joints(self, *, edges_are_cooled: bool) -> Joints:
        """Between its cells."""
        neighbours, nearness = self.mesh.neighbours
        edge = self.edge_length / (self.mesh.areas * self.pixel_size)
        return Joints(neighbours, nearness / self.pixel_size**2, edge if edges_are_cooled else edge[:0])

    def laplacian(self, depth: Array, diffusion_length: Array) -> Laplacian:
        """Scaled in each cell, so that the blur at the typical diffusion length (m) serves everywhere."""
        relative = np.clip(diffusion_length, *np.quantile(diffusion_length, [0.02, 0.98])) / np.median(diffusion_length)
        volume = depth * self.mesh.areas * self.pixel_size**2
        return Laplacian(self.mesh.laplacian(depth), volume / relative**2, self.cell_size)

    def effect(self, model: WallModel, cells: Points, *, edges_are_cooled: bool, held: HeldEdge | None = None) -> Array:
        """(bin, cell), K, at a gain of 1: what conduction along the wall adds."""
        joined, apart = surface_rises(model, cells, [self.joints(edges_are_cooled=edges_are_cooled), APART], held)
        return ((joined - apart) / cells.amplitude).astype(np.float32)


def surface_rises(model: WallModel, cells: Points, joints: list[Joints], held: HeldEdge | None = None) -> list[Array]:
    """(bin, cell), K, for each of these `joints`. All have the time steps and the elements that the first needs.

    The first may have a `held` edge.
    """
    drive, wall = model.drive, model.wall
    discretisation = drive.lateral_discretisation(wall, cells, joints[0])
    if held:
        rise = np.column_stack([np.interp(discretisation.edges, held.time, own) for own in held.rise.T])
        joints = [joints[0]._replace(held=held.cells, held_rise=rise), *joints[1:]]
    return thread_map(lambda own: drive.binned(drive.response(wall, cells, discretisation, own)), joints)


def measured_blur(model: WallModel, unknowns: Array, level: float, cell_size: float) -> Blur:
    """For cells of this size (m), whose `unknowns` are a low, the typical and a high one, at this typical `level`.

    Two joined cells, one above an even wall and one below it, are an eigenvector. So the model itself, with its drive
    and its coats, tells how much of their difference the fit sees. The least blur is taken, which keeps a step
    stable.
    """
    even = model.points_at(unknowns, np.full(len(unknowns), level))
    length = model.wall.diffusion_length(even.h + model.linear_losses, even.depth)
    highest = 8 / cell_size**2
    eigenvalues = np.geomspace(min(_LONGEST_PATTERN / length[1] ** 2, highest / 10), highest, _MEASURED_EIGENVALUES)
    own_eigenvalues = np.outer((length[1] / length) ** 2, np.r_[0, eigenvalues])  # (unknown, pair)
    own_eigenvalues = np.minimum(own_eigenvalues, 2 * highest)

    rippled = np.outer(np.repeat(unknowns, own_eigenvalues.shape[1]), [1 + _RIPPLE, 1 - _RIPPLE]).ravel()
    cells = model.points_at(rippled, np.full(len(rippled), level))
    partners = np.tile(np.arange(len(rippled), dtype=np.uint32) ^ 1, (4, 1))
    nearness = np.tile(np.repeat(own_eigenvalues.ravel(), 2) / (2 * len(partners)), (len(partners), 1))
    (rise,) = surface_rises(model, cells, [Joints(partners, nearness, np.empty(0))])
    ripples = (rise[:, ::2] - rise[:, 1::2]).reshape(len(rise), *own_eigenvalues.shape)

    table = model.table
    match = Match.at_nodes(model.axis.position(unknowns), model.axis, table.terms)
    seen = np.einsum("ub,bup->up", table.influence(match, np.full(len(unknowns), level))[:, 0], ripples)
    contrasts = np.nan_to_num(seen[:, 1:] / seen[:, :1])
    return Blur(eigenvalues, contrasts[np.argmax(abs(contrasts), axis=0), np.arange(len(eigenvalues))])
