"""Radiation between a surface and large surroundings."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from irhtc._core.types import Array

STEFAN_BOLTZMANN = 5.670374419e-8  # W m-2 K-4


def radiative_h(temperature: ArrayLike, /, *, emissivity: float) -> Array:
    """What radiation adds to the rate of a decay: the slope of the radiated flux with the surface's temperature.

    Parameters
    ----------
    temperature : array_like
        Of the surface, K.
    emissivity : float

    Returns
    -------
    ndarray
        h_r = 4 e sigma T^3, W m-2 K-1.

    Notes
    -----
    Valid for a grey surface whose surroundings are much larger than it and keep their temperature.

    Examples
    --------
    >>> round(float(radiative_h(300.0, emissivity=1.0)), 3)
    6.124
    """
    return 4 * emissivity * STEFAN_BOLTZMANN * np.asarray(temperature, float) ** 3


def radiated_flux(temperature: ArrayLike, surroundings: ArrayLike, /, *, emissivity: float) -> Array:
    """The net flux that leaves a grey surface, e sigma (T^4 - T_surroundings^4), in W m-2 from K."""
    return emissivity * STEFAN_BOLTZMANN * (np.asarray(temperature, float) ** 4 - np.asarray(surroundings, float) ** 4)


def radiance(temperature: Array | float, b: float) -> Array:
    """In proportion to what a black body at `temperature` (K) sends a camera whose Planck constant is `b` (K)."""
    return 1 / np.expm1(b / np.asarray(temperature))


def radiance_slope(temperature: Array | float, b: float) -> Array:
    """The change of `radiance` for one kelvin. Over it, a small change in radiance is one in the reading."""
    own = radiance(temperature, b)
    return own * (1 + own) * b / np.square(temperature)


def emissivity_at_angle(degrees: ArrayLike, /, *, refractive_index: float = 1.5) -> Array:
    """The emissivity of a smooth dielectric at an angle from its normal, over that along the normal.

    Parameters
    ----------
    degrees : array_like
        From 0 to 90.
    refractive_index : float
        n. Paints and plastics have about 1.5.

    Returns
    -------
    ndarray
        (1 - R(a)) / (1 - R(0)), where R is the mean of Fresnel's reflectances for the two polarisations.

    Notes
    -----
    Valid for an optically smooth surface that absorbs weakly. A matt one keeps more of its emissivity, and a metal's
    rises with the angle.

    Examples
    --------
    >>> emissivity_at_angle([55, 70, 75]).round(2)
    array([0.97, 0.86, 0.78])
    """
    n = refractive_index
    outside = np.cos(np.radians(degrees))
    inside = np.sqrt(1 - (1 - outside**2) / n**2)
    perpendicular = (outside - n * inside) / (outside + n * inside)
    parallel = (n * outside - inside) / (n * outside + inside)
    return (1 - (perpendicular**2 + parallel**2) / 2) / (1 - ((n - 1) / (n + 1)) ** 2)
