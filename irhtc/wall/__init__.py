"""The wall: what it is made of, how thick it is at each pixel, what its faces are exposed to, and its parameters."""

from ._coats import USUAL_PAINT, Coat
from ._material import material_of
from ._parameters import (
    RELATIVE_STEP,
    UNKNOWN_FACTOR,
    buoyancy_hypothesis,
    thickness_factor,
    wall_at,
    wall_hypotheses,
    wall_parameters,
)
from ._stated import stand_in_solid, stated_wall, wall_of_unknown_thickness
from ._wall import LUMPED_STAND_IN, Division, Layer, Thickness, Wall

__all__ = [
    "LUMPED_STAND_IN",
    "RELATIVE_STEP",
    "UNKNOWN_FACTOR",
    "USUAL_PAINT",
    "Coat",
    "Division",
    "Layer",
    "Thickness",
    "Wall",
    "buoyancy_hypothesis",
    "material_of",
    "stand_in_solid",
    "stated_wall",
    "thickness_factor",
    "wall_at",
    "wall_hypotheses",
    "wall_of_unknown_thickness",
    "wall_parameters",
]
