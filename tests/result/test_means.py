"""The uncertainty of a mean, against the full covariance matrix of its pixels."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from irhtc.result._grid_means import Errors

PIXELS = 60


@given(st.integers(0, 1000), st.sampled_from([1, 5, 20, 60, 500]))
def test_each_part_averages_out_as_its_covariance_says(seed, patch):
    rng = np.random.default_rng(seed)
    independent, shared = rng.uniform(0.5, 2, (2, PIXELS))
    local = np.full(PIXELS, rng.uniform(0.5, 2))
    patches = np.arange(PIXELS) // patch
    covariance = np.diag(independent**2) + np.outer(shared, shared)
    covariance += np.outer(local, local) * (patches[:, None] == patches)
    (std,) = Errors(independent, local, shared, patch).of_means(np.ones(PIXELS), np.zeros(PIXELS, int), 1)
    assert std == pytest.approx(np.sqrt(covariance.mean()))
