"""Air whose log begins after the step has. What the logger has missed is described by a few shared parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

from irhtc._core.parameters import Hypothesis, Parameter
from irhtc.experiment import Experiment
from irhtc.observing import Observation
from irhtc.wall import Wall

from ._air import LoggedAir

_SOURCE = "start of the air log"

# The priors are wide, since nothing was measured. These are judgements.
_START_STD = 1.5  # K, by which the camera may be off
_TIME_STD = 0.8  # on the log scale
_SHARE_STD = 0.15
_STEP = 0.03

_FIELDS = {
    "missed_time": "seconds",
    "missed_start": "before",
    "missed_lag": "lag",
    "missed_slow_lag": "slow_lag",
    "missed_slow_share": "slow_share",
}


@dataclass(frozen=True)
class LateLoggedAir(LoggedAir):
    """Its `drive` has a `missed_start`."""

    def parameters(self, observation: Observation, wall: Wall, experiment: Experiment) -> list[Parameter]:
        """Also the level from which the air came, when it began to change, and how fast."""
        missed = self.drive.missed_start
        assert missed is not None
        times = {"missed_time": missed.seconds, "missed_lag": missed.lag, "missed_slow_lag": missed.slow_lag}
        shares = (-missed.slow_share, 1 - missed.slow_share)
        return [
            *super().parameters(observation, wall, experiment),
            *(Parameter(name, "s", own, _TIME_STD, _STEP, "log", source=_SOURCE) for name, own in times.items()),
            Parameter("missed_start", "K", missed.before, _START_STD, _START_STD / 10, source=_SOURCE),
            Parameter("missed_slow_share", "1", missed.slow_share, _SHARE_STD, _STEP, source=_SOURCE, limits=shares),
        ]

    def hypotheses(self, observation: Observation, wall: Wall, experiment: Experiment, h: float) -> list[Hypothesis]:
        """A lag of the thermocouples cannot be told from the part that was missed."""
        return [own for own in super().hypotheses(observation, wall, experiment, h) if own.name != "air-lag"]

    def at(self, values: Mapping[str, float]) -> Self:
        """While the clock is free, the step stays at the same frame and the log moves."""
        drive = self.drive
        changes = {_FIELDS[name]: value for name, value in values.items() if name in _FIELDS}
        if not changes or drive.missed_start is None:
            return super().at(values)
        missed = replace(drive.missed_start, **changes)
        others = {name: value for name, value in values.items() if name not in _FIELDS}
        if drive.clock_is_free:
            earlier = missed.seconds - drive.missed_start.seconds
            others["clock_offset"] = others.get("clock_offset", drive.clock_offset) - earlier
        if "air_temperature" in others:
            others["air_temperature"] += missed.before - drive.missed_start.before
        steps = (missed.first_step(drive.logged_steps[0]), *drive.logged_steps[1:])
        return self.with_drive(air=missed.history(drive.air), logged_steps=steps, missed_start=missed).at(others)
