"""The tables of docs/speed.md, from simulated videos: python benchmarks/speed.py

Needs Linux, the `benchmark` extra, 3 GB in the temporary folder and 16 GB of memory (for the usual script).
It takes a quarter of an hour, half of which goes on simulating.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from contestants import STEP

import irhtc
from irhtc._core.findings import Findings
from irhtc._core.types import no_progress
from irhtc.experiment import MotionSettings
from irhtc.imaging import registered_view
from irhtc.physics import tau_from_h
from irhtc.readers import footage_of
from irhtc.simulation import Scenario, write_experiment
from irhtc.simulation._film import radiometry
from irhtc.simulation._write import fff_block

NOISE = 2.3  # counts, about 0.05 K
BLADE = Scenario(size=(512, 640), pixel=2.5e-4, thickness=1e-3, faulty=False)
EXPERIMENT = """[video]
path = "video.seq"
pixel_size = "2 mm"
[air]
steps = [{ time = "10 s", before = "21 degC", after = "41 degC" }]
[wall]
conductivity = 50
density = 910
specific_heat = 1850
thickness = "1 mm"
paint = false
[fit]
radiation = false
"""


def write_video(folder, frames, size):
    """An ideal step on a lumped blade, so that the Cramer-Rao bound is known. Returns that bound on ln tau."""
    folder.mkdir()
    truth = replace(BLADE, size=size).truth()
    camera = radiometry(BLADE)
    tau = tau_from_h(truth.h, conductivity=np.inf, heat_capacity=910 * 1850, depth=5e-4)
    rate = (truth.mask / tau).astype(np.float32)
    random = np.random.default_rng(0)
    t = (np.arange(frames) * 100 / frames).round(3)
    levels = np.linspace(0, 1, 4097)
    table = camera.counts(314.15 - 20 * levels).astype(np.float32)
    with open(folder / "video.seq", "wb") as file:
        for now in t:
            counts = np.interp(np.exp(-rate * np.float32(max(now - STEP, 0))), levels, table)
            file.write(fff_block((counts + NOISE * random.standard_normal(size, np.float32)).round(), now, camera))
    np.save(folder / "tau.npy", np.where(truth.mask, tau, np.nan))
    np.save(folder / "time.npy", t)
    (folder / "experiment.toml").write_text(EXPERIMENT)
    taus = np.geomspace(tau.min(), tau.max(), 30)
    bounds = []
    for one in taus:  # the unknowns are ln tau, the offset and the gain
        age = np.maximum(t - STEP, 0) / one
        kelvin = 314.15 - 20 * np.exp(-age)
        slopes = np.column_stack([20 * age * np.exp(-age), np.ones(frames), np.exp(-age)])
        slopes *= (camera.counts(kelvin + 0.5) - camera.counts(kelvin - 0.5))[:, None] / np.sqrt(NOISE**2 + 1 / 12)
        bounds.append(np.sqrt(np.linalg.inv(slopes.T @ slopes)[0, 0]))
    return np.interp(tau, taus, bounds)


def compete(name, folder):
    command = [sys.executable, Path(__file__).with_name("contestants.py"), name, folder]
    return json.loads(subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()[-1])


def seconds(*arguments, repeats=3, **environment):
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        command = [sys.executable, "-m", "irhtc", *map(str, arguments)]
        subprocess.run(command, capture_output=True, check=True, env=os.environ | environment)
        times.append(time.perf_counter() - began)
    return min(times)


def registration_rate(folder):
    """Frames a second: learning the sensor, placing every frame, and warping it."""
    write_experiment(replace(BLADE, shake=3, lateral=False, faulty=True, duration=60, frame_rate=10), folder)
    video = irhtc.open_video(folder / "blade.seq")
    for _ in range(2):
        began = time.perf_counter()
        steady = registered_view(footage_of(video), MotionSettings(kind="shake"), Findings(), no_progress)
        for _ in steady.scan(range(len(steady)), slice(None)):
            pass
    return len(video) / (time.perf_counter() - began)


def write_everything(folder):
    """A run with every effect that can be stated, and all that the fit can find by itself."""
    effects = {
        "duct_lag": 150,
        "paint": 40e-6,
        "warming": 0.004,
        "h_exponent": 0.25,
        "back_h": 35,
        "cooled_edges": True,
    }
    unstated = {"excess": 2, "mixing": 0.3, "sensor_lag": 1}
    scenario = Scenario(
        size=BLADE.size, pixel=BLADE.pixel, thickness=4e-3, frame_rate=2, shake=2, **effects, **unstated
    )
    path = write_experiment(scenario, folder)
    path.write_text(path.read_text().replace('time_constant = "1 s"', 'time_constant = "auto"'))


def print_row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def print_heading(*cells):
    print()
    print_row(*cells)
    print("|" + "---|" * len(cells))


def cost_cells(cost):
    return f"{cost['seconds']:.2f}", f"{cost['megabytes']:.0f}"


def error_cells(folder, bound):
    with np.errstate(invalid="ignore"):
        error = np.log(np.load(folder / "found.npy") / np.load(folder / "tau.npy"))
    bias = np.nanmean(error)
    return f"{100 * bias:+.3f}", f"{np.nanstd((error - bias) / bound):.2f}"


def print_contest(folder, bound):
    """Returns each contestant's seconds."""
    print_heading("3000 frames of 640 x 512", "time, s", "peak memory, MB", "bias in tau, %", "scatter / bound")
    print_row("plain read", *cost_cells(compete("plain_read", folder)), "", "")
    times = {}
    for name in ("flirpy_polyfit", "scipy_curve_fit", "flimlib_marquardt", "irhtc_log_linear", "irhtc_full"):
        cost = compete(name, folder)
        times[name] = cost["seconds"]
        print_row(name.replace("_", " "), *cost_cells(cost), *error_cells(folder, bound))
    return times


def print_growth(root):
    print_heading("full fit of", "time, s", "peak memory, MB")
    for frames, (rows, columns) in ((300, BLADE.size), (3000, (256, 320))):
        folder = root / str(frames)
        write_video(folder, frames, (rows, columns))
        print_row(f"{frames} frames of {columns} x {rows}", *cost_cells(compete("irhtc_full", folder)))


def print_the_rest(folder, times):
    print_heading("at 640 x 512", "")
    whole = seconds("map", folder / "experiment.toml")
    gain = times["flirpy_polyfit"] / whole
    print_row("`irhtc map` as a whole, with its report", f"{whole:.1f} s, {gain:.0f} times as fast as the usual script")
    lateral = compete("irhtc_as_stated", folder)["seconds"] - times["irhtc_full"]
    print_row("of that, lateral conduction", f"{lateral:.1f} s")
    print_row("its report.html", f"{(folder / 'results' / 'report.html').stat().st_size / 1e6:.1f} MB")
    first = seconds("map", folder / "experiment.toml", repeats=1, NUMBA_CACHE_DIR=str(folder / "cache"))
    print_row("the first `irhtc map`, which compiles", f"{first:.0f} s")
    write_everything(folder / "everything")
    cost = compete("irhtc_as_stated", folder / "everything")
    print_row("the fit of 480 frames with every effect at once", f"{cost['seconds']:.1f} s, {cost['megabytes']:.0f} MB")
    print_row("registration", f"{registration_rate(folder / 'shaken'):.0f} frames/s")
    print_row("`irhtc --help`", f"{seconds('--help'):.2f} s")


def main(root):
    large = root / "large"
    times = print_contest(large, write_video(large, 3000, BLADE.size))
    print_growth(root)
    print_the_rest(large, times)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
