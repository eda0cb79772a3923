"""The experiment file's tables on the rig and the fit. docs/experiment-file.md explains each key."""

from __future__ import annotations

import os
from collections.abc import Mapping
from itertools import pairwise
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from irhtc._core import fields
from irhtc._core.errors import InputError
from irhtc._core.fields import Spread, Word, quantity, read_word, spread
from irhtc._core.schema import Settings, given_keys
from irhtc._core.units import to_si
from irhtc.physics import NaturalGeometry

from ._reading import LogSettings
from ._solid import SolidUncertainty

Method = Literal["full", "log-linear"]
Face = Literal["front", "back"]
Side = Annotated[Literal["left", "right", "top", "bottom"], Word]
Point = tuple[fields.Number, fields.Number]
Cells = Annotated[int, Field(ge=1, le=500)]
Rpm = Annotated[float, quantity("rpm", -1e6, 1e6)]
Speed = Annotated[float, quantity("m/s", 0, 1000)]

_LARGEST_JUMP_BETWEEN_STEPS = 0.1  # of the later step: room for rounding and creep, but not for a missing step
_POLYGONS = TypeAdapter(list[Annotated[list[Point], Field(min_length=3)]])
_SOURCE: TypeAdapter[Any] = TypeAdapter(fields.Source)
_KNOWN_FLUIDS = ("air", "water")
_MAP_SUFFIXES = (".npy", ".csv", ".txt", ".tif", ".tiff")


def _read_names(value: object) -> object:
    return [value] if isinstance(value, str | os.PathLike) else value


def _read_seconds_or_auto(value: object) -> Any:
    if isinstance(value, str) and value.strip().lower() == "auto":
        return "auto"
    return to_si(value, "s")


def _read_reference_h(value: object, info: ValidationInfo) -> Any:
    """A map, the name of a correlation, or a number."""
    correlations = get_args(NaturalGeometry)
    if getattr(value, "ndim", 0) > 0:
        return value
    if isinstance(value, os.PathLike) or str(value).lower().endswith(_MAP_SUFFIXES):
        return fields.read_path(value, info)
    if isinstance(value, str) and value[:1].isalpha():
        if value in correlations:
            return value
        raise InputError(f"'{value}' is no file, and the correlations are: {', '.join(correlations)}.")
    h = to_si(value, "W/m^2/K")
    if not h > 0:
        raise InputError(f"{value!r} is not positive. Give the convective h of the reference run.")
    return h


def _read_exclude(value: object, info: ValidationInfo) -> Any:
    """Polygons, or a mask."""
    if not isinstance(value, list | tuple):
        return _SOURCE.validate_python(value, context=info.context)
    first = value[0] if value else None
    is_one_polygon = isinstance(first, list | tuple) and all(isinstance(number, Real) for number in first)
    try:
        return _POLYGONS.validate_python([value] if is_one_polygon else value)
    except ValidationError:
        raise InputError(
            "each polygon needs three or more points [x, y], like [[[38, 42], [111, 42], [111, 46], [38, 46]]]. "
            "Correct it, or give a mask."
        ) from None


class StepSettings(Settings):
    """One sharp step of the air, as typed."""

    time: fields.Time
    before: fields.Temperature
    after: fields.Temperature


class AirSettings(LogSettings):
    """The [air] table."""

    log: fields.Source | None = None
    columns: Annotated[list[str], BeforeValidator(_read_names), Field(min_length=1)] | None = None
    steps: Annotated[list[StepSettings], Field(min_length=1)] | None = None
    temperature: fields.Temperature | None = None
    clock_offset: Annotated[Any, PlainValidator(_read_seconds_or_auto)] = "auto"
    align: Annotated[Literal["clock", "start"], Word] = "clock"
    time_constant: Annotated[Any, PlainValidator(_read_seconds_or_auto)] = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.one_of("log", "steps", "temperature")
        if self.time_constant != "auto" and self.time_constant < 0:
            raise InputError('time_constant is negative. Give the thermocouples\' lag, or "auto".')
        steps = self.steps or []
        if any(step.before == step.after for step in steps):
            raise InputError("a step has the same temperature before and after. Correct it.")
        for earlier, later in pairwise(steps):
            jump = abs(later.before - earlier.after)
            if later.time <= earlier.time or jump > _LARGEST_JUMP_BETWEEN_STEPS * abs(later.after - later.before):
                raise InputError("steps must be in order of time, each starting where the last ended. Correct them.")
        return self


class HeatingSettings(LogSettings):
    """The [heating] table."""

    flux: Annotated[float, quantity("W/m^2", 1, 1e8)] | None = None
    power: Annotated[float, quantity("W", 1e-6, 1e6)] | None = None
    area: Annotated[float, quantity("m^2", 1e-9, 20)] | None = None
    face: Annotated[Face, Word] = "front"
    start: fields.Time | None = None
    end: fields.Time | None = None
    log: fields.Source | None = None
    column: str | None = None
    cold: fields.Source | None = None
    clock_offset: Annotated[Any, PlainValidator(_read_seconds_or_auto)] = "auto"
    time_constant: fields.Duration = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.one_of("flux", "power")
        self.one_of("start", "log", "cold")
        self.one_of("end", "log", "cold")
        if self.power and not self.area:
            raise InputError("power needs area, the whole surface over which it is released. Add it.")
        if self.start is not None and self.end is not None and self.start >= self.end:
            raise InputError("start must come before end. Both are seconds from the first frame.")
        if self.is_steady and self.known_flux is None:
            raise InputError(
                "a steady picture needs flux, or power and area. Without them, give the history: start, or log."
            )
        return self

    @property
    def known_flux(self) -> float | None:
        """W m-2, when it is fully on; None if only its history is known."""
        return self.power / self.area if self.power and self.area else self.flux

    @property
    def is_steady(self) -> bool:
        """Whether it is on throughout the video."""
        return self.start is None and self.end is None and self.log is None


