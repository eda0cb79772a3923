"""h over the solid's surface, from one run or several, by Gauss-Newton.

The parameters are the coefficients of h, and then each view's own.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import linalg

from irhtc._core.statistics import thinned, typical
from irhtc._core.types import Array, Progress

from ._components import Misfit
from ._histories import nodes_for
from ._linear import LinearModel
from ._regression import Regression, damped_step, regress
from ._surface import Surface
from ._system import Solution, System
from ._view import SolidSolution, SolidView

_TASK = "Solving the solid"
_MOST_STEPS = 3  # before the shared parameters are fitted again
_USUAL_STEPS = 12  # in all, against which the progress is shown
_MOST_CELLS = 0.8  # the quantile of the cells by which a change of ln h is judged; a hub's h stays uncertain
_CONVERGED = 0.004  # a smaller change is not made
_JACOBIAN_SERVES = 0.3  # up to this change
_SAME_MODEL = 3e-4  # relative: a change of the material for which the solid is not solved again
_NOISE_OF_START = 0.1  # of ln h; the first map is to be smooth
_RANGE_OF_START = 5.0  # the factor by which it may differ from its typical value
_POINTS_FOR_DAMPING = 3000


class _Solved(NamedTuple):
    """The solid at one set of the coefficients of h."""

    coefficients: Array
    linear: LinearModel
    solutions: list[Solution]
    """For each view."""


class SolidInverse:
    """Its views join one by one. It is solved only when one of them asks for the answer, and then for all."""

    def __init__(self, surface: Surface, progress: Progress) -> None:
        self.surface = surface
        self.views: list[SolidView] = []
        self.has_converged = False
        self.regression: Regression | None = None
        self._count = surface.basis.shape[1]
        self._progress = progress
        self._steps = 0
        self._coefficients = np.empty(0)
        self._solved: _Solved | None = None
        self._sensitivities: list[Array] = []
        self._jacobian_at = np.empty(0)
        self._misfits: list[Misfit] = []

    def take(self, view: SolidView) -> None:
        """Take in a view that is new, or that takes the place of one of the same run, or whose model has changed."""
        if view not in self.views:
            runs = [own.observation for own in self.views]
            number = next((number for number, run in enumerate(runs) if run is view.observation), len(runs))
            self.views[number : number + 1] = [view]
            self._sensitivities = []
        self._misfits = []

    def _start(self) -> Array:
        """The flat wall's map, smoothed."""
        h = np.concatenate([(view.reference - view.model.linear_losses)[view.is_fitted] for view in self.views])
        self.unit = typical(h, h > 0)
        design = np.vstack([view.basis[view.is_fitted] for view in self.views]) / _NOISE_OF_START
        log_h = np.log(np.clip(h / self.unit, 1 / _RANGE_OF_START, _RANGE_OF_START)) / _NOISE_OF_START
        return linalg.solve(design.T @ design + np.eye(self._count), design.T @ log_h, assume_a="pos")

    @property
    def _parameters(self) -> Array:
        return np.concatenate([self._coefficients, *(view.parameters for view in self.views)])

    def of_view(self, view: SolidView) -> slice:
        """Its own, among the parameters."""
        first = self._count + sum(len(own.parameters) for own in self.views[: self.views.index(view)])
        return slice(first, first + len(view.parameters))

    def _step_by(self, change: Array) -> None:
        self._coefficients = self._coefficients + change[: self._count]
        for view in self.views:
            view.parameters = view.parameters + change[self.of_view(view)]

    def _moved(self, change: Array) -> float:
        """By how much this `change` of the parameters moves ln h, at most of the cells."""
        moves = [abs(view.basis @ change[: self._count])[view.is_fitted] for view in self.views]
        return float(np.quantile(np.concatenate(moves), _MOST_CELLS))

    def _is_solved(self, linear: LinearModel) -> bool:
        solved = self._solved
        if not (solved and self._sensitivities and np.array_equal(solved.coefficients, self._coefficients)):
            return False
        has_same_sources = all(
            view.full_gain is None and len(own.temperatures) == len(view.histories.forcings)
            for view, own in zip(self.views, solved.solutions)
        )
        return has_same_sources and np.allclose(linear.values, solved.linear.values, rtol=_SAME_MODEL, atol=0)

    def _solve_forwards(self, linear: LinearModel) -> _Solved:
        """At the present parameters; with a new Jacobian, if the last no longer serves."""
        coefficients = self._coefficients
        system = System(self.surface, linear, coefficients, self.unit, [view.sources() for view in self.views])
        if not self._sensitivities or self._moved(coefficients - self._jacobian_at) > _JACOBIAN_SERVES:
            self._sensitivities = system.sensitivities(self._nodes, [view.probe() for view in self.views])
            self._jacobian_at = coefficients
        return _Solved(coefficients, linear, system.temperatures(self._nodes))

    def _misfit_of(self, number: int, solved: _Solved) -> Misfit:
        view = self.views[number]
        misfit = view.misfit(solved.coefficients, solved.solutions[number], self._sensitivities[number])
        jacobian = np.zeros((*misfit.residual.shape, len(self._parameters)))
        jacobian[..., : self._count], jacobian[..., self.of_view(view)] = np.split(
            misfit.jacobian, [self._count], axis=2
        )
        return misfit._replace(jacobian=jacobian)

    def _regressed(self) -> Regression:
        misfits = [view.components.without_clock(misfit) for view, misfit in zip(self.views, self._misfits)]
        residual, std, jacobian = map(np.concatenate, zip(*misfits))
        return regress(jacobian, residual + jacobian @ self._parameters, std, self.surface.of_field, self.regression)

    def _improve(self) -> None:
        """A few steps, with the views' models as they are."""
        if self._solved is None:
            self._nodes = nodes_for([view.model.drive.band for view in self.views])
            self._coefficients = self._start()
        linear = LinearModel.of(self.views[0].model, self.views[0].history)
        for view in self.views:
            view.take_solid(linear, self._nodes, self.unit)
        some_of_basis = thinned(self.surface.basis, _POINTS_FOR_DAMPING)
        some_of_basis = np.pad(some_of_basis, ((0, 0), (0, len(self._parameters) - self._count)))

        share, last_size = 1.0, np.inf
        for steps in range(_MOST_STEPS + 1):
            if self._solved is None or not self._is_solved(linear):
                self._progress(_TASK, self._steps, max(_USUAL_STEPS, self._steps + 1))
                self._steps += 1
                self._solved = self._solve_forwards(linear)
            self._misfits = [self._misfit_of(number, self._solved) for number in range(len(self.views))]
            regression = self.regression = self._regressed()
            self.step = regression.coefficients - self._parameters
            size = self._moved(self.step)
            self.has_converged = size < _CONVERGED or regression.hardly_changes(self._parameters)
            if self.has_converged or steps == _MOST_STEPS:
                return
            share, last_size = 1.0 if size < last_size else share / 2, size
            self._step_by(share * damped_step(regression, self._parameters, some_of_basis))

    def finish(self) -> None:
        """Show that the work is done."""
        self._progress(_TASK, self._steps, self._steps)

    def solution_for(self, view: SolidView) -> SolidSolution:
        """With the views' models as they are now."""
        if not self._misfits:
            self._improve()
        assert self._solved is not None
        number = self.views.index(view)
        temperatures = self._solved.solutions[number].temperatures
        return SolidSolution(self._solved.coefficients, temperatures, self._misfits[number])
