"""Properties of dry air."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base import Array

ATMOSPHERE = 101325.0  # Pa
VALID_RANGE = (200.0, 700.0)  # K


@dataclass(frozen=True)
class AirProperties:
    """Conductivity in W m-1 K-1, dynamic viscosity in Pa s, density in kg m-3 and specific heat in J kg-1 K-1."""

    conductivity: Array
    viscosity: Array
    density: Array
    specific_heat: Array

    @property
    def kinematic_viscosity(self) -> Array:
        return self.viscosity / self.density

    @property
    def prandtl(self) -> Array:
        return self.viscosity * self.specific_heat / self.conductivity


def air_properties(temperature: ArrayLike, /, *, pressure: float = ATMOSPHERE) -> AirProperties:
    """Dry air at `temperature` (K) and `pressure` (Pa); NaN outside 200 to 700 K.

    Each logarithm is a polynomial in ln(T / 300 K), fitted to CoolProp at one atmosphere and within 0.05 % of it.
    Density is proportional to pressure and the rest do not vary with it, which holds to 0.5 % up to 2 bar.

    >>> round(float(air_properties(300.0).prandtl), 3)
    0.707
    """
    kelvin = np.asarray(temperature, float)
    x = np.log(np.where((kelvin >= VALID_RANGE[0]) & (kelvin <= VALID_RANGE[1]), kelvin, np.nan) / 300)
    k, mu, rho, cp = (np.exp(np.polyval(coefficients, x)) for coefficients in _FITS)
    return AirProperties(k, mu, rho * pressure / ATMOSPHERE, cp)


_FITS = (
    (-0.00032847711, 0.0033078187, 0.012779544, -0.071160421, 0.84445697, -3.6349799),
    (0.00011414973, 0.0030908505, 0.0087615456, -0.077966325, 0.77980646, -10.895723),
    (-0.00077967372, 0.0023447602, -0.0037241969, 0.0041369401, -1.002661, 0.16296476),
    (-0.038578275, 0.03072009, 0.047356424, 0.040625352, 0.010606044, 6.9141182),
)