class SurroundingsSettings(Settings):
    """The [surroundings] table."""

    column: str | None = None
    patch: tuple[int, int, int, int] | None = None
    constant: Literal[True] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.one_of("column", "patch", "constant")
        return self


class CalibrationSettings(Settings):
    """The [calibration] table."""

    experiment: fields.Source | None = None
    file: fields.Source | None = None
    h: Annotated[Any, PlainValidator(_read_reference_h)] | None = None
    length: fields.Length | None = None
    heat_flux: Annotated[float, quantity("W/m^2", -1e8, 1e8)] | None = None
    heated_faces: fields.Faces | None = None
    finds: Annotated[Literal["material", "thickness"], Word] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.one_of("file", "h", "heat_flux", required=True)
        self.one_of("file", "experiment")
        self.one_of("file", "finds")
        if isinstance(self.file, Path) and self.file.suffix.lower() == ".toml":
            raise InputError("file is for a map of the thickness. A material goes under [wall], as material_file.")
        if isinstance(self.h, str) and not self.length:
            raise InputError("a correlation needs length: the plate's height, or the diameter. Add it.")
        if self.heat_flux == 0:
            raise InputError("heat_flux is zero. Give the flux that the surface absorbs.")
        return self


class RegionSettings(Settings):
    """The [region] table."""

    polygon: Annotated[list[Point], Field(min_length=3)] | None = None
    mask: fields.Source | None = None
    exclude: Annotated[Any, PlainValidator(_read_exclude)] | None = None
    grid: tuple[Cells, Cells] = (10, 10)
    grid_kind: Annotated[Literal["auto", "blade", "rectangular"], Word] = "auto"
    leading_edge: Side | None = None
    rotation: Annotated[Literal["clockwise", "anticlockwise"], Word] | None = None
    root: Side | None = None
    hub: Point | None = None
    root_radius: fields.Length | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.one_of("polygon", "mask")
        self.one_of("leading_edge", "rotation")
        return self


class MotionSettings(Settings):
    """The [motion] table."""

    kind: Annotated[Literal["none", "shake", "rotor"], Word] = "none"
    angles: fields.Source | None = None
    rpm: Rpm | None = None
    centre: Point | None = None
    blades: Annotated[int, Field(ge=1, le=60)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind == "rotor" and self.angles is None and self.rpm is None:
            raise InputError("a rotor needs angles or rpm. Add one.")
        if self.kind != "rotor" and given_keys(self).keys() != {"kind"}:
            raise InputError('angles, rpm, centre and blades need kind = "rotor". A speed alone goes under [flow].')
        return self


class FitSettings(Settings):
    """The [fit] table."""

    method: Annotated[Method, Word] = "full"
    radiation: bool = True
    lateral_conduction: bool | None = None
    h_exponent: Annotated[float, quantity("1", 0, 0.5)] | None = None
    faces: Annotated[Literal["mean", "separate"], Word] = "mean"
    effectiveness: bool | None = None
    heat_flux: bool | None = None
    model: Annotated[Literal["auto", "wall", "solid"], Word] = "auto"
    other_views: Annotated[list[fields.File], BeforeValidator(_read_names)] | None = None


class UncertaintySettings(SolidUncertainty):
    """The [uncertainty] table, of standard uncertainties."""

    thickness: fields.LengthSpread | None = None
    mass: Annotated[Spread, spread("kg")] | None = None
    air_temperature: fields.TemperatureSpread = Spread(0.5)
    time: fields.Duration | None = None
    frame_rate: Annotated[Spread, spread("Hz")] | None = None
    emissivity: fields.NumberSpread = Spread(0.02)
    drift: Annotated[float, quantity("K", 0, 100)] | None = None
    paint: fields.LengthSpread | None = None
    surroundings: fields.TemperatureSpread | None = None
    reference_h: fields.CoefficientSpread | None = None
    heat_flux: Annotated[Spread, spread("W/m^2")] | None = None
    other_h: fields.CoefficientSpread | None = None
    camera_gain: fields.NumberSpread | None = None
    camera_offset: Annotated[float, quantity("K", 0, 100)] | None = None


class FluidSettings(Settings):
    """A fluid's properties at the film temperature."""

    conductivity: Annotated[float, quantity("W/m/K", 0.001, 200)]
    viscosity: Annotated[float, quantity("Pa*s", 1e-6, 100)]
    density: Annotated[float, quantity("kg/m^3", 1e-3, 2e4)]
    specific_heat: Annotated[float, quantity("J/kg/K", 50, 2e4)]


def _read_fluid(value: object) -> Any:
    """The name of a fluid whose properties are known, or a table of properties."""
    if isinstance(value, FluidSettings):
        return value
    if isinstance(value, Mapping):
        return FluidSettings.parse(value)
    if read_word(value) not in _KNOWN_FLUIDS:
        raise InputError(
            f"the properties of {value!r} are not known. Give {' or '.join(_KNOWN_FLUIDS)}, or a table with "
            "conductivity, viscosity, density and specific_heat."
        )
    return read_word(value)


class FlowSettings(Settings):
    """The [flow] table."""

    rpm: Rpm | None = None
    air_speed: Speed | None = None
    length: fields.Length | None = None
    pressure: Annotated[float, quantity("Pa", 2e3, 1e6)] | None = None
    fluid: Annotated[Any, PlainValidator(_read_fluid)] | None = None
