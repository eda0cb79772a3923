"""What `irhtc plan` is told of a test, beside its wall."""

from __future__ import annotations

from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from irhtc._core import fields
from irhtc._core.errors import InputError
from irhtc._core.fields import quantity
from irhtc._core.schema import Settings
from irhtc._core.units import ZERO_CELSIUS

_SMALLEST_STEP = 0.5  # K; a map finds no smaller one in a log


def _as_list(value: Any) -> list[Any]:
    return list(value) if np.ndim(value) else [value]


class PlanSettings(Settings):
    """The defaults are those of an uncooled camera and a small tunnel with a mesh heater. See `irhtc.plan`."""

    h: Annotated[list[Annotated[float, quantity("W/m^2/K", 0.5, 1e5)]], BeforeValidator(_as_list), Field(min_length=1)]
    noise: Annotated[float, quantity("K", 1e-4, 2)] = 0.05
    frame_rate: Annotated[float, quantity("Hz", 1e-3, 1e5)] | None = None
    pixel_size: Annotated[float, quantity("m", 1e-7, 0.09)] = 1e-3
    emissivity: fields.Emissivity = 0.95
    reference_patch: bool = True
    room: fields.Temperature = ZERO_CELSIUS + 22
    step: Annotated[float, quantity("K", -200, 500)] = 20.0
    air_lag: Annotated[float, quantity("s", 0, 1e4)] = 1.0
    air_noise: Annotated[float, quantity("K", 0, 2)] = 0.05
    log_rate: Annotated[float, quantity("Hz", 1e-2, 1e5)] = 10.0
    duration: Annotated[float, quantity("s", 1e-3, 1e6)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if abs(self.step) < _SMALLEST_STEP:
            raise InputError(f"A step of {self.step:g} K is too small to find. Give {_SMALLEST_STEP} K or more.")
        return self
