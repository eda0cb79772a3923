"""Gauss-Newton on the shared parameters, and the choice of the hypotheses that the data support.

A set of hypotheses is judged by its posterior probability: its evidence times its prior. The linearised objective
predicts that cheaply for every set, and the likeliest is then fitted.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from irhtc._core.parameters import Hypothesis
from irhtc.drives import UNSEEN_DRIFT

from ._errors import ErrorModel
from ._objective import ConductionModel, Objective, Sample, columns_of_pixel_parameter, priors_under
from ._posterior import Posterior
from ._problem import Deviations

Model = TypeVar("Model", bound=ConductionModel)
Hypotheses = frozenset[Hypothesis]

ODDS_TO_ADOPT = 10.0
"""An unexpected hypothesis is adopted if it is this many times as likely as not. If not, it adds to the uncertainty."""
LARGE_MISFIT = 0.0015
"""Of the surface's swing, rms. A simulated run in which everything is stated has under a third of this."""

_CONVERGED = 0.1  # the gain in ln p that is still to come; a parameter is then within half its standard deviation
_MOST_ITERATIONS = 25
_BACKTRACKING = (1.0, 0.4, 0.15)  # shares of the Gauss-Newton step
_EXPLAINED = 3  # a large misfit must fall by this factor, or its cause is none of the hypotheses
_SEARCHED_ABOVE = LARGE_MISFIT / 3  # a smaller misfit leaves no room for an effect too large for the linear model
_FAR_FETCHED = 0.005  # a probability, below which only the linear model tries a hypothesis
_MOST_PREDICTIONS = 6  # that are followed up; where it takes more, the model lacks something else
_IMPLAUSIBLE = 4.0  # standard deviations of its prior
_LEAST_PIXEL_EFFECT = 1 / 3  # of its prior's standard deviation; a smaller one is not worth the noise that it adds
_HOPELESS = 30.0  # in ln p: a fit that cannot come within this of the best is given up


@dataclass(frozen=True)
class SharedFit(Generic[Model]):
    """The best shared parameters, if these hypotheses are true."""

    model: Model
    adopted: Hypotheses
    objective: Objective
    score: float
    """The logarithm of the posterior probability, less a constant, and less the `burden_of_proof`."""

    @property
    def misfit(self) -> float:
        """As a share of the swing."""
        return self.objective.misfit(self.adopted)

    def explains(self, other: SharedFit[Model]) -> bool:
        """Whether it leaves little of the other's misfit."""
        return self.misfit < other.misfit / _EXPLAINED


def _implausible(fit: SharedFit[Model]) -> set[Hypothesis]:
    """Those whose fitted size belies them. Such an effect only stands in for an error of the model."""
    posterior = None
    if any(own.pixel_parameter or own.drift is not None for own in fit.adopted):
        posterior = Posterior(fit.objective, fit.adopted)

    def is_plausible(hypothesis: Hypothesis) -> bool:
        if posterior and hypothesis.pixel_parameter:
            plane = [posterior.mean_of(name) for name in columns_of_pixel_parameter(hypothesis.pixel_parameter)]
            return math.hypot(*plane) > _LEAST_PIXEL_EFFECT * hypothesis.size
        if posterior and hypothesis.drift is not None:
            drift = np.asarray(posterior.drift)
            largest = _IMPLAUSIBLE * max(UNSEEN_DRIFT, posterior.prior_std_of_drift)
            return bool(np.std(drift) < largest) and hypothesis.agrees_with_drift(drift)
        deviations = fit.model.deviations
        return all(
            abs(deviations.get(name, 0) - mean) < _IMPLAUSIBLE * std for name, (mean, std) in hypothesis.priors.items()
        )

    return {hypothesis for hypothesis in fit.adopted if not is_plausible(hypothesis)}


def log_odds(hypotheses: Collection[Hypothesis]) -> float:
    """Before the curves are looked at, against none of them being true."""
    return sum(math.log(own.probability / (1 - own.probability)) for own in hypotheses)


def burden_of_proof(hypotheses: Hypotheses) -> float:
    """In ln p: by how much these must be likelier than none of them, to be adopted."""
    return sum(not own.is_expected for own in hypotheses) * math.log(ODDS_TO_ADOPT)


def _handicap(hypotheses: Hypotheses) -> float:
    return log_odds(hypotheses) - burden_of_proof(hypotheses)


