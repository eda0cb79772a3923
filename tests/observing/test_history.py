"""The air's true temperature from a lagging thermocouple, against the closed form of a first-order lag."""

import numpy as np
import pytest
from helpers import noise

from irhtc.observing import History, Step

TIME = np.arange(0, 100, 0.25)
LAG = 4.0
NOISE = 0.05


def test_a_sharp_step_is_restored_without_the_noise_of_the_slope():
    readings = 295 - 20 * np.expm1(-np.maximum(TIME - 20, 0) / LAG) + noise(NOISE, len(TIME))
    air = History(TIME, readings, sensor_lag=LAG, noise=NOISE).means(TIME)
    error = air - np.where(TIME[:-1] < 20, 295, 315)
    of_raw_slope = NOISE * np.sqrt(2) * LAG / 0.25
    assert np.std(error[abs(TIME[:-1] - 20) > 2]) < of_raw_slope / 8
    assert np.mean(error) == pytest.approx(0, abs=0.01)  # four times the noise of a mean of 400 readings


def test_what_follows_a_typed_step_rises_as_an_exponential():
    lagged = History.of_steps([Step(20, 20, 295, 315)]).lagged(LAG, until=100)
    assert lagged.at(TIME) == pytest.approx(295 - 20 * np.expm1(-np.maximum(TIME - 20, 0) / LAG), abs=0.02)  # 0.1 %
