"""The analysis of variance behind the uncertainty of an uneven read-out."""

import numpy as np
import pytest

from irhtc._core.statistics import variance_between_groups


def drawn(seed, between):
    random = np.random.default_rng(seed)
    groups = random.integers(0, 40, 2000)
    stds = random.uniform(1, 3, len(groups))
    return random.normal(0, between, 40)[groups] + random.normal(0, stds), stds**-2, groups


def test_the_variance_between_groups_is_found_without_bias():
    estimates = [variance_between_groups(*drawn(seed, 0.7)) for seed in range(100)]
    assert np.mean(estimates) == pytest.approx(0.7**2, rel=0.08)  # three times the scatter of that mean


def test_noise_alone_seldom_passes_for_it():
    assert np.mean([variance_between_groups(*drawn(seed, 0)) > 0 for seed in range(300)]) < 0.02  # 0.5 % are expected
