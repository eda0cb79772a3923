"""Steady conduction in the thin plate under the heater."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse
from scipy.sparse.linalg import splu

from irhtc._core.errors import InputError
from irhtc._core.types import Array

_CELLS_ALONG = 120  # with these the rise is right to 0.1 %
_CELLS_ACROSS = 48
_ROUNDING = 1.001  # of sizes as typed
_HIGHEST_DEGREE = 5
_SIGNIFICANT = 10.0  # the fall in chi-squared that earns a further term: about three standard deviations
_GUESSED_CONVECTED_SHARE = 0.6
_MOST_ITERATIONS = 40
_CONVERGED = 1e-7  # in ln h
_LARGEST_TERM = 12  # of ln h


@dataclass(frozen=True)
class LateralPlate:
    """The plate, with the heater at its middle. Its rim is insulated, unless a spacer joins it to a casing.

    Parameters
    ----------
    size : (float, float)
        m; the first is along the axis.
    spacer_conductance : float
        The spacer's k / thickness, W m-2 K-1.
    spacer_width : float
        Of the strip along the rim that it covers, m.
    held_at : float, optional
        The casing's temperature, K; by default the adiabatic wall temperature.
    """

    size: tuple[float, float]
    spacer_conductance: float = 0.0
    spacer_width: float = 0.0
    held_at: float | None = None


class Profile(NamedTuple):
    """A polynomial along the axis, as it was fitted."""

    values: Array
    """(location,)."""
    std: Array
    chi_squared: float
    in_cells: Array


def lowest_degree(profiles: list[Profile]) -> int:
    """The lowest degree that no higher one betters by more than chance. `profiles` are by degree."""
    return int(np.argmin([profile.chi_squared + _SIGNIFICANT * degree for degree, profile in enumerate(profiles)]))


def _second_difference(edges: Array) -> sparse.csr_array:
    slope = sparse.csr_array(np.diff(np.eye(len(edges) - 1), axis=0) / (edges[1] - edges[0]))
    return slope.T @ slope


def _interpolation(positions: Array, edges: Array) -> Array:
    """(position, cell)."""
    centres = (edges[1:] + edges[:-1]) / 2
    return np.column_stack([np.interp(positions, centres, one_cell) for one_cell in np.eye(len(centres))])


class Fin:
    """k d (T_xx + T_yy) = h(x) (T - T_aw(x)) - q, by finite volumes on the half y > 0. Valid for h d / k << 1.

    Conduction smooths so much that free values at each location would be mostly noise. ln h and T_aw are therefore
    polynomials between the outermost `positions` (location, 2), and level beyond them. `sheet` is k d.
    """

    def __init__(self, plate: LateralPlate, heater: tuple[float, float], sheet: float, positions: Array) -> None:
        heater_fits = np.all(np.array(heater) <= _ROUNDING * np.array(plate.size))
        if not heater_fits or np.any(abs(positions) > _ROUNDING * np.array(heater) / 2):
            raise InputError(
                "The locations must lie on the heater, and the heater on the plate. All are measured from its middle."
            )
        x_edges = np.linspace(-0.5, 0.5, _CELLS_ALONG + 1) * plate.size[0]
        y_edges = np.linspace(0, 0.5, _CELLS_ACROSS + 1) * plate.size[1]

        def share_within(length: float, width: float) -> Array:
            along = np.diff(np.clip(x_edges, -length / 2, length / 2)) / np.diff(x_edges)
            across = np.diff(np.clip(y_edges, -width / 2, width / 2)) / np.diff(y_edges)
            return np.outer(along, across).ravel()

        self._heated = share_within(*heater)
        clear_of_spacer = share_within(*(max(side - 2 * plate.spacer_width, 0) for side in plate.size))
        self._to_casing = plate.spacer_conductance * (1 - clear_of_spacer)
        self._casing = plate.held_at
        self._conduction = sheet * sparse.kronsum(_second_difference(y_edges), _second_difference(x_edges))

        x, y = positions.T
        weights = np.einsum("px,py->pxy", _interpolation(x, x_edges), _interpolation(abs(y), y_edges))
        self._at_locations = weights.reshape(len(positions), -1)

        def scaled(along: Array) -> Array:
            return np.clip(2 * (along - x.min()) / (np.ptp(x) or 1) - 1, -1, 1)

        self._x_of_cells = scaled(np.repeat((x_edges[1:] + x_edges[:-1]) / 2, _CELLS_ACROSS))
        self._x_of_locations = scaled(x)
        self.highest_degree = min(len(set(x.round(6))) - 1, _HIGHEST_DEGREE)

    def _solver(self, h: Array) -> Callable[[Array], Array]:
        matrix = self._conduction + sparse.diags_array(h + self._to_casing)
        return splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A").solve

    def fit_h(self, rise_per_flux: Array, std: Array, degree: int) -> Profile:
        """h, from each location's K per W m-2, by Gauss-Newton steps."""
        in_cells = legendre.legvander(self._x_of_cells, degree)
        terms = np.r_[np.log(_GUESSED_CONVECTED_SHARE / rise_per_flux.mean()), np.zeros(degree)]
        for _ in range(_MOST_ITERATIONS):
            h = np.exp(in_cells @ terms)
            solve = self._solver(h)
            rise = solve(self._heated)
            design = self._at_locations @ solve(-in_cells * (h * rise)[:, None]) / std[:, None]
            miss = (rise_per_flux - self._at_locations @ rise) / std
            move = np.linalg.lstsq(design, miss)[0]
            terms = np.clip(terms + move / max(abs(move).max(), 1), -_LARGEST_TERM, _LARGEST_TERM)
            if abs(move).max() < _CONVERGED:
                break
        at_locations = legendre.legvander(self._x_of_locations, degree)
        values = np.exp(at_locations @ terms)
        relative_std = np.linalg.norm(at_locations @ np.linalg.pinv(design, 1e-12), axis=1)
        return Profile(values, values * relative_std, float(miss @ miss), h)

    def fit_adiabatic(self, unheated: Array, std: Array, degree: int, h: Array) -> Profile:
        """T_aw, from each location's temperature at no power, and `h` in each cell."""
        solve = self._solver(h)
        in_cells = legendre.legvander(self._x_of_cells, degree)
        to_adiabatic = h if self._casing else h + self._to_casing
        design = self._at_locations @ solve(in_cells * to_adiabatic[:, None]) / std[:, None]
        target = (unheated - self._at_locations @ solve(self._to_casing * (self._casing or 0))) / std
        inverse = np.linalg.pinv(design, 1e-12)
        terms = inverse @ target
        miss = target - design @ terms
        at_locations = legendre.legvander(self._x_of_locations, degree)
        std_of_values = np.linalg.norm(at_locations @ inverse, axis=1)
        return Profile(at_locations @ terms, std_of_values, float(miss @ miss), in_cells @ terms)
