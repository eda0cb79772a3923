"""What drives the wall: the histories that it responds to."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from irhtc._core.types import Array
from irhtc.experiment import Face

from ._heating import Heating
from ._history import History
from ._late_log import MissedStart
from ._steps import Step

Origin = Literal["log", "given", "video", "steady", "heating"]
"""Whether the air's history was logged, typed as steps, inferred from the video, or is steady; or a flux drives it."""

_WALL_FOLLOWS = 0.1  # of the air's step; found by trial


@dataclass(frozen=True)
class Surroundings:
    """What the surface radiates to and reflects, where that changes."""

    history: History
    name: str
    """Of what tells it."""
    relative_std: float = 0.0
    """Of its change."""

    @property
    def change(self) -> float:
        """Its range, K, but for noise and spikes."""
        return float(np.ptp(np.quantile(self.history.kelvin, [0.01, 0.99])))

    def times(self, factor: float) -> Surroundings:
        """With this many times the change."""
        kelvin = self.history.kelvin
        return replace(self, history=replace(self.history, kelvin=kelvin[0] + factor * (kelvin - kelvin[0])))


@dataclass(frozen=True)
class DriveFunctions:
    """A drive that the user gives as functions of the video's time."""

    histories: Callable[[Array, Mapping[str, float]], dict[str, Array]]
    """At these times (s) and values of the parameters: any of 'air' and 'surroundings' (K), and 'flux' (W m-2)."""
    defaults: dict[str, float]
    """The stated value of each parameter."""
    units: dict[str, str]
    face: Face = "front"
    flux_is_known: bool = True


@dataclass(frozen=True)
class Drive:
    """The histories that drive the wall, all on one clock: the logger's.

    The wall starts in equilibrium with them. In steady air it starts at the level before the one step instead, and the
    clock counts from that step.
    """

    air: History
    logged_steps: tuple[Step, ...]
    """The air's steps, or where the heating is switched, on the logger's clock."""
    origin: Origin
    surroundings: float
    """K, at the start."""
    clock_offset: float = 0.0
    """s, that the logger's clock reads more than the video's."""
    clock_is_free: bool = True
    """Whether the offset is for the fit to find."""
    lag_is_free: bool = False
    """Whether the thermocouples' time constant is."""
    changing_surroundings: Surroundings | None = None
    logged_wall: Surroundings | None = None
    """A column that may be of the surroundings, though nobody has said so."""
    heating: Heating | None = None
    missed_start: MissedStart | None = None
    """What stands in the `air` for the time before a logger was started."""
    functions: DriveFunctions | None = None
    """Those from which the histories were sampled, if the drive is the user's own."""

    @property
    def has_known_steps(self) -> bool:
        """Whether the air's steps are logged or typed, so that their size does not rest on the camera."""
        return self.origin in ("log", "given")

    @property
    def is_steady_state(self) -> bool:
        """Whether only two moments are seen: before the heating, and once the wall has settled."""
        return self.heating is not None and self.heating.is_steady

    @property
    def start(self) -> float | None:
        """K, of a wall that does not start in equilibrium."""
        return self.logged_steps[0].before if self.origin == "steady" else None

    def is_followed_by(self, surroundings: Surroundings | None, share: float = _WALL_FOLLOWS) -> bool:
        """Whether those go with the air's largest step by more than this share of it."""
        if surroundings is None or self.heating:
            return False
        history = surroundings.history
        step = max(self.logged_steps, key=lambda own: abs(own.size))
        later = history.kelvin[history.time > step.time]
        if not later.size:
            return False
        towards_air = np.sign(step.size) * (later - history.at(np.array(step.time)))
        return bool(np.quantile(towards_air, 0.95) > share * abs(step.size))

    @property
    def may_be_in_duct(self) -> bool:
        """Whether a logged wall follows the air."""
        return self.is_followed_by(self.changing_surroundings or self.logged_wall)

    def surroundings_means(self, edges: Array) -> Array:
        """K, between each two edges."""
        if self.changing_surroundings is None:
            return np.full(len(edges) - 1, self.surroundings)
        return self.changing_surroundings.history.means(edges)

    @property
    def quiet_until(self) -> float:
        """s: before this nothing changes, and the wall is in equilibrium with the air."""
        if self.heating is None:
            return float(self.air.time[0])
        return -np.inf if self.heating.was_on_before else float(min(self.air.time[0], self.heating.level.time[0]))

    def pattern(self, edges: Array) -> Array:
        """Between each two edges, in any unit: what a light wall's temperature would follow."""
        return self.heating.means(edges) if self.heating else self.air.means(edges)

    @property
    def steps(self) -> list[Step]:
        """The `logged_steps` on the video's clock."""
        return [step.shifted(-self.clock_offset) for step in self.logged_steps]

    def with_sharp_steps(self, steps: Sequence[Step]) -> Drive:
        """With other steps in place of the air's history."""
        return replace(self, air=History.of_steps(steps), logged_steps=sharp(steps))


def sharp(steps: Sequence[Step]) -> tuple[Step, ...]:
    """The steps, each settled as soon as it begins."""
    return tuple(replace(step, settled=step.time) for step in steps)
