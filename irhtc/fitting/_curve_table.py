"""Fitting offset + gain x curve(u) at each pixel, where the curves form a table in one unknown u.

Offset and gain are linear and are projected out. The table has low rank, so each pixel is reduced once to a few
coefficients, and the search in u works on those alone. A second axis, the *level*, holds a value that is known at each
pixel.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from irhtc._core.threads import chunks, thread_map
from irhtc._core.types import Array

from ._axis import LogAxis
from ._search import search
from ._terms import AMPLITUDE, ASYMMETRY, KNOWN, ROW, Term, interpolation, mixture, refine, slope_of_mixture

_RANK_TOLERANCE = 2e-6  # of the curves' size; below the error of interpolating them
_PIXELS_AT_ONCE = 2048  # whose bins stay in the processor's cache
_PARAMETERS = 3  # offset, gain and the unknown
_FEWEST_SPARE_BINS = 12  # beyond all that the curves could explain, for those alone to tell the noise
_BINS_FOR_SHARED_MISFIT = 16  # beyond the rank, for some to be spent on the misfit that the pixels share


@dataclass(frozen=True)
class Readings:
    """Some pixels' histories, with what is known of each."""

    kelvin: Array
    """(bin, pixel)."""
    level: Array
    """(pixel,): the position on the table's known axis."""
    amplitude: Array | None = None
    """(pixel,): the local size of the drive, where that differs from place to place."""
    noise: float | None = None
    """K, in a bin of weight 1, where the bins are too few to show it."""
    row: Array | None = None
    """(pixel,): from -1/2 in the picture's first row to 1/2 in its last, where the time of the read-out matters."""

    def __getitem__(self, pixels: Array | slice) -> Readings:
        amplitude, row = (None if own is None else own[pixels] for own in (self.amplitude, self.row))
        return Readings(self.kelvin[:, pixels], self.level[pixels], amplitude, self.noise, row)

    @property
    def known(self) -> dict[str, Array]:
        """The parameters of the terms that are not fitted."""
        known = {} if self.amplitude is None else {AMPLITUDE: np.log(self.amplitude)}
        return known if self.row is None else known | {ROW: self.row}

    def less(self, kelvin: Array) -> Readings:
        """With this taken off the histories."""
        return replace(self, kelvin=self.kelvin - kelvin)


@dataclass(frozen=True)
class Match:
    """Each pixel's best curve in a table. All are (pixel,)."""

    value: Array
    """The unknown; NaN where no curve fits."""
    relative_std: Array
    """Of the unknown, from noise."""
    position: Array
    """Of the unknown on its axis."""
    offset: Array
    """K."""
    gain: Array
    residual: Array
    """The rms misfit of the bins' means over all frames, K."""
    noise: Array
    """Of one frame, K."""
    terms: dict[str, Array] = field(default_factory=dict)
    """The parameter of each of the table's terms."""
    asymmetry_noise: Array | None = None
    """(2, pixel): the variance of the asymmetry, and its covariance with the logarithm of the unknown."""

    @classmethod
    def at_nodes(cls, position: Array, axis: LogAxis, terms: Iterable[str] = ()) -> Match:
        """The table's own curves at these positions, at a gain of 1 and with nothing of these `terms`."""
        zero = np.zeros(len(position))
        return cls(axis.value(position), zero, position, zero, zero + 1, zero, zero, dict.fromkeys(terms, zero))


_ONE_FOR_EACH_PIXEL = ("value", "relative_std", "position", "offset", "gain", "residual", "noise")


