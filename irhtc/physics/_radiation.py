"""Radiation between a surface and large surroundings."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._base import Array

STEFAN_BOLTZMANN = 5.670374419e-8  # W m-2 K-4


def radiative_h(temperature: ArrayLike, /, *, emissivity: float) -> Array:
    """The slope of the radiated flux with surface temperature, 4 e sigma T^3, in W m-2 K-1.

    This is what radiation adds to the rate of a decay. Valid for a grey surface at `temperature` (K) whose
    surroundings are much larger than it and keep their temperature.

    >>> round(float(radiative_h(300.0, emissivity=1.0)), 3)
    6.124
    """
    return 4 * emissivity * STEFAN_BOLTZMANN * np.asarray(temperature, float) ** 3


def radiated_flux(temperature: ArrayLike, surroundings: ArrayLike, /, *, emissivity: float) -> Array:
    """The net flux that leaves the surface, e sigma (T^4 - T_surroundings^4), in W m-2."""
    return emissivity * STEFAN_BOLTZMANN * (np.asarray(temperature, float) ** 4 - np.asarray(surroundings, float) ** 4)
