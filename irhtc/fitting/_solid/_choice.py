"""Whether a flat wall would do for a part: both models are given the same even h, and their curves are compared."""

from __future__ import annotations

import numpy as np

from irhtc._core.statistics import thinned, typical
from irhtc._core.types import Array
from irhtc.fitting._curve_table import Match, Readings
from irhtc.fitting._mesh import mesh_over
from irhtc.fitting._model import WallModel
from irhtc.fitting._plate import Plate
from irhtc.observing import Observation

from ._histories import nodes_for
from ._linear import LinearModel
from ._surface import COARSE, surface_for
from ._system import System
from ._view import SolidView

_CLEAR_OF_EDGE = 2.5  # pixels; nearer to it, the two models differ in how they draw the outline
_PIXELS_COMPARED = 2000
_PIXELS_PER_CELL = 2500  # of the region, for the side of one of the plate's cells to grow by a pixel


def error_of_flat_wall(
    model: WallModel, observation: Observation, readings: Readings, plain: Match, trusted: Array
) -> Array:
    """(some pixels,): the relative error of h that the flat wall would make, with conduction along it allowed for."""
    assert observation.pixel_size is not None
    region = observation.region
    unknown = typical(plain.value, trusted)
    h = unknown - model.linear_losses
    surface = surface_for([observation], model.wall, unknown, COARSE)
    view = SolidView(surface, observation, readings, plain, trusted)
    view.take_model(model, None)
    linear = LinearModel.of(model, view.history)
    nodes = nodes_for([model.drive.band])
    view.take_solid(linear, nodes, h)
    (solution,) = System(surface, linear, np.zeros(surface.basis.shape[1]), h, [view.sources()]).temperatures(nodes)

    inner = trusted & region.selected & region.is_inside(_CLEAR_OF_EDGE)
    pixels = thinned(np.flatnonzero(inner if inner.any() else trusted), _PIXELS_COMPARED)
    even = np.full(len(pixels), unknown)
    of_solid, _ = view.effect(readings[pixels], pixels, even, np.zeros(len(pixels)), solution.temperatures)

    mesh = mesh_over(
        region.mask, least_side=round(np.sqrt(len(region) / _PIXELS_PER_CELL)) or 1, surface_map=observation.surface_map
    )
    plate = Plate(mesh, observation.pixel_size, mesh.gather @ observation.edge_length)
    cells = model.points_at(np.full(len(mesh.pixels), unknown), mesh.mean(readings.level, trusted))
    of_plate = (
        mesh.scatter[pixels] @ plate.effect(model, cells, edges_are_cooled=model.wall.cooled_edges is not False).T
    )

    walls = Match.at_nodes(model.axis.position(even), model.axis, model.table.terms)
    influence = model.table.influence(walls, readings.level[pixels])[:, 0]
    return np.sum(influence * (of_solid.T - of_plate), axis=1) * unknown / h
