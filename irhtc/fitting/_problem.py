"""What the fit is given: the wall and the drive as they are stated, and the table of shared parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Literal, NamedTuple

from irhtc._core.parameters import Hypothesis, Parameter
from irhtc._core.types import Array
from irhtc.drives import DriveModel, camera_hypotheses, camera_parameters, model_of_drive
from irhtc.experiment import Experiment
from irhtc.observing import Observation
from irhtc.wall import Wall, wall_hypotheses, wall_parameters

Unknown = Literal["h", "depth"]
"""What is fitted at each pixel. The other of the two is known there."""

Deviations = Mapping[str, float]
"""Of each shared parameter from its stated value, on its own scale. One that is left out has its stated value."""

Restatements = Mapping[str, Callable[[Parameter], Parameter]]
"""For each parameter that the user sets by its name: what that makes of it."""


class Run(NamedTuple):
    """All that the fit is given of one run."""

    observation: Observation
    wall: Wall
    experiment: Experiment
    restatements: Restatements = MappingProxyType({})


@dataclass(frozen=True)
class Problem:
    """The model runs over `h_linear`, which is h plus the `linear_losses`."""

    wall: Wall
    drive: DriveModel
    parameters: dict[str, Parameter]
    unknown: Unknown
    linear_losses: float
    """W m-2 K-1: radiation at the surroundings' first temperature, and all that a face which is not mapped loses."""
    reads_by_emissivity: bool = False
    """Whether the camera's temperatures rest on the emissivity."""
    known_range: tuple[float, float] = (1.0, 1.0)
    """Of the pixels' depths (m), or of their `h_linear` (W m-2 K-1)."""
    offsets: dict[str, Array] = field(default_factory=dict)
    """(bin,) by name: where each pixel has a further offset, since the picture has jumped."""
    replaced: dict[str, float] = field(default_factory=dict)
    """For each parameter that the user has set by its name: the value that the `wall` and the `drive` still have."""

    @property
    def as_built(self) -> dict[str, float]:
        """Each parameter's value in the `wall` and the `drive`, in SI."""
        return {name: parameter.stated for name, parameter in self.parameters.items()} | self.replaced

    def values(self, deviations: Deviations) -> dict[str, float]:
        """In SI, of those parameters that differ from that."""
        set_by_user = {name: self.parameters[name].stated for name in self.replaced}
        differing = {name: value for name, value in set_by_user.items() if value != self.replaced[name]}
        return differing | {name: self.parameters[name].value(own) for name, own in deviations.items() if own}


def linear_losses(wall: Wall, surroundings: float) -> float:
    """W m-2 K-1: what `h_linear` has beyond h, at this temperature of the `surroundings` (K)."""
    return wall.radiative_h(surroundings) + wall.other_face_h(surroundings)


def problem_of(run: Run, unknown: Unknown = "h") -> Problem:
    """With the parameters of the wall, of the camera and of the drive."""
    observation, wall, experiment, restatements = run
    drive = model_of_drive(observation.drive, observation.bins.times).with_hints(observation)
    listed = [
        *wall_parameters(wall, experiment),
        *camera_parameters(observation),
        *drive.parameters(observation, wall, experiment),
    ]
    as_built = {parameter.name: parameter for parameter in listed}
    restated = {name: restate(as_built[name]) for name, restate in restatements.items() if name in as_built}
    if "clock_offset" in restated:  # a lag moves only a free clock
        drive = drive.with_drive(clock_is_free=restated["clock_offset"].role == "free")
    return Problem(
        wall,
        drive,
        as_built | restated,
        unknown,
        linear_losses(wall, observation.drive.surroundings),
        observation.reads_by_emissivity,
        offsets={f"offset {n}": own.after for n, own in enumerate(observation.bins.offsets, 1) if own.at_each_pixel},
        replaced={name: as_built[name].stated for name in restated},
    )


def hypotheses_of(problem: Problem, observation: Observation, experiment: Experiment, h: float) -> list[Hypothesis]:
    """All that may be tested, at this typical `h` (W m-2 K-1). None is about a parameter that the user has set."""
    hypotheses = [
        *wall_hypotheses(problem.wall, experiment, observation.emissivity or 0.0),
        *problem.drive.hypotheses(observation, problem.wall, experiment, h),
        *camera_hypotheses(observation, problem.drive, experiment.uncertainty),
    ]
    open_to_test = problem.parameters.keys() - problem.replaced.keys()
    return [hypothesis for hypothesis in hypotheses if hypothesis.priors.keys() <= open_to_test]
