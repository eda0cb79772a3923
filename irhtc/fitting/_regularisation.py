"""Tikhonov regularisation of a map that conduction along the wall has blurred.

A pattern of the map that is an eigenvector of the mesh's Laplacian L keeps a share B of its contrast, which depends on
its eigenvalue. With the data's misfit r and its noise sigma, the objective for the map u is

    |r / sigma|^2 + |weight L u / sigma|^2

Its Gauss-Newton step is Wiener's filter, F = B / (B^2 + (weight L)^2). That is applied as a Chebyshev series in L, so
it needs no Fourier transform, and follows the outline. Eigenvalues are squared wavenumbers, in m-2.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy import linalg, sparse

from irhtc._core.statistics import rms
from irhtc._core.types import Array

NOISE_ALLOWED = 0.006
"""The relative noise that the correction may add to h, even where the data do not ask for so fine a map."""

_LEAST_CONTRAST = 0.004  # the model is not good enough to restore a pattern that is fainter
_FINEST_EIGENVALUE = 2.0  # times a cell's area: a wavelength of about four cells
_TRIED_WEIGHTS = 40
_LANCZOS_STEPS = 100  # they resolve eigenvalues down to a ten-thousandth of the highest
_TERMS_PER_WAVE = 12  # of the Chebyshev series, for each time that the cut-off's wavenumber goes into the highest
_TERMS = (24, 1500)  # at least and at most


class Blur(NamedTuple):
    """The share of a pattern in h that the fit of each pixel alone sees, against the pattern's eigenvalue."""

    eigenvalues: Array
    contrast: Array

    def at(self, eigenvalue: Array | float) -> Array:
        """Beyond the last that was measured, it falls as diffusion makes it."""
        within = np.interp(np.log(np.maximum(eigenvalue, 1e-30)), np.log(self.eigenvalues), self.contrast)
        beyond = np.maximum(np.divide(eigenvalue, self.eigenvalues[-1]) - 1, 0)
        return within / (1 + max(1 - self.contrast[-1], 0) * beyond)

    def gain(self, eigenvalue: Array, weight: float) -> Array:
        """Of Wiener's filter."""
        contrast = self.at(eigenvalue)
        return contrast / (contrast**2 + (weight * eigenvalue) ** 2)

    def lost(self, eigenvalue: Array, weight: float) -> Array:
        """The share of a pattern that the corrected map lacks. What the filter does not restore stays as it was."""
        contrast = self.at(eigenvalue)
        return (1 - contrast) * (1 - contrast * self.gain(eigenvalue, weight))


@dataclass(frozen=True)
class Laplacian:
    """Of a mesh: `stiffness` (cell, cell), which is symmetric, over each cell's `mass`."""

    stiffness: sparse.csr_array
    mass: Array
    cell_size: float
    """m."""

    @functools.cached_property
    def matrix(self) -> sparse.csr_array:
        """(cell, cell), m-2."""
        return (self.stiffness / self.mass[:, None]).tocsr()

    @property
    def highest(self) -> float:
        """A bound on its eigenvalues, by Gershgorin's theorem."""
        return max(2 * float(self.matrix.diagonal().max()), 8 / self.cell_size**2)

    @functools.cached_property
    def spectrum(self) -> Array:
        """The eigenvalues of a square of as many cells, which are spread as its own are."""
        side = max(round(math.sqrt(len(self.mass))), 2)
        along_one_axis = 2 - 2 * np.cos(np.pi * np.arange(side) / side)
        return (along_one_axis[:, None] + along_one_axis).ravel()[1:] / self.cell_size**2

    def power_of(self, values: Array) -> tuple[Array, Array]:
        """Eigenvalues, and how much of a map's sum of squares lies at each, by Lanczos's Gauss quadrature."""
        mass = self.mass / self.mass.mean()
        vector = values - mass @ values / mass.sum()
        total = norm_squared = float(mass @ vector**2)
        before = np.zeros_like(vector)
        diagonal: list[float] = []
        beside = []
        while len(diagonal) < min(_LANCZOS_STEPS, len(values) - 1) and norm_squared > 1e-24 * total:
            beside.append(math.sqrt(norm_squared))
            vector = vector / beside[-1]
            image = self.matrix @ vector
            diagonal.append(float(mass * vector @ image))
            before, vector = vector, image - diagonal[-1] * vector - beside[-1] * before
            norm_squared = float(mass @ vector**2)
        if not diagonal:
            return np.ones(1), np.zeros(1)
        eigenvalues, vectors = linalg.eigh_tridiagonal(diagonal, beside[1:])
        return np.maximum(eigenvalues, 1e-9 * self.highest), total * vectors[0] ** 2


