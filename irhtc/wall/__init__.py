"""The wall: what it is made of, how thick it is at each pixel, and what its faces are exposed to."""

from ._coats import USUAL_PAINT
from ._stated import stated_wall, wall_of_unknown_thickness
from ._wall import Layer, Thickness, Wall

__all__ = ["USUAL_PAINT", "Layer", "Thickness", "Wall", "stated_wall", "wall_of_unknown_thickness"]
