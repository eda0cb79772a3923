"""A simulated campaign: two designs of a blade, at several speeds, with repeats."""

from __future__ import annotations

import tomllib
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import tomlkit

from ._scenario import Scenario
from ._write import write_experiment

_BLADE = Scenario(size=(64, 88), pixel=1.8e-3)
_OWN_RPM = 860  # at which the blade has the scenario's own h
_EXPONENT = 0.6
_UNCERTAINTY = {"thickness": "0.01 mm", "conductivity": "10 %", "specific_heat": "7 %"}  # as of a handbook
_REMOUNT = 5.0  # degrees, by which the blade turns in the picture at most


def write_campaign(
    folder: Path,
    /,
    *,
    blade: Scenario = _BLADE,
    trip: float = 0.15,
    speeds: Sequence[float] = (500, 860, 1400),
    repeats: int = 2,
    scatter: float = 0.005,
) -> Path:
    """Write a folder for each run, and campaign.toml. The designs are "plain" and "tripped", and h goes as rpm^0.6.

    Parameters
    ----------
    folder : Path
        It is made if need be.
    blade : Scenario
        The plain design at 860 rpm, on a flat wall and under a step of the air. The camera turns with it.
    trip : float
        The share by which the second design's h is higher, at the peak of a band of its span.
    speeds : sequence of float
        rpm.
    repeats : int
        Of each design at each speed. The blade is mounted anew for each.
    scatter : float
        The relative standard deviation of h from run to run.

    Returns
    -------
    Path
        The campaign file.
    """
    random = np.random.default_rng(blade.seed)
    runs = []
    for number, (design, rpm, repeat) in enumerate(product(("plain", "tripped"), speeds, range(1, repeats + 1)), 1):
        name = f"{design}-{rpm:g}-{repeat}"
        scenario = replace(
            blade,
            seed=blade.seed + number,
            pattern_seed=blade.seed,
            h=blade.h * (rpm / _OWN_RPM) ** _EXPONENT * (1 + scatter * random.normal()),
            trip=trip if design == "tripped" else 0.0,
            orientation=blade.orientation + random.uniform(-_REMOUNT, _REMOUNT),
        )
        experiment = write_experiment(scenario, folder / name)
        shared = tomllib.loads(experiment.read_text("utf-8"))
        experiment.unlink()
        lines = [f'name = "{name}"', f'design = "{design}"', f"flow.rpm = {rpm:g}"]
        if scenario.outline == "blade":
            lines.append("region.hub = [{:.1f}, {:.1f}]".format(*scenario.axis))
        for table, key in (("video", "path"), ("air", "log"), ("motion", "angles")):
            if key in shared.get(table, {}):
                lines.append(f'{table}.{key} = "{name}/{shared[table].pop(key)}"')
        runs.append("\n".join(["", "[[runs]]", *lines, ""]))

    tables = {name: table for name, table in shared.items() if table} | {"uncertainty": _UNCERTAINTY}
    path = folder / "campaign.toml"
    path.write_text(tomlkit.dumps({"name": "Simulated campaign"} | tables) + "".join(runs), "utf-8")
    return path
