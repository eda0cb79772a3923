"""Make every sample again: python data_samples/make.py. All of them are simulated. It needs the `dev` extra.

The point sensors' records come from solvers of another kind than the methods that fit them, and use nothing of irhtc.
"""

from dataclasses import replace
from pathlib import Path

import ht
import numpy as np
from CoolProp.CoolProp import PropsSI
from scipy import integrate, sparse
from scipy.sparse.linalg import splu

from irhtc.simulation import Body, Heater, Scenario, write_experiment
from irhtc.simulation._film import radiometry

HERE = Path(__file__).parent
RANDOM = np.random.default_rng(0)
FAN_BLADE = Scenario(frame_rate=0.625, duration=208)
TWISTED_BLADE = replace(FAN_BLADE, size=(84, 112), pixel=1.4e-3, thickness=4e-3, taper=0.5, twist=60, tilt=25)
RIBBED_BLADE = replace(
    TWISTED_BLADE, body=Body("sheet", ribs=2), thickness=2.5e-3, taper=0, twist=30, tilt=12, cooled_edges=True
)
ROTOR = replace(FAN_BLADE, outline="rotor", size=(96, 96), pixel=3.2e-3, blades=3, rpm=860)
STEEL = Scenario(size=(64, 84), pixel=1.8e-3, conductivity=15, density=7900, specific_heat=480, steps=())
FOIL = replace(STEEL, thickness=40e-6, paint=20e-6, heater=Heater(), other_h=5, duration=45, frame_rate=2)
LAMP = replace(
    STEEL,
    thickness=1e-3,
    h=2500,
    other_h=8,
    mapped_face="back",
    heater=Heater(25000, start=4, period=4.1, is_lamp=True),
    duration=46,
    frame_rate=4,
)
FOIL_UNCERTAINTY = """
[uncertainty]
heat_flux = "1 %"
other_h = "30 %"
"""
FAN_BLADE_UNCERTAINTY = """
[uncertainty]
thickness = "0.01 mm"
conductivity = "3 %"
density = "0.2 %"
specific_heat = "0.5 %"
"""


def write_table(path, heading, *columns):
    rows = np.column_stack(np.broadcast_arrays(*columns))
    np.savetxt(HERE / path, rows, "%.6g", ",", header=heading, comments="")


def as_read(celsius, noise=0.03):
    return np.round(celsius + RANDOM.normal(0, noise, np.shape(celsius)), 3)


def chain(between, at_start=0.0, at_end=0.0):
    """The conductance matrix of cells in a row: those `between` neighbours, and from each end to the fluid."""
    own = np.r_[at_start, between] + np.r_[between, at_end]
    return sparse.diags_array([-between, own, -between], offsets=[-1, 0, 1], format="csc")


def march(capacity, conductance, heating, start, times):
    """Solve C dT/dt = heating - K T with a stiff ODE solver. Returns (cell, time)."""
    rates = sparse.diags_array(-1 / capacity) @ conductance

    def slope(_, excess):
        return rates @ excess + heating / capacity

    solution = integrate.solve_ivp(slope, (0, times[-1]), start, "BDF", times, jac=rates, rtol=1e-9, atol=1e-9)
    return solution.y


def cooling_curve():
    """Finite volumes: 200 shells of an acrylic ball, at h = 35."""
    conductivity = 0.18
    radii = np.linspace(0, 8e-3, 201)
    width = radii[1]
    to_air = radii[-1] ** 2 / (1 / 35 + width / 2 / conductivity)
    conductance = chain(conductivity * radii[1:-1] ** 2 / width, at_end=to_air)
    capacity = 1180 * 1500 * np.diff(radii**3) / 3

    time = np.arange(0, 600, 2.0)
    immersed = time >= 20
    excess = np.full(len(time), 44.0)
    excess[immersed] = march(capacity, conductance, 0, np.full(200, 44.0), time[immersed] - 20)[0]
    write_table("cooling-curve/log.csv", "Time (s),Body (degC)", time, as_read(21 + excess))


def _rise_per_flux(places):
    """Galerkin's method in cosines, for a plate of 100 x 150 mm with an insulated rim. K per W m-2, on the axis."""
    sheet = 202.4 * 0.762e-3
    x = (np.arange(4000) + 0.5) / 4000 * 0.1 - 0.05
    h = 180 * 0.8 ** np.clip(x / 0.03, -1, 1)

    wavenumbers = np.pi / 0.1 * np.arange(120)
    modes = np.cos(np.outer(wavenumbers, x + 0.05))
    overlap = modes @ modes.T
    along = sheet * overlap * wavenumbers**2 + (modes * h) @ modes.T
    heating = modes @ (abs(x) < 0.038)

    share_heated = 0.127 / 0.15
    terms = 0
    for order in range(200):  # of the cosines across the plate, which h does not couple
        across = sheet * (2 * np.pi * order / 0.15) ** 2 * overlap
        weight = share_heated * np.sinc(order * share_heated) * (2 if order else 1)
        terms = terms + weight * np.linalg.solve(along + across, heating)
    return terms @ np.cos(np.outer(wavenumbers, places + 0.05))


def steady_heater():
    """h falls from 225 at the first location to 144 at the last. A hundredth of the power leaves backwards."""
    location = np.repeat(np.arange(5), 5)
    power = np.tile([4.0, 8, 12, 16, 20], 5)
    flux = 0.99 * power / (0.076 * 0.127)
    wall = 18 + flux * _rise_per_flux(np.linspace(-0.03, 0.03, 5))[location]
    heater = wall + flux * 0.762e-3 / 202.4
    backing = heater - flux / 99 * 4.064e-3 / 0.03

    heading = "Location,Power (W),Heater (degC),Backing (degC),Fluid (degC)"
    columns = (location + 1, power, as_read(heater, 0.01), as_read(backing), 16.8)
    write_table("steady-heater/readings.csv", heading, *columns)


