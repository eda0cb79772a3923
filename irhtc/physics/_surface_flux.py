"""The heat that a wall takes up through its surface, from that surface's history alone."""

from __future__ import annotations

import numpy as np

from irhtc._core.types import Array

from ._column import Column, at_nodes


def heat_taken_up(column: Column, h_behind: float, time: Array, surface: Array) -> Array:
    """J m-2: what has passed into one wall's front by each `time` (s), for each history `surface` (time, history; K).

        rho c dT/dt = d/dz (k dT/dz),   T(0, t) = surface,   out of the back: h_behind T
        Q(t) = the heat that the wall holds + the heat that has left by its back

    Temperatures count from the wall's first, at which it is in equilibrium. The surface goes in a straight line from
    one time to the next, and each of the wall's modes follows that exactly. Valid for one-dimensional conduction
    and constant properties. It says nothing of h.
    """
    capacity = at_nodes(column.front_capacity, column.back_capacity)[:, 0]
    conductance = column.conductance[:, 0]
    behind_each = np.r_[conductance[1:], h_behind]
    stiffness = np.diag(conductance + behind_each) - np.diag(conductance[1:], 1) - np.diag(conductance[1:], -1)
    if_steady = np.linalg.solve(stiffness, np.eye(len(conductance))[0] * conductance[0])  # for 1 K at the surface

    # The modes of how far the nodes behind the surface lag behind that steady shape.
    root_capacity = np.sqrt(capacity[1:])
    rates, modes = np.linalg.eigh(stiffness / np.outer(root_capacity, root_capacity))
    driven = (modes.T @ (root_capacity * if_steady) / rates)[:, None]  # by 1 K/s at the surface, in the end
    holds = root_capacity @ modes
    at_back = modes[-1] / root_capacity[-1]

    rise = surface - surface[0]
    lag = np.zeros((len(rates), rise.shape[1]))
    lost = np.zeros(rise.shape[1])
    heat = np.zeros(rise.shape)
    for n, interval in enumerate(np.diff(time), 1):
        final_lag = -driven * (rise[n] - rise[n - 1]) / interval
        change = -np.expm1(-rates * interval)[:, None] * (final_lag - lag)
        mean_lag = final_lag - change / (rates[:, None] * interval)
        lag = lag + change
        lost = lost + h_behind * interval * (if_steady[-1] * (rise[n] + rise[n - 1]) / 2 + at_back @ mean_lag)
        heat[n] = (capacity[0] + capacity[1:] @ if_steady) * rise[n] + holds @ lag + lost
    return heat
