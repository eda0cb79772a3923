"""The model with one of its inputs a little larger, from which the fit's sensitivity to that input follows."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from irhtc.wall import Wall

from ._model import WallModel

NUDGE = 1.02
"""A factor on an input."""
EMISSIVITY_NUDGE = 0.02
"""Which is added, since that of a back may be zero."""


def similarity_holds(model: WallModel) -> bool:
    """Whether h rests on the wall's time scales alone, as it does if only the air drives it, on the mapped faces."""
    return model.drive.heating is None and model.wall.other_face is None


def _nudged_walls(wall: Wall, *, by_similarity: bool) -> dict[str, Wall]:
    walls = {}
    if wall.has_material:
        walls["conductivity"] = wall.with_solid(conductivity=NUDGE * wall.conductivity)
    if wall.paint:
        walls["paint"] = replace(wall, paint=replace(wall.paint, metres=NUDGE * wall.paint.metres))
    if wall.backing:
        walls["backing"] = replace(wall, backing=wall.backing.times(NUDGE))
    if wall.paint or wall.backing or not by_similarity:
        walls["heat capacity"] = wall.with_solid(density=NUDGE * wall.layer.solid.density)
    if wall.other_face:
        walls["other h"] = replace(wall, other_face=replace(wall.other_face, h=NUDGE * wall.other_face.h))
    return walls


def _with_more_emissivity(wall: Wall) -> Wall:
    other = wall.other_face and replace(
        wall.other_face, back_emissivity=wall.other_face.back_emissivity + EMISSIVITY_NUDGE
    )
    return replace(wall, emissivity=wall.emissivity + EMISSIVITY_NUDGE, other_face=other)


def nudged_models(model: WallModel, *, by_similarity: bool) -> dict[str, WallModel]:
    """The model with each input a little larger, still to be solved. Those that similarity covers may be left out."""
    models = {
        name: replace(model, wall=own) for name, own in _nudged_walls(model.wall, by_similarity=by_similarity).items()
    }
    drive = model.drive
    if drive.changing_surroundings:
        changed = replace(drive, changing_surroundings=drive.changing_surroundings.times(NUDGE))
        models["surroundings"] = replace(model, drive=changed)
    if drive.heating and drive.has_known_flux:
        models["heat flux"] = replace(model, drive=replace(drive, heating=drive.heating.times(NUDGE)))
    if not by_similarity:
        models["depth"] = replace(model, levels=replace(model.levels, start=model.levels.start + np.log(NUDGE)))
        if model.wall.emissivity:
            models["emissivity"] = replace(model, wall=_with_more_emissivity(model.wall))
    return models
