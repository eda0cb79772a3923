"""A result's flow: the fluid, its speed over the surface, and the Reynolds and Nusselt numbers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from irhtc._core.schema import Settings, given_keys
from irhtc._core.types import Array
from irhtc.experiment import Experiment
from irhtc.physics import ATMOSPHERE, FluidProperties, air_properties, water_properties

from ._geometry import area_weights, has_lengths

_STATED_FLUID = "stated"
_PROPERTIES = ("conductivity", "viscosity", "density", "specific_heat")
_RADIAL_BANDS = 16  # their mean speed is that of the pixels to better than 0.01 %


def speed_over_surface(rpm: Array | float, air_speed: Array | float, radius: Array) -> Array:
    """m s-1: omega r and the fluid's own speed, at right angles. A surface that does not turn needs no `radius`."""
    return np.hypot(np.where(rpm, rpm * 2 * np.pi / 60 * radius, 0.0), air_speed)


class Proportions(NamedTuple):
    """The lengths on which a surface's mean Re and Nu rest. They are in m, and NaN if they are not known."""

    length: float
    """The mean chord, or [flow] length."""
    radii: Array
    """(band,): the mean radius of each of several bands of equal area."""


@dataclass(frozen=True)
class Flow:
    """The operating point of a run."""

    rpm: float
    air_speed: float
    """m s-1."""
    is_stated: bool
    """Whether either speed is. One that is not stated is 0."""
    fluid_name: str
    fluid: FluidProperties
    """At the film temperature; NaN if they are not known there."""
    pressure: float
    """Pa."""

    @property
    def has_stated_fluid(self) -> bool:
        """Whether its properties are the user's."""
        return self.fluid_name == _STATED_FLUID

    def speed_at(self, radius: Array) -> Array:
        """m s-1; NaN if no speed is stated."""
        return speed_over_surface(self.rpm, self.air_speed if self.is_stated else np.nan, radius)

    def reynolds(self, proportions: Proportions) -> float:
        """On the mean speed and the length."""
        return float(self.speed_at(proportions.radii).mean() * proportions.length / self.fluid.kinematic_viscosity)


def flow_attributes(experiment: Experiment) -> dict[str, Any]:
    """[flow] as a result's attributes."""
    attrs = {} if experiment.motion.rpm is None else {"rpm": experiment.motion.rpm}
    fluid = experiment.flow.fluid
    if not isinstance(fluid, Settings):
        return attrs | given_keys(experiment.flow)
    properties = {f"fluid_{name}": value for name, value in given_keys(fluid).items()}
    return attrs | given_keys(experiment.flow) | {"fluid": _STATED_FLUID} | properties


def flow_of(result: xr.Dataset) -> Flow:
    """From a result's attributes."""
    attrs = result.attrs
    name = str(attrs.get("fluid", "air"))
    pressure = float(attrs.get("pressure", ATMOSPHERE))
    film_temperature = attrs.get("film_temperature", np.nan)
    if name == _STATED_FLUID:
        fluid = FluidProperties(*(np.asarray(attrs[f"fluid_{own}"], float) for own in _PROPERTIES))
    elif name == "water":
        fluid = water_properties(film_temperature)
    else:
        fluid = air_properties(film_temperature, pressure=pressure)
    is_stated = "rpm" in attrs or "air_speed" in attrs
    return Flow(float(attrs.get("rpm", 0)), float(attrs.get("air_speed", 0)), is_stated, name, fluid, pressure)


def _in_metres(result: xr.Dataset, name: str) -> Array:
    return result[name].values.astype(float) * (1.0 if has_lengths(result) else np.nan)


def relative_speed(result: xr.Dataset) -> Array:
    """(y, x), m s-1: of the fluid, relative to the surface."""
    return flow_of(result).speed_at(_in_metres(result, "radius"))


def proportions_of(result: xr.Dataset) -> Proportions:
    """Of the pixels that have a value of h."""
    good = np.isfinite(result["h"].values)
    weight = area_weights(result)[good]
    length = result.attrs.get("length") or np.average(_in_metres(result, "chord_length")[good], weights=weight)

    radius = _in_metres(result, "radius")[good]
    outwards = np.argsort(radius)
    area_within = np.r_[0, np.cumsum(weight[outwards])] / weight.sum()
    moment_within = np.r_[0, np.cumsum((weight * radius)[outwards])] / weight.sum()
    borders = np.linspace(0, 1, _RADIAL_BANDS + 1)
    return Proportions(float(length), np.diff(np.interp(borders, area_within, moment_within)) * _RADIAL_BANDS)


def with_nusselt(result: xr.Dataset) -> xr.Dataset:
    """With the maps of the local Nu and Re, as far as [flow] and the lengths give them."""
    flow = flow_of(result)
    if not ("h" in result and flow.is_stated and has_lengths(result) and np.isfinite(flow.fluid.conductivity)):
        return result
    h = result["h"].values
    from_leading_edge = np.where(np.isfinite(h), result["chord"].values * result["chord_length"].values, np.nan)
    maps = {
        "nusselt": h * from_leading_edge / flow.fluid.conductivity,
        "reynolds": relative_speed(result) * from_leading_edge / flow.fluid.kinematic_viscosity,
    }
    for name, values in maps.items():
        if np.isfinite(values).any():
            long_name = f"local {name.title()} number, on the distance from the leading edge"
            result[name] = xr.Variable(("y", "x"), values.astype(np.float32), {"units": "1", "long_name": long_name})
    return result
