"""Fitting the clocks, on plates whose response is a closed form."""

import numpy as np
import pytest
from closed_forms import ROOM, fitted, plate_share_of_step, sharp_drive
from helpers import noise

TIMES = np.arange(0, 200, 1.0)
H = np.linspace(30, 90, 12)
WALL = {"conductivity": 0.25, "depth": 1.5e-3}


def surfaces(*times_and_rises):
    """(frame, 1, pixel)."""
    rises = [sum(rise * plate_share_of_step(TIMES - at, h, **WALL) for at, rise in times_and_rises) for h in H]
    return ROOM + np.transpose(rises)[:, None]


@pytest.mark.parametrize("ahead", [-2.3, -0.4, 0.25, 3.1])
def test_the_clock_offset_is_found_between_frames(ahead):
    fit = fitted(surfaces((20 - ahead, 15)), TIMES, sharp_drive((20, 15), clock_is_free=True), **WALL)
    assert fit.drive.drive.clock_offset == pytest.approx(ahead, abs=0.02)  # a sixth of the model's time step
    assert fit.h == pytest.approx(H, rel=1e-3)  # what that much offset does to h


def test_a_given_offset_is_kept_only_if_it_is_stated_to_be_exact():
    kelvin = surfaces((22.5, 15))
    kept = fitted(kelvin, TIMES, sharp_drive((20, 15)), uncertainty={"time": 0}, **WALL)
    assert kept.drive.drive.clock_offset == 0
    assert fitted(kelvin, TIMES, sharp_drive((20, 15)), **WALL).h == pytest.approx(H, rel=0.01)  # the aim


def test_each_typed_step_gets_its_own_time_and_keeps_its_size():
    typed = sharp_drive((20, 15), (110, -10), clock_is_free=True)
    steps = fitted(surfaces((19.4, 15), (111.7, -10)), TIMES, typed, **WALL).drive.drive.steps
    assert [step.time for step in steps] == pytest.approx([19.4, 111.7], abs=0.02)
    assert [step.size for step in steps] == pytest.approx([15, -10])


def test_steps_from_the_video_get_their_ratio_too():
    guessed = sharp_drive((20, 15), (110, -8), origin="video", clock_is_free=True)
    first, second = fitted(surfaces((19.4, 15), (111.7, -10)), TIMES, guessed, **WALL).drive.drive.steps
    assert second.size / first.size == pytest.approx(-10 / 15, rel=1e-3)


def test_a_wild_pixel_has_little_say():
    kelvin = surfaces((20.6, 15))
    kelvin += noise(0.02, kelvin.shape)
    kelvin[:, 0, 3] = ROOM + 15 * (TIMES > 35)
    fit = fitted(kelvin, TIMES, sharp_drive((20, 15), clock_is_free=True), **WALL)
    assert fit.drive.drive.clock_offset == pytest.approx(-0.6, abs=0.03)
