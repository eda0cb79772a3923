"""Make every sample again: python data_samples/make.py. All of them are simulated."""

from pathlib import Path

import numpy as np

from irhtc.physics import air_properties, nusselt_flat_plate, wall_response
from irhtc.sensors import CuttingSource, HeatedPlate
from irhtc.sensors._block import block_excess
from irhtc.sensors._plate import Fin, LateralPlate
from irhtc.simulation import Scenario, write_experiment

HERE = Path(__file__).parent
RANDOM = np.random.default_rng(0)
FAN_BLADE = Scenario(frame_rate=0.625, duration=208)


def table(path, heading, *columns):
    (HERE / path).parent.mkdir(exist_ok=True)
    np.savetxt(HERE / path, np.column_stack(np.broadcast_arrays(*columns)), "%.6g", ",", header=heading, comments="")


def read(celsius, noise=0.03):
    return np.round(celsius + RANDOM.normal(0, noise, np.shape(celsius)), 3)


def cooling_curve():
    fine = np.arange(6000) / 10
    air = np.where(fine < 20, 338.15, 294.15)
    centre = wall_response(
        air, step=0.1, h=35, conductivity=0.18, heat_capacity=1180 * 1500, depth=8e-3, shape="sphere", at="centre"
    )
    table("cooling-curve/log.csv", "Time (s),Body (degC)", fine[::20], read(centre[:-1:20, 0] - 273.15))


def steady_heater():
    x = np.array([-0.03, -0.015, 0, 0.015, 0.03])
    fin = Fin(LateralPlate((0.1, 0.15)), (0.076, 0.127), 202.4 * 0.762e-3, np.column_stack([x, 0 * x]))
    rise = fin.rise_per_flux(np.log([180, 0.8]))
    place, power = (a.ravel() for a in np.meshgrid(np.arange(5), [4.0, 8, 12, 16, 20], indexing="ij"))
    flux = 0.99 * power / (0.076 * 0.127)
    heater = 18 + flux * (rise[place] + 0.762e-3 / 202.4)
    heading = "Location,Power (W),Heater (degC),Backing (degC),Fluid (degC)"
    table(
        "steady-heater/readings.csv",
        heading,
        place + 1,
        power,
        read(heater, 0.01),
        read(heater - flux / 99 * 4.064e-3 / 0.03),
        16.8,
    )


def ring_source():
    time, plate = np.arange(0, 3201, 10.0), HeatedPlate(43, 11.9e-6, thickness=0.01, size=0.05, sensor_distance=0.045)
    for name, h in (("log", 22), ("reference", 10)):
        table(
            f"ring-source/{name}.csv", "Time (s),Plate (degC)", time, read(20 + plate.rise(time, h=h, power=9.8), 0.01)
        )


def cutting_block():
    time, source = np.arange(301.0), CuttingSource(1800, (0.0021, 0.002), (0.004, 0.049), (1.4e-4, 0))
    excess = block_excess(
        time,
        h=300,
        size=(0.05, 0.05),
        conductivity=38,
        heat_capacity=7850 * 475,
        position=(0.025, 0.015),
        initial_excess=10,
        source=source,
    )
    table("cutting-block/log.csv", "Time (s),Block (degC)", time, read(14 + excess))


def probe():
    air = air_properties(294.15)

    def conductance(speed):  # of the probe, which sees 1.3 times the plate's h
        return (
            6e-4 * 1.3 * nusselt_flat_plate(speed * 0.3 / air.kinematic_viscosity, air.prandtl) * air.conductivity / 0.3
        )

    def settled(speed, wall):
        return 21 + (0.8 + 0.008 * (wall - 21)) / (conductance(speed) + 0.008)

    speed, wall = (a.ravel() for a in np.meshgrid([2.0, 4, 8, 12, 16], [21.0, 26, 32]))
    heading = "Power (W),Surface (degC),Wall (degC),Air (degC)"
    table("probe/tunnel.csv", f"Velocity (m/s),{heading}", speed, 0.8, read(settled(speed, wall)), wall, 21)
    time = np.arange(160.0)
    left = np.exp(-np.maximum(time - 60, 0) * (conductance(10) + 0.008) / 1.5)
    table(
        "probe/log.csv",
        f"Time (s),{heading}",
        time,
        0.8,
        read(settled(10, 24) + (settled(3, 24) - settled(10, 24)) * left),
        24,
        21,
    )


if __name__ == "__main__":
    more = '\n[uncertainty]\nthickness = "0.01 mm"\nconductivity = "3 %"\ndensity = "0.2 %"\nspecific_heat = "0.5 %"\n'
    write_experiment(FAN_BLADE, HERE / "simulated-fan-blade", more=more)
    for make in (cooling_curve, steady_heater, ring_source, cutting_block, probe):
        make()
