"""Undoing conduction along the wall.

The wall is simulated with the present map, with and without that conduction, and the difference is taken off the
data, which the one-dimensional fit then suits. The map is improved by a filter of what the fit still finds. All of that
is done on the cells of a mesh, and only the last difference is taken to the pixels.
"""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np

from irhtc._core.statistics import STD_PER_MEDIAN_DEVIATION, typical
from irhtc._core.threads import chunks, thread_map
from irhtc._core.types import Array, Progress
from irhtc.observing import Observation

from ._conduction import MeshedWall
from ._curve_table import Match, Readings
from ._deblurring import Deblurring
from ._fit import FullFit, LateralReport, fit_each_pixel, fit_shared, spread_sample
from ._freedoms import CLEAR_OF_LENS, amplitude_from_gain, camera_gain_of
from ._mesh import mesh_over
from ._model import WallModel
from ._responses import Points
from ._terms import ASYMMETRY, EXCESS

_TASK = "Conduction along the wall"

# All found by trial.
_MOST_ROUNDS = 8  # which it takes where cooled edges put the first map far off
_SETTLED = 0.01  # relative: once all but a few cells move by less, another round changes h by less than its noise
_STALLED = 0.9  # of the move before: the filter then restores detail that the model gets wrong...
_COARSER = 3  # ...and is made anew, as for this much more noise
_LOST = 0.5  # a map that still moves by this in the end is sharper than the wall allows, and the rounds run wild
_FEW_CELLS = 0.01  # of all
_MOVES_TO_COME = 2  # times the last, where the rounds end before the map has settled
_NOISIEST_TRUSTED = 0.2  # relative uncertainty of the unknown
_NOISE_OVER_USUAL = 4  # a pixel that is noisier than this blinks
_NOISE_OF_WARPED = 2  # times what a map shows, since neighbours share theirs
_NOISE_OF_TWO_FACES = 3.5  # likewise; the back's h shows more faintly than the filter reckons
_NOISE_WITHOUT_START = 1.8  # and so does any h where no steady level before the step is seen
_LOWEST_OVER_PLAIN = 0.3  # the sharpened map stays within these multiples of the plain one's range
_HIGHEST_OVER_PLAIN = 5
_FINEST_CELL_OF_TWO_FACES = 0.55  # of the depth, since the filter then restores nothing finer than twice that
_CLEAR_OF_EDGE = 3  # pixels, for the cells to which the timing is fitted
_NOISE_PROBES = 8
_VARIANCE_SMOOTHING = 4.0  # cells
_WIDTH_PER_DEPTH = 0.5  # the next four are in widths: pixels, or this share of the depth that heat reaches
_GAIN_SMOOTHING = 4.0  # which takes out the scatter of the pixels' own gains
_GAIN_SMOOTHING_OF_FILM = 2.0  # whose streaks are finer than any light or oven leaves
_ASYMMETRY_SMOOTHING = 2.0
_EXCESS_SMOOTHING = 6.0
_EXCESS_SMOOTHING_IN_REACH = 2.0  # at least; finer detail of the start cannot be told from that of h
_FILM_ABOVE = 1.3  # from the weakest gains to the strongest; conduction along the wall alone makes less
_ROUGHNESS_ROWS = 60
_BINS_AT_ONCE = 8


def trusted_pixels(match: Match, usable: Array) -> Array:
    """(pixel,): those that may shape the map with which the wall is simulated."""
    precise = usable & (match.relative_std < _NOISIEST_TRUSTED)
    if not precise.any():
        return precise
    return precise & (match.noise < _NOISE_OVER_USUAL * typical(match.noise, precise) + 1e-6)


