"""The filter that undoes the blur which conduction along the wall leaves in a map.

It is a Wiener filter in the mesh's own Laplacian, so it needs no Fourier transform and follows the outline. A *wave* is
an eigenvalue of that Laplacian: a wavenumber squared, in m-2. The *spread* is alpha tau, in m2: the square of how far
heat travels. The blur is reckoned for a plain wall, which is near enough: it sets only how fast the rounds converge
and how much they smooth. The sizes of grids and ranges here were found by trial.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from irhtc._core.types import Array
from irhtc.physics import first_order_lags

from ._conduction import MeshedWall
from ._model import WallModel

NOISE_ALLOWED = 0.006
"""The relative noise that the correction may add to h. It sets the resolution."""

_BIOT_FOR_MORE_MODES = (0.02, 1)  # one mode below the first, two below the second, and three above
_TIME_STEPS = 2000
_TABULATED_WAVES = 40
_TRIED_CUTOFFS = 40
_LEAST_CONTRAST = 0.004  # of a ripple; the model is not good enough to restore what is fainter
_CONTRAST_FLOOR = 1e-4
_FINEST_OF_TWO_FACES = 1.0  # a wave times the depth squared; finer detail of the back does not come through the wall
_TERMS_PER_RIPPLE = 12  # of the Chebyshev series, for each time the cut-off's wavenumber goes into the highest
_TERMS = (24, 1500)  # at least and at most


class _ThicknessModes(NamedTuple):
    """Orthonormal polynomials across the wall, in which conduction through it is diagonal. All are (mode,)."""

    stiffness: Array
    """In units of k / depth."""
    at_front: Array
    at_back: Array


def _thickness_modes(biot: float, *, back_is_active: bool) -> _ThicknessModes:
    """As many modes as this Biot number needs. They are level at the back, unless heat passes there."""
    count = 1 + int(np.searchsorted(_BIOT_FOR_MORE_MODES, biot, "right"))
    degrees = range(2 * count - 1) if back_is_active else range(0, 2 * count, 2)
    domain = (0, 1) if back_is_active else (-1, 1)
    polynomials = [legendre.Legendre.basis(degree, domain) * np.sqrt(2 * degree + 1) for degree in degrees]
    z, weight = legendre.leggauss(8)
    slopes = np.array([polynomial.deriv()((z + 1) / 2) for polynomial in polynomials])
    stiffness, vectors = np.linalg.eigh(slopes * weight / 2 @ slopes.T)
    at_front, at_back = (np.array([polynomial(depth) for polynomial in polynomials]) @ vectors for depth in (1.0, 0.0))
    return _ThicknessModes(np.maximum(stiffness, 0), at_front, at_back)


def _is_heated_behind(model: WallModel) -> bool:
    return model.drive.heating is not None and model.drive.heating.face == "back" and model.wall.cooled_faces == 1


@dataclass(frozen=True)
class _Blur:
    """The share of a ripple in h that the plain fit sees."""

    waves: Array
    contrast: Array

    def at(self, wave: Array | float) -> Array:
        return np.interp(np.log(np.maximum(wave, 1e-30)), np.log(self.waves), self.contrast)

    def sharpening(self, wave: Array, cutoff: float) -> Array:
        """Wiener's filter, which undoes the blur up to `cutoff`."""
        contrast = self.at(wave)
        damping = max(float(self.at(cutoff)), _CONTRAST_FLOOR) * wave / cutoff
        return contrast / (contrast**2 + damping**2)


def _contrast_of_ripples(
    model: WallModel, h_linear: float, depth: float, modes: _ThicknessModes, waves: Array
) -> Array:
    """On an otherwise even wall. A ripple in h acts as a source in proportion to air less surface, which spreads."""
    wall = model.wall
    drive = model.drive
    capacity = wall.heat_capacity * depth
    at_mapped, at_other = (modes.at_back, modes.at_front) if wall.maps_back else (modes.at_front, modes.at_back)
    h_of_other = wall.other_face_h(drive.surroundings)
    through = np.diag(modes.stiffness) * wall.conductivity / depth
    through += (h_linear - h_of_other) * np.outer(at_mapped, at_mapped) + h_of_other * np.outer(at_other, at_other)
    rates, vectors = np.linalg.eigh(through / capacity)
    seen = modes.at_front @ vectors
    mapped = at_mapped @ vectors

    timeline = model.timeline.with_at_most(_TIME_STEPS)
    step = timeline.step
    offset = drive.clock_offset
    if drive.heating:
        air = np.zeros(len(timeline.edges) - 1)
        source = np.r_[0, drive.heating.means(timeline.edges)[1:]]
        enters = modes.at_back @ vectors if _is_heated_behind(model) else seen
    else:
        air = source = drive.air_over_start(timeline.edges)
        enters = (h_linear - model.linear_losses) * mapped
    state = first_order_lags(source, step, rates) * enters / (capacity * rates)  # (edge, mode)
    of_mapped_face = state @ mapped
    difference = air - (of_mapped_face[1:] + of_mapped_face[:-1]) / 2
    ripple_rates = rates + wall.diffusivity * np.r_[0, waves][:, None]  # (wave, mode); the first is an even change
    lags = timeline.binned(first_order_lags(difference, step, ripple_rates.ravel()), offset)
    root_weight = np.sqrt(model.timeline.bin_times.weight)[:, None]
    ripples = (lags.reshape(-1, *ripple_rates.shape) * mapped * seen / ripple_rates).sum(axis=-1) * root_weight

    response = timeline.binned((state @ seen)[:, None], offset)
    of_gain = [] if drive.has_known_flux else [response]
    others = np.column_stack([np.ones_like(response), *of_gain, *model.shapes_of_start(h_linear, depth)])
    of_others = np.linalg.qr(others * root_weight).Q  # what the fit reads as anything but h
    tells_h = ripples[:, 0] - of_others @ (of_others.T @ ripples[:, 0])
    read_as_h = tells_h @ ripples
    return read_as_h[1:] / read_as_h[0]


