"""The errors that the objective allows for: each sample's noise, the errors that all pixels share, and model error."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from irhtc._core.types import Array

LEAST_MODEL_ERROR = 2e-4
"""Of the surface's swing, rms. The solvers and the time bins are right to about this."""

# Model error is a smooth function of time, which may vary over the surface. Its size is estimated from the residuals.
PATTERNS = 5
_EVEN_COSINES = 32  # for each step, in the bins' order, which is fine where the surface changes fast
_UNEVEN_COSINES = 7
_MOST_COSINES = 50
_FREQUENCY_OF_DECAYS = 5
_DECAY_LENGTHS = (0.7, 3.0)  # in bins: the first moments after a step are the hardest to model
_MOST_STEPS = 3  # that get modes of their own
_SPECTRAL_SLOPES = (0.5, 1.5)  # the powers of its frequency with which a mode's amplitude may fall
_UNEVEN_SHARE = 0.6  # the amplitude of each pattern over the surface, over that of the even part
_SIZES = LEAST_MODEL_ERROR * np.geomspace(1, 2000, 20)  # of the swing
_SIZE_EXPONENT = 3  # the prior probability falls with this power of the size, so that its mean square is finite
_NARROWEST_SPREAD = 0.15  # of the unknown's logarithm; over less, no model error can differ much
_FURTHEST = 2.5  # standard deviations, beyond which a pattern stays level

_OUTLIER = 2.0  # times the typical residual, beyond which a pixel's weight falls (Huber's function, squared)


def standardised(values: Array, reference: Array, least_spread: float) -> Array:
    """In standard deviations of the `reference` from its mean. NaN counts as that mean."""
    reference = reference[np.isfinite(reference)]
    if not len(reference):
        return np.zeros(len(values))
    scores = np.nan_to_num(values - reference.mean()) / max(float(reference.std()), least_spread)
    return np.clip(scores, -_FURTHEST, _FURTHEST)


def patterns(log_unknown: Array, reference: Array, positions: Array) -> Array:
    """(pixel, 5): how model error may vary over the surface. It is even, goes with the unknown, or with the place."""
    score = standardised(log_unknown, reference, _NARROWEST_SPREAD)
    return np.column_stack([np.ones(len(score)), score, (score**2 - 1) / 2, positions])


@dataclass(frozen=True)
class ErrorModel:
    """It stays the same while fits are compared."""

    root_weight: Array
    """(pixel, bin), 1/K: one over each sample's standard deviation. Zero leaves a sample out."""
    noise: float
    """K, of a typical sample that is worth one frame, with whatever else differs at random from pixel to pixel."""
    swing: Array
    """(pixel,), K: how far each one's temperature moves."""
    shared: dict[str, Array]
    """(bin, bin), K2, by source: the covariance of an error that all pixels have."""
    onsets: Array
    """The bin in which each step of the drive begins."""

    def _modes(self, cosines_per_step: int) -> tuple[Array, Array]:
        """(bin, mode), each of unit rms; and each one's frequency, in half waves for each step of the drive."""
        bins = self.root_weight.shape[1]
        steps = len(self.onsets)
        count = min(cosines_per_step * min(steps, _MOST_STEPS), _MOST_COSINES, max(bins // 2, 1))
        numbers = np.arange(1, count + 1)
        cosines = np.cos(np.pi * np.outer(np.arange(bins) + 0.5, numbers) / bins)
        since = np.arange(bins)[:, None] - self.onsets[self.onsets < bins][:_MOST_STEPS]
        decays = [np.exp(-abs(since) / length) * (since >= 0) for length in _DECAY_LENGTHS]
        modes = np.hstack([cosines, *decays])
        frequencies = np.r_[numbers / steps, np.full(modes.shape[1] - count, _FREQUENCY_OF_DECAYS)]
        return modes / np.sqrt(np.mean(modes**2, axis=0)), frequencies

    @functools.cached_property
    def _of_patterns(self) -> list[tuple[Array, Array]]:
        return [self._modes(_EVEN_COSINES), *[self._modes(_UNEVEN_COSINES)] * (PATTERNS - 1)]

    @property
    def modes(self) -> list[Array]:
        """(bin, mode) for each of the `patterns`: the shapes of model error in time."""
        return [modes for modes, _ in self._of_patterns]

    @functools.cached_property
    def spectra(self) -> Array:
        """(spectrum, mode of any pattern): the ways in which the variance of model error may be shared out."""
        frequencies = [own for _, own in self._of_patterns]
        amplitudes = np.repeat([1, *[_UNEVEN_SHARE] * (PATTERNS - 1)], [len(own) for own in frequencies])
        spectra = (
            np.array([amplitudes * (1 + np.concatenate(frequencies)) ** -slope for slope in _SPECTRAL_SLOPES]) ** 2
        )
        return spectra / spectra.sum(axis=1, keepdims=True)

    @property
    def sizes(self) -> tuple[Array, Array]:
        """The rms sizes that model error may have, as shares of the swing; and the logarithm of each one's prior."""
        return _SIZES, -_SIZE_EXPONENT * np.log(_SIZES / _SIZES[0])


def weights_of(
    residual: Array, frames: Array, patterns: Array, swing: float, *, tempered: bool = False
) -> tuple[Array, float]:
    """`ErrorModel.root_weight` and `noise`, from the `residual` (pixel, bin) of bins that are worth these `frames`.

    Of white noise, the largest singular value is sigma (sqrt(pixels) + sqrt(bins)), by the Marchenko-Pastur law. What
    differs at random from pixel to pixel, but is smooth in time, raises it. The noise is taken as that large, so that
    no shape in time passes for evidence by chance.

    If it is `tempered`, the whole residual counts as noise, and all the pixels together count as one.
    """
    weighted = (residual - (residual @ frames / frames.sum())[:, None]) * np.sqrt(frames)
    size = np.linalg.norm(weighted, axis=1)
    of_pixel = 1 / np.maximum(size / max(_OUTLIER * float(np.median(size)), 1e-30), 1) ** 2
    weighted *= of_pixel[:, None]
    explained = of_pixel[:, None] * patterns
    scatter = weighted - explained @ np.linalg.lstsq(explained, weighted)[0]
    largest = np.sqrt(max(np.linalg.eigvalsh(scatter.T @ scatter)[-1], 0))
    noise = largest / (np.sqrt(len(size)) + np.sqrt(len(frames)))
    if tempered:
        noise = np.linalg.norm(weighted) / np.sqrt(len(frames))
    noise = max(float(noise), LEAST_MODEL_ERROR * swing * float(np.sqrt(np.median(frames))), 1e-9)
    return np.outer(of_pixel, np.sqrt(frames)) / noise, noise
