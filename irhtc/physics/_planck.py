"""Camera counts to temperature and back."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base import ZERO_CELSIUS, Array

SECOND_RADIATION_CONSTANT = 0.01438777  # m K


@dataclass(frozen=True)
class Planck:
    """A camera's response to a black body at T kelvin: counts = r1 / (r2 (exp(b / T) - f)) - o.

    >>> planck = Planck(r1=17096.453, r2=0.046875, b=1428, f=1, o=-342)
    >>> round(float(planck.temperature(planck.counts(300.0))), 6)
    300.0
    """

    r1: float
    r2: float
    b: float
    f: float = 1.0
    o: float = 0.0

    def counts(self, temperature: ArrayLike, /) -> Array:
        """Counts from a black body at `temperature`, K."""
        with np.errstate(all="ignore"):
            return self.r1 / (self.r2 * (np.exp(self.b / np.asarray(temperature, float)) - self.f)) - self.o

    def temperature(self, counts: ArrayLike, /) -> Array:
        """The black body's temperature in K; NaN where counts + o is not positive. Keeps float32 as it is."""
        signal = np.asarray(counts) + float(self.o)
        with np.errstate(all="ignore"):
            kelvin = self.b / np.log((self.r1 / self.r2) / signal + self.f)
            return np.where((signal > 0) & (kelvin > 0) & (kelvin < np.inf), kelvin, np.nan)

    @classmethod
    def through(cls, counts: ArrayLike, temperatures: ArrayLike, /, *, b: float) -> Planck:
        """The curve with this `b` and f = 1 through two or more points, by least squares in counts."""
        gain, offset = np.polyfit(1 / np.expm1(b / np.asarray(temperatures, float)), np.asarray(counts, float), 1)
        return cls(r1=float(gain), r2=1.0, b=b, f=1.0, o=-float(offset))


@dataclass(frozen=True)
class Radiometry:
    """All that lies between a grey, opaque surface and the camera's counts.

    counts = e t w S(T) + (1 - e) t w S(T_reflected) + (1 - t) w S(T_air) + (1 - w) S(T_window)

    S is the `Planck` curve, e the emissivity, w the transmission of a window at the lens, and t that of one path of
    air over the whole distance. Temperatures are in K, the distance in m, and the relative humidity is a fraction.
    """

    planck: Planck
    emissivity: float = 1.0
    reflected_temperature: float = 293.15
    distance: float = 0.0
    humidity: float = 0.5
    atmospheric_temperature: float = 293.15
    window_temperature: float = 293.15
    window_transmission: float = 1.0
    atmosphere: tuple[float, ...] = (0.006569, 0.01262, -0.002276, -0.00667, 1.9)
    """FLIR's a1, a2, b1, b2 and X; the defaults are those of most of its long-wave cameras."""

    @property
    def air_transmission(self) -> float:
        """t = X exp(-sqrt(d) (a1 + b1 sqrt(H))) + (1 - X) exp(-sqrt(d) (a2 + b2 sqrt(H))), H the water content."""
        if self.distance == 0:
            return 1.0
        a1, a2, b1, b2, x = self.atmosphere
        t = self.atmospheric_temperature - ZERO_CELSIUS
        with np.errstate(all="ignore"):
            water = np.sqrt(self.humidity * np.exp(np.polyval([6.8455e-7, -2.7816e-4, 0.06939, 1.5587], t)))
            path = np.sqrt(self.distance)
            return float(x * np.exp(-path * (a1 + b1 * water)) + (1 - x) * np.exp(-path * (a2 + b2 * water)))

    def gain_and_glow(self) -> tuple[float, float]:
        """The factor on the surface's black-body counts, and the counts from everything else."""
        e, t, w = self.emissivity, self.air_transmission, self.window_transmission
        sources = [
            ((1 - e) * t * w, self.reflected_temperature),
            ((1 - t) * w, self.atmospheric_temperature),
            (1 - w, self.window_temperature),
        ]
        return e * t * w, math.fsum(share * float(self.planck.counts(kelvin)) for share, kelvin in sources if share)

    def counts(self, temperature: ArrayLike, /) -> Array:
        """The counts from a surface at `temperature`, K."""
        gain, glow = self.gain_and_glow()
        return gain * self.planck.counts(temperature) + glow

    def temperature(self, counts: ArrayLike, /) -> Array:
        """The surface's temperature in K; NaN where the counts admit none."""
        gain, glow = self.gain_and_glow()
        return self.planck.temperature((np.asarray(counts) - glow) / gain)
