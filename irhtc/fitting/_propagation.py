"""The posterior's errors at each pixel, source by source.

They are worked out for the walls at the nodes of a table, and then looked up. A hypothesis that has not been adopted,
but is not ruled out either, adds its mean square effect times its probability (Bayesian model averaging).
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from irhtc._core.parameters import Hypothesis, Parameter
from irhtc._core.statistics import typical
from irhtc._core.types import Array
from irhtc.drives import CAMERA_DRIFT

from ._curve_table import Match, Readings
from ._fit import FACES, FullFit
from ._model import WallModel
from ._posterior import Posterior
from ._selection import Hypotheses, all_names, burden_of_proof, log_odds, names_for, neighbours_of
from ._terms import ASYMMETRY

Output = Literal["unknown", "front", "back", "gain"]
"""What an error is of: the table's unknown, the h of one face, or the pixel's gain."""

_CORNERS = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])  # places whose mean square is that of the whole surface
_POINTS_PER_NODE = 8  # at which a figure is looked up
_UNLIKELY = 1e-4  # a probability; even an effect of 10 % then adds only 0.1 %


class FittedParameter(NamedTuple):
    """A line of the table of shared parameters, in SI."""

    name: str
    unit: str
    value: float
    std: float
    stated: float
    stated_std: float


def source_of(hypothesis: Hypothesis) -> str:
    """The name in the budget of what it leaves uncertain."""
    return hypothesis.source or f"unstated {hypothesis.name.replace('-', ' ')}"


class Propagation:
    """Of one fit. Besides all that is uncertain, it has the derivatives by the `inputs`."""

    def __init__(self, fit: FullFit, inputs: tuple[str, ...] = ()) -> None:
        self._fit = fit
        model = fit.model
        names = {*all_names(fit.candidates, model), *(model.parameters.keys() & inputs)}
        self._objective = fit.search.objective_at(model, sorted(names))
        self._names = list(self._objective.linearisation.derivatives)
        self.posterior = Posterior(self._objective, fit.shared.adopted)

        # Walls at the nodes, with the typical value of each pixel parameter.
        axis = model.jacobian(fit.match.value[fit.sample]).model.axis
        corner, level, value = np.meshgrid(range(len(_CORNERS)), range(model.levels.count), axis.values, indexing="ij")
        self._shape = corner.shape
        self._positions = _CORNERS[corner.ravel()]
        self._level = level.ravel().astype(float)
        self._gain = typical(fit.match.gain, fit.usable)
        terms = {name: np.full(value.size, typical(values, fit.usable)) for name, values in fit.match.terms.items()}
        nodes = Match.at_nodes(model.axis.position(value.ravel()), model.axis)
        offset = nodes.offset + model.drive.drive.surroundings
        self._nodes = replace(nodes, offset=offset, gain=self._gain * nodes.gain, terms=terms)

        self._fine = np.linspace(0, axis.count - 1, _POINTS_PER_NODE * (axis.count - 1) + 1)
        point = np.rint(_POINTS_PER_NODE * np.nan_to_num(axis.position(fit.match.value))).astype(np.intp)
        self._lookup = np.rint(fit.level).astype(np.intp) * len(self._fine) + point
        self._derivatives = functools.cache(self._derivatives_of)

    def _at_pixels(self, at_nodes: Array, *, root: bool = False) -> Array:
        by_level = at_nodes.reshape(self._shape).mean(axis=0)
        by_level = np.sqrt(by_level) if root else by_level
        fine = [np.interp(self._fine, np.arange(len(row)), row) for row in by_level]
        return np.concatenate(fine, dtype=np.float32, casting="unsafe")[self._lookup]

    def _influence(self, of: Output) -> Array:
        """(node, bin): the change in the output's logarithm for each kelvin in each bin."""
        table = self._fit.table
        influence = table.influence(self._nodes, self._level)
        if of == "gain":
            return influence[:, 2] / self._gain
        if of == "unknown":
            return influence[:, 0]
        convective_share = 1 - self._fit.model.linear_losses / self._nodes.value[:, None]
        of_asymmetry = influence[:, table.fitted_terms.index(ASYMMETRY) - len(table.fitted_terms)]
        return influence[:, 0] + FACES[of] * convective_share * of_asymmetry

    def _derivatives_of(self, of: Output) -> Array:
        """(node, column): of the output's logarithm, by each of the objective's columns."""
        model = self._fit.model
        curves = model.table.fitted(self._nodes, self._level)
        rows = self._fit.readings.row
        readings = Readings(curves, self._level, row=None if rows is None else rows.std() * self._positions[:, 1])
        linearisation = model.linearised(readings, self._names, self._nodes)
        named, others = self._objective.columns(linearisation, self._positions, np.ptp(curves, axis=0), None)
        influence = self._influence(of)
        return np.hstack([(influence * block.scale) @ block.shapes for block in (*named.values(), *others)])

    @functools.cached_property
    def alternatives(self) -> dict[Hypotheses, float]:
        """The probability of each set of hypotheses next to the adopted one, where it is worth counting.

        An input error is no part of a measurement's uncertainty, unless the curves have shown that there is one.
        """
        fit = self._fit
        adopted = fit.shared.adopted
        has_input_error = any(hypothesis.is_input_error for hypothesis in adopted)
        candidates = [own for own in fit.candidates if has_input_error or not own.is_input_error]

        def log_probability(hypotheses: Hypotheses) -> float:
            if hypotheses in fit.search.fits:
                return fit.search.fits[hypotheses].score + burden_of_proof(hypotheses)
            return self._objective.log_evidence(hypotheses) + log_odds(hypotheses)

        sets = [adopted, *neighbours_of(adopted, candidates)]
        probabilities = special.softmax(np.nan_to_num([log_probability(own) for own in sets], neginf=-1e30))
        return {own: float(share) for own, share in zip(sets[1:], probabilities[1:]) if share > _UNLIKELY}

    @functools.cached_property
    def _other_posteriors(self) -> dict[Hypotheses, Posterior]:
        return {hypotheses: Posterior(self._objective, hypotheses) for hypotheses in self.alternatives}

    def _of_alternatives(self, derivatives: Array) -> dict[str, Array]:
        corrected = np.zeros(derivatives.shape[1])
        if self._fit.drift is not None:
            corrected[self._objective.of_bins - 1] = self._fit.drift

        def mean_square(posterior: Posterior) -> Array:
            return posterior.variance(derivatives) + (derivatives @ (posterior.mean - corrected)) ** 2

        adopted = self._fit.shared.adopted
        as_adopted = mean_square(self.posterior)
        variances: dict[str, Array] = {}
        for hypotheses, probability in self.alternatives.items():
            (cause,) = (hypotheses - adopted) or (adopted - hypotheses)
            more = np.maximum(mean_square(self._other_posteriors[hypotheses]) - as_adopted, 0)
            variances[source_of(cause)] = variances.get(source_of(cause), 0) + probability * more
        return variances

    def stds(self, of: Output = "unknown") -> dict[str, Array]:
        """(pixel,) by source: the relative standard uncertainties that the pixels share."""
        derivatives = self._derivatives(of)
        variances = self.posterior.variances(derivatives)
        for source, variance in self._of_alternatives(derivatives).items():
            variances[source] = variances.get(source, 0) + variance
        stds = {source: self._at_pixels(variance, root=True) for source, variance in sorted(variances.items())}
        if CAMERA_DRIFT in stds:  # which does not shrink with the signal
            stds[CAMERA_DRIFT] *= self._gain / np.maximum(self._fit.match.gain, 1e-6)
        return stds

    def sensitivity(self, name: str, of: Output = "unknown", *, refitted: bool = True) -> Array:
        """(pixel,): d ln output / d deviation of an input. Unless they are `refitted`, the others stay as they are."""
        derivatives = self._derivatives(of)
        if refitted:
            return -self._at_pixels(self.posterior.sensitivity(derivatives, name))
        return -self._at_pixels(derivatives[:, self._objective.index[name] - 1])

    def noise_of_gain(self) -> tuple[Array, Array]:
        """Each (pixel,): the gain's relative noise, and its correlation with that of the unknown."""
        match = self._fit.match
        of_gain, of_unknown = (self._influence(of) / self._fit.table.root_weight for of in ("gain", "unknown"))
        lengths = [np.linalg.norm(own, axis=1) for own in (of_gain, of_unknown)]
        correlation = np.einsum("nb,nb->n", of_gain, of_unknown) / (lengths[0] * lengths[1] + 1e-300)
        noise = self._at_pixels(lengths[0]) * match.noise * self._gain / np.maximum(match.gain, 1e-6)
        return noise, self._at_pixels(correlation)

    def _std_of(self, quantity: Callable[[WallModel], float]) -> float:
        """Of any function of the shared parameters, by finite differences."""
        model = self._fit.model
        weights = {}
        for name in model.parameters.keys() & self._names:
            step = model.parameters[name].step
            moved = model.moved({**model.deviations, name: model.deviations.get(name, 0.0) + step})
            weights[name] = (quantity(moved) - quantity(model)) / step
        return self.posterior.std_of(weights)

    def _line_of(self, parameter: Parameter) -> FittedParameter:
        model, name = self._fit.model, parameter.name
        value = model.value(name)
        std = parameter.std_in_si(model.deviations.get(name, 0.0), self.posterior.std_of({name: 1.0}))
        if name == "clock_offset" and model.drive.drive.clock_offset != value:  # a lag has moved it too
            value = model.drive.drive.clock_offset
            std = self._std_of(lambda own: own.drive.drive.clock_offset)
        stated_std = np.nan if parameter.role == "free" else parameter.std_in_si(0.0, parameter.std)
        return FittedParameter(name, parameter.unit, value, std, parameter.stated, stated_std)

    @functools.cached_property
    def parameters(self) -> dict[str, FittedParameter]:
        """Those that were fitted."""
        model = self._fit.model
        fitted = [model.parameters.get(name) for name in names_for(self._fit.shared.adopted, model)]
        return {parameter.name: self._line_of(parameter) for parameter in fitted if parameter and parameter.unit}

    def correlations(self, names: Sequence[str]) -> Array:
        """(parameter, parameter): of these fitted ones."""
        stds = {name: self.posterior.std_of({name: 1.0}) for name in names}
        matrix = np.eye(len(names))
        for (row, one), (column, other) in combinations(enumerate(names), 2):
            variance_of_sum = self.posterior.std_of({one: 1 / stds[one], other: 1 / stds[other]}) ** 2
            matrix[row, column] = matrix[column, row] = variance_of_sum / 2 - 1
        return matrix

    @property
    def std_of_lateral_strength(self) -> float:
        """Relative: of what the effect of conduction along the wall is in proportion to."""
        return self._std_of(lambda own: float(np.log(own.drive.lateral_strength(own.wall, own.thickness_factor))))
