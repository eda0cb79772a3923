"""The solid, as the estimator of one run uses it."""

from __future__ import annotations

import numpy as np

from irhtc._core.statistics import combined
from irhtc._core.types import Array
from irhtc.fitting._coupling import LateralReport, SolidReport
from irhtc.fitting._curve_table import Match, Readings
from irhtc.fitting._wall_table import WallTable

from ._footprints import CAMERA_PARAMETERS
from ._inverse import SolidInverse
from ._regression import NUISANCE_WEIGHT
from ._view import SolidView


def _root_of_quadratic(rows: Array, matrix: Array) -> Array:
    return np.sqrt(np.maximum(np.sum(rows @ matrix * rows, axis=1), 0))


class SolidCoupling:
    """Of one `view`, which may share its `inverse` with others."""

    def __init__(self, inverse: SolidInverse, view: SolidView) -> None:
        self._inverse = inverse
        self._view = view

    def solve(self, model: WallTable, drift: Array | None) -> None:
        """The work itself waits until the answer is needed, since other views may change first."""
        self._view.take_model(model, drift)
        self._inverse.take(self._view)

    def gain_at(self, pixels: Array | slice) -> Array:
        """These pixels' gains, smoothed over their cells."""
        self._inverse.solution_for(self._view)
        return self._view.mesh.scatter[pixels] @ self._view.gain

    def corrected(self, readings: Readings, pixels: Array | slice = slice(None)) -> Readings:
        """These pixels' readings, as a flat wall with the same h would give them."""
        indices = np.arange(len(self._view.observation.region))[pixels]
        return self._view.corrected(readings, indices, self._inverse.solution_for(self._view))

    def _unknown(self) -> Array:
        """(cell,): the table's, as the solid has it."""
        coefficients = self._inverse.solution_for(self._view).coefficients
        return self._inverse.unit * np.exp(self._view.basis @ coefficients) + self._view.model.linear_losses

    def change_at(self, pixels: Array | slice) -> Array:
        """What the correction does to these pixels' unknown, as a share of the corrected value."""
        view = self._view
        return view.mesh.scatter[pixels] @ view.mesh.filled(1 - view.reference / self._unknown(), view.is_fitted)

    def report(self, model: WallTable, match: Match) -> LateralReport:
        """A pixel's h is the solid's, plus what a flat wall makes of the residual there. Both parts have errors."""
        view, inverse = self._view, self._inverse
        misfit = inverse.solution_for(view).misfit
        surface, mesh, fitted = view.surface, view.mesh, view.is_fitted
        convective_share = 1 - model.linear_losses / self._unknown()
        of_pixel = -misfit.jacobian[:, 0]
        of_pixel[:, : view.basis.shape[1]] += (convective_share[:, None] * view.basis)[fitted]

        regression = inverse.regression
        assert regression is not None
        covariance = regression.covariance
        transfer = of_pixel @ covariance
        by_prior = transfer**2 * regression.prior_precision
        is_of_camera = np.zeros(len(covariance), bool)
        for own in inverse.views:
            is_of_camera[inverse.of_view(own)][:CAMERA_PARAMETERS] = True
        is_smoothed = ~is_of_camera  # the fields of h and of an uneven drive
        is_smoothed[surface.of_unseen] = False
        by_prior[:, ~is_smoothed] *= NUISANCE_WEIGHT
        of_smoothing = np.sqrt(by_prior[:, is_smoothed].sum(axis=1))

        def at_pixels(values: Array) -> Array:
            of_cells = np.zeros(len(fitted))
            of_cells[fitted] = values
            return mesh.scatter @ mesh.filled(of_cells, fitted)

        # The data determine so many of the coefficients. An area A has as many patterns up to a half wave of this.
        determined = float(np.sum(covariance * regression.information))
        area = sum(float(own.surface_map.area.sum()) for own in inverse.views)
        resolution = max(np.sqrt(np.pi * area / (4 * determined)), view.surface_map.pixel_size)
        return LateralReport(
            float(resolution),
            change=self.change_at(slice(None)),
            added_noise=at_pixels(_root_of_quadratic(transfer, regression.information)),
            bias=at_pixels(combined([of_smoothing, of_pixel @ inverse.step, misfit.residual[:, 0], misfit.std[:, 0]])),
            edges_are_cooled=model.wall.cooled_edges is not False,
            solid=SolidReport(
                at_pixels(np.sqrt(by_prior[:, surface.of_unseen].sum(axis=1))),
                at_pixels(np.sqrt(by_prior[:, is_of_camera].sum(axis=1))),
                surface.elements.cell_size,
                surface.has_both_sides,
            ),
        )
