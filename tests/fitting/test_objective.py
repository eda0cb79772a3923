"""The objective, the posterior and the choice of hypotheses, on a linear model whose answers are known exactly."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from linear_model import (
    BINS,
    NOISE,
    OWN,
    PARAMETERS,
    PIXELS,
    SHAPES,
    LinearModel,
    covariance_of,
    dense_posterior,
    errors_of,
    sample_of,
)
from scipy import linalg, stats

from irhtc._core.parameters import Hypothesis, Prior
from irhtc.fitting._curve_table import Readings
from irhtc.fitting._objective import Objective
from irhtc.fitting._posterior import MODEL_ERROR, Posterior
from irhtc.fitting._selection import Search

STATED = LinearModel(PARAMETERS, {})
WAVE = Hypothesis("wave", 0.3, {"wave": Prior(0.0, 0.2)})
STDS = {"ripple": 0.1, "wave": 0.2}
ROUNDING = 1e-6  # both sides are exact
seeds = st.integers(0, 1000)


def objective_of(sample, model=STATED, errors=None):
    return Objective(model, sample, errors or errors_of(), list(SHAPES))


@settings(max_examples=10)
@given(seeds, st.floats(-0.3, 0.3))
def test_one_gauss_newton_step_from_anywhere_reaches_the_least_squares_answer(seed, start):
    sample = sample_of(seed, ripple=0.08, wave=0.1)
    mean, _ = dense_posterior(sample, STDS)
    step = objective_of(sample, STATED.at({"ripple": start, "wave": -start})).step([WAVE])
    assert [step["ripple"], step["wave"]] == pytest.approx(mean[:2], abs=ROUNDING)


@settings(max_examples=10)
@given(seeds, st.floats(0, 0.05))
def test_the_evidence_is_the_normal_density_of_what_the_pixels_own_parameters_leave(seed, wave):
    sample = sample_of(seed, ripple=0.08, wave=wave)
    contrasts = linalg.null_space(linalg.block_diag(*OWN).T)

    def log_density(stds):
        normal = stats.multivariate_normal(cov=contrasts.T @ covariance_of(stds) @ contrasts)
        return normal.logpdf(sample.readings.kelvin.T.ravel() @ contrasts)

    objective = objective_of(sample)
    log_bayes_factor = objective.log_evidence([WAVE]) - objective.log_evidence([])
    assert log_bayes_factor == pytest.approx(log_density(STDS) - log_density({"ripple": 0.1}), abs=ROUNDING)


def test_the_step_is_where_the_objectives_finite_difference_gradient_vanishes():
    sample = sample_of(0, ripple=0.08, wave=0.1)
    best = objective_of(sample).step([WAVE])
    for name in best:
        less, middle, more = (
            objective_of(sample, STATED.at(best | {name: best[name] + change})).log_evidence([WAVE], here=True)
            for change in (-0.01, 0, 0.01)
        )
        assert more == pytest.approx(less, abs=ROUNDING)
        assert middle > more + 0.1


def test_a_step_stops_at_a_limit():
    limited = PARAMETERS | {"ripple": replace(PARAMETERS["ripple"], limits=(0.0, 0.03))}
    step = objective_of(sample_of(0, ripple=0.2), LinearModel(limited, {})).step([])
    assert step == pytest.approx({"ripple": 0.03})


def test_a_sample_without_weight_has_no_say():
    sample = sample_of(0, ripple=0.08)
    root_weight = np.full((PIXELS, BINS), 1 / NOISE)
    root_weight[2, 5:9] = 0
    spoilt = sample._replace(readings=Readings(sample.readings.kelvin + 30 * (root_weight.T == 0), np.zeros(PIXELS)))
    mean, _ = dense_posterior(sample, {"ripple": 0.1}, root_weight + 1e-4)
    assert objective_of(spoilt, errors=errors_of(root_weight)).step([])["ripple"] == pytest.approx(
        mean[0], abs=ROUNDING
    )


def test_the_posterior_of_the_shared_parameters():
    sample = sample_of(1, ripple=0.08, wave=0.1)
    mean, covariance = dense_posterior(sample, STDS)
    posterior = Posterior(objective_of(sample), [WAVE])
    assert [posterior.mean_of(name) for name in STDS] == pytest.approx(mean[:2], abs=ROUNDING)
    of_difference = np.sqrt([1, -1] @ covariance[:2, :2] @ [1, -1])
    assert posterior.std_of({"ripple": 1, "wave": -1}) == pytest.approx(of_difference, rel=ROUNDING)


def test_the_sources_and_a_pixels_own_noise_add_up_to_its_posterior_variance():
    sample = sample_of(1, ripple=0.08, wave=0.1)
    objective = objective_of(sample)
    influence = np.linalg.pinv(OWN)[:, 0]
    named, others = objective.columns(objective.linearisation, sample.positions, objective.errors.swing, None)
    derivatives = np.hstack([(influence * block.scale) @ block.shapes for block in (*named.values(), *others)])
    posterior = Posterior(objective, [WAVE])
    variances = posterior.variances(derivatives)

    # The map is not corrected for the common error, so its estimate counts too. A held parameter adds its effect.
    estimate = derivatives[:, objective.of_bins - 1] @ posterior.mean[objective.of_bins - 1]
    ramped = sample._replace(readings=sample.readings.less(-0.02 * SHAPES["ramp"].T))
    (mean, covariance), (with_ramp, _) = (dense_posterior(own, STDS) for own in (sample, ramped))
    left_of_ramp = 0.02 * SHAPES["ramp"] - sum(move * SHAPES[name] for move, name in zip(with_ramp - mean, STDS))
    of_ramp = np.sum(influence * left_of_ramp, axis=1) ** 2
    own_noise = NOISE**2 * np.sum(influence**2, axis=1)
    assert variances["ramp"] == pytest.approx(of_ramp, rel=ROUNDING)
    assert own_noise + sum(variances.values()) == pytest.approx(
        np.diag(covariance)[2::2] + estimate**2 + of_ramp, rel=ROUNDING
    )


def test_a_misfit_that_no_parameter_explains_is_measured_and_becomes_model_error():
    errors = replace(errors_of(), swing=np.full(PIXELS, 10.0), shared={})
    sample = sample_of(0)
    misfit = 0.3 * np.sqrt(2) * np.cos(8 * np.pi * (np.arange(BINS) + 0.5) / BINS)
    clean, spoilt = (
        objective_of(sample._replace(readings=sample.readings.less(size * misfit[:, None])), errors=errors)
        for size in (0, 1)
    )
    assert spoilt.misfit([]) == pytest.approx(0.3 / 10, rel=0.1)  # the pixels' own parameters take up a little
    assert clean.misfit([]) < 0.004  # the common error of 0.03 K, which these errors do not declare

    of_modes = np.zeros((1, len(clean.gram) - 1))
    of_modes[0, clean.of_modes[0] - 1] = 1
    little, much = (Posterior(own, []).variances(of_modes)[MODEL_ERROR] for own in (clean, spoilt))
    assert much > 10 * little


def selected(seed, wave):
    return Search(sample_of(seed, ripple=0.08, wave=wave), errors_of()).select(STATED, frozenset(), [WAVE])


def test_an_effect_that_is_present_is_adopted_and_one_that_is_absent_is_not():
    for seed in range(20):  # the noise leaves the wave uncertain by 0.007, and it takes 3.6 of those to adopt it
        assert not selected(seed, 0.0).adopted
        assert selected(seed, 0.06).model.deviations["wave"] == pytest.approx(0.06, abs=0.025)


def test_an_effect_that_is_not_adopted_leaves_the_answer_as_if_it_had_not_been_tried():
    mean, _ = dense_posterior(sample_of(3, ripple=0.08), {"ripple": 0.1})
    assert selected(3, 0.0).model.deviations == pytest.approx({"ripple": mean[0]}, abs=ROUNDING)


def test_an_effect_that_is_far_larger_than_its_prior_allows_is_not_believed():
    assert not selected(0, 2.0).adopted
