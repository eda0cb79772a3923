"""The regularised step, its noise and its choice of weight, against dense linear algebra on a small mesh."""

import numpy as np
import pytest
from helpers import noise
from scipy import linalg

from irhtc.fitting._mesh import mesh_over
from irhtc.fitting._regularisation import Blur, Laplacian, Regularisation

CELL = 1e-3
LENGTH = 3e-3
NOISE = 0.002
EIGENVALUES = np.geomspace(1e2, 8 / CELL**2, 400)
BLUR = Blur(EIGENVALUES, 1 / (1 + LENGTH**2 * EIGENVALUES))  # that of a fin in a steady state


def laplacian_of(mask):
    cells = np.count_nonzero(mask)
    return Laplacian(mesh_over(mask).laplacian(np.ones(cells)), np.full(cells, CELL**2), CELL)


def dense(laplacian):
    """L and B."""
    matrix = laplacian.matrix.toarray()
    return matrix, np.linalg.inv(np.eye(len(matrix)) + LENGTH**2 * matrix)


SQUARE = laplacian_of(np.ones((30, 30), bool))


@pytest.mark.parametrize("cutoff", [3e4, 2e5, 1.5e6])
def test_one_step_minimises_the_stated_objective_on_any_outline(cutoff):
    y, x = np.indices((24, 30))
    laplacian = laplacian_of((np.hypot(y - 12, x - 14) < 11.5) & (x + y > 18))
    rough, blur = dense(laplacian)
    data, start = 1 + noise(0.05, (2, len(blur)))
    regularisation = Regularisation(laplacian, BLUR, NOISE, cutoff)
    best = linalg.lstsq(np.vstack([blur, regularisation.weight * rough]), np.r_[data, 0 * data])[0]
    step = regularisation.improved(start, data - blur @ start)
    assert step == pytest.approx(best, abs=0.02 * np.ptp(best))  # the Chebyshev series is cut off there


def test_the_added_variance_is_that_of_the_corrected_noise():
    """A pixel keeps its own noise, and gets the correction (1 - B) F of all the pixels' noise."""
    regularisation = Regularisation(SQUARE, BLUR, NOISE, 4e5)
    rough, blur = dense(SQUARE)
    wiener = np.linalg.solve(blur @ blur + regularisation.weight**2 * rough @ rough, blur)
    corrected = np.eye(len(blur)) + wiener - blur @ wiener
    assert 1 + regularisation.added_variance == pytest.approx(np.mean(np.sum(corrected**2, axis=1)), rel=0.01)


def drawn_from_prior(weight, seed):
    """A true map and its data, with the roughness that this weight expects."""
    rough, blur = dense(SQUARE)
    true = linalg.pinvh(weight * rough) @ noise(NOISE, len(blur), seed)
    return 1 + true, 1 + blur @ true + noise(NOISE, len(blur), seed + 100)


@pytest.mark.parametrize("cutoff", [1e5, 6e5])
def test_the_marginal_likelihood_finds_the_roughness_of_the_true_map(cutoff):
    weight = Regularisation(SQUARE, BLUR, NOISE, cutoff).weight
    choices = Regularisation.from_fine_to_coarse(SQUARE, BLUR, NOISE, np.inf)
    found = []
    for seed in range(5):
        power = SQUARE.power_of(drawn_from_prior(weight, seed)[1])
        found.append(min(choices, key=lambda own: own.deviance(*power)).weight)
    assert np.median(found) == pytest.approx(weight, rel=0.35)  # the choices are 25 % apart, and few patterns tell


def test_the_stated_bias_is_the_detail_that_stays_lost():
    truer, used = (Regularisation(SQUARE, BLUR, NOISE, cutoff) for cutoff in (1.5e6, 3e5))
    _, blur = dense(SQUARE)
    true, data = drawn_from_prior(truer.weight, 0)
    lost = (np.eye(len(blur)) - blur) @ (true - used.improved(true, 0 * true))
    stated = used.bias_variance(used.roughness(used.improved(data, data - blur @ data)).mean())
    assert np.sqrt(stated) == pytest.approx(np.std(lost), rel=0.25)  # about fifty patterns lie near the cut-off
