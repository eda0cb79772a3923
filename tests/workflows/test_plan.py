"""The forecast, against closed forms and against runs of the simulator, whose solver the plan does not share."""

import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import PLAIN, experiment, mapped, result
from scipy import ndimage, optimize

import irhtc

STEEL = {"conductivity": 15, "density": 7900, "specific_heat": 480, "thickness": 0.5e-3, "faces": 2, "h": 120}
PLASTIC = {"conductivity": 0.24, "density": 910, "specific_heat": 1850, "thickness": 3e-3, "faces": 2, "h": 55}
THICK = {"conductivity": 0.19, "density": 1190, "specific_heat": 1470, "thickness": 8e-3, "faces": 1, "h": 150}
# The simulator's log is the mean of two channels. Its step is sharp here, since a slow one has a second lag there.
RIG = {"noise": 0.04, "emissivity": 0.94, "room": "21 degC", "air_lag": 0, "air_noise": 0.03 / 2**0.5, "log_rate": 4}
RIG["pixel_size"] = PLAIN.pixel


def wall_of(case):
    keys = ("conductivity", "density", "specific_heat", "thickness")
    return {key: case[key] for key in keys} | {"cooled_faces": case["faces"]}


def as_planned(case, planned, step):
    return replace(
        PLAIN,
        **case,
        outline="plate",
        lateral=True,
        even_h=True,
        faulty=False,
        air_lag=0,
        steps=((planned.lead_in, 21 + step),),
        duration=planned.lead_in + planned.duration,
        frame_rate=planned.frame_rate,
    )


def inner_h(found):
    h = found["h"].values
    return h[ndimage.binary_erosion(np.isfinite(h), iterations=4)]


@pytest.mark.parametrize("case", [STEEL, PLASTIC, THICK], ids=["steel", "plastic", "thick"])
def test_a_run_filmed_as_advised_has_the_scatter_that_was_forecast(case):
    planned = irhtc.plan(case["h"], wall=wall_of(case), **RIG)
    (forecast,) = planned.forecasts
    scenario = as_planned(case, planned, 20)
    found = mapped(scenario, fit={"lateral_conduction": False})
    h = inner_h(found)
    sharpened = inner_h(result(scenario))
    assert not planned.warnings
    # The scatter of 3000 pixels is known to 1.3 %. The rest is for where the step falls between frames.
    assert h.std() / case["h"] == pytest.approx(forecast.budget["noise"], rel=0.1)
    in_all = np.hypot(forecast.budget["noise"], forecast.budget.get("sharpening", 0))
    assert sharpened.std() / case["h"] == pytest.approx(in_all, rel=0.2)  # the filter is chosen from a coarse series
    assert abs(h.mean() / case["h"] - 1) < 2 * forecast.std
    assert float(found["tau"].median()) == pytest.approx(forecast.tau, rel=0.02)  # radiation grows as it warms


def test_the_step_that_is_needed_gives_half_a_percent():
    planned = irhtc.plan(PLASTIC["h"], wall=wall_of(PLASTIC), **RIG)
    h = inner_h(mapped(as_planned(PLASTIC, planned, planned.needed_step), fit={"lateral_conduction": False}))
    assert h.std() / PLASTIC["h"] == pytest.approx(0.005, rel=0.15)  # a smaller step leaves the camera noisier


@pytest.mark.parametrize(("key", "source"), [("thickness", "thickness"), ("specific_heat", "specific heat")])
def test_a_wall_that_is_wrong_by_its_uncertainty_moves_h_as_forecast(key, source):
    planned = irhtc.plan(PLASTIC["h"], wall=wall_of(PLASTIC), uncertainty={key: "1 %"}, **RIG)
    scenario = as_planned(PLASTIC, planned, 20)
    wrong = mapped(scenario, wall={key: 1.01 * PLASTIC[key]}, uncertainty={key: "1 %"})
    change = inner_h(wrong).mean() / inner_h(mapped(scenario, uncertainty={key: "1 %"})).mean() - 1
    assert change == pytest.approx(planned.forecasts[0].budget[source], rel=0.05)  # one is a slope, one a step of 1 %


def test_tau_and_biot_are_the_textbooks():
    tables = {"wall": wall_of(PLASTIC), "fit": {"radiation": False}}
    for forecast in irhtc.plan([20, 200], experiment=tables).forecasts:
        biot = forecast.h * 1.5e-3 / 0.24
        zeta = optimize.brentq(lambda zeta, biot=biot: zeta * np.tan(zeta) - biot, 0, 1.57)
        assert forecast.biot == pytest.approx(biot)
        assert forecast.tau == pytest.approx(910 * 1850 * 1.5e-3**2 / (0.24 * zeta**2), rel=1e-3)  # of a mesh


def test_a_files_camera_is_used_unless_another_is_given():
    tables = {"wall": wall_of(PLASTIC), "video": {"frame_rate": "3 Hz"}, "camera": {"emissivity": 0.3}}
    planned = irhtc.plan(20, experiment=tables)
    radiative_h = 4 * 0.3 * 5.670374e-8 * 295.15**3
    assert planned.frame_rate == 3
    assert planned.forecasts[0].biot == pytest.approx((20 + radiative_h) * 1.5e-3 / 0.24)
    assert irhtc.plan(20, experiment=tables, frame_rate=2).frame_rate == 2


def test_the_command_advises_warns_and_refuses(run):
    code, out, _ = run("plan", experiment(PLAIN), "--h", 55, "--no-reference-patch", "--duration", "60 s")
    assert code == 0
    assert "put a reference patch in view" in out
    wall = ("--material", "polypropylene", "--thickness", "3 mm")
    _, out, error = run("plan", "--h", 55, *wall, "--duration", "10 s", "--json")
    assert json.loads(out)["advised_duration"] > 100
    assert "too short" in error
    code, _, error = run("plan", "--h", 55, "--material", "polypropylene")
    assert code == 1
    assert "thickness" in error
