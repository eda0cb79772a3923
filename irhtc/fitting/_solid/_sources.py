"""What heats the solid in one run, and where on its surface."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from irhtc._core.types import Array
from irhtc.drives import Forcing
from irhtc.fitting._wall_table import WallTable
from irhtc.geometry import SurfaceMap
from irhtc.solid import Faces

from ._histories import Remainder
from ._linear import LinearModel, Source

_REMAINDER_SHAPES = 2  # for each forcing: the mean curve's, and its change with h


class Remainders(NamedTuple):
    """The forcings that make up for what is not linear."""

    forcings: list[Remainder]
    shares: Array
    """(cell, remainder)."""


def remainders_of(model: WallTable, linear: LinearModel, rise: Array) -> Remainders:
    """For cells whose temperatures lie this `rise` (bin, cell), in K, above the surroundings.

    A few shapes in time, each with its share at each cell, are near enough.
    """
    drive = model.drive.drive
    forcings: list[Remainder] = []
    shares = np.empty((rise.shape[1], 0))
    if model.drive.lags_of_history(rise[:, 0], model.discretisation) is None:
        return Remainders(forcings, shares)
    air = drive.air.at(model.drive.times.middle + drive.clock_offset)
    for forcing, remainder in linear.remainders(drive.surroundings + rise, drive.surroundings, air).items():
        shapes = np.linalg.eigh(remainder @ remainder.T).eigenvectors[:, -_REMAINDER_SHAPES:]
        forcings += [Remainder(forcing, shape) for shape in shapes.T]
        shares = np.hstack([shares, remainder.T @ shapes])
    return Remainders(forcings, shares)


def _is_in_region(surface_map: SurfaceMap, xyz: Array) -> Array:
    """(point,): true in the region, and beyond the picture's border where the region reaches that."""
    xy = np.rint(surface_map.geometry.camera.project(xyz)).astype(int)
    column, row = np.clip(xy, 0, np.array(surface_map.mask.shape[::-1]) - 1).T
    return (surface_map.mask | ~surface_map.geometry.silhouette)[row, column]


def drive_sources(
    model: WallTable, forcings: list[Forcing], faces: Faces, surface_map: SurfaceMap, amplitude: Array | float
) -> list[Source]:
    """One for each of the drive's own `forcings`. Its local size is the `amplitude` (patch,).

    A heater of known flux covers the region. A lamp lights all of its face.
    """
    drive = model.drive
    heated = drive.heated_face(model.wall)
    if heated:
        is_heated = faces.is_front if heated.is_front else faces.is_back
        amplitude = amplitude * (is_heated & (_is_in_region(surface_map, faces.anchor) | (not drive.gain_is_known)))
    return [
        Source(forcing, amplitude if forcing in drive.scaled_forcings else 1.0, not heated or heated.is_on_coat)
        for forcing in forcings
    ]