class CurveTable:
    """Curves (level, unknown, bin) along `axis`, and further `terms`. `weight` (bin,) is each bin's worth in frames.

    Each curve is also kept as mean + norm x shape / root_weight, where the shapes have zero mean and unit length.
    If the `gain_is_known`, it is 1, and a curve's size tells the unknown as well as its shape.
    """

    def __init__(
        self,
        curves: Array,
        weight: Array,
        axis: LogAxis,
        terms: dict[str, Term] | None = None,
        *,
        gain_is_known: bool = False,
    ) -> None:
        self.gain_is_known = gain_is_known
        self.curves = curves
        self.weight = weight
        self.axis = axis
        self.terms = terms or {}
        self.root_weight = np.sqrt(weight)
        self.mean = curves @ weight / weight.sum()
        centred = self.centred(curves)
        self.norm = np.maximum(np.linalg.norm(centred, axis=-1), 1e-30)
        self.shapes = centred / self.norm[..., None]

        of_terms = [self.centred(term.powers) / self.norm[..., None] for term in self.terms.values()]
        all_shapes = np.vstack([shapes.reshape(-1, len(weight)) for shapes in (self.shapes, *of_terms)])
        power, vectors = np.linalg.eigh(all_shapes.T @ all_shapes)
        self._basis = vectors[:, power >= _RANK_TOLERANCE**2 * power[-1]]

    def centred(self, curves: Array) -> Array:
        """Curves (..., bin) less their means, and weighted."""
        return (curves - (curves @ self.weight / self.weight.sum())[..., None]) * self.root_weight

    @property
    def constant(self) -> Array:
        """(bin,): the shape of a constant, of unit length."""
        return self.root_weight / np.sqrt(self.weight.sum())

    @property
    def fitted_terms(self) -> list[str]:
        """The names of the terms whose parameters are fitted."""
        return [name for name in self.terms if name not in KNOWN]

    @functools.cached_property
    def _rows(self) -> Array:
        """(level, node, row, bin): the curves, and then each power of each term."""
        return np.moveaxis(np.concatenate([self.curves[None], *(term.powers for term in self.terms.values())]), 0, 2)

    def of_bins(self, bins: slice) -> CurveTable:
        """The table over only these bins."""
        terms = {name: replace(term, powers=term.powers[..., bins]) for name, term in self.terms.items()}
        return CurveTable(self.curves[..., bins], self.weight[bins], self.axis, terms, gain_is_known=self.gain_is_known)

    def _directions(self, shared_misfit: Array | None) -> Array:
        """(bin, direction), orthonormal: a constant, the table's basis, and the shapes of the shared misfit."""
        directions = np.column_stack([self.constant, self._basis])
        if shared_misfit is None or len(self.weight) <= self._basis.shape[1] + _BINS_FOR_SHARED_MISFIT:
            return directions
        with_misfit = np.column_stack([directions, shared_misfit * self.root_weight[:, None]])
        return np.column_stack([directions, np.linalg.qr(with_misfit).Q[:, directions.shape[1] :]])

    def _nearest_curves(self, data: Array, level: Array) -> Array:
        """(pixel,): the position of the curve that is nearest to `data` (pixel, rank) as it is, at a gain of 1."""
        nearest_level = np.rint(level).astype(int)
        position = np.empty(len(data))
        for own in np.unique(nearest_level):
            curves = (self.shapes[own] @ self._basis) * self.norm[own, :, None]
            pixels = nearest_level == own
            position[pixels] = np.argmin(self.norm[own] ** 2 - 2 * data[pixels] @ curves.T, axis=1)
        return position

    def match(self, readings: Readings, shared_misfit: Array | None = None) -> Match:
        """Fit each pixel. `shared_misfit` (bin, shape) holds shapes in which they miss together, and not by noise."""
        bins, pixels = readings.kelvin.shape
        rank = self._basis.shape[1]
        frames = self.weight.sum()
        directions = self._directions(shared_misfit) * self.root_weight[:, None]
        spare_bins = bins - directions.shape[1]
        table = self.shapes @ self._basis
        scales = np.stack([np.log(self.norm), self.mean], axis=-1)
        is_refined = bool(self.terms) or self.gain_is_known
        if is_refined:
            means = self._rows @ self.weight / frames
            with_terms = np.concatenate([self.centred(self._rows) @ self._basis, means[..., None]], axis=-1)
        match = Match(
            **{name: np.empty(pixels) for name in _ONE_FOR_EACH_PIXEL},
            terms={name: np.empty(pixels) for name in self.terms},
            asymmetry_noise=np.empty((2, pixels)) if ASYMMETRY in self.terms else None,
        )

        def match_some(part: slice) -> None:
            some = readings[part]
            first = some.kelvin[0]
            rise = np.subtract(some.kelvin, first, dtype=float)
            coefficients = rise.T @ directions
            power = self.weight @ np.square(rise, out=rise)
            of_curves = np.ascontiguousarray(coefficients[:, 1 : rank + 1])
            if self.gain_is_known:
                position = self._nearest_curves(of_curves, some.level)
            else:
                position, size, explained, curvature, log_norm, mean = search(of_curves, table, scales, some.level)
                gain = size * np.exp(-log_norm)
                variance = 1 / (size**2 * curvature)  # of the position, for unit noise
            if is_refined:
                refined = refine(
                    of_curves,
                    with_terms,
                    self.terms,
                    position,
                    some.level,
                    some.known,
                    gain_is_known=self.gain_is_known,
                )
                position, gain, values, explained, mean, inverse = refined
                variance = inverse[:, 0, 0]
                for name in self.terms:
                    match.terms[name][part] = values[name]

            misfit = np.maximum(power - coefficients[:, 0] ** 2 - explained, 0)
            if some.noise is not None:
                noise = np.full(len(position), some.noise)
            elif spare_bins >= _FEWEST_SPARE_BINS:
                beyond_any_curve = power - np.einsum("pd,pd->p", coefficients, coefficients)
                noise = np.sqrt(np.maximum(beyond_any_curve, 0) / spare_bins)
            else:
                noise = np.sqrt(misfit / max(bins - _PARAMETERS - len(self.fitted_terms), 1))

            match.value[part] = self.axis.value(position)
            match.relative_std[part] = noise * self.axis.step * np.sqrt(variance)
            match.position[part] = position
            match.offset[part] = first + coefficients[:, 0] / np.sqrt(frames) - gain * mean
            match.gain[part] = gain
            match.residual[part] = np.sqrt(misfit / frames)
            match.noise[part] = noise
            if match.asymmetry_noise is not None:
                own = 2 + self.fitted_terms.index(ASYMMETRY)
                match.asymmetry_noise[:, part] = noise**2 * [inverse[:, own, own], self.axis.step * inverse[:, own, 0]]

        thread_map(np.errstate(all="ignore")(match_some), chunks(pixels, _PIXELS_AT_ONCE))
        return match

    def interpolated(self, values: Array, position: Array, level: Array, *, slope: bool = False) -> Array:
        """`values` (level, node, ...) between the nodes, as (point, ...); or their slope along the unknown's axis."""
        levels, nodes, *rest = values.shape
        weights = interpolation(np.nan_to_num(position), level, nodes, levels, slope=slope)
        return (weights @ values.reshape(levels * nodes, -1)).reshape(len(position), *rest)

    def at(self, position: Array, level: Array) -> Array:
        """The curves (bin, point) between the nodes. As in the search, shape and size are interpolated apart."""
        mixed = self.interpolated(np.dstack([self.shapes, np.log(self.norm), self.mean]), position, level).T
        log_norm, mean = mixed[-2:]
        return mean + np.exp(log_norm) * mixed[:-2] / self.root_weight[:, None]

    def fitted(self, match: Match, level: Array, pixels: Array | slice = slice(None)) -> Array:
        """The fitted curves (bin, pixel) of some pixels, K; NaN where there is no fit."""
        position = match.position[pixels]
        offset = np.where(np.isnan(position), np.nan, match.offset[pixels])
        if not self.terms:
            return offset + match.gain[pixels] * self.at(position, level[pixels])
        weights = mixture(self.terms, {name: values[pixels] for name, values in match.terms.items()}, len(position))
        curves = np.einsum("pr,prb->bp", weights, self.interpolated(self._rows, position, level[pixels]))
        return offset + match.gain[pixels] * curves

    def misfit(self, readings: Readings) -> Array:
        """(bin, pixel), K: what the best curves leave of the readings; NaN where there is no fit."""
        return readings.kelvin - self.fitted(self.match(readings), readings.level)

    def sensitivities(self, match: Match, level: Array) -> Array:
        """(pixel, bin, parameter): how each fitted curve changes with ln unknown, offset, any gain, and terms."""
        weights = mixture(self.terms, match.terms, len(level))
        rows = self.interpolated(self._rows, match.position, level)
        along_axis = np.einsum("pr,prb->pb", weights, self.interpolated(self._rows, match.position, level, slope=True))
        gain = match.gain[:, None]
        of_terms = [gain * slope_of_mixture(self.terms, match.terms, name) for name in self.fitted_terms]
        of_gain = [] if self.gain_is_known else [weights]
        others = [np.einsum("pr,prb->pb", own, rows) for own in (*of_gain, *of_terms)]
        return np.stack([gain * along_axis / self.axis.step, np.ones_like(along_axis), *others], axis=-1)

    def influence(self, match: Match, level: Array) -> Array:
        """(pixel, parameter, bin): how each of those parameters changes for each kelvin in each bin."""
        design = self.sensitivities(match, level) * self.root_weight[:, None]
        length = np.linalg.norm(design, axis=1, keepdims=True) + 1e-300
        return np.linalg.pinv(design / length, rcond=_RANK_TOLERANCE) / length.swapaxes(1, 2) * self.root_weight
