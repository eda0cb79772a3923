"""From the Laplace domain to the time bins of one run: how the solid's surface differs from that of a flat wall."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from irhtc._core.types import Array
from irhtc.drives import Forcing
from irhtc.fitting._wall_table import WallTable
from irhtc.physics import inversion_weights

from ._linear import LinearModel, WallTransfer

_IMAGINARY_RATIO = 2.0  # of each value of s to the last
_JACOBIAN_NODES = 4
_JACOBIAN_BAND = (2.0, 150.0)  # times the lowest frequency, where the band is that wide; found by trial
_BASIS_NODES = (0.25, 0.75)  # their places in the band, on the log scale
H_STEP = 1e-3
"""The finite-difference step of ln h."""


class Nodes(NamedTuple):
    """Values of s, in 1/s. The large system is solved only at real ones, where that is four times as quick."""

    of_basis: Array
    """Real: they give the basis of a small system."""
    imaginary: Array
    """At these the small system gives the histories."""
    of_jacobian: Array
    """Real."""


def nodes_for(bands: list[tuple[float, float]]) -> Nodes:
    """For drives with these `bands` of angular frequencies (1/s)."""
    lowest, highest = np.min(bands), np.max(bands)
    if not highest:
        return Nodes(np.zeros(1), np.zeros(1), np.zeros(1))
    width = highest / lowest
    imaginary = 1j * lowest * _IMAGINARY_RATIO ** np.arange(round(math.log(width, _IMAGINARY_RATIO)) + 1)
    first, last = np.minimum(_JACOBIAN_BAND, width)
    of_jacobian = lowest * np.geomspace(first, last, _JACOBIAN_NODES)
    return Nodes(lowest * width ** np.array(_BASIS_NODES), imaginary, of_jacobian)


class Points(NamedTuple):
    """Some pixels or cells. Arrays are (point,)."""

    h: Array
    """W m-2 K-1, as the solid has it."""
    reference_h: Array
    """Of a flat wall whose history is near the solid's. Their small difference is the easier to invert."""
    depth: Array
    """m, as it is stated."""
    amplitude: Array
    remainder_shares: Array
    """(point, remainder)."""


class Remainder(NamedTuple):
    """A further forcing that stands for a part of what is not linear, such as the fourth power in radiation."""

    forcing: Forcing
    history: Array
    """(bin,), K, for a share of 1."""


class Histories:
    """For one `model` of the wall and its drive. All are at a gain of 1, as the model's table has its curves."""

    def __init__(self, model: WallTable, linear: LinearModel, nodes: Nodes, remainders: Sequence[Remainder]) -> None:
        self._linear = linear
        self._nodes = nodes
        self._scaled = model.drive.scaled_forcings
        self._heated = model.drive.heated_face(model.wall)
        rates, responses = model.drive.lags(model.discretisation)
        self.of_drive = list(responses)
        self.forcings = [*responses, *(own.forcing for own in remainders)]
        """The drive's own, and then the remainders."""
        lags = [
            *responses.values(),
            *(model.drive.lags_of_history(own.history, model.discretisation) for own in remainders),
        ]
        self._weights = [inversion_weights(nodes.imaginary, rates, np.asarray(own)) for own in lags]
        self._real_weights = inversion_weights(nodes.of_jacobian, rates, responses[self.forcings[0]])

    def _walls(self, nodes: Array, forcing: Forcing, h: Array, depth: Array) -> WallTransfer:
        """Its arrays are (node, point)."""
        at_nodes = [self._linear.of_walls(s, h, depth, forcing, self._heated) for s in nodes]
        return WallTransfer(*map(np.array, zip(*at_nodes)))

    def beyond_reference(self, points: Points, of_solid: Sequence[Array]) -> Array:
        """(bin, point), K: the solid's surface less the reference wall's.

        `of_solid` has its temperatures (node, point) under each of the `forcings`.
        """
        shares = [points.amplitude if forcing in self._scaled else 1.0 for forcing in self.of_drive]
        shares += list(points.remainder_shares.T)
        walls = {
            forcing: [
                self._walls(self._nodes.imaginary, forcing, h, points.depth) for h in (points.h, points.reference_h)
            ]
            for forcing in set(self.forcings)
        }
        total = np.zeros(())
        for forcing, weights, share, inner in zip(self.forcings, self._weights, shares, of_solid):
            own, reference = walls[forcing]
            outer = share * own.outer + own.transmission * (inner - share * own.inner)
            total = total + (weights @ (outer - share * reference.outer)).real
        return total / points.amplitude

    def change_by(self, points: Points, of_solid: Sequence[Array]) -> Array:
        """(bin, point), K: what that changes by, if the solid's temperatures change by these."""
        transmission = self._walls(self._nodes.imaginary, self.forcings[0], points.h, points.depth).transmission
        return (
            sum((weights @ (transmission * own)).real for weights, own in zip(self._weights, of_solid))
            / points.amplitude
        )

    def roughly(self, points: Points, projection: Array, transforms: Array) -> Array:
        """(point, component, case): a `projection` (point, component, bin) of changes of the solid's temperatures.

        Those are given only by their `transforms` (real node, point, case), so the result is right to a few per cent.
        """
        transmission = self._walls(self._nodes.of_jacobian, self.forcings[0], points.h, points.depth).transmission
        weights = (projection @ self._real_weights) * (transmission / points.amplitude).T[:, None]
        return weights @ transforms.swapaxes(0, 1)

    def jacobian(self, points: Points, projection: Array, sensitivity: Array, basis: Array, of_level: Array) -> Array:
        """(point, component, coefficient): of that difference, under a `projection` (point, component, bin).

        The solid's `sensitivity` is (real node, point, coefficient), and the `basis` (point, coefficient) is that of
        ln h. Real nodes give a history only roughly. So each row is corrected to the exact derivative `of_level`
        (point, component) by an even change of ln h, and the correction is spread as the sensitivity is.
        """
        own, more = (
            self._walls(self._nodes.of_jacobian, self.forcings[0], points.h * np.exp(by), points.depth)
            for by in (0, H_STEP)
        )
        of_nodes = projection @ self._real_weights
        across_paint = (more.outer - own.outer - own.transmission * (more.inner - own.inner)) / H_STEP
        rough = self.roughly(points, projection, sensitivity) + of_nodes @ across_paint.T[..., None] * basis[:, None]
        spread = sensitivity[len(sensitivity) // 2]
        lacking = of_level * basis[:, :1] - rough[..., 0]
        return rough + lacking[..., None] * np.nan_to_num(spread / spread[:, :1])[:, None]
