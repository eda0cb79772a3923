"""A heater or a lamp in a simulated run."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from irhtc._core.fields import choice
from irhtc._core.types import Array

_LIGHT_AT_TIP = 0.55  # of that at the root
_FILAMENT_QUANTILES = 100  # a first-order lag is the mean over this many exponentially spread delays


@dataclass(frozen=True)
class Heater:
    """What heats one face of a simulated wall.

    Parameters
    ----------
    flux : float
        W m-2, when it is fully on.
    face : {"front", "back"}
    start, end : float
        s, on the camera's clock.
    period : float
        s. It is then on for the first half of each.
    sine : bool
        Whether it rises and falls as a sine instead.
    lag : float
        s: the time constant with which the flux follows.
    is_lamp : bool
        A lamp lights the surface unevenly, and its user knows only its log. A heater lies evenly beneath the paint.
    """

    flux: float = 1500.0
    face: Literal["front", "back"] = "front"
    start: float = 8.0
    end: float = np.inf
    period: float = 0.0
    sine: bool = False
    lag: float = 0.0
    is_lamp: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "face", choice("face", self.face, ("front", "back")))


def level(heater: Heater, time: Array) -> Array:
    """The share that is switched on, at these times (s)."""
    is_running = (time >= heater.start) & (time < heater.end)
    if not heater.period:
        return is_running.astype(float)
    phase = (time - heater.start) / heater.period % 1
    return is_running * ((1 - np.cos(2 * np.pi * phase)) / 2 if heater.sine else (phase < 0.5).astype(float))


def released(heater: Heater, time: Array) -> Array:
    """W m-2, at these times (s), where it is strongest."""
    if not heater.lag:
        return heater.flux * level(heater, time)
    delays = -heater.lag * np.log((np.arange(_FILAMENT_QUANTILES) + 0.5) / _FILAMENT_QUANTILES)
    return heater.flux * level(heater, time[:, None] - delays).mean(axis=1)


def switchings(heater: Heater, until: float) -> Array:
    """s: when it goes on or off."""
    if not heater.period:
        return np.array([heater.start, heater.end])
    return np.r_[np.arange(heater.start, min(heater.end, until), heater.period / 2), heater.end]


def light(heater: Heater, span: Array, chord: Array) -> Array:
    """The share of the flux that each place takes up."""
    if not heater.is_lamp:
        return np.ones_like(span)
    return _LIGHT_AT_TIP ** (span**2 + (chord - 0.5) ** 2)
