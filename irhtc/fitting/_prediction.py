"""The forward problem on its own: the surface temperatures that a map of h would give."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from irhtc._core.statistics import typical
from irhtc._core.types import Array
from irhtc.experiment import FitSettings
from irhtc.observing import Observation

from ._axis import LogAxis
from ._curve_table import Match
from ._estimator import lateral_is_wanted
from ._mesh import mesh_over
from ._model import WallModel
from ._plate import Plate
from ._problem import Problem

_MARGIN = 1.2  # times the range of h, so that the table's interpolation has nodes on both sides


def model_as_stated(problem: Problem) -> WallModel:
    """Before any fit."""
    depth = problem.wall.depth
    return WallModel.build(replace(problem, known_range=(float(np.nanmin(depth)), float(np.nanmax(depth)))))


def _lateral_effect(model: WallModel, observation: Observation, h_linear: Array, level: Array, known: Array) -> Array:
    """(bin, pixel), K. Pixels that are not `known` take after their neighbours."""
    assert observation.pixel_size is not None
    walls = model.points_at(h_linear, level)
    pixels = typical(model.wall.diffusion_length(h_linear, walls.depth), known) / observation.pixel_size
    mesh = mesh_over(observation.region.mask, pixels, surface_map=observation.surface_map)
    plate = Plate(mesh, observation.pixel_size, mesh.gather @ observation.edge_length)
    cells = model.points_at(mesh.mean(h_linear, known), mesh.mean(level, known))
    return (mesh.scatter @ plate.effect(model, cells, edges_are_cooled=bool(model.wall.cooled_edges)).T).T


def surface_temperatures(model: WallModel, observation: Observation, settings: FitSettings, h: Array) -> Array:
    """(bin, pixel), K: of a plate with this convective `h` (pixel,). NaN where h or the thickness is."""
    depth = model.problem.wall.depth
    known = np.isfinite(h) & np.isfinite(depth)
    h_linear = np.where(known, h, np.median(h[known])) + model.linear_losses
    level = model.levels.position(np.where(known, depth, np.median(depth[known])))
    lowest = max(h_linear.min() / _MARGIN, model.linear_losses)
    axis = LogAxis.spanning(lowest, h_linear.max() * _MARGIN)
    model = replace(model, axis=axis, pixel_parameters=frozenset(), solved={}, jacobians=[])

    rise = model.table.fitted(Match.at_nodes(axis.position(h_linear), axis), level)
    if lateral_is_wanted(observation, model.wall, settings):
        rise = rise + _lateral_effect(model, observation, h_linear, level, known)
    return np.where(known, model.drive.drive.surroundings + rise, np.nan)
