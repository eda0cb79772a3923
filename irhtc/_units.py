"""Quantities as people type them, to SI. Common units are looked up; pint, which is slow to load, does the rest."""

from __future__ import annotations

import functools
import math
import re
import unicodedata
from typing import Any

from ._base import ZERO_CELSIUS, InputError

TEMPERATURE_SCALES = {"K": (1.0, 0.0), "degC": (1.0, ZERO_CELSIUS), "degF": (5 / 9, 459.67 * 5 / 9)}
"""Kelvin is value x first + second."""

_QUANTITY = re.compile(r"([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.DOTALL)
_COMMON: dict[str, dict[str, float]] = {
    "m": {"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "μm": 1e-6, "in": 0.0254, "inch": 0.0254},
    "s": {"s": 1, "sec": 1, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "min": 60, "h": 3600},
    "Hz": {"Hz": 1, "hz": 1, "HZ": 1, "fps": 1, "kHz": 1e3, "1/s": 1},
    "rpm": {"rpm": 1, "RPM": 1, "1/min": 1, "Hz": 60, "1/s": 60},
    "deg": {"deg": 1, "°": 1, "degrees": 1, "rad": 180 / math.pi},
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


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit of '4mm' or '4,0 mm'."""
    cleaned = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("\u2212", "-").strip()
    if not (match := _QUANTITY.fullmatch(cleaned)):
        raise InputError(f"'{text}' is not a number with a unit. Write it like '4 mm'.")
    number, unit = match.groups()
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", number):
        readings = f"{number.replace(',', '')} or {number.replace(',', '.')}"
        raise InputError(f"'{text}' could mean {readings}. Write one of those.")
    return float(number.replace(",", ".")), unit.strip()


def temperature_unit(text: str) -> str | None:
    """'K', 'degC' or 'degF' for any usual spelling of one, or else None."""
    word = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°")).strip().lower()
    word = re.sub(r"^(deg(rees?)?|grad|o(?=[cf]$)|â?[^\x00-\x7f]+|\?+)[\s._]*", "", word)
    names = {"k": "K", "kelvin": "K", "c": "degC", "celsius": "degC", "f": "degF", "fahrenheit": "degF"}
    return names.get(word)


def to_kelvin(value: object) -> float:
    """An absolute temperature, which always needs its unit."""
    number, unit = split_quantity(value) if isinstance(value, str) else (value, "")
    if not isinstance(number, int | float) or not (name := temperature_unit(unit)):
        raise InputError(f"{value!r} is not a temperature with its unit. Write it like '22 degC' or '295.15 K'.")
    scale, offset = TEMPERATURE_SCALES[name]
    if not 0 < (kelvin := number * scale + offset) < 1e4:
        raise InputError(f"{value!r} is not a possible temperature. Check the number and the unit.")
    return kelvin


def unit_factor(unit: str, si: str) -> float:
    """How many of `si` make one `unit`. With si = 'K' the unit is that of a temperature difference."""
    if si == "K" and (name := temperature_unit(unit)):
        return TEMPERATURE_SCALES[name][0]
    unit = unicodedata.normalize("NFKC", unit).replace("\u2212", "-")
    if (factor := _COMMON.get(si, {}).get(re.sub(r"[\s()^*·.]", "", unit))) is not None:
        return float(factor)
    wrong = InputError(f"'{unit}' is not a unit that converts to {si}. Use {si} or a multiple of it.")
    # Only names and one-digit powers reach pint, whose parser would otherwise do any arithmetic that it is given.
    if not re.fullmatch(r"(?:[ */·()]*[^\W\d]++(?:(?:\^|\*\*)?-?\d)?[ )]*){1,8}", unit):
        raise wrong
    try:
        spelt = re.sub(r"(?<=[^\W\d])(-?\d)", r"^\1", unit)
        return float(_registry().Quantity(1.0, spelt).to("dimensionless" if si == "1" else si).magnitude)
    except Exception:  # pint raises many kinds, from its tokenizer on
        raise wrong from None


def to_si(value: object, si: str) -> float:
    """A bare number, taken as SI, or a string with a unit."""
    if isinstance(value, str):
        number, unit = split_quantity(value)
        number *= unit_factor(unit, si) if unit else 1
    elif isinstance(value, bool) or not hasattr(value, "__float__"):
        raise InputError(f"{value!r} is not a quantity. Write a number in {si}, or a string with a unit.")
    else:
        number = float(value)
    if not math.isfinite(number):
        raise InputError(f"{value!r} is not a finite number. Give a real value.")
    return number


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