def ring_source():
    """Finite volumes: rings of 1 mm out to 1.5 m, which the heat does not reach. h is 22, and 10 for reference."""
    sheet = 43 * 0.01
    middles = 1e-3 * np.arange(1500)
    borders = np.r_[0, middles + 0.5e-3]
    areas = np.pi * np.diff(borders**2)
    heating = np.where(np.isclose(middles, 0.025), 9.8, 0.0)

    time = np.arange(0, 3201, 10.0)
    for name, h in (("log", 22), ("reference", 10)):
        conductance = chain(sheet * 2 * np.pi * borders[1:-1] / 1e-3) + sparse.diags_array(h * areas)
        rise = march(sheet / 11.9e-6 * areas, conductance, heating, np.zeros(len(areas)), time)[45]
        write_table(f"ring-source/{name}.csv", "Time (s),Plate (degC)", time, as_read(20 + rise, 0.01))


def cutting_block():
    """Finite volumes of 0.5 mm, marched by Crank and Nicolson's rule, at h = 300."""
    cells = 100
    width = 0.05 / cells
    step = 0.05
    borders = width * np.arange(cells + 1)
    to_fluid = width / (1 / 300 + width / 2 / 38)
    row = chain(np.full(cells - 1, 38.0), to_fluid, to_fluid)
    conductance = sparse.kronsum(row, row)
    storage = sparse.eye_array(cells**2) * 7850 * 475 * width**2 / step
    solve = splu((storage + conductance / 2).tocsc()).solve

    def share_of_source(middle, size):
        return np.diff(np.clip(borders, middle - size / 2, middle + size / 2)) / size

    excess = np.full(cells**2, 10.0)
    at_sensor = [10.0]
    for time in step * (np.arange(6000) + 0.5):
        heating = 1800 * np.outer(share_of_source(0.004 + 1.4e-4 * time, 0.0021), share_of_source(0.049, 0.002))
        excess = solve(storage @ excess - conductance @ excess / 2 + heating.ravel())
        at_sensor.append(excess.reshape(cells, cells)[49:51, 29:31].mean())
    each_second = np.array(at_sensor[::20])
    write_table("cutting-block/log.csv", "Time (s),Block (degC)", np.arange(301.0), as_read(14 + each_second))


def _probe_conductance(speed):
    """W/K. The probe sees 1.3 times the h of the flat plate, which comes from `ht` and CoolProp."""
    density, viscosity, conductivity, prandtl = PropsSI(["D", "V", "L", "PRANDTL"], "T", 294.15, "P", 101325, "Air")
    nusselt = ht.Nu_horizontal_plate_laminar_Baehr(density * speed * 0.3 / viscosity, prandtl)
    return 6e-4 * 1.3 * nusselt * conductivity / 0.3


def _probe_warming(surface, speed, wall):
    """K/s."""
    return (0.8 - _probe_conductance(speed) * (surface - 21) - 0.008 * (surface - wall)) / 1.5


def _probe_history(start, speed, wall, times):
    solution = integrate.solve_ivp(
        lambda _, surface: _probe_warming(surface, speed, wall), (0, times[-1]), [start], t_eval=times, rtol=1e-10
    )
    return solution.y[0]


def probe():
    """An ODE solver. The air is at 3 m/s, and at 10 m/s from 60 s on."""
    speeds = np.tile([2.0, 4, 8, 12, 16], 3)
    walls = np.repeat([21.0, 26, 32], 5)
    settled = np.array([_probe_history(21, speed, wall, [3000])[0] for speed, wall in zip(speeds, walls)])
    heading = "Power (W),Surface (degC),Wall (degC),Air (degC)"
    write_table("probe/tunnel.csv", f"Velocity (m/s),{heading}", speeds, 0.8, as_read(settled), walls, 21)

    before = _probe_history(21, 3, 24, [3000])[0]
    surface = np.r_[np.full(60, before), _probe_history(before, 10, 24, np.arange(100.0))]
    write_table("probe/log.csv", f"Time (s),{heading}", np.arange(160.0), 0.8, as_read(surface), 24, 21)


def in_situ_table():
    """What the foil's camera reads of it at nine temperatures, beside two thermocouples that differ by 0.6 %."""
    celsius = np.linspace(20, 60, 9)
    counts = radiometry(FOIL).counts(celsius + 273.15).round()
    first, second = (as_read(celsius + error * (celsius - 20), 0.05) for error in (0.003, -0.003))
    write_table("simulated-heated-foil/in-situ.csv", "Counts,TC1 (degC),TC2 (degC)", counts, first, second)


if __name__ == "__main__":
    write_experiment(FAN_BLADE, HERE / "simulated-fan-blade", more=FAN_BLADE_UNCERTAINTY)
    write_experiment(TWISTED_BLADE, HERE / "simulated-twisted-blade", more=FAN_BLADE_UNCERTAINTY)
    write_experiment(RIBBED_BLADE, HERE / "simulated-ribbed-blade")
    write_experiment(ROTOR, HERE / "simulated-rotor", more=FAN_BLADE_UNCERTAINTY)
    write_experiment(FOIL, HERE / "simulated-heated-foil", more=FOIL_UNCERTAINTY)
    write_experiment(LAMP, HERE / "simulated-flashing-lamp")
    for make in (cooling_curve, steady_heater, ring_source, cutting_block, probe, in_situ_table):
        make()