def _is_worth_a_search(
    hypothesis: Hypothesis, objective: Objective, best: SharedFit[Model], first: SharedFit[Model]
) -> bool:
    """From its own starts: if there is a misfit, if it may rival what has improved the `first` fit, or if expected."""
    rivals = [own for own in best.adopted - first.adopted if own.is_input_error or not hypothesis.is_input_error]
    if best.misfit > _SEARCHED_ABOVE or (rivals and best.score > first.score + _HOPELESS):
        return hypothesis.probability > _FAR_FETCHED
    if not hypothesis.is_expected:
        return False
    hypotheses = best.adopted | {hypothesis}
    has_hope = objective.log_evidence(hypotheses) + _handicap(hypotheses) > best.score - _HOPELESS
    return has_hope or hypothesis.is_input_error  # which the linear model cannot judge


def names_for(hypotheses: Collection[Hypothesis], model: ConductionModel) -> list[str]:
    """Of the derivatives that it takes to fit these."""
    names = [name for name in priors_under(hypotheses, model.parameters) if name in model.parameters]
    return names + [own.pixel_parameter for own in hypotheses if own.pixel_parameter]


def all_names(candidates: Collection[Hypothesis], model: ConductionModel) -> list[str]:
    """Of the derivatives that it takes to weigh these hypotheses, and to state the uncertainty of h."""
    uncertain = [name for name, own in model.parameters.items() if own.std or own.is_capacity]
    return list(dict.fromkeys([*uncertain, *names_for(candidates, model)]))


def neighbours_of(adopted: Hypotheses, candidates: Sequence[Hypothesis]) -> list[Hypotheses]:
    """The sets with one hypothesis added, dropped or exchanged."""
    exchanged = [(one, other) for one in candidates for other in candidates if other in adopted and one not in adopted]
    return [adopted ^ {one} for one in candidates] + [adopted ^ set(pair) for pair in exchanged]


