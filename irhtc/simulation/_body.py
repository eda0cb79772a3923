"""The shape of a simulated blade that is a solid: its section, its ribs and its hub."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from irhtc._core.fields import choice
from irhtc._core.types import Array

HUB_LENGTH = 0.2  # of the span, beyond the root
FILLET = 0.05  # of the span, over which the blade thickens into the hub

_EDGE_THICKNESS = 0.25  # of an aerofoil's largest
_AEROFOIL_PEAK = 2 / 3**1.5  # of sqrt(x) (1 - x)
_RIB_WIDTH = 0.2  # of the chord, at its foot


@dataclass(frozen=True)
class Body:
    """Makes a simulated blade a solid, which conducts in three dimensions. Its front is smooth, and its back is shaped.

    Parameters
    ----------
    section : {"aerofoil", "sheet"}
        An aerofoil has the scenario's thickness at a third of its chord, and a quarter of that at its edges.
    ribs : int
        How many run along the span, on the back.
    rib_height : float
        m.
    hub : float
        m: the thickness of a block of the same material at the root. With 0 there is none.
    refinement : int
        The solver's elements and time steps are smaller by this factor.
    """

    section: Literal["aerofoil", "sheet"] = "aerofoil"
    ribs: int = 0
    rib_height: float = 3e-3
    hub: float = 8e-3
    refinement: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "section", choice("section", self.section, ("aerofoil", "sheet")))


def local_thickness(body: Body, thickness: Array, span: Array, chord: Array) -> Array:
    """m, of a blade whose section has this largest `thickness` (m). On the hub, `span` is negative."""
    if body.section == "aerofoil":
        profile = np.sqrt(chord) * (1 - chord) / _AEROFOIL_PEAK
        thickness = thickness * (_EDGE_THICKNESS + (1 - _EDGE_THICKNESS) * profile)
    for middle in np.arange(1, body.ribs + 1) / (body.ribs + 1):
        across_rib = np.clip((chord - middle) / _RIB_WIDTH, -0.5, 0.5)
        thickness = thickness + body.rib_height * np.cos(np.pi * across_rib) ** 2
    share_of_hub = np.sin(np.pi / 2 * np.clip(-span / FILLET, 0, 1)) ** 2
    return thickness + share_of_hub * (body.hub - thickness)
