"""A flux into the wall, and the flux out of a surface's history, against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from irhtc.physics import (
    FINE,
    Exposure,
    Slab,
    divided,
    element_count,
    heat_taken_up,
    layered_response,
    slowest_time_constant,
)

ROOM = 295.0
CONDUCTIVITY = 0.2
HEAT_CAPACITY = 1.7e6
EFFUSIVITY = np.sqrt(CONDUCTIVITY * HEAT_CAPACITY)


def column_of(thickness, shortest_time):
    count = element_count(thickness, np.sqrt(CONDUCTIVITY / HEAT_CAPACITY * shortest_time), FINE)
    return divided([Slab(CONDUCTIVITY, HEAT_CAPACITY, np.array([thickness]), True)], "plate", [count], FINE.growth)


def rise_under(flux, column, h_of_faces, heated_node, duration, steps=2000):
    still = np.full(steps, ROOM)
    h = np.array(h_of_faces, float)[:, None]
    exposure = Exposure(
        h, 0.0, np.zeros(2), still, np.ones(1), still, still[:1], np.full(steps, flux), np.ones(1), heated_node
    )
    return layered_response(column, exposure, step=duration / steps)[:, 0]


def test_a_thick_wall_under_a_flux_rises_as_the_root_of_time():
    """The half-space's closed form: 2 q sqrt(t / pi) / effusivity."""
    rise = rise_under(1000.0, column_of(0.03, 0.05), [0, 0], 0, duration=100)
    time = np.linspace(0, 100, len(rise))
    assert rise[100:] == pytest.approx(2000 * np.sqrt(time[100:] / np.pi) / EFFUSIVITY, rel=2e-3)  # the fine grading's


@given(st.floats(1, 300), st.floats(1, 300), st.booleans())
def test_a_heater_on_either_face_settles_as_the_resistances_say(front, back, is_behind):
    thickness = 2e-3
    column = column_of(thickness, 1)
    rise = rise_under(800.0, column, [front, back], column.faces_of_wall[is_behind], duration=4e4, steps=300)
    resistance = thickness / CONDUCTIVITY
    if is_behind:
        expected = 800 / (back + 1 / (resistance + 1 / front)) / (1 + front * resistance)
    else:
        expected = 800 / (front + 1 / (resistance + 1 / back))
    assert rise[-1] == pytest.approx(expected, rel=1e-4)  # float32; the elements are exact for a straight line


@given(st.floats(0, 400), st.floats(1, 400))
def test_the_time_constant_with_two_unlike_faces(front, back):
    """tan z = z (Bi_1 + Bi_2) / (z^2 - Bi_1 Bi_2), for the whole thickness."""
    thickness = 3e-3
    first, second = np.array([front, back]) * thickness / CONDUCTIVITY
    z = optimize.brentq(lambda z: (z**2 - first * second) * np.sin(z) - z * (first + second) * np.cos(z), 1e-4, np.pi)
    tau = slowest_time_constant(column_of(thickness, 0.01), np.array([front]), np.array([back]))
    assert tau == pytest.approx(thickness**2 * HEAT_CAPACITY / CONDUCTIVITY / z**2, rel=5e-3)  # lumped elements


def test_the_heat_that_a_thick_wall_takes_from_a_ramp():
    """A half-space whose surface rises as b t takes up 4 e b t^1.5 / (3 sqrt pi)."""
    time = np.linspace(0, 60, 13)
    heat = heat_taken_up(column_of(0.03, 0.02), 0.0, time, 0.1 * time[:, None])[:, 0]
    assert heat == pytest.approx(0.4 * EFFUSIVITY * time**1.5 / (3 * np.sqrt(np.pi)), rel=5e-3)  # lumped elements


def test_a_held_surface_ends_by_passing_on_what_the_back_loses():
    time = np.array([0, 1, 5000, 6000.0])
    heat = heat_taken_up(column_of(2e-3, 0.1), 30.0, time, np.array([[0], [10], [10], [10.0]]))[:, 0]
    assert (heat[3] - heat[2]) / 1000 == pytest.approx(10 / (2e-3 / CONDUCTIVITY + 1 / 30))
