"""Undoing conduction along the wall.

The wall is simulated with the present map, with and without that conduction, and the difference is taken off the
data, which the one-dimensional fit then suits. The map is improved by a Wiener filter of what the fit still finds.
The filter's cut-off is the finest at which the measured noise stays small.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from .._base import Array
from ..physics._response import first_order_lags
from ._conduction import Mesh, surface_modes, thickness_modes
from ._family import Fit
from ._model import Model

NOISE_ALLOWED = 0.006
"""The relative noise that the correction may add to h."""


@dataclass(frozen=True)
class LateralReport:
    resolution: float
    """m: the width of stripes of h that keep half their contrast."""
    added_noise: float
    """Relative to the table's unknown."""
    change: Array
    """For each pixel, the correction relative to the table's unknown."""


def _blur(model: Model, total: float, depth: float, modes: tuple[Array, Array], waves: Array) -> Array:
    """The share of a ripple in h that the plain fit sees, for each wavenumber squared, on an otherwise even wall."""
    wall, timeline = model.wall, model.timeline
    stiffness, surface = modes
    matrix = (np.diag(stiffness) * wall.conductivity / depth + total * np.outer(surface, surface)) / (wall.heat_capacity * depth)
    rates, vectors = np.linalg.eigh(matrix)
    strength = (surface @ vectors) ** 2 / (wall.heat_capacity * depth)
    air = timeline.drive(model.air)
    level = first_order_lags(air - air[0], timeline.step, rates) @ (strength * total / rates)
    faster = rates + wall.diffusivity * np.r_[0, waves][:, None]
    lags = first_order_lags(air - air[0] - (level[1:] + level[:-1]) / 2, timeline.step, faster.ravel())
    root = np.sqrt(timeline.clock.count)[:, None]
    ripples = (timeline.binned(lags, model.air.offset).reshape(-1, *faster.shape) * strength / faster).sum(axis=-1) * root
    free = np.linalg.qr(np.column_stack([root, timeline.binned(level[:, None], model.air.offset) * root]))[0]
    seen = (ripples[:, 0] - free @ (free.T @ ripples[:, 0])) @ ripples
    return np.asarray(seen[1:] / seen[0])


class Lateral:
    """The state of the correction: a smooth estimate of the unknown on the mesh."""

    def __init__(self, model: Model, mask: Array, pixel_size: float, known: Array, fit: Fit, usable: Array, noise: float) -> None:
        """`noise` is the relative white noise of the fitted map."""
        self._mesh = mesh = Mesh.over(mask)
        self._pixel_size, self._unknown = pixel_size, model.unknown
        self._known = mesh.mean(known, usable)
        self._estimate = mesh.mean(fit.value, usable)
        self._range = 0.3 * np.quantile(self._estimate, 0.01), 5 * np.quantile(self._estimate, 0.99)
        self._range = max(self._range[0], model.axis.values[0]), self._range[1]
        self._estimate = np.clip(self._estimate, *self._range)
        wall, cell = model.wall, pixel_size * mesh.factor
        total, depth = self._fields()
        self._modes = thickness_modes(float(np.quantile(total * depth, 0.9)) / wall.conductivity)
        reach = wall.conductivity * depth * (1 / total + depth / (3 * wall.conductivity))  # alpha tau, m2
        reach = np.clip(reach, *np.quantile(reach, [0.02, 0.98]))
        typical = float(np.median(reach))
        # Filters are functions of this operator, whose eigenvalues are wavenumbers squared at the typical reach.
        self._operator = (mesh.laplacian(depth) * (reach / typical / (depth * mesh.pixels * pixel_size**2))[:, None]).tocsr()
        self._top = max(2 * float(self._operator.diagonal().max()), 8 / cell**2)
        waves = np.geomspace(min(1e-2 / typical, 1e-3 * self._top), max(self._top, 10 / pixel_size**2), 40)
        blur = _blur(model, float(np.median(total)), float(np.median(depth)), self._modes, waves)
        convective = 1 - wall.base_radiation / np.median(total) if model.unknown == "h" else 1.0
        line = 2 - 2 * np.cos(np.linspace(0, np.pi, 49)[1::2])
        spectrum = (line[:, None] + line).ravel() / cell**2

        def filters(wave: Array, cutoff: float) -> tuple[Array, Array]:
            seen, at_cutoff = (np.interp(np.log(w), np.log(waves), blur) for w in (np.maximum(wave, 1e-30), cutoff))
            return seen / (seen**2 + (max(at_cutoff, 1e-4) * wave / cutoff) ** 2), seen

        for cutoff in np.geomspace(2 / cell**2, min(0.5 / typical, 1 / cell**2), 40):
            sharpen, seen = filters(spectrum, cutoff)
            self.added_noise = noise / mesh.factor * float(np.sqrt(np.mean((sharpen * (1 - seen)) ** 2)))
            if self.added_noise <= NOISE_ALLOWED * convective and np.interp(cutoff, waves, blur) > 0.004:
                break
        degree = int(np.clip(12 * np.sqrt(self._top / min(cutoff, 4 / typical)), 24, 1500))
        nodes = chebyshev.chebpts1(degree + 1)
        sharpen, seen = filters((nodes + 1) * self._top / 2, cutoff)
        self._series = chebyshev.chebvander(nodes, degree).T @ np.column_stack([sharpen * seen, sharpen]) * 2 / len(nodes)
        self._series[0] /= 2
        sharpen, seen = filters(waves, cutoff)
        kept = sharpen * seen + seen * (1 - sharpen * seen)
        self.resolution = float(max(np.pi / np.sqrt(waves[np.argmax(np.r_[kept[:-1], 0] < 0.5)]), pixel_size))
        self._estimate = self._filtered(0 * self._estimate, self._estimate)

    def _fields(self) -> tuple[Array, Array]:
        return (self._estimate, self._known) if self._unknown == "h" else (self._known, self._estimate)

    def _filtered(self, estimate: Array, finding: Array) -> Array:
        """Smooth the estimate, and add the sharpened finding; by Clenshaw's sum of the Chebyshev series."""
        later, latest = np.zeros((2, len(estimate)))
        for smooth, sharp in self._series[:0:-1]:
            term = smooth * estimate + sharp * finding
            later, latest = term + 2 * (2 / self._top * (self._operator @ later) - later) - latest, later
        out = self._series[0] @ (estimate, finding) + 2 / self._top * (self._operator @ later) - later - latest
        return np.asarray(np.clip(out, *self._range))

    def improve(self, fit: Fit, usable: Array) -> None:
        """Take in the fit of the corrected data."""
        finding = self._mesh.mean(fit.value - self._mesh.scatter @ self._estimate, usable & np.isfinite(fit.value))
        if self._mesh.factor > 1:  # interpolation smooths, which is no finding
            finding += self._mesh.mean(self._mesh.scatter @ self._estimate, usable | True) - self._estimate
        self._estimate = self._filtered(self._estimate, finding)

    def effect(self, model: Model) -> Array:
        """What conduction along the wall adds to each bin of each pixel, at a gain of 1."""
        arguments = self._mesh, model.wall, *self._fields(), self._pixel_size, self._modes
        (rates, joined), (own_rates, apart) = (surface_modes(*arguments, lateral=flag) for flag in (True, False))
        air = model.timeline.drive(model.air)
        lags = first_order_lags(air - air[0], model.timeline.step, np.r_[rates, own_rates])
        on_mesh = np.hstack([joined, -apart]) @ model.timeline.binned(lags, model.air.offset).T
        return np.asarray((self._mesh.scatter.astype(np.float32) @ on_mesh.astype(np.float32)).T)
