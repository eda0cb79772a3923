"""The temperature of a wall in air whose temperature follows any history."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from irhtc._core.fields import choice
from irhtc._core.threads import kernel
from irhtc._core.types import Array

from ._eigenvalues import Shape, dimension, eigenvalues, mode_and_slope, surface_weights
from ._radiation import STEFAN_BOLTZMANN, radiative_h

_SETTLED_EXPONENT = 6  # a mode that falls by exp(-6) within one interval is taken to follow the drive at once
_MOST_SINGLE_MODES = 200  # later ones are so alike that they are taken together, in bands
_BAND_RATIO = 1.03  # in zeta; the response is then right to 1e-4
_FADING = special.erfc(np.linspace(-12, 4, _MOST_SINGLE_MODES)) / 2  # 1 for the first half, then smoothly to 0
_NEWTON_STEPS = 40  # which close in on the equilibrium from above, in about ten even from a furnace's temperature


class _Modes(NamedTuple):
    """Each is (mode, wall)."""

    rates: Array
    """1/s."""
    at_surface: Array
    """Each mode's share of the surface's response."""
    at_centre: Array
    """Likewise; the bands, which the centre does not feel, have no row."""


@kernel
def _march(
    air: Array,
    room: float,
    convective_share: Array,
    radiation_factor: Array,
    decay: Array,
    at_surface: Array,
    at_centre: Array,
) -> Array:
    """Advance each mode of each wall exactly over intervals of constant drive. Temperatures are above `room`.

    `convective_share` is h / h_total and `radiation_factor` is e sigma / h_total, both (wall,).
    `decay` (mode, wall) is what one interval leaves of a mode.
    Returns (interval + 1, wall): at the centre if `at_centre` has rows, else the surface.
    """
    modes, walls = decay.shape
    history = np.empty((len(air) + 1, walls))
    surface = convective_share * air[0]
    follows_at_once = np.ones(walls)  # the share of a new drive that the surface shows after one interval
    state = np.empty((modes, walls))
    for w in range(walls):
        for _ in range(_NEWTON_STEPS):
            x = surface[w]
            beyond_linear = x * x * (6 * room * room + x * (4 * room + x))  # (room + x)^4 less its first two terms
            slope = 4 * x * (3 * room * room + x * (3 * room + x))
            surface[w] -= (x - convective_share[w] * air[0] + radiation_factor[w] * beyond_linear) / (
                1 + radiation_factor[w] * slope
            )
        history[0, w] = surface[w]
        for m in range(modes):
            state[m, w] = surface[w] * decay[m, w]
            follows_at_once[w] -= at_surface[m, w] * decay[m, w]

    # `state` is what the next interval will leave of each mode, and `left_over` is what the surface will show of that.
    left_over = surface * (1 - follows_at_once)
    drive = np.empty(walls)
    for n in range(len(air)):
        for w in range(walls):
            x = surface[w]
            beyond_linear = x * x * (6 * room * room + x * (4 * room + x))
            at_start = convective_share[w] * air[n] - radiation_factor[w] * beyond_linear
            # Radiation is taken halfway through the interval, which stays stable however hot the wall is.
            half_slope = radiation_factor[w] * 2 * x * (3 * room * room + x * (3 * room + x))
            drive[w] = (at_start - half_slope * (left_over[w] - x)) / (1 + half_slope * follows_at_once[w])
            surface[w] = left_over[w] + follows_at_once[w] * drive[w]
            history[n + 1, w] = drive[w] if len(at_centre) else surface[w]
            left_over[w] = 0.0
        for m in range(len(at_centre)):
            for w in range(walls):
                history[n + 1, w] += at_centre[m, w] * (state[m, w] - decay[m, w] * drive[w])
        for m in range(modes):
            for w in range(walls):
                state[m, w] = (state[m, w] + (1 - decay[m, w]) * drive[w]) * decay[m, w]
                left_over[w] += at_surface[m, w] * state[m, w]
    return history


def _bands(biot: Array, last_zeta: Array, weight_left: Array, highest_zeta: float) -> tuple[Array, Array]:
    """zeta and the share at the surface, (band, wall), of the modes beyond `last_zeta`, which have `weight_left`.

    So far out the roots lie pi apart, and those above any zeta together have the share (2 / pi) atan(Bi / zeta).
    """
    count = math.ceil(math.log(highest_zeta / last_zeta.min()) / math.log(_BAND_RATIO)) + 1
    edges = (last_zeta + np.pi / 2) * _BAND_RATIO ** np.arange(count + 1)[:, None]
    weight_above = 2 / np.pi * np.arctan(biot / edges)
    weight_above[0] = weight_left
    return np.sqrt(edges[1:] * edges[:-1]), -np.diff(weight_above, axis=0)


def _conducting_modes(biot: Array, crossing_time: float, step: float, shape: Shape) -> _Modes:
    """All the modes that outlast one interval."""
    highest_zeta = math.sqrt(_SETTLED_EXPONENT * crossing_time / step)
    needed = int(highest_zeta / np.pi + 2)
    zeta = np.ascontiguousarray(eigenvalues(biot, count=min(needed, _MOST_SINGLE_MODES), shape=shape).T)
    at_surface = surface_weights(zeta, biot, shape)
    mode_at_surface, _ = mode_and_slope(zeta, shape)
    at_centre = at_surface / mode_at_surface
    if needed > _MOST_SINGLE_MODES:
        # At the centre the late modes alternate in sign and cancel, provided that they are faded out and not cut off.
        at_centre *= _FADING[:, None]
        zeta_of_bands, weight_of_bands = _bands(biot, zeta[-1], 1 - at_surface.sum(axis=0), highest_zeta)
        zeta = np.vstack([zeta, zeta_of_bands])
        at_surface = np.vstack([at_surface, weight_of_bands])
    return _Modes(zeta**2 / crossing_time, at_surface, at_centre)


def first_order_lags(signal: Array, step: float, rates: Array) -> Array:
    """Solve y' = rate (signal - y) from equilibrium, for each rate (1/s).

    `signal` holds the means over intervals of `step` seconds. Returns (interval + 1, rate).
    """
    decay = np.exp(-step * rates)[None]
    one_mode = np.ones_like(decay)
    no_radiation = np.zeros(len(rates))
    return _march(np.ascontiguousarray(signal, float), 0.0, one_mode[0], no_radiation, decay, one_mode, one_mode[:0])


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
    """The wall's temperature for each h, by the whole eigenfunction series (Duhamel's theorem).

    Parameters
    ----------
    air : array_like, shape (N,)
        The air's mean temperature over each of N consecutive intervals, K.
    step : float
        The length of an interval, s.
    h : array_like, shape (M,)
        The convective coefficients, W m-2 K-1.
    conductivity : float
        k, W m-1 K-1; infinite for a lumped body.
    heat_capacity : float
        rho c, J m-3 K-1.
    depth : float
        m, from the surface to the mid-plane, insulated face, axis or centre.
    shape : {"plate", "cylinder", "sphere"}
    emissivity : float
        Zero leaves radiation out.
    surroundings : float, optional
        K; by default the air's first temperature.
    at : {"surface", "centre"}
        Where the temperature is wanted.

    Returns
    -------
    ndarray, shape (N + 1, M)
        K, at the start and at the end of each interval.

    Notes
    -----
    T(t) = sum_n C_n X_n y_n(t),  dy_n/dt = (zeta_n^2 k / (rho c depth^2)) (T_drive - y_n)

    The eigenvalues belong to h + h_r, with h_r the radiative coefficient at the surroundings' temperature. What is
    left of the fourth-power law joins the air in T_drive, so radiation is not linearised. Valid at any Biot and
    Fourier number for one-dimensional conduction, constant properties and constant h, from equilibrium with air[0].

    Examples
    --------
    >>> air = np.r_[300.0, np.full(100, 310.0)]
    >>> kelvin = wall_response(air, step=1, h=[10], conductivity=np.inf, heat_capacity=1e6, depth=1e-3)
    >>> round(float(kelvin[-1, 0] - 300), 4)  # one time constant
    6.3212
    """
    at = choice("at", at, ("surface", "centre"))
    air = np.asarray(air, float)
    h = np.atleast_1d(np.asarray(h, float))
    room = float(air[0] if surroundings is None else surroundings)
    h_total = h + radiative_h(room, emissivity=emissivity)

    if np.isinf(conductivity):
        rates = (dimension(shape) * h_total / (heat_capacity * depth))[None]
        modes = _Modes(rates, np.ones_like(rates), np.ones_like(rates))
    else:
        modes = _conducting_modes(h_total * depth / conductivity, heat_capacity * depth**2 / conductivity, step, shape)
    at_centre = modes.at_centre if at == "centre" else modes.at_centre[:0]

    radiation_factor = emissivity * STEFAN_BOLTZMANN / h_total
    kelvin = _march(
        air - room, room, h / h_total, radiation_factor, np.exp(-step * modes.rates), modes.at_surface, at_centre
    )
    kelvin += room
    return kelvin