def _white_noise(observation: Observation, match: Match, trusted: Array) -> float:
    """The map's relative noise: as the fit reckons it, or as its roughness shows if that is more."""
    mask = observation.region.mask
    image = np.full(mask.shape, np.nan, np.float32)
    image[mask] = np.where(trusted, match.value, np.nan)
    rows = np.arange(1, len(image) - 1, len(image) // _ROUGHNESS_ROWS + 1)
    # Second differences in both directions pass white noise at six times its size, and no smooth map.
    across_rows = np.log(image[rows - 1] * image[rows + 1] / image[rows] ** 2)
    roughness = abs(np.diff(across_rows, 2, axis=1)) / 6
    roughness = roughness[np.isfinite(roughness)]
    shown = STD_PER_MEDIAN_DEVIATION * float(np.median(roughness)) if roughness.size else 0.0
    noise = max(typical(match.relative_std, trusted), shown)
    return _NOISE_OF_WARPED * noise if observation.is_warped else noise


def _h_and_depth(model: WallModel, unknown: Array, known: Array) -> tuple[Array, Array]:
    return (unknown, known) if model.unknown == "h" else (known, unknown)


def _meshed(fit: FullFit, observation: Observation, trusted: Array) -> MeshedWall:
    assert observation.pixel_size is not None
    wall = fit.wall
    pixels = spread_sample(trusted, trusted)
    h_linear, depth = _h_and_depth(fit.model, fit.match.value[pixels], fit.model.levels.value(fit.level[pixels]))
    reach = float(np.sqrt(np.median(wall.spread(h_linear, depth)))) / observation.pixel_size
    finest = _FINEST_CELL_OF_TWO_FACES * np.median(depth) / observation.pixel_size if fit.has_two_faces else 1
    mesh = mesh_over(observation.region.mask, reach, int(finest), observation.places)

    tau = fit.table.interpolated(fit.model.time_constants(), fit.match.position[pixels], fit.level[pixels])
    of_thick_wall = wall.conductivity * wall.heat_capacity / h_linear**2
    response_time = float(np.quantile(np.minimum(tau, of_thick_wall), 0.1))
    return MeshedWall(mesh, observation.pixel_size, mesh.gather @ observation.edge_length, response_time)


class _Correction:
    """The state of the correction: smooth maps on the mesh, which start from the `plain` fit."""

    def __init__(self, plain: FullFit, observation: Observation, camera_gain: float | None) -> None:
        model = plain.model
        region = observation.region
        trusted = trusted_pixels(plain.match, plain.usable)
        self._wall = _meshed(plain, observation, trusted)
        self._drive = model.drive
        self._camera_gain = camera_gain
        mesh = self._mesh = self._wall.mesh

        self._has_data = mesh.gather @ trusted > 0
        self._is_clear_of_lens = mesh.gather @ (trusted & ~region.is_inside(CLEAR_OF_LENS)) == 0
        is_inner = mesh.gather @ ~(region.selected & region.is_inside(_CLEAR_OF_EDGE)) == 0
        self.sample = spread_sample(self._has_data & is_inner, self._has_data)
        self._level = mesh.mean(plain.level, trusted)
        _, depth = _h_and_depth(model, plain.match.value, model.levels.value(plain.level))
        reached = min(typical(depth, trusted), np.sqrt(model.wall.diffusivity * np.ptp(model.timeline.bin_times.nodes)))
        self._pixels_per_width = max(_WIDTH_PER_DEPTH * reached / self._wall.pixel_size, 1)
        self._kelvin = mesh.means_of_rows(plain.readings.kelvin, trusted)
        self._gain = mesh.mean(plain.match.gain, trusted)
        weakest, strongest = np.quantile(self._gain[self.sample], [0.05, 0.95])
        self._is_film = model.drive.has_known_steps and strongest > _FILM_ABOVE * weakest
        self._amplitude = self._smooth_amplitude()
        self._terms = {name: mesh.mean(values, trusted) for name, values in plain.match.terms.items()}

        plain_map = mesh.mean(plain.match.value, trusted)
        low, high = np.quantile(plain_map, [0.01, 0.99])
        self._limits = (max(_LOWEST_OVER_PLAIN * low, model.axis.values[0]), _HIGHEST_OVER_PLAIN * high)
        first_map = np.clip(plain_map, *self._limits)
        noise = _white_noise(observation, plain.match, trusted)
        if plain.has_two_faces:
            noise *= _NOISE_OF_TWO_FACES
        elif "start" in model.freedoms or model.drive.start is not None:
            noise *= _NOISE_WITHOUT_START
        pattern_of_noise = mesh.mean(plain.match.relative_std, trusted) / typical(plain.match.relative_std, trusted)
        self._noise_of_cells = plain_map * noise * pattern_of_noise / np.sqrt(mesh.pixels)
        h_linear, depth = _h_and_depth(model, first_map, model.levels.value(self._level))
        reach = float(np.sqrt(np.median(model.wall.spread(h_linear, depth)))) / self._wall.pixel_size
        self._excess_width = max(_EXCESS_SMOOTHING, _EXCESS_SMOOTHING_IN_REACH * reach / self._pixels_per_width)
        self._filter_for_noise = functools.partial(Deblurring, model, self._wall, h_linear, depth)
        self._noise = noise
        self._filter = self._filter_for_noise(noise)
        self.largest_move = np.inf
        """Relative, in the last round, of all but a few cells."""
        self._unsettled = np.zeros(len(first_map))
        self._map = np.clip(self._filter.apply(np.zeros_like(first_map), first_map), *self._limits)

    def _smooth(self, values: Array, width: float) -> Array:
        shows = self._has_data & self._is_clear_of_lens
        return self._mesh.trend(
            values, shows if shows.any() else self._has_data, max(self._pixels_per_width * width / self._mesh.side, 1)
        )

    def _smooth_gain(self) -> Array:
        return self._smooth(self._gain, _GAIN_SMOOTHING_OF_FILM if self._is_film else _GAIN_SMOOTHING)

    def _smooth_amplitude(self) -> Array | None:
        if self._camera_gain is None:
            return None
        return amplitude_from_gain(self._smooth_gain(), self._camera_gain)

    def _cells(self, model: WallModel) -> Points:
        h_linear, depth = _h_and_depth(model, self._map, model.levels.value(self._level))
        amplitude = 1.0 if self._amplitude is None else self._amplitude
        cells = Points(h_linear - model.linear_losses, depth, amplitude, excess=model.excess)
        if ASYMMETRY in self._terms:
            cells = cells._replace(asymmetry=np.clip(self._smooth(self._terms[ASYMMETRY], _ASYMMETRY_SMOOTHING), -1, 1))
        if EXCESS in self._terms:
            own_excess = amplitude * self._smooth(self._terms[EXCESS], self._excess_width)
            cells = cells._replace(excess=model.excess + own_excess)
        return cells

    def effects(self, model: WallModel, *edges_are_cooled: bool) -> list[Array]:
        """(bin, cell), K, at a gain of 1: what conduction along the wall adds, for each state of the edges."""
        cells = self._cells(model)

        def rise(edges: bool | None) -> Array:
            return self._wall.surface_rise(model, cells, joined=edges is not None, edges_are_cooled=bool(edges))

        *joined, apart = thread_map(rise, [*edges_are_cooled, None])
        return [((own - apart) / cells.amplitude).astype(np.float32) for own in joined]

    def corrected(self, effect: Array) -> Readings:
        """The cells' readings without this effect."""
        return Readings(self._kelvin - effect * self._gain.astype(np.float32), self._level, self._amplitude)

    def _found(self, match: Match) -> Array:
        return self._has_data & np.isfinite(match.value)

    def improve(self, match: Match) -> bool:
        """Take in the fit of the corrected cells. Returns whether the map has settled."""
        mesh = self._mesh
        found = self._found(match)
        if not found.any():
            return True
        before = self._map
        change = mesh.filled(match.value - self._map, found)
        self._map = np.clip(self._filter.apply(self._map, change), *self._limits)
        self._gain = np.where(found, match.gain, self._gain)
        if self._camera_gain is not None:  # conduction along the wall had a share in the first gains
            highest = np.quantile(self._smooth_gain()[self.sample], 0.95)
            self._camera_gain = camera_gain_of(float(highest), self._drive)
        self._amplitude = self._smooth_amplitude()
        self._terms = {name: mesh.filled(values, found) for name, values in match.terms.items()}

        move = abs(self._map / before - 1)
        largest = np.quantile(move, 1 - _FEW_CELLS)
        if largest > max(_STALLED * self.largest_move, _SETTLED):
            self._noise *= _COARSER
            self._filter = self._filter_for_noise(self._noise)
        self.largest_move = float(largest)
        self._unsettled = move * (largest > _SETTLED)
        return bool(largest < _SETTLED)

    def at_pixels(self, plain: FullFit, effect: Array) -> Readings:
        """The pixels' readings without this effect."""
        scatter = self._mesh.scatter
        kelvin = np.empty_like(plain.readings.kelvin)
        gain = np.nan_to_num(plain.match.gain) * (
            scatter @ (self._gain / self._mesh.mean(plain.match.gain, plain.usable))
        )
        gain = np.where(plain.usable, gain, 0).astype(np.float32)

        def correct(bins: slice) -> None:
            kelvin[bins] = plain.readings.kelvin[bins] - gain * (scatter @ effect[bins].T).T

        thread_map(correct, chunks(len(kelvin), _BINS_AT_ONCE))
        amplitude = None if self._camera_gain is None else amplitude_from_gain(gain, self._camera_gain)
        return replace(plain.readings, kelvin=kelvin, amplitude=amplitude)

    def _added_noise(self) -> Array:
        """(pixel,): found by passing seeded noise through the filter, with what had still not settled."""
        draws = np.random.default_rng(0).standard_normal((len(self._map), _NOISE_PROBES))
        probes = self._noise_of_cells[:, None] * draws
        variance = np.mean(self._filter.apply(-probes, probes) ** 2, axis=1)
        variance += (_MOVES_TO_COME * self._unsettled * self._map) ** 2
        return self._mesh.scatter @ np.sqrt(self._mesh.smoothed(variance, _VARIANCE_SMOOTHING))

    def _difference(self, fit: FullFit, one: Array, other: Array) -> Array:
        """(pixel,), relative: between the maps that these two effects would lead to."""
        first, second = (fit.table.match(self.corrected(effect)) for effect in (one, other))
        found = self._found(first) & self._found(second)
        change = self._mesh.filled(second.value - first.value, found) if found.any() else np.zeros(len(found))
        sharpened = self._filter.apply(np.zeros_like(change), change)
        return self._mesh.scatter @ (np.maximum(abs(change), abs(sharpened)) / self._map)

    def report(self, plain: FullFit, corrected: FullFit, effects: list[Array]) -> LateralReport:
        """What the correction has made of the `plain` fit. A second of the `effects` is with the edges otherwise."""
        return LateralReport(
            self._filter.resolution,
            added_noise=np.nan_to_num(self._added_noise() / corrected.match.value),
            change=np.nan_to_num(1 - plain.match.value / corrected.match.value),
            of_edges=self._difference(corrected, *effects) if len(effects) > 1 else None,
        )


def undo_lateral_conduction(
    plain: FullFit, observation: Observation, camera_gain: float | None, progress: Progress
) -> FullFit:
    """The fit of the same pixels, once what flows along the wall and through its edges has been taken off them.

    If that cannot be done, it is the `plain` one.
    """
    correction = _Correction(plain, observation, camera_gain)
    stated_edges = plain.wall.cooled_edges
    cooled = bool(stated_edges)
    model = plain.model
    for done in range(_MOST_ROUNDS):
        progress(_TASK, done, _MOST_ROUNDS + 1)
        cells = correction.corrected(*correction.effects(model, cooled))
        model = fit_shared(model, cells[correction.sample], roughly=True)
        if correction.improve(model.table().match(cells)):
            break
    if _LOST < correction.largest_move < np.inf:
        progress(_TASK, _MOST_ROUNDS + 1, _MOST_ROUNDS + 1)
        return plain

    progress(_TASK, _MOST_ROUNDS, _MOST_ROUNDS + 1)
    edges_matter = stated_edges is not False and observation.edge_length.any()
    effects = correction.effects(model, cooled, not cooled) if edges_matter else correction.effects(model, cooled)
    readings = correction.at_pixels(plain, effects[0])
    fit = fit_each_pixel(fit_shared(model, readings[plain.sample]), readings, plain.sample, plain.status)
    progress(_TASK, _MOST_ROUNDS + 1, _MOST_ROUNDS + 1)
    return replace(fit, lateral=correction.report(plain, fit, effects))
