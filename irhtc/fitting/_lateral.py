"""The correction for conduction along the wall, as a regularised inverse problem on the cells of a mesh.

The plate is simulated with a map u. Each cell is then fitted as a wall of its own, once to the simulation and once to
the data. If u is the true map, the two fits agree. So their difference is the misfit r, and `_regularisation` has the
objective. It is minimised by Gauss-Newton with backtracking. At the end, the difference that conduction along the wall
makes in the simulation is taken off each pixel's readings.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from irhtc._core.statistics import noise_of_picture, rms, typical
from irhtc._core.threads import chunks, thread_map
from irhtc._core.types import Array
from irhtc.drives import Points
from irhtc.observing import Observation

from ._amplitude import CLEAR_OF_LENS, amplitude_from_gain
from ._coupling import NOISE_OF_WARPED, LateralReport
from ._curve_table import Match, Readings
from ._held_edge import HeldEdge, distance_to, held_edge
from ._mesh import mesh_over
from ._model import WallModel
from ._plate import Plate, measured_blur
from ._regularisation import NOISE_ALLOWED, Regularisation
from ._terms import ASYMMETRY, EXCESS

_MOST_SIMULATIONS = 8
_CONVERGED = 0.01  # once a step moves 99 % of the cells by less, another changes h by less than its noise
_BACKTRACKING = 0.3  # of a step that has not lowered the objective
_LONGEST_STEP = 2.0  # the factor by which one step may change a cell
_LARGEST_MISFIT = 0.3  # of the typical value; more comes from a cell that no curve fits well
_NEARLY_LINEAR = 0.01  # rms misfit, from which on the data can be taken as the blurred map plus noise
_OVER_LIKELIEST_WEIGHT = 1.5  # a leading edge is far rougher than the rest, which the likeliest weight leaves noisy
_HELD_EDGE_RANGE = 2.0  # diffusion lengths, over which the heat that leaves through an edge shows
_HELD_GAIN_STD = 0.02  # relative, between that edge and the other pixels: from the lens's shading
_HIDDEN_STD = 0.3  # relative, of h right beside that edge, where the temperature no longer depends on it
_NOISIEST_TRUSTED = 0.2  # relative uncertainty of the unknown
_NOISE_OVER_USUAL = 4  # a pixel that is noisier than this blinks

# The pixels' other parameters are smoothed before the plate is simulated with them. The widths were found by trial.
_WIDTH_PER_DEPTH = 0.5  # a width is a pixel, or this share of the depth that heat reaches
_GAIN_WIDTHS = 3.0
_ASYMMETRY_WIDTHS = 2.0
_EXCESS_WIDTHS = 6.0


class _Iterate(NamedTuple):
    """Arrays are (cell,)."""

    values: Array
    """The map, in units of the unknown's typical value."""
    effect: Array
    """(bin, cell), K, at a gain of 1."""
    match: Match
    """Of the readings without that effect."""
    misfit: Array
    objective: float


def trusted_pixels(match: Match, usable: Array) -> Array:
    """(pixel,): those that may shape the map with which the wall is simulated."""
    precise = usable & (match.relative_std < _NOISIEST_TRUSTED)
    if not precise.any():
        return precise
    return precise & (match.noise < _NOISE_OVER_USUAL * typical(match.noise, precise) + 1e-6)


def typical_lengths(model: WallModel, readings: Readings, plain: Match, trusted: Array) -> tuple[float, float]:
    """m: the depth of the typical wall among the `trusted` pixels, and its diffusion length."""
    wall = model.points_at(*(np.array([typical(own, trusted)]) for own in (plain.value, readings.level)))
    (depth,) = wall.depth
    (length,) = np.atleast_1d(model.wall.diffusion_length(wall.h + model.linear_losses, depth))
    return float(depth), float(length)


