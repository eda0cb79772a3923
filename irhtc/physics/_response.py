"""The temperature of a wall in air whose temperature follows any history."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._base import Array
from .._parallel import kernel
from ._eigenvalues import Shape, dimension, eigenvalues, mode_and_slope, surface_weights
from ._radiation import STEFAN_BOLTZMANN, radiative_h

_MAX_MODES = 200


@kernel
def _march(
    air: Array, decay: Array, weight: Array, seen: Array, share: Array, glow: Array, room: float, out: Array
) -> None:
    """Advance each mode of each column exactly over steps of constant air temperature, taken relative to `room`."""
    modes, columns = decay.shape
    state = np.empty((modes, columns))
    surface = share * air[0]
    drive = np.empty(columns)
    for n in range(-20, len(air)):  # the first rounds find the equilibrium at which the wall starts
        now = air[max(n, 0)]
        for c in range(columns):
            x = surface[c]
            drive[c] = share[c] * now - glow[c] * x * x * (6 * room * room + x * (4 * room + x))
            surface[c] = drive[c]
        if n < 0:
            for m in range(modes):
                for c in range(columns):
                    state[m, c] = drive[c]
            for c in range(columns):
                out[0, c] = drive[c]
            continue
        for m in range(modes):
            for c in range(columns):
                lag = (state[m, c] - drive[c]) * decay[m, c]
                state[m, c] = drive[c] + lag
                surface[c] += weight[m, c] * lag
        for c in range(columns):
            out[n + 1, c] = surface[c]
        for m in range(len(seen)):
            for c in range(columns):
                out[n + 1, c] += seen[m, c] * (state[m, c] - drive[c])


def first_order_lags(signal: Array, step: float, rates: Array) -> Array:
    """y' = rate (signal - y) from equilibrium, for each rate: shape (len(signal) + 1, len(rates))."""
    out = np.empty((len(signal) + 1, len(rates)))
    ones = np.ones((1, len(rates)))
    signal = np.ascontiguousarray(signal, float)
    _march(signal, np.exp(-step * rates)[None], ones, ones[:0], ones[0], 0 * ones[0], 0.0, out)
    return out


def wall_response(
    air: ArrayLike,
    /,
    *,
    step: float,
    h: ArrayLike,
    conductivity: float,
    heat_capacity: float,
    depth: float,
    shape: Shape = "plate",
    emissivity: float = 0.0,
    surroundings: float | None = None,
    at: Literal["surface", "centre"] = "surface",
) -> Array:
    """The wall's temperature in K for each `h`, by the whole eigenfunction series (Duhamel's theorem).

    T(t) = sum_n C_n X_n y_n(t),  dy_n/dt = (zeta_n^2 k / (rho c depth^2)) (T_drive - y_n)

    The eigenvalues belong to h + h_r, with h_r the radiative coefficient at the surroundings' temperature. What is
    left of the fourth-power law joins the air in T_drive, so radiation is not linearised. Valid at any Biot and
    Fourier number for one-dimensional conduction, constant properties and constant h, from equilibrium with air[0].

    Parameters
    ----------
    air : K, its mean over each of N consecutive intervals of `step` seconds.
    h : the convective coefficients, W m-2 K-1.
    conductivity : W m-1 K-1; infinite for a lumped body.
    heat_capacity : rho c, J m-3 K-1.
    depth : m, from the surface to the mid-plane, insulated face, axis or centre.
    emissivity, surroundings : for radiation; the surroundings (K) default to air[0].

    Returns
    -------
    Shape (N + 1, len(h)): the temperature at the start, and at the end of each interval.

    >>> air = np.r_[300.0, np.full(100, 310.0)]
    >>> kelvin = wall_response(air, step=1, h=[10], conductivity=np.inf, heat_capacity=1e6, depth=1e-3)
    >>> round(float(kelvin[-1, 0] - 300), 4)  # one time constant
    6.3212
    """
    air, h = np.asarray(air, float), np.atleast_1d(np.asarray(h, float))
    room = float(air[0] if surroundings is None else surroundings)
    total = h + radiative_h(room, emissivity=emissivity)
    if np.isinf(conductivity):
        rates = (dimension(shape) * total / (heat_capacity * depth))[None]
        weight = np.ones_like(rates)
        seen = weight[:0]
    else:
        crossing = heat_capacity * depth**2 / conductivity
        count = int(np.clip(np.sqrt(6 * crossing / step) / np.pi + 2, 2, _MAX_MODES))  # the rest settle within a step
        biot = total * depth / conductivity
        zeta = np.ascontiguousarray(eigenvalues(biot, count=count, shape=shape).T)
        rates, weight = zeta**2 / crossing, surface_weights(zeta, biot, shape)
        seen = weight / mode_and_slope(zeta, shape)[0] - weight if at == "centre" else weight[:0]
    out = np.empty((len(air) + 1, len(h)))
    _march(air - room, np.exp(-step * rates), weight, seen, h / total, emissivity * STEFAN_BOLTZMANN / total, room, out)
    out += room
    return out
