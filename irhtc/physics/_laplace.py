"""Linear conduction in the Laplace domain, and the way back from a few values of s to a history."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from irhtc._core.types import Array

_ERROR_OF_TRANSFORM = 1e-4  # relative; it keeps the weights small


class Coupling(NamedTuple):
    """A layer that has a coefficient h and a source f (W m-2) on its outer face, as its inner face feels it.

    flux inwards at the inner face = transmission f - admittance T_inner
    T_outer = transmission T_inner + resistance f
    """

    admittance: Array
    """W m-2 K-1."""
    transmission: Array
    resistance: Array
    """m2 K W-1."""


def through_layer(
    s: complex, h: Array, *, conductivity: float, heat_capacity: float, thickness: Array | float
) -> Coupling:
    """The coupling through a flat layer, at the Laplace variable `s` (1/s), by the thermal quadrupole.

    With q = sqrt(s rho c / k), b = tanh(q L) / (k q) and c = k q tanh(q L):

        admittance = (h + c) / (1 + h b),   transmission = 1 / (cosh(q L) (1 + h b)),   resistance = b / (1 + h b)

    It is exact for constant properties and conduction across the layer only. All is in SI, and s = 0 is a steady state.

    >>> plastic = through_layer(0.0, np.array(50.0), conductivity=0.2, heat_capacity=1e6, thickness=0.004)
    >>> round(float(plastic.admittance), 6)
    25.0
    """
    storage = s * heat_capacity if s else 0.0
    depths = np.sqrt(storage / conductivity) * thickness + 1e-12  # q L
    faded = np.expm1(-depths)
    cosh_over_exp = (1 + (1 + faded) ** 2) / 2  # cosh itself would overflow in a thick layer
    effective = -thickness * faded * (2 + faded) / (2 * cosh_over_exp * depths)  # tanh(q L) / q
    resistance = effective / conductivity
    in_series = 1 + h * resistance
    transmission = (1 + faded) / (cosh_over_exp * in_series)
    return Coupling((h + storage * effective) / in_series, transmission, resistance / in_series)


def inversion_weights(s: Array, rates: Array, lags: Array) -> Array:
    """(time, s): the real part of these times a transfer function's values at `s` (1/s) is its response to one input.

    Any transfer function of conduction is a sum of first-order lags, rate / (s + rate). `lags` (time, rate) has their
    responses to the input. The weights are the regression of those responses on the lags' own values at `s`.

    The values must span the times. Imaginary ones, each twice the last, give the response to about 0.02 % of the step.
    Real ones, each three times the last, give it only to a few per cent.
    """
    transforms = rates / (s[:, None] + rates)
    variance = np.sum(abs(transforms) ** 2, axis=1) * _ERROR_OF_TRANSFORM**2
    if np.iscomplexobj(s):
        transforms, variance = np.vstack([transforms.real, transforms.imag]), np.tile(variance, 2)
    weights = np.linalg.solve(transforms @ transforms.T + np.diag(variance), transforms @ lags.T).T
    return weights[:, : len(s)] - 1j * weights[:, len(s) :] if np.iscomplexobj(s) else weights
