"""The finite elements, against closed forms, a Laplace inversion and an ODE solver."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize

from irhtc import physics
from irhtc.physics import (
    FINE,
    Exposure,
    PropertyCurves,
    Slab,
    divided,
    element_count,
    layered_response,
    slowest_time_constant,
)

ROOM = 295.0
RISE = 20.0
STEP = 0.02
TIMES = STEP * np.arange(6001)
LOOKED_AT = np.array([100, 250, 1000, 3000, 6000])
RIGHT_TO = 1e-3 * RISE  # as `FINE` promises

PAINT = (0.2, 1.8e6, 60e-6)
STEEL = (16.0, 3.95e6, 2.5e-4)
PLASTIC = (0.24, 1.7e6, 2e-3)
FOAM = (0.03, 1e5, 5e-3)
LUMP = (np.inf, 2e6, 1e-3)


def column_of(layers, shape="plate"):
    slabs = [Slab(k, rho_c, np.array([size]), varies=True) for k, rho_c, size in layers]
    counts = [element_count(size, np.sqrt(k / rho_c * 0.5), FINE) for k, rho_c, size in layers]
    return divided(slabs, shape, counts, FINE.growth)


def rise_of(layers, *faces, shape="plate", h_exponent=0.0, emissivity=0.0, surroundings=ROOM, **options):
    """(time,), K, once the air has stepped at time 0. `faces` are the h of the front, and maybe of the back."""
    air = np.full(len(TIMES) - 1, ROOM + RISE)
    exposure = Exposure(
        np.array(faces, float)[:, None],
        h_exponent,
        np.full(len(faces), emissivity),
        air,
        np.ones(1),
        np.full(len(air), surroundings),
        np.full(1, ROOM),
    )
    return layered_response(column_of(layers, shape), exposure, step=STEP, **options)[:, 0] + surroundings - ROOM


def by_laplace(layers, front_h, back_h, time):
    """The layers' transfer matrices (Carslaw and Jaeger), inverted along Talbot's contour."""

    def transform(s):
        matrix = np.eye(2)
        for k, rho_c, size in layers:
            wave = np.sqrt(s * rho_c / k)
            cosh, sinh = np.cosh(wave * size), np.sinh(wave * size)
            matrix = matrix @ np.array([[cosh, sinh / (k * wave)], [k * wave * sinh, cosh]])
        air = RISE / s
        per_back, from_air = matrix @ [1, back_h], matrix @ [0, -back_h * air]
        back = (front_h * (air - from_air[0]) - from_air[1]) / (per_back[1] + front_h * per_back[0])
        return per_back[0] * back + from_air[0]

    nodes = 20
    radius = 2 * nodes / (5 * time)
    angle = np.pi * np.arange(1, nodes) / nodes
    cotangent = 1 / np.tan(angle)
    contour = radius * angle * (cotangent + 1j)
    slope = 1 + 1j * (angle + (angle * cotangent - 1) * cotangent)
    along = sum(np.exp(time * s) * transform(s) * own for s, own in zip(contour, slope))
    return radius / nodes * (np.exp(radius * time) * transform(radius) / 2 + along.real)


@pytest.mark.parametrize(
    ("layers", "faces"),
    [
        ([PLASTIC], [60]),
        ([PAINT, STEEL], [60]),
        ([PAINT, PLASTIC, FOAM], [150]),
        ([PAINT, PLASTIC, PAINT], [90, 25]),
    ],
    ids=["bare", "painted steel", "on foam", "unequal faces"],
)
def test_layers_against_their_laplace_transform(layers, faces):
    front_h, back_h, *_ = *faces, 0
    exact = [by_laplace(layers, front_h, back_h, time) for time in TIMES[LOOKED_AT]]
    assert rise_of(layers, *faces)[LOOKED_AT] == pytest.approx(exact, abs=RIGHT_TO)


@pytest.mark.parametrize(("shape", "zeta"), [("plate", 0.8603), ("cylinder", 1.2558), ("sphere", 1.5708)])
def test_the_slowest_mode_is_the_textbooks_at_a_biot_number_of_one(shape, zeta):
    k, rho_c, depth = PLASTIC
    tau = slowest_time_constant(column_of([PLASTIC], shape), np.array([k / depth]))
    assert tau == pytest.approx(depth**2 * rho_c / k / zeta**2, rel=5e-3)  # a dozen lumped elements


def test_a_lump_in_natural_convection():
    # C dθ/dt = -h (θ / 10 K)^n θ separates.
    rate = 30 * (RISE / 10) ** 0.25 / 2000
    exact = RISE * (1 - (1 + 0.25 * rate * TIMES) ** -4)
    assert rise_of([LUMP], 30, h_exponent=0.25) == pytest.approx(exact, abs=RIGHT_TO / 10)


def test_a_wall_whose_properties_vary_under_warm_surroundings():
    k, rho_c, depth = PLASTIC
    cell = depth / 80
    warm = ROOM + 30

    def warming(_, kelvin):
        between = k * (1 - 0.01 * ((kelvin[1:] + kelvin[:-1]) / 2 - ROOM))
        at_surface = 60 * (ROOM + RISE - kelvin[0]) + 0.9 * 5.670374e-8 * (warm**4 - kelvin[0] ** 4)
        flux = np.r_[at_surface, -between * np.diff(kelvin) / cell, 0]
        widths = cell * np.r_[0.5, np.ones(79), 0.5]
        return -np.diff(flux) / (widths * rho_c * (1 + 0.02 * (kelvin - ROOM)))

    solved = integrate.solve_ivp(warming, TIMES[[0, -1]], np.full(81, ROOM), "BDF", TIMES[LOOKED_AT], rtol=1e-8)
    above = np.arange(0, 30, 0.05)
    curves = PropertyCurves(ROOM, 0.05, 1 - 0.01 * above, 1 + 0.02 * above)
    rise = rise_of([PLASTIC], 60, emissivity=0.9, surroundings=warm, curves=curves)
    assert rise[LOOKED_AT] == pytest.approx(solved.y[0] - ROOM, abs=RIGHT_TO)


def test_the_equilibrium_balances_convection_and_radiation():
    def gain(kelvin):
        return 5 * ((320 - kelvin) / 10) ** 0.25 * (320 - kelvin) + 0.9 * 5.670374e-8 * (ROOM**4 - kelvin**4)

    found = physics.equilibrium(np.array([5.0]), 0.25, 0.9, 320, ROOM)
    assert found == pytest.approx(optimize.brentq(gain, ROOM, 320), abs=1e-5)  # sigma's seven digits


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.floats(5, 2000), st.floats(5e-6, 3e-4), st.floats(0, 0.5))
def test_the_surface_only_ever_approaches_the_air(h, paint, h_exponent):
    rise = rise_of([(0.2, 1.8e6, paint), STEEL], h, h_exponent=h_exponent)
    assert np.diff(rise[10:]).min() > -1e-5  # single precision; the first steps of a second-order scheme may ring
    assert rise[10:].max() < RISE + 1e-5