def _white_noise(observation: Observation, match: Match, trusted: Array) -> float:
    """The map's relative noise: as the fit has it, or as the map's roughness shows if that is more."""
    mask = observation.region.mask
    picture = np.full(mask.shape, np.nan, np.float32)
    picture[mask] = np.where(trusted, match.value, np.nan)
    middle_row = int(np.median(np.flatnonzero(mask.any(axis=1))))
    noise = max(
        typical(match.relative_std, trusted), noise_of_picture(np.log(picture[max(middle_row - 40, 0) :][:80])), 1e-6
    )
    return NOISE_OF_WARPED * noise if observation.is_warped else noise


class LateralInverse:
    """It starts from the `plain` match of the `readings`, of which only the `trusted` pixels count.

    The pixels (pixel,) that are `held` give the plate its temperature along an edge through which heat leaves.
    """

    def __init__(
        self,
        model: WallModel,
        readings: Readings,
        plain: Match,
        trusted: Array,
        observation: Observation,
        held: Array | None = None,
    ) -> None:
        assert observation.pixel_size is not None
        region = observation.region
        self._plain = plain
        self._unit = typical(plain.value, trusted)
        self._noise = _white_noise(observation, plain, trusted)
        self._relative_noise = typical(plain.relative_std, trusted)
        depth, length = typical_lengths(model, readings, plain, trusted)
        reached = min(depth, np.sqrt(model.wall.diffusivity * (np.ptp(observation.frame_times) or np.inf)))
        width = max(_WIDTH_PER_DEPTH * reached / observation.pixel_size, 1)
        least_side = int(width) if ASYMMETRY in plain.terms else 1  # finer detail of the back does not come through

        mesh = self._mesh = mesh_over(region.mask, length / observation.pixel_size, least_side, observation.surface_map)
        self._plate = Plate(mesh, observation.pixel_size, mesh.gather @ observation.edge_length)
        self._width = width / mesh.side
        self._diffusion_cells = length / self._plate.cell_size
        self._is_held = np.zeros(len(mesh.pixels), bool) if held is None else mesh.gather @ held > 0
        self._has_readings = mesh.gather @ trusted > 0
        self._has_data = self._has_readings & ~self._is_held
        is_clear = mesh.gather @ (trusted & ~region.is_inside(CLEAR_OF_LENS)) == 0
        self._is_clear = self._has_data & is_clear if (self._has_data & is_clear).any() else self._has_data
        self._is_unblurred = (
            self._has_readings & is_clear if (self._has_readings & is_clear).any() else self._has_readings
        )
        self._weight = self._has_data * (mesh.gather @ trusted) / mesh.side**2
        self._level = mesh.mean(readings.level, trusted)
        self._row = None if readings.row is None else mesh.gather @ readings.row / mesh.pixels
        self._kelvin = mesh.means_of_rows(readings.kelvin, trusted)
        self._plain_gain = mesh.mean(plain.gain, trusted)
        self._gain = self._plain_gain
        self._terms: dict[str, Array] = {}
        self._drift: Array | float = 0.0
        self._last: _Iterate | None = None
        self._filter: Regularisation
        self._uncorrected: Match
        self._blurred: Array
        self._noise_in_residual = len(model.table.weight) / model.table.weight.sum()
        self.edges_are_cooled = bool(model.wall.cooled_edges)
        self.diffusion_pixels = length / observation.pixel_size
        self._from_held = np.full(len(mesh.pixels), np.inf)
        """Pixels."""
        if held is not None:
            self._from_held = mesh.gather @ distance_to(held, region) / mesh.pixels
        self._feels_held = self._from_held < min(_HELD_EDGE_RANGE * self.diffusion_pixels, np.median(self._from_held))
        """Where the first map is too far off to start from."""
        self._is_near_edge = mesh.gather @ (region.edge_distance < length / observation.pixel_size) > 0
        self.unheld: Array | None = None
        """(pixel,): true along an edge through which heat seems to leave, though it is not held."""
        self.full_gain: float | None = None
        """The gain that stands for the drive's full size, if that size varies over the surface."""

    def _smooth(self, values: Array, widths: float) -> Array:
        return self._mesh.trend(values, self._is_clear, max(widths * self._width, 1))

    def _amplitude(self) -> Array | None:
        if self.full_gain is None:
            return None
        return amplitude_from_gain(self._smooth(self._gain, _GAIN_WIDTHS), self.full_gain)

    def _cells(self, model: WallModel, values: Array, amplitude: Array | None) -> Points:
        cells = model.points_at(self._unit * values, self._level)._replace(
            amplitude=1.0 if amplitude is None else amplitude
        )
        if ASYMMETRY in self._terms:
            cells = cells._replace(asymmetry=np.clip(self._smooth(self._terms[ASYMMETRY], _ASYMMETRY_WIDTHS), -1, 1))
        if EXCESS in self._terms:  # finer detail than the diffusion length cannot be told from that of h
            widths = max(_EXCESS_WIDTHS, 2 * self._diffusion_cells / self._width)
            cells = cells._replace(excess=model.excess + cells.amplitude * self._smooth(self._terms[EXCESS], widths))
        return cells

    def _match(self, model: WallModel, effect: Array | float) -> Match:
        kelvin = self._kelvin - self._drift - effect * self._gain.astype(np.float32)
        return model.table.match(Readings(kelvin, self._level, self._amplitude(), row=self._row))

    def _filled(self, values: Array) -> Array:
        """Values (cell,), in which a cell without data, or without a value, takes after its neighbours."""
        found = self._has_data & np.isfinite(values)
        return self._mesh.filled(values, found) if found.any() else np.zeros(len(found))

    def _take_in(self, model: WallModel, match: Match) -> None:
        """The cells' other parameters follow the match."""
        found = self._has_data & np.isfinite(match.value)
        if found.any():
            self._gain = np.where(found, match.gain, self._gain)
            self._terms = {name: self._mesh.filled(values, found) for name, values in match.terms.items()}
        if self.full_gain is not None:  # conduction along the wall had a share in the first gains
            self.full_gain = model.drive.full_gain(self._smooth(self._gain, _GAIN_WIDTHS)[self._is_clear], is_film=True)

    def _regularisations(self, model: WallModel, blurred: Array) -> list[Regularisation]:
        """From the finest to the first that adds no more than the allowed noise."""
        cells = model.points_at(self._unit * blurred, self._level)
        h_linear = cells.h + model.linear_losses
        laplacian = self._plate.laplacian(cells.depth, model.wall.diffusion_length(h_linear, cells.depth))
        unknowns = self._unit * np.quantile(blurred, [0.03, 0.5, 0.97])
        blur = measured_blur(model, unknowns, float(np.median(self._level)), self._plate.cell_size)
        noise = self._noise / self._mesh.side
        convective_share = float(np.median(cells.h / h_linear)) if model.problem.unknown == "h" else 1.0
        finest = np.median(cells.depth) ** -2.0 if ASYMMETRY in self._terms else np.inf  # of the back, through the wall
        choices = Regularisation.from_fine_to_coarse(laplacian, blur, noise, finest)
        is_quiet = (own.amplified_noise <= NOISE_ALLOWED * convective_share for own in choices)
        return choices[: next((count for count, quiet in enumerate(is_quiet, 1) if quiet), None)]

    def _refine_regularisation(self, choices: list[Regularisation], iterate: _Iterate) -> bool:
        """Take a finer one where the marginal likelihood shows detail that is worth more than the noise."""
        if len(choices) == 1:
            return False
        power = self._filter.laplacian.power_of(self._filter.blurred(iterate.values) + iterate.misfit)
        likeliest = min(choices, key=lambda own: own.deviance(*power))
        finer = next((own for own in choices if own.weight >= _OVER_LIKELIEST_WEIGHT * likeliest.weight), choices[-1])
        is_finer = finer.weight < self._filter.weight
        if is_finer:
            self._filter = finer
        return is_finer

    def _seen(self, model: WallModel, values: Array, effect: Array) -> Match:
        """The plate's temperatures are those of the table's walls, which are finely resolved, plus the `effect`."""
        walls = replace(Match.at_nodes(model.axis.position(self._unit * values), model.axis), terms=self._terms)
        simulated = model.table.fitted(walls, self._level) + effect
        return model.table.match(Readings(simulated, self._level, self._amplitude(), row=self._row))

    def _misfit(self, seen: Match) -> Array:
        misfit = self._filled(self._uncorrected.value - seen.value) / self._unit
        return np.clip(misfit, -_LARGEST_MISFIT, _LARGEST_MISFIT)

    def _held_edge(self, model: WallModel, gain_factor: float) -> HeldEdge | None:
        """Its gain is taken as that of the other cells, since its own cannot be told from the heat that leaves."""
        if not self._is_held.any():
            return None
        gain = 1.0 if model.table.gain_is_known else self.full_gain or typical(self._gain, self._is_clear)
        return held_edge(
            self._mesh, self._is_held, self._kelvin - self._drift, self._is_unblurred, gain_factor * gain, model.drive
        )

    def _effect(self, model: WallModel, values: Array, *, edges_are_cooled: bool, held_gain: float = 1.0) -> Array:
        cells = self._cells(model, values, self._amplitude())
        return self._plate.effect(
            model, cells, edges_are_cooled=edges_are_cooled, held=self._held_edge(model, held_gain)
        )

    def _evaluate(self, model: WallModel, start: Array, step: Array) -> _Iterate:
        values = np.clip(start + step, start / _LONGEST_STEP, start * _LONGEST_STEP)
        values = np.clip(values, *model.axis.values[[0, -1]] / self._unit)
        effect = self._effect(model, values, edges_are_cooled=self.edges_are_cooled)
        seen = self._seen(model, values, effect)
        misfit = self._misfit(seen)
        # Near a held edge the effect is most of a curve, so the corrected readings would tell the gain only slowly.
        gain = self._uncorrected.gain / seen.gain
        self._gain = np.where(self._feels_held & self._has_data & np.isfinite(seen.value * gain), gain, self._gain)
        return _Iterate(values, effect, self._match(model, effect), misfit, self._objective(values, misfit))

    def _objective(self, values: Array, misfit: Array) -> float:
        return float(self._weight @ misfit**2 + self._filter.roughness(values).sum())

    def solve(self, model: WallModel, drift: Array | None) -> None:
        """Minimise the objective for this model. `drift` (bin,), K, is taken off the readings first."""
        self._drift = 0.0 if drift is None else model.drift_in(drift, self._kelvin)
        self._uncorrected = self._match(model, 0.0)
        self._take_in(model, self._match(model, self._last.effect) if self._last else self._uncorrected)
        blurred = 1 + self._filled(np.where(self._feels_held, np.nan, self._uncorrected.value / self._unit - 1))
        choices = self._regularisations(model, blurred)
        earlier = self._filter.weight if self._last else np.inf
        self._filter = next((own for own in choices if own.weight >= earlier), choices[-1])
        if self._last:  # the last map is kept, but for the change that the new model makes to the blurred one
            first = self._last.values * blurred / self._blurred
            best = self._evaluate(model, first, 0 * first)
        else:
            best = self._evaluate(model, blurred, self._filter.improved(np.ones(len(blurred)), blurred - 1) - blurred)
        self._blurred = blurred

        share = 1.0
        is_refined = False
        for simulations in range(1, _MOST_SIMULATIONS + 1):
            self._take_in(model, best.match)
            if not is_refined and rms(best.misfit) < _NEARLY_LINEAR:
                is_refined = True
                if self._refine_regularisation(choices, best):
                    best = best._replace(objective=self._objective(best.values, best.misfit))
            self._step = self._filter.improved(best.values, best.misfit) - best.values
            if np.quantile(abs(self._step / best.values), 0.99) < _CONVERGED or simulations == _MOST_SIMULATIONS:
                break
            tried = self._evaluate(model, best.values, share * self._step)
            if tried.objective < best.objective:
                best = tried
            elif share < 1:
                break
            else:
                share = _BACKTRACKING
        self._last = best

    def _misfit_of(self, cells: Array) -> float:
        assert self._last is not None
        match = self._last.match
        cells = cells & self._is_clear & np.isfinite(match.value)
        return float(np.sum(match.residual[cells] ** 2) / np.sum(match.noise[cells] ** 2) / self._noise_in_residual)

    @property
    def misfit_at_edges(self) -> float:
        """The mean square residual of the cells within a diffusion length of the edge, over that of their noise."""
        return self._misfit_of(self._is_near_edge)

    def misfit_at(self, pixels: Array) -> float:
        """Likewise, of the cells that have any of the pixels at which this (pixel,) is true."""
        return self._misfit_of(self._mesh.gather @ pixels > 0)

    def gain_at(self, pixels: Array | slice) -> Array:
        """These pixels' gains, without the effect of conduction along the wall."""
        of_cells = self._mesh.filled(self._gain, ~self._is_held) if self._is_held.any() else self._gain
        gain = self._plain.gain[pixels] * (self._mesh.scatter[pixels] @ (of_cells / self._plain_gain))
        return np.where(np.isfinite(self._plain.value[pixels]), np.nan_to_num(gain), 0).astype(np.float32)

    def corrected(self, readings: Readings, pixels: Array | slice = slice(None)) -> Readings:
        """These pixels' readings, without the effect of conduction along the wall."""
        assert self._last is not None
        effect = self._last.effect
        scatter = self._mesh.scatter[pixels]
        gain = self.gain_at(pixels)
        kelvin = np.empty_like(readings.kelvin)

        def correct(bins: slice) -> None:
            kelvin[bins] = readings.kelvin[bins] - gain * (scatter @ effect[bins].T).T

        thread_map(correct, chunks(len(kelvin), 8), serial=not isinstance(pixels, slice))
        amplitude = None if self.full_gain is None else amplitude_from_gain(gain, self.full_gain)
        return replace(readings, kelvin=kelvin, amplitude=amplitude)

    def change_at(self, pixels: Array | slice) -> Array:
        """What the correction does to these pixels' unknown, as a share of the corrected value."""
        assert self._last is not None
        return self._mesh.scatter[pixels] @ self._filled(1 - self._uncorrected.value / self._last.match.value)

    def _of_other_edges(self, model: WallModel, *, edges_are_cooled: bool, held_gain: float = 1.0) -> Array:
        """(cell,), relative: by how much the map would change with these conditions at the edges."""
        assert self._last is not None
        values, effect = self._last[:2]
        other = self._effect(model, values, edges_are_cooled=edges_are_cooled, held_gain=held_gain)
        change = self._misfit(self._seen(model, values, other)) - self._misfit(self._seen(model, values, effect))
        return np.maximum(abs(change), abs(self._filter.improved(np.zeros_like(change), change))) / values

    def report(self, model: WallModel, match: Match) -> LateralReport:
        """For the pixels' final `match`."""
        assert self._last is not None
        mesh, regularisation = self._mesh, self._filter
        width = max(regularisation.resolution / self._plate.cell_size / 2, 1)
        roughness = mesh.smoothed(regularisation.roughness(self._last.values), width)
        variance = regularisation.bias_variance(roughness) + mesh.smoothed(self._step**2, width)
        if self._is_held.any():
            of_gain = self._of_other_edges(model, edges_are_cooled=self.edges_are_cooled, held_gain=1 + _HELD_GAIN_STD)
            variance += mesh.smoothed((of_gain * self._last.values) ** 2, width)
            hidden = np.exp(-self._from_held / (width * mesh.side))
            variance += (_HIDDEN_STD * hidden * self._last.values) ** 2
        noise_over_stated = regularisation.noise / max(self._relative_noise, 1e-9)
        edges_matter = model.wall.cooled_edges is not False and self._plate.edge_length.any()
        return LateralReport(
            max(regularisation.resolution, self._plate.pixel_size),
            change=self.change_at(slice(None)),
            added_noise=np.sqrt(regularisation.added_variance) * noise_over_stated * np.nan_to_num(match.relative_std),
            bias=mesh.scatter @ (np.sqrt(variance) / self._last.values),
            edges_are_cooled=self.edges_are_cooled,
            held=mesh.gather.T @ self._is_held > 0 if self._is_held.any() else None,
            unheld=self.unheld,
            of_edges=mesh.scatter @ self._of_other_edges(model, edges_are_cooled=not self.edges_are_cooled)
            if edges_matter
            else None,
        )
