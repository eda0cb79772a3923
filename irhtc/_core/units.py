"""Quantities as people type them, to SI. Common units are looked up; pint does the rest."""

from __future__ import annotations

import functools
import math
import re
import unicodedata
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from .errors import InputError

ZERO_CELSIUS = 273.15  # K
_HOTTEST = 1e4  # K; no solid survives this


class TemperatureScale(NamedTuple):
    """A unit of temperature: the size of its degree and its zero, both in K."""

    degree: float
    zero: float

    def kelvin(self, value: Any) -> Any:
        """A temperature, or an array of them, in K."""
        return value * self.degree + self.zero


TEMPERATURE_SCALES = {
    "K": TemperatureScale(1.0, 0.0),
    "degC": TemperatureScale(1.0, ZERO_CELSIUS),
    "degF": TemperatureScale(5 / 9, 459.67 * 5 / 9),
}
_TEMPERATURE_NAMES = {"k": "K", "kelvin": "K", "c": "degC", "celsius": "degC", "f": "degF", "fahrenheit": "degF"}
# "deg", "Grad", an o, or a degree sign in any state of damage by a wrong encoding.
_DEGREE_PREFIX = re.compile(r"^(deg(rees?)?|grad|o(?=[cf]$)|â?[^\x00-\x7f]+|\?+)[\s._]*")

