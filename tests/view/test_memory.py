"""Mapping again without reading again."""

import os
import shutil
from dataclasses import replace

import pytest
import xarray as xr
from helpers import LAMP, PLAIN, experiment

import irhtc
from irhtc._core.memory import Memory
from irhtc.pipeline import map_experiment


def labels_of_work(file, memory, **tables):
    """The result must be that of a map without any memory."""
    labels = set()
    settings = irhtc.load_experiment(file, **tables)
    found = map_experiment(settings, lambda label, *_: labels.add(label), memory)
    afresh = irhtc.map_htc(settings)
    xr.testing.assert_equal(found, afresh)
    assert found.attrs["notes"] == afresh.attrs["notes"]
    return labels


@pytest.mark.parametrize("scenario", [PLAIN, replace(PLAIN, shake=1.5), LAMP], ids=["still", "shaking", "periodic"])
def test_another_wall_needs_no_pass(scenario):
    memory = Memory(3)
    first = labels_of_work(experiment(scenario), memory)
    thicker = {"thickness": 1.1 * scenario.thickness}
    again = labels_of_work(experiment(scenario), memory, wall=thicker, video={"pixel_size": 1.01 * scenario.pixel})
    assert "Reading the video" in first
    assert not again & {"Reading the video", "Following the motion"}


def test_whatever_changes_the_readings_is_read_again(tmp_path):
    file = shutil.copytree(experiment(PLAIN).parent, tmp_path / "run") / "experiment.toml"
    memory = Memory(3)
    labels_of_work(file, memory)
    for tables in (
        {"camera": {"emissivity": 0.9}},
        {"camera": {"reference_patch": [3, 3, 15, 15]}},
        {"video": {"end": 150}},
    ):
        assert "Reading the video" in labels_of_work(file, memory, **tables)
    os.utime(file.with_name("blade.seq"), (0, 0))
    assert "Reading the video" in labels_of_work(file, memory, video={"end": 150})
