"""One pass over the video, and many fits."""

import functools
import shutil
from dataclasses import replace

import h5py
import numpy as np
import pytest
import xarray as xr
from helpers import BLADE, FOIL, LAMP, RIG, TWISTED, experiment, mapped, result, said

import irhtc
from irhtc.simulation import score, write_experiment

ROTOR = replace(RIG, outline="rotor", size=(80, 80), pixel=4e-3, blades=3, rpm=860, frame_rate=0.5, faulty=False)
LATE_LOG = replace(BLADE, log_start=20)


@functools.cache
def observed(scenario=BLADE):
    return irhtc.observe(experiment(scenario))


def test_fit_equals_map_htc_however_often_it_is_called():
    irhtc.fit(observed(), wall={"thickness": "2 mm"}, window=(0, 90))
    xr.testing.assert_identical(irhtc.fit(observed()), result(BLADE))


@pytest.mark.parametrize(
    "tables",
    [
        {"wall": {"material": "PP", "thickness": "3.1 mm"}},
        {"fit": {"method": "log-linear"}, "uncertainty": {"thickness": "2 %"}},
        {"region": {"grid": (3, 4), "leading_edge": "bottom"}, "flow": {"rpm": 100}, "name": "other"},
    ],
    ids=lambda tables: " ".join(tables),
)
def test_a_table_given_to_fit_acts_as_it_does_in_the_experiment(tables):
    xr.testing.assert_equal(irhtc.fit(observed(), **tables), mapped(BLADE, **tables))


def test_the_wall_can_wait_until_the_fit():
    observation = irhtc.observe(experiment(BLADE), wall=None)
    assert "h" not in irhtc.fit(observation)
    xr.testing.assert_equal(irhtc.fit(observation, wall=irhtc.Model(observed()).wall), result(BLADE))


def test_a_window_gives_what_a_shorter_video_does():
    windowed = irhtc.fit(observed(), window=(None, "2 min"))
    cut = mapped(BLADE, video={"end": 120})
    assert 110 < windowed["time"].max() < 120
    assert float((windowed["h"] / cut["h"]).median()) == pytest.approx(1, abs=0.002)  # their bins differ a little
    assert float((windowed["h_std"] / cut["h_std"]).median()) == pytest.approx(1, abs=0.15)
    assert score(irhtc.fit(observed(), window=(40, None)), BLADE).covered > 0.9


def test_a_mask_selects_pixels_and_leaves_their_values():
    whole = result(BLADE)
    outer = whole["span"] > 0.5
    masked = irhtc.fit(observed(), mask=outer.T)
    assert masked["h"].notnull().equals(whole["h"].notnull() & outer)
    assert float(abs(masked["h"] / whole["h"] - 1).max()) < 0.003  # the shared parameters are of another sample


def test_excluded_readings_are_not_used():
    stripe = observed().region & (abs(observed().region["x"] - 45) < 2)
    assert irhtc.fit(observed(), region={"exclude": stripe})["h"].where(stripe).isnull().all()


def assert_same_result(one, other):
    xr.testing.assert_equal(one, other)
    assert said(one) == said(other)


@pytest.mark.parametrize(
    "scenario", [TWISTED, FOIL, LAMP, ROTOR, LATE_LOG], ids=["mesh", "foil", "lamp", "rotor", "late-log"]
)
def test_a_stored_observation_gives_the_same_result_without_any_other_file(scenario, tmp_path):
    observation = irhtc.observe(write_experiment(scenario, tmp_path / "run"))
    before = irhtc.fit(observation)
    observation.save(tmp_path / "observation.h5")
    shutil.rmtree(tmp_path / "run")
    assert_same_result(irhtc.fit(irhtc.open_observation(tmp_path / "observation.h5")), before)


def test_a_calibration_run_and_a_thickness_map_are_stored_too(tmp_path):
    tapered = replace(BLADE, taper=0.3)
    run = write_experiment(tapered, tmp_path / "in" / "run")
    reference = write_experiment(replace(tapered, h=30, even_h=True, duration=360), tmp_path / "in" / "reference")
    calibration = {"experiment": reference, "h": 30}
    observations = [irhtc.observe(run), irhtc.observe(run, wall={"thickness_map": None}, calibration=calibration)]
    before = [irhtc.fit(own) for own in observations]
    for number, own in enumerate(observations):
        own.save(tmp_path / f"{number}.h5")
    shutil.rmtree(tmp_path / "in")
    for number, own in enumerate(before):
        assert_same_result(irhtc.fit(irhtc.open_observation(tmp_path / f"{number}.h5")), own)
    higher = irhtc.fit(irhtc.open_observation(tmp_path / "1.h5"), calibration={"h": 33})
    assert float((higher["h"] / before[1]["h"]).median()) == pytest.approx(1.1, abs=0.02)  # radiation does not scale


def test_saving_harms_no_other_file_and_opening_names_a_wrong_one(tmp_path):
    observed().save(tmp_path / "observation.h5")
    observed().save(tmp_path / "observation.h5")
    irhtc.save_result(result(BLADE), tmp_path, report=False)
    with pytest.raises(irhtc.InputError, match="left as it is") as refused:
        observed().save(tmp_path / "result.h5")
    assert "-o" not in str(refused.value).replace(str(tmp_path), "")
    with pytest.raises(irhtc.InputError, match="open_result"):
        irhtc.open_observation(tmp_path / "result.h5")

    with h5py.File(tmp_path / "observation.h5", "r+") as file:
        file["views/0/1/observation/region"].attrs["type"] = "os.system"
    with pytest.raises(irhtc.InputError, match="damaged"):
        irhtc.open_observation(tmp_path / "observation.h5")
    with h5py.File(tmp_path / "observation.h5", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(irhtc.InputError, match="Upgrade"):
        irhtc.open_observation(tmp_path / "observation.h5")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"camera": {"emissivity": 0.9}}, "Give it to irhtc.observe"),
        ({"window": (0, 3)}, "Widen the window"),
        ({"window": 100}, "a start and an end"),
        ({"mask": np.zeros(BLADE.size, bool)}, "too few"),
        ({"mask": np.ones((3, 3), bool)}, "64 rows and 88 columns"),
        ({"wall": {"thickness": "3 kg"}}, r'^wall\["thickness"\]: '),
        ({"thickness": "3 mm"}, r'wall=\{"thickness": ...\}'),
        ({"priors": {"conductivty": irhtc.Free()}}, "Did you mean 'conductivity'"),
        ({"priors": {"conductivity": "free"}}, r"irhtc.Free\(\)"),
        ({"priors": {"conductivity": irhtc.Fixed(-1)}}, "not possible"),
        ({"priors": {"air_temperature": irhtc.Fixed(21)}}, "degC"),
        ({"drive": np.sin}, "irhtc.Drive"),
    ],
    ids=lambda own: own if isinstance(own, str) else "",
)
def test_wrong_use_is_explained_in_pythons_terms(arguments, words):
    with pytest.raises(irhtc.InputError, match=words):
        irhtc.fit(observed(), **arguments)


def test_a_phase_averaged_run_has_no_window():
    with pytest.raises(irhtc.InputError, match=r'video\["start"\] and end'):
        irhtc.fit(observed(LAMP), window=(10, 30))
