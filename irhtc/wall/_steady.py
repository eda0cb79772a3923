"""The wall of a run of which only the steady state is used."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from irhtc.experiment import Solid
from irhtc.observing import FOREVER, Drive

from ._wall import Wall

_TIME_CONSTANTS = 20  # of the slowest wall, after which nothing is left of its start


def with_stand_in_capacity(wall: Wall, drive: Drive) -> Wall:
    """The wall with heat capacities that have let it settle by `FOREVER`, at any h. Where it settles is the same.

    All its layers get one diffusivity, so that none of them holds back the steps of the lateral correction.
    """
    assert drive.heating is not None
    lowest_h, _ = drive.heating.range_of_h
    settles_in = FOREVER / _TIME_CONSTANTS
    if not wall.has_material:
        return wall.with_solid(density=lowest_h * settles_in, specific_heat=1.0)

    layers = [(wall.conductivity, float(np.nanmax(wall.thickness.metres)))]
    layers += [(coat.solid.conductivity, coat.metres) for coat in (wall.paint, wall.paint, wall.backing) if coat]
    sheet = sum(conductivity * metres for conductivity, metres in layers)
    resistance = 1 / lowest_h + sum(metres / conductivity for conductivity, metres in layers)
    diffusivity = sheet * resistance / settles_in

    def stand_in(solid: Solid) -> Solid:
        return replace(
            solid,
            density=solid.conductivity / diffusivity,
            specific_heat=1.0,
            relative_std={name: std for name, std in solid.relative_std.items() if name == "conductivity"},
            curves={name: curve for name, curve in solid.curves.items() if name == "conductivity"},
        )

    paint, backing = (coat and replace(coat, solid=stand_in(coat.solid)) for coat in (wall.paint, wall.backing))
    return replace(wall, layer=replace(wall.layer, solid=stand_in(wall.layer.solid)), paint=paint, backing=backing)
