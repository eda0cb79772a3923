"""What couples the walls behind the pixels: a plate, or the part's solid. The estimator treats the two alike."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from irhtc._core.types import Array

from ._curve_table import Match, Readings
from ._model import WallModel

NOISE_OF_WARPED = 2
"""Times what the map of a registered video shows, since neighbouring pixels share their noise."""


class SolidReport(NamedTuple):
    """What only the solid has to tell."""

    of_unseen: Array
    """(pixel,), relative: the standard uncertainty from the h of surfaces that are neither seen nor opposite."""
    of_pose: Array
    """Likewise, from what the fit leaves of the errors of the camera's pose and blur."""
    cell_size: float
    """m, of its elements."""
    has_both_sides: bool
    """Whether both faces were filmed. If not, the opposite face is taken to have the same h."""


@dataclass(frozen=True)
class LateralReport:
    """What the correction did. Arrays are (pixel,), relative to the table's unknown."""

    resolution: float
    """m: the width of stripes of h that keep half their contrast."""
    change: Array
    added_noise: Array
    """In quadrature."""
    bias: Array
    """Rms: of the detail that the regularisation has smoothed away, and of the last step's remainder."""
    edges_are_cooled: bool
    of_edges: Array | None = None
    """The difference that it makes whether the free edges are cooled; None if they are said not to be."""
    held: Array | None = None
    """True where the measured temperature was the boundary condition, since heat leaves through the edge there."""
    unheld: Array | None = None
    """True along an edge through which heat seems to leave, if that could not be allowed for."""
    solid: SolidReport | None = None


class Coupling(Protocol):
    """It finds the map of the unknown, and from that the effect of conduction between the pixels."""

    def solve(self, model: WallModel, drift: Array | None) -> None:
        """Minimise the objective over the map, for this model. `drift` (bin,), K, is taken off the readings first."""

    def corrected(self, readings: Readings, pixels: Array | slice = slice(None)) -> Readings:
        """These pixels' readings, without that effect."""

    def gain_at(self, pixels: Array | slice) -> Array:
        """These pixels' gains, without that effect."""

    def change_at(self, pixels: Array | slice) -> Array:
        """What the correction does to these pixels' unknown, as a share of the corrected value."""

    def report(self, model: WallModel, match: Match) -> LateralReport:
        """For the pixels' final `match`."""
