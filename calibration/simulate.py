"""Copy the set-ups to a new folder, with simulated recordings for them: python calibration/simulate.py FOLDER"""

import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from irhtc.physics import Radiometry, natural_convection_h
from irhtc.simulation import Scenario, write_experiment
from irhtc.simulation._film import PLANCK

BLADE = Scenario(taper=0.3)


def simulate(folder):
    folder.mkdir(parents=True)
    for setup in Path(__file__).parent.glob("*.toml"):
        shutil.copy(setup, folder)
    still = float(natural_convection_h(303.15, 313.15, length=0.06))  # at 10 K
    runs = {
        "run": BLADE,
        "coupon": Scenario(outline="plate", size=(48, 64), pixel=2e-3, thickness=4e-3, h=60, even_h=True, duration=300),
        "reference": replace(BLADE, seed=1, h=30, even_h=True, duration=360),
        "still-air": replace(
            BLADE, seed=2, h=still, h_exponent=0.25, even_h=True, duration=900, frame_rate=0.25, steps=((40, 40),)
        ),
        "lamp": replace(
            BLADE, seed=3, h=4, even_h=True, heat_flux=300, steps=((16, 21),), duration=120, frame_rate=2, faulty=False
        ),
    }
    for name, scenario in runs.items():
        write_experiment(scenario, folder / name)
    (folder / "targets").mkdir()
    camera = Radiometry(PLANCK, 0.97, 294.15)
    random = np.random.default_rng(0)
    for celsius in (10, 25, 40, 55, 70):
        counts = camera.counts(273.15 + celsius) + random.normal(0, 2, (5, 24, 32))
        np.save(folder / "targets" / f"{celsius}.npy", counts.round().astype(np.uint16))


if __name__ == "__main__":
    if len(sys.argv) != 2 or Path(sys.argv[1]).exists():
        raise SystemExit("Name one folder, which does not exist yet.")
    simulate(Path(sys.argv[1]))
