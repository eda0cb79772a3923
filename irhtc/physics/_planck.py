"""Camera counts to temperature and back."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from irhtc._core.types import Array
from irhtc._core.units import ZERO_CELSIUS

SECOND_RADIATION_CONSTANT = 0.01438777  # m K

# FLIR's fit of the logarithm of the water in saturated air (g m-3) against degC, highest power first.
_LOG_SATURATED_WATER = (6.8455e-7, -2.7816e-4, 0.06939, 1.5587)

_TEMPERATURES_FOR_B = 4  # one more than the constants...
_RANGE_FOR_B = 20  # ...over this many kelvin, or the curve's bend is lost in the thermometer's errors
_POSSIBLE_B = (500, 8000)  # K: wavelengths from 29 down to 1.8 um


@dataclass(frozen=True)
class Planck:
    """A camera's response to a black body at T kelvin: counts = r1 / (r2 (exp(b / T) - f)) - o.

    Attributes
    ----------
    r1, r2 : float
        Their ratio is the gain, in counts.
    b : float
        K: the second radiation constant over the camera's effective wavelength.
    f : float
        1 for Planck's law itself.
    o : float
        The offset, in counts.

    Examples
    --------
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
        """The counts from a black body.

        Parameters
        ----------
        temperature : array_like
            K.
        """
        kelvin = np.asarray(temperature, float)
        with np.errstate(all="ignore"):
            return self.r1 / (self.r2 * (np.exp(self.b / kelvin) - self.f)) - self.o

    def temperature(self, counts: ArrayLike, /) -> Array:
        """The black body's temperature in K; NaN where counts + o is not positive.

        Parameters
        ----------
        counts : array_like
            An array of float32 gives float32.
        """
        radiance = np.asarray(counts) + float(self.o)
        with np.errstate(all="ignore"):
            kelvin = self.b / np.log((self.r1 / self.r2) / radiance + self.f)
            possible = (radiance > 0) & (kelvin > 0) & (kelvin < np.inf)
        return np.where(possible, kelvin, np.nan)

    @classmethod
    def through(cls, counts: ArrayLike, temperatures: ArrayLike, /, *, b: float) -> Planck:
        """The curve with f = 1 through two or more points, by least squares in counts.

        Parameters
        ----------
        counts, temperatures : array_like, shape (point,)
            What the camera read, and the black body's temperatures in K.
        b : float
            K; it is not fitted.
        """
        radiance = 1 / np.expm1(b / np.asarray(temperatures, float))
        gain, offset = np.polyfit(radiance, np.asarray(counts, float), 1)
        return cls(r1=float(gain), r2=1.0, b=b, f=1.0, o=-float(offset))


@dataclass(frozen=True)
class Radiometry:
    """All that lies between a grey, opaque surface and the camera's counts.

    Attributes
    ----------
    planck : Planck
        The curve S.
    emissivity : float
        e, of the surface.
    reflected_temperature : float
        K, of the surroundings that the surface reflects.
    distance : float
        m, from the camera to the surface.
    humidity : float
        Relative, as a fraction.
    atmospheric_temperature, window_temperature : float
        K.
    window_transmission : float
        w, of a window at the lens.
    atmosphere : tuple of 5 floats
        FLIR's a1, a2, b1, b2 and X; the defaults are those of most of its long-wave cameras.

    Notes
    -----
    counts = e t w S(T) + (1 - e) t w S(T_reflected) + (1 - t) w S(T_air) + (1 - w) S(T_window)

    Here t is the transmission of one path of air over the whole distance.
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

    @property
    def air_transmission(self) -> float:
        """The air's t = X exp(-sqrt(d) (a1 + b1 sqrt(H))) + (1 - X) exp(-sqrt(d) (a2 + b2 sqrt(H))), H its water."""
        if self.distance == 0:
            return 1.0
        a1, a2, b1, b2, x = self.atmosphere
        celsius = self.atmospheric_temperature - ZERO_CELSIUS
        with np.errstate(all="ignore"):
            water = self.humidity * np.exp(np.polyval(_LOG_SATURATED_WATER, celsius))
            first_band = np.exp(-np.sqrt(self.distance) * (a1 + b1 * np.sqrt(water)))
            second_band = np.exp(-np.sqrt(self.distance) * (a2 + b2 * np.sqrt(water)))
            return float(x * first_band + (1 - x) * second_band)

    def gain_and_glow(self) -> tuple[float, float]:
        """The factor on the surface's black-body counts, and the counts from everything else."""
        air = self.air_transmission
        window = self.window_transmission
        shares_and_temperatures = [
            ((1 - self.emissivity) * air * window, self.reflected_temperature),
            ((1 - air) * window, self.atmospheric_temperature),
            (1 - window, self.window_temperature),
        ]
        gain = self.emissivity * air * window
        background = math.fsum(share * float(self.planck.counts(t)) for share, t in shares_and_temperatures if share)
        return gain, background

    def counts(self, temperature: ArrayLike, /) -> Array:
        """The counts from the surface.

        Parameters
        ----------
        temperature : array_like
            K.
        """
        gain, background = self.gain_and_glow()
        return gain * self.planck.counts(temperature) + background

    def temperature(self, counts: ArrayLike, /) -> Array:
        """The surface's temperature in K; NaN where the counts admit none.

        Parameters
        ----------
        counts : array_like
            As the camera read them.
        """
        gain, background = self.gain_and_glow()
        return self.planck.temperature((np.asarray(counts) - background) / gain)


def can_tell_b(temperatures: Array) -> bool:
    """Whether readings at these temperatures (K) show the bend of a camera's curve, and so its constant b."""
    return len(set(temperatures)) >= _TEMPERATURES_FOR_B and bool(np.ptp(temperatures) >= _RANGE_FOR_B)


def best_b(errors_for: Callable[[float], Array]) -> float:
    """The constant b (K) of least squares, where `errors_for` gives each reading's error with the best curve of a b."""
    from scipy import optimize  # which is slow to load, and seldom needed

    def squared_error(b: float) -> float:
        errors = errors_for(b)
        return float(np.nan_to_num(errors @ errors, nan=1e9))

    return float(optimize.minimize_scalar(squared_error, bounds=_POSSIBLE_B, method="bounded").x)
