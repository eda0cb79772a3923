import ht
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from flirpy.util.raw import raw2temp
from hypothesis import given
from hypothesis import strategies as st

from irhtc import InputError, physics

PLANCK = physics.Planck(r1=17096.453, r2=0.046875, b=1428, f=1, o=-342)


def test_air_is_coolprops():
    kelvin = np.linspace(203, 697, 30)
    air = physics.air_properties(kelvin)
    for key, values in zip("LVDC", (air.conductivity, air.viscosity, air.density, air.specific_heat)):
        assert values == pytest.approx(PropsSI(key, "T", kelvin, "P", 101325, "Air"), rel=5e-4)  # as documented
    assert physics.air_properties(300, pressure=2e5).density == pytest.approx(
        PropsSI("D", "T", 300, "P", 2e5, "Air"), rel=1e-3
    )
    assert np.isnan(physics.air_properties([150, 900]).prandtl).all()


@pytest.mark.parametrize(
    ("geometry", "theirs"),
    [
        ("vertical-plate", ht.Nu_vertical_plate_Churchill),
        ("horizontal-cylinder", ht.Nu_horizontal_cylinder_Churchill_Chu),
        ("sphere", ht.Nu_sphere_Churchill),
    ],
)
def test_natural_convection_is_hts(geometry, theirs):
    # Air at 300 K from CoolProp. ht's sphere has a further factor for turbulence, which is 0.2 % at this Ra.
    grashof = 9.80665 * 20 / 300 * 0.05**3 / (1.853734e-5 / 1.176996) ** 2
    wanted = theirs(0.707064, grashof) * 0.0263845 / 0.05
    assert physics.natural_convection_h(310, 290, length=0.05, geometry=geometry) == pytest.approx(wanted, rel=3e-3)


def test_forced_convection():
    assert physics.nusselt_flat_plate(1e5, 0.7) == pytest.approx(
        ht.Nu_horizontal_plate_laminar_Baehr(1e5, 0.7), rel=1e-12
    )
    # On a laminar disk h does not vary with the radius, so Nu is proportional to it.
    assert physics.nusselt_rotating_disk(4e4) == pytest.approx(2 * physics.nusselt_rotating_disk(1e4))


def test_materials_are_the_standards():
    tabulated = set(ht.insulation.building_materials.values())
    assert all((m.density, m.conductivity, m.specific_heat) in tabulated for m in physics.MATERIALS.values())
    assert physics.material("Polypropylene") is physics.material("PP")
    with pytest.raises(InputError, match="Did you mean 'polypropylene'"):
        physics.material("polypropilene")


def test_counts_give_flirpys_temperature_where_there_is_no_air():
    # flirpy halves the path of air, so the two agree only at no distance; there they must do so to rounding.
    keys = ["Planck R1", "Planck R2", "Planck B", "Planck F", "Planck O"]
    meta = dict(zip(keys, vars(PLANCK).values())) | {"Emissivity": 0.8, "Object Distance": 0, "Relative Humidity": 50}
    meta |= {
        "Reflected Apparent Temperature": 35,
        "Atmospheric Temperature": 20,
        "IR Window Temperature": 20,
        "IR Window Transmission": 1,
    }
    names = ["Alpha 1", "Alpha 2", "Beta 1", "Beta 2", "X"]
    meta |= {f"Atmospheric Trans {name}": value for name, value in zip(names, physics.Radiometry.atmosphere)}
    counts = np.array([3000.0, 4000, 9000])
    assert physics.Radiometry(PLANCK, 0.8, 308.15).temperature(counts) - 273.15 == pytest.approx(
        raw2temp(counts, {key: float(value) for key, value in meta.items()}), abs=1e-6
    )


def test_air_transmission_is_what_a_camera_stores():
    # A FLIR SC660 stored 0.99394315, as float32, for 1 m at 20 degC and 50 %.
    assert physics.Radiometry(PLANCK, distance=1).air_transmission == pytest.approx(0.99394315, abs=1e-7)


@given(st.floats(250, 500), st.floats(0.3, 1), st.floats(0, 50), st.floats(0.5, 1))
def test_radiometry_inverts(kelvin, emissivity, distance, window):
    camera = physics.Radiometry(PLANCK, emissivity, 290, distance, 0.6, 296, 300, window)
    assert camera.temperature(camera.counts(kelvin)) == pytest.approx(kelvin, abs=1e-8)
    assert np.isnan(camera.temperature(0))
