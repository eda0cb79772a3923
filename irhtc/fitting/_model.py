"""The wall as a conduction model: its table of responses, with their derivatives."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from irhtc._core.types import Array
from irhtc.drives import DriveModel

from ._curve_table import Match, Readings
from ._jacobian import Jacobian
from ._objective import Linearisation
from ._wall_table import WallTable


@dataclass(frozen=True)
class WallModel(WallTable):
    """One-dimensional conduction behind each pixel."""

    jacobians: list[Jacobian] = field(default_factory=list)
    """Those of this problem so far. Each serves all the models near the one at which it was taken."""

    is_blurred: bool = False
    """Whether conduction along the wall is at work and is not corrected for. Each pixel then gets a nuisance parameter.

    To first order, that conduction adds the curve's second derivative by the unknown, in a share that is not known.
    """

    def with_drive(self, drive: DriveModel) -> Self:
        """With another stated drive."""
        return replace(self, problem=replace(self.problem, drive=drive), solved={}, jacobians=[])

    def with_excess(self, excess: float) -> Self:
        """With all the walls starting this far above equilibrium, K."""
        return replace(self, excess=excess, solved={}, jacobians=[])

    def jacobian(self, values: Array) -> Jacobian:
        """One that serves this model, for pixels with about these `values` of the unknown."""
        for jacobian in reversed(self.jacobians):
            if jacobian.serves(self):
                return jacobian
        self.jacobians.append(Jacobian(self, values[np.isfinite(values)]))
        return self.jacobians[-1]

    def linearised(self, readings: Readings, names: Collection[str], match: Match | None = None) -> Linearisation:
        """About the best curves for these readings, or those of a `match`. A pixel without one has only its offset."""
        match = match or self.table.match(readings)
        found = np.isfinite(match.value)
        own = self.table.sensitivities(match, readings.level)
        if self.is_blurred:
            ahead, behind = (replace(match, position=match.position + shift) for shift in (0.5, -0.5))
            bend = self.table.sensitivities(ahead, readings.level) - self.table.sensitivities(behind, readings.level)
            own = np.dstack([own, bend[..., 0]])
        own[~found] = 0.0
        own[:, :, 1] = 1.0
        fitted = np.where(found, self.table.fitted(match, readings.level), readings.kelvin[0])
        return Linearisation(
            residual=(readings.kelvin - fitted).T,
            own=own,
            derivatives=self.jacobian(match.value).at(names, self, match, readings, own),
            log_unknown=np.log(match.value),
            drift_share=self.drift_in(np.ones(len(fitted)), fitted).T,  # of the readings, it would share their noise
        )