_NUMBER_AND_UNIT = re.compile(r"([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.DOTALL)
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_PUNCTUATION = re.compile(r"[\s()^*·.]")
# Only names and one-digit powers reach pint, whose parser would otherwise do any arithmetic that it is given.
_NAMES_AND_POWERS = re.compile(r"(?:[ */·()]*[^\W\d]++(?:(?:\^|\*\*)?-?\d)?[ )]*){1,8}")
_TURNS_AT_ONE_HERTZ = {"Hz": 1, "rpm": 60}
_BARE_POWER = re.compile(r"(?<=[^\W\d])(-?\d)")

# For each unit of ours, the usual spellings without their punctuation. pint would read W/mK as watts per millikelvin.
COMMON_UNITS: dict[str, dict[str, float]] = {
    "m": {"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "μm": 1e-6, "in": 0.0254, "inch": 0.0254},
    "s": {"s": 1, "sec": 1, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "min": 60, "h": 3600},
    "Hz": {"Hz": 1, "hz": 1, "HZ": 1, "fps": 1, "kHz": 1e3, "1/s": 1},
    "rpm": {"rpm": 1, "RPM": 1, "1/min": 1, "/min": 1, "r/min": 1, "rev/min": 1, "U/min": 1, "Hz": 60, "1/s": 60},
    "deg": {"deg": 1, "°": 1, "degree": 1, "degrees": 1, "rad": 180 / math.pi},
    "W": {"W": 1, "mW": 1e-3, "kW": 1e3},
    "m^2": {"m2": 1, "cm2": 1e-4, "mm2": 1e-6},
    "m/s": {"m/s": 1, "mm/s": 1e-3},
    "W/m": {"W/m": 1},
    "J/K": {"J/K": 1},
    "W/m^2": {"W/m2": 1, "kW/m2": 1e3},
    "kg/m^3": {"kg/m3": 1, "g/cm3": 1e3},
    "W/m/K": {"W/mK": 1, "W/m/K": 1, "Wm-1K-1": 1, "W/m-K": 1},
    "W/m^2/K": {"W/m2K": 1, "W/m2/K": 1, "Wm-2K-1": 1, "W/m2-K": 1},
    "J/kg/K": {"J/kgK": 1, "J/kg/K": 1, "Jkg-1K-1": 1, "J/kg-K": 1, "kJ/kgK": 1e3, "J/gK": 1e3},
    "J/m^2/K": {"J/m2K": 1, "J/m2/K": 1, "kJ/m2K": 1e3},
    "1": {"%": 0.01},
}


def _plain_signs(text: str) -> str:
    """With look-alikes of the degree sign, the minus, digits and powers as the plain ones."""
    text = text.replace("º", "°").replace("˚", "°")
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip()


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit of '4mm' or '4,0 mm'."""
    match = _NUMBER_AND_UNIT.fullmatch(_plain_signs(text))
    if not match:
        raise InputError(f"'{text}' is not a number with a unit. Write it like '4 mm'.")
    number, unit = match.groups()
    if _THOUSANDS_OR_DECIMALS.fullmatch(number):
        readings = f"{number.replace(',', '')} or {number.replace(',', '.')}"
        raise InputError(f"'{text}' could mean {readings}. Write one of those.")
    return float(number.replace(",", ".")), unit.strip()


def temperature_unit(text: str) -> str | None:
    """'K', 'degC' or 'degF' for any usual spelling of one, or else None."""
    word = _DEGREE_PREFIX.sub("", _plain_signs(text).lower())
    return _TEMPERATURE_NAMES.get(word)


def stated_unit(data: Any) -> str:
    """The unit that pint's quantity, a DataArray or a Series carries; empty if it has none."""
    unit = getattr(data, "attrs", {}).get("units")
    if isinstance(unit, str):
        return unit.strip()
    holders: tuple[Any, ...] = (data, getattr(data, "dtype", None), _wrapped_by(data))
    of_pint = next((own.units for own in holders if hasattr(getattr(own, "units", None), "dimensionality")), None)
    return "" if of_pint is None else f"{of_pint:~C}"


def is_of_xarray(data: Any) -> bool:
    """Whether it is a DataArray, or the Variable within one."""
    return hasattr(data, "isel") and hasattr(data, "dtype")


def _wrapped_by(data: Any) -> Any:
    """The quantity in a DataArray. Its `data` would read a lazy one whole, so that is asked only if pint is in it."""
    is_of_pint = is_of_xarray(data) and hasattr(getattr(data[(slice(0, 1),) * data.ndim], "data", None), "m_as")
    return data.data if is_of_pint else None


def numbers_of(data: Any) -> Any:
    """The bare numbers of such an object."""
    inner = data.data if is_of_xarray(data) else getattr(getattr(data, "values", None), "quantity", data)
    return getattr(inner, "magnitude", inner)


def _with_its_unit(value: Any) -> Any:
    """A single number that carries a unit, as a text with that unit; anything else as it is."""
    unit = stated_unit(value) if getattr(value, "ndim", 0) == 0 else ""
    return f"{float(numbers_of(value))!r} {'' if unit == '1' else unit}" if unit else value


def to_kelvin(value: object) -> float:
    """An absolute temperature, which always needs its unit."""
    value = _with_its_unit(value)
    no_unit = InputError(f"{value!r} is not a temperature with its unit. Write it like '22 degC' or '295.15 K'.")
    if not isinstance(value, str):
        raise no_unit
    number, unit = split_quantity(value)
    scale = temperature_unit(unit)
    if scale is None:
        raise no_unit
    kelvin = TEMPERATURE_SCALES[scale].kelvin(number)
    if not 0 < kelvin < _HOTTEST:
        raise InputError(f"{value!r} is not a possible temperature. Check the number and the unit.")
    return kelvin


@functools.cache
def _pint_registry() -> Any:
    import pint  # half a second, and seldom needed

    return pint.UnitRegistry()


def _in_hertz(rate: Any) -> float:
    """To pint an angle is a pure number, so that 1/s would be a radian a second. To an engineer it is a whole turn."""
    counts_radians = "radian" in dict(rate.to_root_units().unit_items())
    return float(rate.to("revolution/s" if counts_radians else "1/s").magnitude)


def unit_factor(unit: str, si: str) -> float:
    """How many of `si` make one `unit`. With si = 'K' the unit is that of a temperature difference."""
    scale = temperature_unit(unit)
    if si == "K" and scale:
        return TEMPERATURE_SCALES[scale].degree

    unit = _plain_signs(unit)
    factor = COMMON_UNITS.get(si, {}).get(_PUNCTUATION.sub("", unit))
    if factor is not None:
        return float(factor)

    wrong_unit = InputError(f"'{unit}' is not a unit that converts to {si}. Use {si} or a multiple of it.")
    if not _NAMES_AND_POWERS.fullmatch(unit):
        raise wrong_unit
    try:
        one = _pint_registry().Quantity(1.0, _BARE_POWER.sub(r"^\1", unit))
        if si in _TURNS_AT_ONE_HERTZ:
            return _in_hertz(one) * _TURNS_AT_ONE_HERTZ[si]
        return float(one.to("dimensionless" if si == "1" else si).magnitude)
    except Exception:  # pint raises many kinds, from its tokenizer on
        raise wrong_unit from None


def as_seconds(times: Any) -> Any:
    """An array of floats, s, from numbers, which are taken as seconds, or from durations, dates or pint's quantities.

    Dates count from the first of them.
    """
    import numpy as np  # which `irhtc --help` need not wait for

    array = np.asarray(numbers_of(times))
    unit, _, _ = stated_unit(times).partition(" since ")
    if unit and array.dtype.kind in "uif":
        return array * unit_factor(unit, "s")
    first = array.flat[0] if array.size else None
    if isinstance(first, datetime | np.datetime64):
        array = array - first
    if isinstance(first, datetime | timedelta):
        return np.vectorize(timedelta.total_seconds, [float])(array)
    if array.dtype.kind == "m":
        return array / np.timedelta64(1, "s")
    return np.asarray(array, float)


def to_si(value: object, si: str) -> float:
    """A bare number, taken to be in `si`, or a string with a unit, converted to `si`."""
    value = _with_its_unit(value)
    if isinstance(value, str):
        number, unit = split_quantity(value)
        if unit:
            number *= unit_factor(unit, si)
    elif isinstance(value, timedelta) or getattr(getattr(value, "dtype", None), "kind", "") == "m":
        number = float(as_seconds(value)) * unit_factor("s", si)
    elif isinstance(value, bool) or not hasattr(value, "__float__") or getattr(value, "size", 1) != 1:
        raise InputError(f"{value!r:.60} is not a quantity. Write a number in {si}, or a string with a unit.")
    else:
        number = float(value)
    if not math.isfinite(number):
        raise InputError(f"{value!r} is not a finite number. Give a real value.")
    return number
