"""The steady finite elements, against resistances in series, the fin's closed form and a root finder."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import constants, optimize

from irhtc.physics import APART, Exposure, Joints, PropertyCurves, Slab, divided, steady_response

ROOM = 295.0
FLUX = 900.0


def rise_of(layers, h, *, heated_node=0, share=1.0, exponent=0.0, emissivity=0.0, elements=1, **options):
    """(wall,), K. `layers` are (conductivity, thickness), and `h` is (face, wall). No heat capacity is given."""
    h = np.array(h, float).reshape(len(h), -1)
    ones = np.ones(h.shape[1])
    slabs = [Slab(conductivity, np.nan, thickness * ones, varies=True) for conductivity, thickness in layers]
    column = divided(slabs, "plate", [elements] * len(slabs), 1.0)
    room = np.array([ROOM])
    heater = (np.array([FLUX]), share * ones, heated_node)
    exposure = Exposure(h, exponent, np.full(len(h), emissivity), room, ones, room, (ROOM + 10) * ones, *heater)
    return steady_response(column, exposure, **options) - ROOM


@given(st.floats(2, 500), st.floats(2, 500))
def test_a_heater_between_paint_and_a_board_sees_two_resistances_in_parallel(front, back):
    to_front, to_back = 1 / front + 60e-6 / 0.2, 1 / back + 3e-3 / 0.3
    through_front = FLUX * to_back / (to_front + to_back)
    rise = rise_of([(0.2, 60e-6), (0.3, 3e-3)], [front, back], heated_node=1)
    assert rise == pytest.approx(through_front / front, rel=1e-6)  # linear elements are exact here


@given(st.floats(2, 100), st.sampled_from([0.0, 0.25]))
def test_radiation_and_natural_convection_balance_the_flux(h, exponent):
    def imbalance(rise):
        return h * (rise / 10) ** exponent * rise + 0.9 * constants.sigma * ((ROOM + rise) ** 4 - ROOM**4) - FLUX

    rise = rise_of([(15, 40e-6)], [h], exponent=exponent, emissivity=0.9)
    assert rise == pytest.approx(optimize.brentq(imbalance, 0, 1000), abs=1e-5)  # Newton's last step, squared


def test_a_conductivity_that_varies_follows_kirchhoffs_transform():
    """With k = k0 (1 + b (T - T_room)), the integral of k dT across the wall is the flux times the thickness."""
    slope, thickness, front, back = 0.004, 4e-3, 40.0, 10.0

    def imbalance(rise):
        behind = (FLUX - front * rise) / back
        return 0.2 * (behind - rise + slope * (behind**2 - rise**2) / 2) - front * rise * thickness

    curves = PropertyCurves(ROOM, 200.0, np.array([1, 1 + 200 * slope]), np.ones(2))
    rise = rise_of([(0.2, thickness)], [front, back], heated_node=4, elements=4, curves=curves)
    assert rise == pytest.approx(optimize.brentq(imbalance, 0, FLUX / front), abs=1e-3)  # where the iteration stops


def test_a_ripple_in_the_heating_of_a_foil_fades_as_on_a_fin():
    """Its amplitude is q / (h + k s m^2), where m is its wavenumber."""
    cells, size, h = 200, 2e-4, 50.0
    wavenumber = 4 * np.pi / (cells * size)
    ripple = np.cos(wavenumber * size * (np.arange(cells) + 0.5))
    index = np.arange(cells)
    neighbours = np.array([np.maximum(index - 1, 0), np.minimum(index + 1, cells - 1), index, index], np.uint32)
    joints = Joints(neighbours, (neighbours != index) / size**2, APART.edge)
    rise = rise_of([(15, 40e-6)], [np.full(cells, h)], share=1 + 0.3 * ripple, joints=joints)
    expected = FLUX / h + 0.3 * FLUX * ripple / (h + 15 * 40e-6 * wavenumber**2)
    assert rise == pytest.approx(expected, abs=2e-3)  # the second difference is right to 0.03 % of the ripple
