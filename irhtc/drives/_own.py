"""The drives that a user gives as functions of time. The parameters of those functions are fitted like any others."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from irhtc._core.parameters import Parameter
from irhtc.experiment import Experiment
from irhtc.observing import CHANGE_BY_STEP, DriveFunctions, Observation, Step, at_values, finite_difference_step
from irhtc.wall import Wall

from ._air import LoggedAir
from ._heated import KnownFlux, UnknownFlux
from ._transient import Transient


@dataclass(frozen=True)
class _OwnFunctions(Transient):
    """Its `drive` has `functions`."""

    @property
    def _functions(self) -> DriveFunctions:
        assert self.drive.functions is not None
        return self.drive.functions

    def parameters(self, observation: Observation, wall: Wall, experiment: Experiment) -> list[Parameter]:
        """Also those of the functions. Each is free, since its default may be a mere guess."""
        functions = self._functions
        own = []
        for name, value in functions.defaults.items():
            step = finite_difference_step(functions, name, self.drive.air.time)
            unit = functions.units.get(name, "1")
            own.append(Parameter(name, unit, value, step / CHANGE_BY_STEP, step, role="free", source="drive"))
        usual = {parameter.name: parameter for parameter in super().parameters(observation, wall, experiment)}
        if not self.drive.clock_is_free:  # its own parameters stand for the clock offset
            usual["clock_offset"] = replace(usual["clock_offset"], std=0.0, role="held")
        return [*usual.values(), *own]

    def at(self, values: Mapping[str, float]) -> Self:
        """The functions are evaluated first, and all other parameters then act on those histories."""
        own = {name: value for name, value in values.items() if name in self._functions.defaults}
        if not own:
            return super().at(values)
        others = {name: value for name, value in values.items() if name not in own}
        return replace(self, drive=at_values(self.drive, own, until=self.video_span[1])).at(others)


@dataclass(frozen=True)
class OwnAir(_OwnFunctions, LoggedAir):
    """Air whose temperature is a function of time."""

    @property
    def air_steps(self) -> list[Step]:
        """Where it rises and falls, the wall need not settle in between. So those changes are not fitted one by one."""
        return self.drive.steps if len(self.drive.steps) == 1 else []

    def longest_decay(self, end: float) -> float:
        """All its changes add up to one record."""
        return end - self.drive.steps[0].time


@dataclass(frozen=True)
class OwnKnownFlux(_OwnFunctions, KnownFlux):
    """A heater whose flux is one."""


@dataclass(frozen=True)
class OwnUnknownFlux(_OwnFunctions, UnknownFlux):
    """A lamp whose flux is in proportion to one."""
