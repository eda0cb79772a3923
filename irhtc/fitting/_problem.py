"""What the fit is given: the wall and the drive as they are stated, and the table of shared parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from irhtc._core.parameters import Parameter
from irhtc._core.types import Array
from irhtc.drives import DriveModel, camera_parameters, model_of_drive
from irhtc.experiment import Experiment
from irhtc.observing import Observation
from irhtc.wall import Wall, wall_parameters

Unknown = Literal["h", "depth"]
"""What is fitted at each pixel. The other of the two is known there."""

Deviations = Mapping[str, float]
"""Of each shared parameter from its stated value, on its own scale. One that is left out has its stated value."""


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

    @property
    def stated(self) -> dict[str, float]:
        """Each parameter's stated value, in SI."""
        return {name: parameter.stated for name, parameter in self.parameters.items()}

    def values(self, deviations: Deviations) -> dict[str, float]:
        """In SI, of those parameters that deviate."""
        return {name: self.parameters[name].value(deviation) for name, deviation in deviations.items() if deviation}


def linear_losses(wall: Wall, surroundings: float) -> float:
    """W m-2 K-1: what `h_linear` has beyond h, at this temperature of the `surroundings` (K)."""
    return wall.radiative_h(surroundings) + wall.other_face_h(surroundings)


def problem_of(observation: Observation, wall: Wall, experiment: Experiment, unknown: Unknown) -> Problem:
    """With the parameters of the wall, of the camera and of the drive."""
    drive = model_of_drive(observation.drive, observation.bins.times).with_hints(observation)
    parameters = [
        *wall_parameters(wall, experiment),
        *camera_parameters(observation),
        *drive.parameters(observation, wall, experiment),
    ]
    return Problem(
        wall,
        drive,
        {parameter.name: parameter for parameter in parameters},
        unknown,
        linear_losses(wall, observation.drive.surroundings),
        observation.reads_by_emissivity,
        offsets={f"offset {n}": own.after for n, own in enumerate(observation.bins.offsets, 1) if own.at_each_pixel},
    )
