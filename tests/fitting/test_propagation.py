"""Each first-order error of h against the whole fit, run again on data that have that error."""

from dataclasses import replace

import numpy as np
import pytest
from closed_forms import ROOM, fitted, observation_of, plate_share_of_step, settings_of, sharp_drive, wall_of
from helpers import noise

from irhtc._core.types import no_progress
from irhtc.fitting import Propagation, Run, fit_h

TIMES = np.arange(0, 240, 2.0)
H = np.geomspace(25, 250, 8)
CONDUCTIVITY = 0.25
DEPTH = 2e-3


def surfaces(conductivity=CONDUCTIVITY):
    """(frame, 1, pixel)."""
    return ROOM + 20 * np.transpose([plate_share_of_step(TIMES - 21, h, conductivity, DEPTH) for h in H])[:, None]


def fit_of(kelvin, *, conductivity=CONDUCTIVITY, depth=DEPTH, **options):
    drive = sharp_drive((21, 20), clock_is_free=True)
    return fitted(kelvin, TIMES, drive, conductivity=conductivity, depth=depth, as_stated=True, **options)


def sensitivity(fit, name):
    return Propagation(fit, (name,)).sensitivity(name)


@pytest.mark.parametrize("name", ["conductivity", "thickness"])
def test_the_sensitivity_to_an_input_is_the_central_difference_of_the_whole_fit(name):
    def fit_at(factor):
        changed = {"conductivity": factor * CONDUCTIVITY} if name == "conductivity" else {"depth": factor * DEPTH}
        return fit_of(surfaces(), **changed)

    difference = np.log(fit_at(1.005).h / fit_at(0.995).h) / np.log(1.005 / 0.995)
    # The sensitivities are 0.1 to 0.8. Each fit stops within 0.02 % of its h, which is 0.03 of this difference.
    assert sensitivity(fit_at(1), name) == pytest.approx(difference, abs=0.03)


def test_a_wall_that_is_all_but_lumped_follows_its_capacity_and_not_its_conductivity():
    """h = (rho c L / tau) (1 + Bi / 3), and Bi is under 0.002."""
    fit = fit_of(surfaces(conductivity=400), conductivity=400)
    assert sensitivity(fit, "conductivity") == pytest.approx(0, abs=0.005)  # single precision, over a step of 0.5 %
    assert sensitivity(fit, "density") == pytest.approx(1, abs=0.005)


def test_a_held_input_adds_its_stated_uncertainty_times_its_sensitivity():
    """The GUM's law of propagation. A thin wall's h is in proportion to the frame rate."""
    kelvin = surfaces(conductivity=400)
    observation = replace(
        observation_of(kelvin, TIMES, sharp_drive((21, 20), clock_is_free=True)), typed_frame_rate=0.5
    )
    settings = settings_of(uncertainty={"frame_rate": "2 %"})
    fit = fit_h(Run(observation, wall_of(400, DEPTH, len(H)), settings), no_progress)
    assert Propagation(fit).stds()["frame rate"] == pytest.approx(0.02, rel=0.02)  # single precision


def test_the_level_of_h_is_as_uncertain_as_the_heat_capacity_whatever_the_curves_show():
    """If h, k and rho c all change by one factor, no curve changes. So only the priors tell that factor."""
    spreads = {"conductivity": 0.15, "density": 0.02, "specific_heat": 0.06}
    kelvin = np.tile(surfaces(), (1, 30, 1))
    fit = fit_of(kelvin + noise(0.01, kelvin.shape), spreads=spreads)
    assert np.mean(fit.h / np.tile(H, 30)) == pytest.approx(1, abs=0.002)  # the stated values are the true ones
    stds = Propagation(fit).stds()
    of_level = (0.15**-2 + 1 / (0.02**2 + 0.06**2)) ** -0.5  # of two independent estimates of it
    of_material = np.sqrt(sum(stds[name] ** 2 for name in ("conductivity", "density", "specific heat")))
    assert of_material == pytest.approx(of_level, rel=0.02)  # the diffusivity itself is known to about 0.5 %


def test_h_scatters_from_run_to_run_as_its_shared_uncertainty_says():
    """Each run has a drift and a conductivity that are drawn from their stated priors."""
    variances, modes = np.linalg.eigh(np.exp(-abs(TIMES[:, None] - TIMES) / 120))
    scores = []
    for seed in range(40):
        drift = 0.05 * modes @ (np.sqrt(variances) * noise(1, len(TIMES), seed))
        stated = CONDUCTIVITY * np.exp(noise(0.05, 1, 100 + seed)[0])
        kelvin = np.tile(surfaces(), (1, 10, 1))
        kelvin += drift[:, None, None] * np.exp(-(kelvin - ROOM) / 110) + noise(0.05, kelvin.shape, 200 + seed)
        options = {"conductivity": stated, "spreads": {"conductivity": 0.05}, "uncertainty": {"drift": 0.05}}
        fit = fit_of(kelvin, **options)
        shared = np.sqrt(sum(std**2 for name, std in Propagation(fit).stds().items() if name != "model error"))
        scores.append(np.mean(fit.h / np.tile(H, 10) - 1) / shared.mean())
    # Forty draws give an rms to 11 %. The noise is taken as up to a fifth larger than it is, to be safe.
    assert 0.5 < np.sqrt(np.mean(np.square(scores))) < 1.3
