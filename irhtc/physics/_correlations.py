"""Textbook convection correlations. Each takes properties at the film temperature."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._base import Array
from ._air import air_properties

NaturalGeometry = Literal["vertical-plate", "horizontal-cylinder", "sphere"]
PLATE_TRANSITION = 5e5


def nusselt_flat_plate(
    reynolds: ArrayLike,
    prandtl: ArrayLike,
    /,
    *,
    local: bool = False,
    boundary: Literal["temperature", "flux"] = "temperature",
    turbulent: bool = False,
) -> Array:
    """Nu of a flat plate in parallel flow, on the length (mean) or on the distance from the leading edge (local).

    Laminar, local: 0.332 Re^1/2 Pr^1/3 at uniform temperature, 0.453 at uniform flux; mean: 0.664 and 0.680, the
    latter on the mean temperature difference. Valid for Re < 5e5 and Pr > 0.6. Turbulent from the leading edge, local:
    0.0296 Re^4/5 Pr^1/3 (flux: 0.0308); mean: 0.037. Valid up to Re = 1e8. The regime is the caller's choice.

    >>> round(float(nusselt_flat_plate(1e5, 0.7)), 3)
    186.438
    """
    if turbulent:
        factor, power = ({"temperature": 0.0296, "flux": 0.0308}[boundary] if local else 0.037), 0.8
    else:
        factor, power = {"temperature": (0.664, 0.332), "flux": (0.680, 0.453)}[boundary][local], 0.5
    return factor * np.asarray(reynolds, float) ** power * np.cbrt(prandtl)


def nusselt_rotating_disk(reynolds: ArrayLike, /, *, turbulent: bool = False) -> Array:
    """Local Nu = h r / k of an isothermal disk that turns in still air (Pr = 0.71), with Re = omega r^2 / nu.

    Laminar, up to Re of about 2.5e5: 0.32586 Re^1/2. Turbulent, above it: 0.0195 Re^4/5.

    >>> round(float(nusselt_rotating_disk(1e4)), 3)
    32.586
    """
    reynolds = np.asarray(reynolds, float)
    return 0.0195 * reynolds**0.8 if turbulent else 0.32586 * np.sqrt(reynolds)


def natural_convection_h(
    surface: ArrayLike, air: ArrayLike, /, *, length: float, geometry: NaturalGeometry = "vertical-plate"
) -> Array:
    """The mean h (W m-2 K-1) of an isothermal body at `surface` K in still air at `air` K.

    Vertical plate of height `length` (Churchill and Chu): Nu = (0.825 + 0.387 Ra^1/6 / f(0.492)^8/27)^2, Ra < 1e12.
    Horizontal cylinder of diameter `length`: the same with 0.60 and f(0.559). Sphere of diameter `length`
    (Churchill): Nu = 2 + 0.589 Ra^1/4 / f(0.469)^4/9, Ra < 1e11. Here f(a) = 1 + (a / Pr)^9/16.
    NaN beyond those limits. Measurements scatter about these by some 20 %.

    >>> round(float(natural_convection_h(310.0, 290.0, length=0.2)), 1)
    4.6
    """
    surface, air = np.asarray(surface, float), np.asarray(air, float)
    film = (surface + air) / 2
    fluid = air_properties(film)
    rayleigh = 9.80665 * abs(surface - air) / film * length**3 * fluid.prandtl / fluid.kinematic_viscosity**2
    if geometry == "sphere":
        nusselt = 2 + 0.589 * rayleigh**0.25 / (1 + (0.469 / fluid.prandtl) ** (9 / 16)) ** (4 / 9)
    else:
        still, a = {"vertical-plate": (0.825, 0.492), "horizontal-cylinder": (0.60, 0.559)}[geometry]
        nusselt = (still + 0.387 * rayleigh ** (1 / 6) / (1 + (a / fluid.prandtl) ** (9 / 16)) ** (8 / 27)) ** 2
    return np.where(rayleigh < (1e11 if geometry == "sphere" else 1e12), nusselt * fluid.conductivity / length, np.nan)