def _finest_cutoff(blur: _Blur, cell_size: float, spread: float, allowed_gain: float, limit: float) -> float:
    """The finest cut-off, of four cells a wavelength at most, at which white noise grows by no more than allowed."""
    along_one_axis = 2 - 2 * np.cos(np.linspace(0, np.pi, 49)[1::2])
    spectrum = (along_one_axis[:, None] + along_one_axis).ravel() / cell_size**2
    for cutoff in np.geomspace(2 / cell_size**2, min(0.5 / spread, 1 / cell_size**2), _TRIED_CUTOFFS):
        noise_gain = np.sqrt(np.mean((blur.sharpening(spectrum, cutoff) * (1 - blur.at(spectrum))) ** 2))
        is_restorable = cutoff <= limit and np.interp(cutoff, blur.waves, blur.contrast) > _LEAST_CONTRAST
        if is_restorable and noise_gain <= allowed_gain:
            break
    return float(cutoff)


class Deblurring:
    """The filter for a wall with this `h_linear` and `depth` (cell,), whose map has this relative white `noise`."""

    def __init__(self, model: WallModel, wall: MeshedWall, h_linear: Array, depth: Array, noise: float) -> None:
        mesh = wall.mesh
        cell_size = wall.pixel_size * mesh.side
        biot = float(np.quantile(h_linear * depth, 0.9)) / model.wall.conductivity
        modes = _thickness_modes(biot, back_is_active=model.wall.other_face is not None or _is_heated_behind(model))
        spread = model.wall.spread(h_linear, depth)
        typical_spread = float(np.median(spread))
        relative_spread = np.clip(spread, *np.quantile(spread, [0.02, 0.98])) / typical_spread
        # Scaled so that one filter serves everywhere: its eigenvalues are waves at the typical spread.
        volume = depth * mesh.areas * wall.pixel_size**2
        self._laplacian = (mesh.laplacian(depth) * (relative_spread / volume)[:, None]).tocsr()
        self._highest_wave = max(2 * float(self._laplacian.diagonal().max()), 8 / cell_size**2)

        lowest_wave = min(1e-2 / typical_spread, 1e-3 * self._highest_wave)
        waves = np.geomspace(lowest_wave, max(self._highest_wave, 10 / wall.pixel_size**2), _TABULATED_WAVES)
        # Radiation makes the blur differ between low and high h. Taking the least blur keeps every round stable.
        low_h, middle_h, high_h = np.quantile(h_linear, [0.03, 0.5, 0.97])
        middle_depth = float(np.median(depth))
        contrasts = np.empty((3, len(waves)))
        for row, h in enumerate((low_h, middle_h, high_h)):
            own_waves = waves * typical_spread / model.wall.spread(h, middle_depth)
            contrasts[row] = _contrast_of_ripples(model, h, middle_depth, modes, own_waves)
        blur = _Blur(waves, contrasts[np.argmax(abs(contrasts), axis=0), np.arange(len(waves))])

        convective_share = 1 - model.linear_losses / middle_h if model.unknown == "h" else 1.0
        noise_of_cell = max(noise, 1e-9) / mesh.side
        limit = _FINEST_OF_TWO_FACES / middle_depth**2 if "asymmetry" in model.freedoms else np.inf
        cutoff = _finest_cutoff(
            blur, cell_size, typical_spread, NOISE_ALLOWED * convective_share / noise_of_cell, limit
        )
        self._series = self._chebyshev_series(blur, cutoff, sharpest_feature=min(cutoff, 4 / typical_spread))

        restored = blur.sharpening(waves, cutoff) * blur.contrast
        kept = restored + blur.contrast * (1 - restored)  # what is not restored stays as the plain fit has it
        half_kept_at = waves[np.argmax(np.r_[kept[:-1], 0] < 0.5)]
        self.resolution = float(max(np.pi / np.sqrt(half_kept_at), wall.pixel_size))
        """m: the width of stripes of h that keep half their contrast."""

    def _chebyshev_series(self, blur: _Blur, cutoff: float, sharpest_feature: float) -> Array:
        """(term, 2): of the filter that smooths the map, and of the one that sharpens a change to it."""
        degree = int(np.clip(_TERMS_PER_RIPPLE * np.sqrt(self._highest_wave / sharpest_feature), *_TERMS))

        def filters(x: Array) -> Array:
            wave = (x + 1) * self._highest_wave / 2
            sharpening = blur.sharpening(wave, cutoff)
            return np.column_stack([sharpening * blur.at(wave), sharpening])

        return chebyshev.chebinterpolate(filters, degree)

    def smoothed(self, values: Array) -> Array:
        """A map (cell,) without the detail that the filter cannot restore."""
        return self.apply(values, np.zeros_like(values))

    def apply(self, present: Array, change: Array) -> Array:
        """The `present` map smoothed, plus the `change` sharpened. Both are (cell, ...). By Clenshaw's sum."""

        def x_times(values: Array) -> Array:
            return 2 / self._highest_wave * (self._laplacian @ values) - values

        last = np.zeros(present.shape)
        before_last = np.zeros(present.shape)
        for smoothing, sharpening in self._series[:0:-1]:
            term = smoothing * present + sharpening * change + 2 * x_times(last) - before_last
            before_last = last
            last = term
        smoothing, sharpening = self._series[0]
        return smoothing * present + sharpening * change + x_times(last) - before_last
