"""The model's derivatives against central differences, of the closed form and of the model itself."""

from dataclasses import replace

import numpy as np
import pytest
from closed_forms import ROOM, model_of, observation_of, plate_share_of_step, settings_of, sharp_drive, wall_of

from irhtc._core.parameters import Parameter
from irhtc.fitting import Run, problem_of
from irhtc.fitting._curve_table import Readings
from irhtc.fitting._model import WallModel
from irhtc.observing import History, Step

TIMES = np.arange(0, 200, 2.0)
H = np.array([30.0, 70.0, 180.0])
CONDUCTIVITY = 0.25
DEPTH = 1.5e-3
ONSET = 21.0
SETTLED = TIMES > ONSET + 2  # in the first moments the surface moves as the root of time


def plates(conductivity=1.0, thickness=1.0, density=1.0, h=1.0, clock_offset=0.0):
    """(bin, pixel), K. The arguments are factors, but for the offset. A higher density is a slower clock."""
    since = (TIMES + clock_offset - ONSET) / density
    shares = [plate_share_of_step(since, h * own, conductivity * CONDUCTIVITY, thickness * DEPTH) for own in H]
    return 20 * np.transpose(shares)


def linearised(names):
    model = model_of(TIMES, sharp_drive((ONSET, 20)), wall_of(CONDUCTIVITY, DEPTH, len(H)))
    return model.linearised(Readings(ROOM + plates(), np.zeros(len(H))), names)


def assert_close(derivative, expected, share):
    assert derivative[SETTLED] == pytest.approx(expected[SETTLED], abs=share * abs(expected[SETTLED]).max())


@pytest.mark.parametrize("name", ["conductivity", "thickness", "density"])
def test_by_a_property_of_the_wall(name):
    expected = (plates(**{name: np.exp(1e-4)}) - plates(**{name: np.exp(-1e-4)})) / 2e-4
    assert_close(linearised([name]).derivatives[name].T, expected, 0.02)  # one-sided, on coarser time steps


def test_by_the_clock_offset():
    expected = (plates(clock_offset=1e-3) - plates(clock_offset=-1e-3)) / 2e-3
    assert_close(linearised(["clock_offset"]).derivatives["clock_offset"].T, expected, 0.03)  # likewise


def test_by_each_pixels_own_parameters():
    by_h, by_offset, by_gain = linearised([]).own.T
    assert_close(by_h, (plates(h=np.exp(1e-4)) - plates(h=np.exp(-1e-4))) / 2e-4, 0.002)  # the table's cubics
    assert np.all(by_offset == 1)
    assert_close(by_gain, plates(), 1e-3)  # the solver's accuracy


def logged_model():
    """A painted wall that radiates, under a logged step with a time constant of 4 s, at a typed frame rate."""
    time = np.arange(-5, 230, 0.05)
    air = History(time, ROOM - 20 * np.expm1(-np.maximum(time - ONSET, 0) / 4))
    drive = replace(sharp_drive((ONSET, 20)), air=air, logged_steps=(Step(ONSET, 40, ROOM, ROOM + 20),), origin="log")
    wall = wall_of(CONDUCTIVITY, DEPTH, len(H)).with_emissivity(0.9)
    observation = replace(observation_of(np.full((len(TIMES), 1, len(H)), ROOM), TIMES, drive), typed_frame_rate=0.5)
    problem = replace(problem_of(Run(observation, wall, settings_of())), known_range=(DEPTH, DEPTH))
    inside_limits = {"paint_thickness": 40e-6, "surroundings_share": 0.6, "h_exponent": 0.1, "air_time_constant": 9.0}
    return WallModel.build(problem, inside_limits)


@pytest.mark.parametrize(
    "name",
    [
        "specific_heat",
        "specific_heat_slope",
        "paint_thickness",
        "h_exponent",
        "emissivity",
        "frame_rate",
        "air_time_constant",
        "surroundings_share",
        "surroundings_lag",
        "camera_nonlinearity",
    ],
)
def test_by_any_other_shared_parameter(name):
    """The Jacobian is one-sided, coarse and split in two parts. This difference is central, fine and whole."""
    model = logged_model()
    level = np.zeros(len(H))
    position = model.axis.position(H)
    step = 2 * model.parameters[name].step

    def curves(change):
        deviations = {**model.deviations, name: model.deviations.get(name, 0) + change}
        return model.moved(deviations).table.at(position, level)

    derivative = model.linearised(Readings(ROOM + curves(0), level), [name]).derivatives[name]
    assert_close(derivative.T, (curves(step) - curves(-step)) / (2 * step), 0.03)


def test_a_change_of_h_conductivity_and_heat_capacity_together_changes_no_curve():
    """The Biot and Fourier numbers stay as they are. A false remainder here would pass for knowledge of h's level."""
    linearisation = linearised(["conductivity", "density"])
    together = linearisation.own[..., 0] + sum(linearisation.derivatives.values())
    assert abs(together).max() < 0.01 * abs(linearisation.own[..., 0]).max()  # half a step of 0.5 %, twice over


def test_by_the_readout_time():
    """A row that is read later sees the curve as it is that much later."""
    model = model_of(TIMES, sharp_drive((ONSET, 20)), wall_of(CONDUCTIVITY, DEPTH, len(H)))
    readout = Parameter("readout_time", "s", 0.0, 0.0, 0.03, changes_wall=False)
    problem = replace(model.problem, parameters=model.problem.parameters | {"readout_time": readout})
    rows = np.array([-0.5, 0.1, 0.5])
    readings = Readings(ROOM + plates(), np.zeros(len(H)), row=rows)
    derivative = replace(model, problem=problem).linearised(readings, ["readout_time"]).derivatives["readout_time"]
    assert_close(derivative.T, rows * (plates(clock_offset=1e-3) - plates(clock_offset=-1e-3)) / 2e-3, 0.03)