class Search(Generic[Model]):
    """For the shared parameters of one sample, under one error model."""

    def __init__(self, sample: Sample, errors: ErrorModel) -> None:
        self._sample = sample
        self.errors = errors
        self._belied: set[Hypothesis] = set()
        self._kept: Objective | None = None
        self.fits: dict[Hypotheses, SharedFit[Model]] = {}
        """The best so far, for each set of hypotheses that has been fitted."""

    @property
    def likeliest(self) -> SharedFit[Model]:
        """Of all the fits so far."""
        return max(self.fits.values(), key=lambda fit: fit.score)

    def objective_at(self, model: Model, names: Collection[str]) -> Objective:
        """With at least these derivatives. The last one is kept, since it is often asked for again."""
        kept = self._kept
        if not (kept and kept.model is model and set(names) <= kept.linearisation.derivatives.keys()):
            kept = self._kept = Objective(model, self._sample, self.errors, names)
        return kept

    def _evaluate(self, model: Model, deviations: Deviations, adopted: Hypotheses) -> SharedFit[Model]:
        names = names_for(adopted, model)
        within_limits = {}
        for name in deviations.keys() & set(names):
            low, high = model.parameters[name].limits
            within_limits[name] = min(max(deviations[name], low), high)
        if within_limits != model.deviations:
            model = model.at(within_limits)
        is_kept = self._kept and self._kept.model is model
        objective = self.objective_at(model, names) if is_kept else Objective(model, self._sample, self.errors, names)
        score = objective.log_evidence(adopted, here=True) + _handicap(adopted)
        return SharedFit(model, adopted, objective, score if math.isfinite(score) else -math.inf)

    def fit(self, model: Model, adopted: Hypotheses, starts: Sequence[Deviations] = ({},)) -> SharedFit[Model]:
        """Gauss-Newton with backtracking, from the most promising of these changes to the `model`."""
        firsts = [self._evaluate(model, {**model.deviations, **start}, adopted) for start in starts]
        fit = max(firsts, key=lambda own: own.objective.log_evidence(adopted))
        best_of_all = max((own.score for own in self.fits.values()), default=-math.inf)
        patience = int(fit.misfit > _SEARCHED_ABOVE)  # far from its minimum, a fit's first predictions are poor
        for iteration in range(_MOST_ITERATIONS):
            predicted = fit.objective.log_evidence(adopted) + _handicap(adopted)
            if predicted - fit.score < _CONVERGED or (iteration > patience and predicted < best_of_all - _HOPELESS):
                break
            now = fit.model.deviations
            target = fit.objective.step(adopted)
            for share in _BACKTRACKING:
                between = {name: now.get(name, 0) + share * (target[name] - now.get(name, 0)) for name in target}
                tried = self._evaluate(fit.model, between, adopted)
                if tried.score > fit.score:
                    break
            gain = tried.score - fit.score
            if gain > 0:
                fit = tried
            if not gain > _CONVERGED:
                break
        belied = _implausible(fit)
        if belied:
            self._belied |= belied
            fit = replace(fit, score=-math.inf)
        if adopted not in self.fits or fit.score > self.fits[adopted].score:
            self.fits[adopted] = fit
        if belied and fit.misfit < min(own.misfit for own in self.fits.values()) * _EXPLAINED:
            self.fit(fit.model, adopted - belied)  # the others may be true all the same
        return self.fits[adopted]

    def _predicted(self, objective: Objective, adopted: Hypotheses, candidates: Sequence[Hypothesis]) -> Hypotheses:
        """The likeliest set by the linear model. From the `adopted` ones, it adds, drops or exchanges one at a time."""
        scores = {hypotheses: fit.score for hypotheses, fit in self.fits.items()}

        def score(hypotheses: Hypotheses) -> float:
            if hypotheses not in scores:
                scores[hypotheses] = objective.log_evidence(hypotheses) + _handicap(hypotheses)
            return scores[hypotheses]

        while True:
            best = max([adopted, *neighbours_of(adopted, candidates)], key=score)
            if best == adopted:
                return adopted
            adopted = best

    def select(self, model: Model, adopted: Hypotheses, candidates: Sequence[Hypothesis]) -> SharedFit[Model]:
        """The fit under the likeliest set of the `candidates`. The search begins with the `adopted` ones."""
        names = all_names(candidates, model)
        self.objective_at(model, names)
        best = self.fit(model, adopted)
        if not math.isfinite(best.score):
            best = self.under(adopted - self._belied, best)
        first = best
        searched = set(adopted)
        predictions = 0
        while True:
            objective = self.objective_at(best.model, names)
            likeliest = self._predicted(objective, best.adopted, [own for own in candidates if own not in self._belied])
            far = [own for own in candidates if own.starts and own not in searched | best.adopted]
            far = [own for own in far if _is_worth_a_search(own, objective, best, first)]
            without_one = [best.adopted - {own} for own in candidates if best.adopted - {own} not in self.fits]
            if likeliest not in self.fits and predictions < _MOST_PREDICTIONS:
                predictions += 1
                self.fit(best.model, likeliest, [objective.step(likeliest)])
            elif far:
                searched |= set(far)
                self._search_far(best, far, adopted)
            elif without_one:
                self.fit(best.model, without_one[0])
            else:
                return self._if_explained(best, first)
            if self.likeliest.score > best.score:  # what was belied may have stood in for what has now been found
                best = self.likeliest
                self._belied.clear()

    def _search_far(self, best: SharedFit[Model], hypotheses: list[Hypothesis], at_first: Hypotheses) -> None:
        """Fit each from its own starts, with and without those that may only mimic it.

        One that is expected gets a tempered fit first, which follows a narrow valley better but takes longer.
        """
        root_weight = self.errors.root_weight / math.sqrt(len(self.errors.swing))
        tempered = replace(self.errors, root_weight=root_weight, shared={})
        for hypothesis in hypotheses:
            kept = [own for own in best.adopted if own.drift is not None] if hypothesis.is_expected else at_first
            for others in dict.fromkeys([best.adopted, best.adopted & set(kept)]):
                model, together = self.under(others, best).model, others | {hypothesis}
                if hypothesis.is_expected:
                    model = Search[Model](self._sample, tempered).fit(model, together, hypothesis.starts).model
                self.fit(model, together, [{}] if hypothesis.is_expected else hypothesis.starts)

    def under(self, hypotheses: Hypotheses, near: SharedFit[Model]) -> SharedFit[Model]:
        """The fit under these. If there is none yet, it is made from the one that is `near`."""
        return self.fits.get(hypotheses) or self.fit(near.model, hypotheses)

    def _if_explained(self, best: SharedFit[Model], first: SharedFit[Model]) -> SharedFit[Model]:
        """Where something is at work that the model lacks, any effect takes up a little of it, and is no finding."""
        if best.misfit < LARGE_MISFIT:
            return best
        expected = frozenset(own for own in best.adopted if own.is_expected and not own.is_input_error)
        as_stated = self.under(expected, best)
        if first.adopted == expected and first.misfit < as_stated.misfit:  # the search has only led it astray
            as_stated = first
        return best if best.explains(as_stated) else as_stated
