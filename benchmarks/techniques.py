"""The table of docs/speed.md on the other techniques, from simulated 2 GB videos: python benchmarks/techniques.py

Needs Linux and 2 GB in the temporary folder.
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from speed import NOISE, compete, print_heading, print_row

from irhtc.simulation import Heater, Scenario, Truth, write_experiment
from irhtc.simulation._film import radiometry
from irhtc.simulation._solver import surface_temperatures
from irhtc.simulation._write import fff_block

SIZE = (512, 640)
LEVELS_OF_H = 400
RUN = Scenario(size=(24, 32), pixel=2.5e-4, duration=100, frame_rate=30, faulty=False)
STEEL = replace(RUN, conductivity=15, density=7900, specific_heat=480, steps=())
FOIL = replace(STEEL, thickness=25e-6, heater=Heater(), other_h=5)
LAMP = replace(
    STEEL, thickness=1e-3, h=2500, mapped_face="back", other_h=8, heater=Heater(15000, period=3.1, is_lamp=True)
)
THICK = replace(RUN, conductivity=0.19, density=1190, specific_heat=1470, thickness=15e-3, faces=1, h=100)
STEADY = {"density = 7900\n": "", "specific_heat = 480\n": ""}
TECHNIQUES = {  # each with the share of the drive that is lacking at the tip, and changes to the experiment file
    "heated foil, switched on": (FOIL, 0, {}),
    "heated foil, steady state": (FOIL, 0, STEADY),
    "flashing lamp": (LAMP, 0.4, {}),
    "film cooling": (THICK, 0.5, {}),
    "heat flux against time": (THICK, 0, {"[wall]": "[fit]\nheat_flux = true\n[wall]"}),
}


def write_video(scenario, unevenness, folder):
    """The wall is solved for a row of values of h, from which each pixel takes its own."""
    write_experiment(scenario, folder)
    truth = replace(scenario, size=SIZE).truth()
    h = np.geomspace(truth.h.min(), truth.h.max(), LEVELS_OF_H)[None]
    faces = [] if scenario.other_h is None else [h, np.full_like(h, scenario.other_h)]
    if scenario.mapped_face == "back":
        faces.reverse()
    row = Truth(h > 0, h < 0, h, np.full_like(h, scenario.thickness), 0 * h, 0 * h + 0.5, *faces)
    level = np.searchsorted(h[0], truth.h).clip(0, LEVELS_OF_H - 1)
    share = (truth.mask * (1 - unevenness * truth.span)).astype(np.float32)

    camera = radiometry(scenario)
    room = float(camera.counts(camera.reflected_temperature))
    random = np.random.default_rng(0)
    noise = NOISE * random.standard_normal(2 * share.size, np.float32)
    times = scenario.frame_times().round(3)
    with open(folder / "video.seq", "wb") as file:
        for time, kelvin in zip(times, surface_temperatures(replace(scenario, lateral=False), row, times)):
            rise = (camera.counts(kelvin) - room).astype(np.float32)
            own_noise = noise[random.integers(share.size) :][: share.size].reshape(SIZE)
            file.write(fff_block((room + share * rise[level] + own_noise).round(), time, camera))


def main(folder):
    print_heading(
        "3000 frames of 640 x 512",
        "time, s",
        "over a plain read",
        "with lateral conduction, s",
        "over a plain read",
        "peak memory, MB",
    )
    path = folder / "experiment.toml"
    for name, (scenario, unevenness, changes) in TECHNIQUES.items():
        write_video(scenario, unevenness, folder)
        text = "".join(line for line in path.read_text().splitlines(True) if not line.startswith("reference_patch"))
        for old, new in (changes | {"blade.seq": "video.seq"}).items():
            text = text.replace(old, new)
        path.write_text(text)
        read = compete("plain_read", folder)["seconds"]
        cells = []
        for contestant in ("irhtc_h_without_lateral", "irhtc_h"):
            cost = compete(contestant, folder)
            cells += [f"{cost['seconds']:.2f}", f"{cost['seconds'] / read:.1f}"]
        print_row(name, *cells, f"{cost['megabytes']:.0f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