class Regularisation:
    """With the weight at which a pattern of the `cutoff` eigenvalue is half restored. Cells have this white `noise`."""

    def __init__(self, laplacian: Laplacian, blur: Blur, noise: float, cutoff: float) -> None:
        self.laplacian = laplacian
        self.blur = blur
        self.noise = noise
        self.cutoff = cutoff
        self.weight = max(float(blur.at(cutoff)), _LEAST_CONTRAST) / cutoff

    @classmethod
    def from_fine_to_coarse(cls, laplacian: Laplacian, blur: Blur, noise: float, finest: float) -> list[Regularisation]:
        """All that restore no pattern which is too faint, too fine for the cells, or beyond the `finest` eigenvalue."""
        finest = min(finest, _FINEST_EIGENVALUE / laplacian.cell_size**2)
        cutoffs = np.geomspace(finest, min(laplacian.spectrum[0], finest / 2), _TRIED_WEIGHTS)
        is_restorable = np.minimum.accumulate(blur.at(cutoffs[::-1]))[::-1] > _LEAST_CONTRAST
        is_restorable[-1] = True
        return [cls(laplacian, blur, noise, cutoff) for cutoff in cutoffs[is_restorable]]

    def deviance(self, eigenvalues: Array, power: Array) -> float:
        """-2 ln of this weight's marginal likelihood, for a blurred map with this `power` at these `eigenvalues`.

        A pattern's variance in that map is the noise's, plus B^2 times the prior's, which is (noise / (weight L))^2.
        """

        def variance(at: Array) -> Array:
            return 1 + (self.blur.at(at) / (self.weight * at)) ** 2

        return float(
            power @ (1 / variance(eigenvalues)) / self.noise**2 + np.log(variance(self.laplacian.spectrum)).sum()
        )

    @functools.cached_property
    def _series(self) -> Array:
        blur = self.blur
        sharpest = min(self.cutoff, blur.eigenvalues[np.argmax(np.r_[blur.contrast[:-1], 0] < 1 / 5)])
        degree = int(np.clip(_TERMS_PER_WAVE * np.sqrt(self.laplacian.highest / sharpest), *_TERMS))
        return chebyshev.chebinterpolate(self._filters, degree)

    @property
    def amplified_noise(self) -> float:
        """Rms, that the correction adds to a cell's own."""
        return self.noise * rms(self._amplification())

    def _amplification(self) -> Array:
        spectrum = self.laplacian.spectrum
        return self.blur.gain(spectrum, self.weight) * (1 - self.blur.at(spectrum))

    @property
    def added_variance(self) -> float:
        """Over that of a cell's noise. The correction amplifies the same noise, so the two add in full."""
        return max(rms(1 + self._amplification()) ** 2 - 1, 0.0)

    def bias_variance(self, roughness: Array) -> Array:
        """Of the detail that stays lost where the map has this mean `roughness`.

        What is not noise in the roughness shows how much detail the true map has near the cut-off. Beyond, that is
        taken to fall as the prior has it: a pattern's amplitude goes as one over its eigenvalue.
        """
        spectrum = self.laplacian.spectrum
        gain = self.blur.gain(spectrum, self.weight)
        of_noise = rms(self.weight * spectrum * gain * self.noise) ** 2
        lost_over_shown = rms(self.blur.lost(spectrum, self.weight) / spectrum) / rms(
            self.weight * gain * self.blur.at(spectrum)
        )
        return lost_over_shown**2 * np.maximum(roughness - of_noise, 0)

    @property
    def resolution(self) -> float:
        """m: the width of stripes of h that keep half their contrast."""
        eigenvalues = np.geomspace(self.blur.eigenvalues[0], 1e4 * self.laplacian.highest, 400)
        is_lost = np.r_[self.blur.lost(eigenvalues[:-1], self.weight) > 1 / 2, True]
        return float(np.pi / np.sqrt(eigenvalues[np.argmax(is_lost)]))

    def roughness(self, values: Array) -> Array:
        """(cell,): what each adds to the objective's second term, in the unit of the misfit squared."""
        return (self.weight * (self.laplacian.matrix @ values)) ** 2

    def _filters(self, x: Array) -> Array:
        eigenvalue = (x + 1) * self.laplacian.highest / 2
        gain = self.blur.gain(eigenvalue, self.weight)
        return np.column_stack([gain * self.blur.at(eigenvalue), gain, self.blur.at(eigenvalue)])

    def _filtered(self, series: Array, maps: Array) -> Array:
        """The sum of the `maps` (map, cell), each under its Chebyshev `series` (term, map), by Clenshaw's method."""
        matrix = self.laplacian.matrix
        scale = 2 / self.laplacian.highest
        last = np.zeros(maps.shape[1])
        before_last = np.zeros(maps.shape[1])
        for coefficients in series[:0:-1]:
            before_last, last = last, coefficients @ maps + 2 * (scale * (matrix @ last) - last) - before_last
        return series[0] @ maps + scale * (matrix @ last) - last - before_last

    def improved(self, present: Array, misfit: Array) -> Array:
        """The map after a Gauss-Newton step: F (B present + misfit)."""
        mean = present.mean()  # which the series' small error must not scale
        return mean + self._filtered(self._series[:, :2], np.array([present - mean, misfit]))

    def blurred(self, values: Array) -> Array:
        """B times a map."""
        mean = values.mean()
        return mean + self._filtered(self._series[:, 2:], values[None] - mean)
