"""The heating's log, and the folding of cycles."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import irhtc
from irhtc._core.findings import Findings
from irhtc.experiment import HeatingSettings
from irhtc.observing import Heating, History
from irhtc.observing._cycles import period_in_video, stretches_of, without_trend
from irhtc.observing._heating_log import logged_level, mean_cycle, period_of, switchings
from irhtc.readers import read_timed_table

TIME = np.arange(0, 60, 0.013)


def flashing(time, period=2.7):
    return ((time > 3) & ((time - 3) % period < period / 2)).astype(float)


def level_of(columns, **keys):
    settings = HeatingSettings.parse({"log": {"Time (s)": TIME, **columns}, **keys})
    return logged_level(read_timed_table(settings.log, settings), settings, Findings())


@given(st.floats(0.01, 1e4), st.floats(-0.05, 0.05))
def test_the_log_may_be_in_any_unit_and_have_an_offset(size, offset):
    noise = np.random.default_rng(0).normal(0, 0.003, len(TIME))
    level = level_of({"Photodiode (mV)": size * (flashing(TIME) + offset + noise), "Air (degC)": 21 + noise})
    assert level.kelvin == pytest.approx(flashing(TIME), abs=0.015)  # five times the noise
    assert period_of(level) == pytest.approx(2.7, rel=3e-4)  # a third of a reading's interval, over 20 cycles


def test_the_mean_cycle_is_sharper_than_the_log():
    coarse = np.arange(0, 300, 0.37)
    cycle = mean_cycle(History(coarse, flashing(coarse)), 2.7)
    assert switchings(cycle).on[1] == pytest.approx(0.3, abs=0.01)  # readings fall every 10 ms of the cycle


def test_uneven_flashes_have_no_period():
    assert period_of(History(TIME, flashing(TIME**1.3))) is None


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"A (V)": TIME, "B (V)": TIME}, r"Give \[heating\] column"), ({"Lamp (V)": 0 * TIME}, "does not change")],
)
def test_a_log_that_does_not_tell_the_heating(columns, message):
    with pytest.raises(irhtc.InputError, match=message):
        level_of(columns)


def test_a_slow_filament_is_a_first_order_lag():
    heating = Heating(History(np.array([1, 1 + 1e-9]), np.array([0.0, 1.0])), 50.0, False, lag=0.4)
    edges = np.linspace(0, 4, 81)
    since = np.maximum(edges - 1, 0)
    released = 50 * (since - 0.4 * (1 - np.exp(-since / 0.4)))
    assert heating.means(edges) == pytest.approx(np.diff(released) / 0.05, abs=1e-4)  # rounding


def cycle_of(phase):
    """A painted wall's: a triangle with a jump."""
    return 4 * abs(phase - 0.5) + (phase > 0.5)


@given(st.floats(2, 9), st.floats(10, 200))
def test_folding_takes_out_the_slow_warming(period, tau):
    times = np.arange(2 * period, 30 * period, 0.0917)
    phase = times % period / period
    bins = np.unique((48 * phase).astype(int), return_inverse=True)[1]
    level = cycle_of(phase) - 10 * np.exp(-times / tau)
    stretches = stretches_of(times, period)
    from_bins, from_stretches = without_trend(times, level, period, bins, stretches)
    miss = from_bins @ np.bincount(bins, level) + from_stretches @ np.bincount(stretches, level)
    miss -= np.bincount(bins, cycle_of(phase)) / np.bincount(bins)
    assert miss.std() < 0.005  # K; a plain fold misses by some 0.1 K, of a swing of 3 K


@pytest.mark.parametrize("stretch", [1.0, 1.001, 0.9])
def test_the_period_is_found_in_the_video(stretch):
    times = np.arange(0, 80, 0.11)
    noise = np.random.default_rng(0).normal(0, 0.01, len(times))
    level = np.cos(2 * np.pi * times / (3 * stretch)) + 0.05 * times + noise
    assert period_in_video(times, level, 3.0) == pytest.approx(3 * stretch, rel=5e-5)  # four times its noise


def test_a_surface_that_does_not_follow_the_lamp():
    times = np.arange(0, 80, 0.11)
    with pytest.raises(irhtc.InputError, match="does not follow the heating's period"):
        period_in_video(times, np.random.default_rng(0).normal(0, 0.01, len(times)), 3.0)


@pytest.mark.parametrize("frames_per_cycle", [8.3, 16.4, 24.8])
def test_folding_few_frames_adds_no_noise(frames_per_cycle):
    times = np.arange(int(8 * frames_per_cycle)) / frames_per_cycle
    bins = np.unique((48 * (times % 1)).astype(int), return_inverse=True)[1]
    stretches = stretches_of(times, 1.0)
    from_bins, from_stretches = without_trend(times, cycle_of(times % 1), 1.0, bins, stretches)
    variance = ((from_bins[:, bins] + from_stretches[:, stretches]) ** 2).sum(axis=1)
    assert np.mean(variance * np.bincount(bins)) < 1.3  # it is 1 for a plain mean


def test_a_log_with_four_readings_to_a_flash():
    time = np.arange(0, 60, 0.5)
    settings = HeatingSettings.parse({"log": {"Time (s)": time, "Lamp (V)": 4.8 * flashing(time + 0.1, 4)}})
    assert period_of(logged_level(read_timed_table(settings.log, settings), settings, Findings())) == pytest.approx(4)
