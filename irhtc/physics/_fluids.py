"""Properties of dry air and of liquid water."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from irhtc._core.types import Array

ATMOSPHERE = 101325.0  # Pa

_REFERENCE = 300.0  # K


class _Polynomials(NamedTuple):
    """The logarithm of each property in powers of ln(T / 300 K), the highest first. They are fitted to CoolProp."""

    holds: tuple[float, float]
    """K."""
    conductivity: tuple[float, ...]
    viscosity: tuple[float, ...]
    density: tuple[float, ...]
    specific_heat: tuple[float, ...]


_AIR = _Polynomials(
    holds=(200.0, 700.0),
    conductivity=(-0.00032847711, 0.0033078187, 0.012779544, -0.071160421, 0.84445697, -3.6349799),
    viscosity=(0.00011414973, 0.0030908505, 0.0087615456, -0.077966325, 0.77980646, -10.895723),
    density=(-0.00077967372, 0.0023447602, -0.0037241969, 0.0041369401, -1.002661, 0.16296476),
    specific_heat=(-0.038578275, 0.03072009, 0.047356424, 0.040625352, 0.010606044, 6.9141182),
)
_WATER = _Polynomials(
    holds=(274.0, 372.0),
    conductivity=(21.17813, -13.462946, 3.4732166, -1.7083467, 0.78222065, -0.4951),
    viscosity=(-87.571882, 62.877451, -23.974374, 10.376934, -6.6615758, -7.0659336),
    density=(1.4250706, -1.371646, 0.31641534, -0.46158037, -0.082483301, 6.9043076),
    specific_heat=(-14.124613, 10.141937, -2.4194566, 0.47169093, -0.0229297, 8.3382092),
)


@dataclass(frozen=True)
class FluidProperties:
    """What `air_properties` and `water_properties` return. Each has the shape of the temperatures.

    Attributes
    ----------
    conductivity : ndarray
        k, W m-1 K-1.
    viscosity : ndarray
        The dynamic viscosity mu, Pa s.
    density : ndarray
        rho, kg m-3.
    specific_heat : ndarray
        c_p, J kg-1 K-1.
    """

    conductivity: Array
    viscosity: Array
    density: Array
    specific_heat: Array

    @property
    def kinematic_viscosity(self) -> Array:
        """The ratio nu = mu / rho, m2 s-1."""
        return self.viscosity / self.density

    @property
    def prandtl(self) -> Array:
        """Pr = mu c_p / k."""
        return self.viscosity * self.specific_heat / self.conductivity


AirProperties = FluidProperties
"""The same class, under its released name."""


def _evaluated(polynomials: _Polynomials, temperature: ArrayLike) -> FluidProperties:
    kelvin = np.asarray(temperature, float)
    (coldest, hottest), *of_properties = polynomials
    in_range = (kelvin >= coldest) & (kelvin <= hottest)
    log_temperature = np.log(np.where(in_range, kelvin, np.nan) / _REFERENCE)
    return FluidProperties(*(np.exp(np.polyval(coefficients, log_temperature)) for coefficients in of_properties))


def air_properties(temperature: ArrayLike, /, *, pressure: float = ATMOSPHERE) -> FluidProperties:
    """The properties of dry air.

    Parameters
    ----------
    temperature : array_like
        K.
    pressure : float
        Pa.

    Returns
    -------
    FluidProperties
        NaN outside 200 to 700 K.

    Notes
    -----
    Each logarithm is a polynomial in ln(T / 300 K), fitted to CoolProp at one atmosphere and within 0.05 % of it.
    Density is proportional to pressure and the rest do not vary with it, which holds to 0.5 % up to 2 bar.

    Examples
    --------
    >>> round(float(air_properties(300.0).prandtl), 3)
    0.707
    """
    at_one_atmosphere = _evaluated(_AIR, temperature)
    return replace(at_one_atmosphere, density=at_one_atmosphere.density * pressure / ATMOSPHERE)


def water_properties(temperature: ArrayLike, /) -> FluidProperties:
    """The properties of pure liquid water.

    Parameters
    ----------
    temperature : array_like
        K.

    Returns
    -------
    FluidProperties
        NaN outside 274 to 372 K.

    Notes
    -----
    Each logarithm is a polynomial in ln(T / 300 K), fitted to CoolProp at one atmosphere and within 0.05 % of it.
    Up to 10 bar, the pressure changes none of them by more than 0.2 %.

    Examples
    --------
    >>> round(float(water_properties(300.0).prandtl), 2)
    5.86
    """
    return _evaluated(_WATER, temperature)
