"""The wall by finite volumes: Crank-Nicolson through its thickness, and explicit along it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .._base import ZERO_CELSIUS, Array
from .._parallel import kernel
from ..physics._eigenvalues import dimension
from ..physics._radiation import STEFAN_BOLTZMANN
from ._scenario import PAINT, Scenario, Truth


@kernel
def _advance(
    field: Array, mass: Array, links: Array, h: Array, glow: float, gain: Array, air: Array, pairs: Array, rates: Array
) -> None:
    """`field` is (node, pixel) with the surface first; `mass` is each node's capacity over the time step.

    `gain` is the flux that does not depend on the surface, and `rates` the share of the difference between each of
    the `pairs` of neighbours that flows in one step.
    """
    nodes, pixels = field.shape
    right, upper = np.empty((nodes, pixels)), np.empty((nodes, pixels))
    for step in range(len(air)):
        for z in range(nodes):
            row, out = field[z], right[z]
            for p in range(pixels):
                out[p] = row[p]
            for i in range(len(pairs)):
                difference = row[pairs[i, 1]] - row[pairs[i, 0]]
                out[pairs[i, 0]] += rates[i, 0] * difference
                out[pairs[i, 1]] -= rates[i, 1] * difference
            for p in range(pixels):  # eliminate downwards, for the temperature halfway through the step
                diagonal = 2 * mass[z, p] + links[z, p]
                known = mass[z, p] * (row[p] + out[p])
                if z == 0:
                    slope = 4 * glow * row[p] ** 3
                    diagonal += h[p] + slope
                    known += h[p] * air[step] + 0.75 * slope * row[p] + gain[step]
                else:
                    diagonal += links[z - 1, p] * (1 - upper[z - 1, p])
                    known += links[z - 1, p] * right[z - 1, p]
                upper[z, p], out[p] = links[z, p] / diagonal, known / diagonal
        for z in range(nodes - 1, -1, -1):
            for p in range(pixels):
                if z < nodes - 1:
                    right[z, p] += upper[z, p] * right[z + 1, p]
                field[z, p] = 2 * right[z, p] - field[z, p]


def surface_temperatures(scenario: Scenario, truth: Truth, times: Array) -> Iterator[Array]:
    """K, at each pixel of the mask, at each of the rising `times`."""
    h, k, capacity = truth.h[truth.mask], scenario.conductivity, scenario.density * scenario.specific_heat
    depth = truth.thickness[truth.mask] / (scenario.faces if scenario.shape == "plate" else 2)
    biot, d = float((h * depth).max() / k), dimension(scenario.shape)
    radius = 1 - np.linspace(0, 1, int(np.clip(3 + 14 * np.sqrt(biot), 3, 36))) ** 1.4  # of each node, over the depth
    faces = np.r_[1, (radius[1:] + radius[:-1]) / 2, 0]
    mass = capacity * depth * (-np.diff(faces**d) / d)[:, None]
    links = k / depth * np.r_[faces[1:-1] ** (d - 1) / -np.diff(radius), 0][:, None]
    number = np.where(truth.mask, np.cumsum(truth.mask).reshape(truth.mask.shape) - 1, -1)
    pairs = np.vstack([np.column_stack([a[:-1].ravel(), a[1:].ravel()]) for a in (number, number.T)])
    pairs = pairs[(pairs >= 0).all(axis=1) & scenario.lateral]
    rates = k / capacity / scenario.pixel**2 * depth[pairs].mean(axis=1, keepdims=True) / depth[pairs]
    longest = min((mass.sum(axis=0) / (h + 6)).min() / 150, 4 * (mass[0] / links[0]).min() if biot > 0.05 else np.inf)
    longest = min(longest, 0.1 / rates.max(initial=1e-9), scenario.air_lag / 6 or np.inf)
    room, glow = scenario.room + ZERO_CELSIUS, PAINT * STEFAN_BOLTZMANN * scenario.radiation
    field, now = np.full(mass.shape, room), 0.0
    breaks = np.array([start for start, _ in scenario.steps])
    for time in times:
        for until in [*breaks[(breaks > now) & (breaks < time)], time]:
            if count := int(np.ceil((until - now) / longest)):
                step = (until - now) / count
                middles = now + step * (np.arange(count) + 0.5)
                gain = glow * room**4 + scenario.heat_flux * (middles > breaks[0])
                factor = scenario.h_change[1] if now >= scenario.h_change[0] else 1.0
                _advance(field, mass / step, links, h * factor, glow, gain, scenario.air(middles), pairs, rates * step)
            now = until
        yield field[0]
