"""The layers beside the wall itself: paint on its cooled faces, and a backing."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from irhtc.experiment import Experiment, Solid, SolidUncertainty, solid_from
from irhtc.physics import Slab

# A matt acrylic spray: the binder's properties, with pigment. Coats are some 10 to 100 um thick.
_SPRAY = Solid(conductivity=0.2, density=1300, specific_heat=1400)
_SPRAY_THICKNESS = 40e-6  # m
_THICKNESS_SPREAD = 0.5  # relative, of a coat that nobody has measured
_CAPACITY_SPREAD = 0.2  # relative, of rho c among sprays


@dataclass(frozen=True)
class Coat:
    """A layer that is equally thick everywhere."""

    solid: Solid
    metres: float
    relative_std: float
    """Of the heat that it takes up."""

    @property
    def capacity(self) -> float:
        """J m-2 K-1."""
        return self.solid.heat_capacity * self.metres

    def times(self, factor: float) -> Coat:
        """One that takes up this much more heat at any moment."""
        solid = replace(self.solid, conductivity=factor * self.solid.conductivity, density=factor * self.solid.density)
        return replace(self, solid=solid)

    def with_capacity_times(self, factor: float) -> Coat:
        """One that conducts alike, and stores this much more heat."""
        return replace(self, solid=replace(self.solid, density=factor * self.solid.density))

    def slab(self, walls: int) -> Slab:
        """As a layer of this many walls."""
        return Slab(self.solid.conductivity, self.solid.heat_capacity, np.full(walls, self.metres))


USUAL_PAINT = Coat(_SPRAY, _SPRAY_THICKNESS, math.hypot(_THICKNESS_SPREAD, _CAPACITY_SPREAD))
USUAL_FOAM = Coat(Solid(conductivity=0.03, density=75, specific_heat=1400), 0.01, 0.5)
"""10 mm of a rigid foam, with which a back is often insulated."""


def paint_of(experiment: Experiment) -> Coat | None:
    """The paint that [wall] states. What is left to its default is uncertain."""
    paint = experiment.wall.paint
    if paint is None or not experiment.wall.is_painted:
        return None
    solid = Solid(
        paint.conductivity or _SPRAY.conductivity,
        paint.density or _SPRAY.density,
        paint.specific_heat or _SPRAY.specific_heat,
    )
    metres = paint.thickness or _SPRAY_THICKNESS
    of_thickness = 0.0 if paint.thickness else _THICKNESS_SPREAD
    if experiment.uncertainty.paint:
        of_thickness = experiment.uncertainty.paint.within(metres, "paint") / metres
    of_capacity = 0.0 if paint.density and paint.specific_heat else _CAPACITY_SPREAD
    return Coat(solid, metres, math.hypot(of_thickness, of_capacity))


def has_insulated_back(experiment: Experiment) -> bool:
    """Whether the wall is a plate with nothing behind it that takes up heat."""
    wall = experiment.wall
    return wall.shape == "plate" and wall.faces_in_air == 1 and wall.backing is None and wall.other_h is None


def backing_of(experiment: Experiment) -> Coat | None:
    """The backing that [wall] states, or the paint on an insulated back. Tabulated properties have their spread."""
    settings = experiment.wall
    backing = settings.backing
    if backing is None:
        return (
            paint_of(experiment) if has_insulated_back(experiment) and settings.paint and settings.paint.back else None
        )
    solid = solid_from(backing, SolidUncertainty())
    std = solid.relative_std
    of_effusivity = math.hypot(*std.values()) / 2  # which is what a deep backing takes up heat by...
    of_capacity = math.hypot(std.get("density", 0), std.get("specific_heat", 0))  # ...and this a shallow one
    return Coat(solid, backing.thickness, max(of_effusivity, of_capacity))
