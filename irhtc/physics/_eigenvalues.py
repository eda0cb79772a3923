"""Eigenvalues of a plate, cylinder or sphere with a convective surface, and the time constant that follows.

Throughout, `depth` is the half-thickness of a plate with air on both faces, the whole thickness of one with an
insulated back, or the radius of a cylinder or sphere. The Biot number is h depth / k.
"""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._base import Array, InputError, suggest

Shape = Literal["plate", "cylinder", "sphere"]
DIMENSIONS = {"plate": 1, "cylinder": 2, "sphere": 3}
"""Surface x depth / volume."""

_FIRST_POLE = {"plate": np.pi / 2, "cylinder": 2.404825557695773, "sphere": np.pi}


def dimension(shape: str) -> int:
    if shape not in DIMENSIONS:
        raise InputError(f"There is no shape '{shape}'. {suggest(shape, DIMENSIONS)}")
    return DIMENSIONS[shape]


def mode_and_slope(x: Array, shape: str) -> tuple[Array, Array]:
    """The eigenfunction X(x), with X(0) = 1, and -X'(x)."""
    if dimension(shape) == 1:
        return np.cos(x), np.sin(x)
    from scipy import special

    if shape == "cylinder":
        return special.j0(x), special.j1(x)
    return special.spherical_jn(0, x), special.spherical_jn(1, x)


def _poles(count: int, shape: str) -> Array:
    """The eigenvalues at an infinite Biot number. One root lies below each, and above the one before."""
    if shape == "cylinder":
        from scipy import special

        return np.asarray(special.jn_zeros(0, count))
    return np.pi * (np.arange(count) + (0.5 if shape == "plate" else 1.0))


def eigenvalues(biot: ArrayLike, /, *, count: int = 1, shape: Shape = "plate") -> Array:
    """The first `count` roots zeta of the surface condition, along a new last axis, good to 1e-12.

    Plate: zeta tan zeta = Bi. Cylinder: zeta J1(zeta) / J0(zeta) = Bi. Sphere: 1 - zeta cot zeta = Bi.
    Valid for any finite Bi >= 0; anything else gives NaN.

    >>> eigenvalues(0.43).round(6)
    array([0.612271])
    """
    d = dimension(shape)
    bi = np.asarray(biot, float)[..., None]
    valid = np.isfinite(bi) & (bi >= 0)
    bi = np.where(valid, np.maximum(bi, 1e-200), 1.0)
    poles = _poles(count, shape)
    order = np.arange(count)
    low = np.r_[0.0, poles[:-1]] + 0 * bi
    high = poles + 0 * bi
    zeta = np.where(order == 0, 1 / np.sqrt(1 / (d * bi) + 1 / poles**2), poles - np.arctan(poles / bi))
    for _ in range(100):  # Newton's method, kept inside a shrinking bracket
        mode, slope = mode_and_slope(zeta, shape)
        value = zeta * slope - bi * mode
        above = value * (-1.0) ** order > 0
        low, high = np.where(above, low, zeta), np.where(above, zeta, high)
        with np.errstate(all="ignore"):
            trial = zeta - value / (zeta * mode + (2 - d + bi) * slope)
        trial = np.where((trial >= low) & (trial <= high), trial, (low + high) / 2)
        done = np.all(abs(trial - zeta) <= 1e-14 * trial)
        zeta = trial
        if done:
            break
    return np.where(valid, np.where(zeta < 1e-90, 0.0, zeta), np.nan)


def biot_from_eigenvalue(zeta: ArrayLike, /, *, shape: Shape = "plate") -> Array:
    """The Biot number whose first eigenvalue is `zeta`; NaN beyond its limit (pi/2, 2.405 or pi).

    >>> round(float(biot_from_eigenvalue(np.pi / 4)), 6)
    0.785398
    """
    zeta = np.asarray(zeta, float)
    mode, slope = mode_and_slope(zeta, shape)
    with np.errstate(all="ignore"):
        return np.where((zeta >= 0) & (zeta < _FIRST_POLE[shape]), zeta * slope / mode, np.nan)


def surface_weights(zeta: Array, biot: Array, shape: str) -> Array:
    """Each mode's share of the surface's response to a step, C_n X_n(1). Over all modes they add up to 1."""
    return 2 * biot / (zeta**2 + biot**2 + (2 - dimension(shape)) * biot)


def tau_from_h(
    h: ArrayLike, /, *, conductivity: float, heat_capacity: float, depth: ArrayLike, shape: Shape = "plate"
) -> Array:
    """The time constant of the first mode in s: 1 / tau = zeta_1^2 k / (rho c depth^2).

    `h` is the total coefficient (W m-2 K-1), `heat_capacity` is rho c (J m-3 K-1) and `depth` is in m. The first
    mode alone describes the decay once Fo > 0.2. An infinite `conductivity` gives the lumped body.

    >>> round(float(tau_from_h(60, conductivity=0.43 ** -1 * 0.12, heat_capacity=905 * 1900, depth=2e-3)), 1)
    65.7
    """
    h, depth = np.asarray(h, float), np.asarray(depth, float)
    with np.errstate(divide="ignore"):
        if np.isinf(conductivity):
            return heat_capacity * depth / (dimension(shape) * h)
        zeta = eigenvalues(h * depth / conductivity, shape=shape)[..., 0]
        return heat_capacity * depth**2 / (conductivity * zeta**2)


def h_from_tau(
    tau: ArrayLike, /, *, conductivity: float, heat_capacity: float, depth: ArrayLike, shape: Shape = "plate"
) -> Array:
    """The inverse of `tau_from_h`; NaN where no h makes this wall respond so fast.

    An error in tau grows into h by 1.15 at Bi = 0.43, 3.2 at Bi = 5 and 5.6 at Bi = 10 (plate).

    >>> round(float(h_from_tau(65.745, conductivity=0.279, heat_capacity=905 * 1900, depth=2e-3)), 1)
    60.0
    """
    tau, depth = np.asarray(tau, float), np.asarray(depth, float)
    with np.errstate(all="ignore"):
        if np.isinf(conductivity):
            return np.where(tau > 0, heat_capacity * depth / (dimension(shape) * tau), np.nan)
        zeta = depth * np.sqrt(heat_capacity / (conductivity * tau))
        return biot_from_eigenvalue(zeta, shape=shape) * conductivity / depth


def depth_from_tau(tau: Array, h: Array, /, *, conductivity: float, heat_capacity: float, shape: Shape) -> Array:
    """The depth (m) at which a known total `h` gives the time constant `tau`, at any Biot number.

    Bi / zeta = h sqrt(tau / (k rho c)) does not hold the depth, and rises steadily with zeta.
    """
    if np.isinf(conductivity):
        return dimension(shape) * h * tau / heat_capacity
    zeta = _FIRST_POLE[shape] / (1 + np.geomspace(1e7, 1e-5, 20000))
    ratio = biot_from_eigenvalue(zeta, shape=shape) / zeta
    wanted = np.log(h * np.sqrt(tau / (conductivity * heat_capacity)))
    found = np.exp(np.interp(wanted, np.log(ratio), np.log(zeta), np.nan, np.nan))
    return found * np.sqrt(conductivity * tau / heat_capacity)


def error_growth(zeta: Array, biot: Array, shape: str) -> Array:
    """d ln Bi / d ln zeta^2: the factor by which a relative error in tau grows into h."""
    return 1 / surface_weights(zeta, biot, shape)
