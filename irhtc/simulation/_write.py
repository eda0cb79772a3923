"""A scenario as the files that an experimenter would have."""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np

from .._base import Array
from ..physics import Radiometry
from ._film import film, radiometry
from ._scenario import Scenario

_CLOCK_START = 1_767_261_600  # Unix time of the first frame


def fff_block(counts: Array, time: float, camera: Radiometry) -> bytes:
    """One uncompressed frame of a FLIR sequence."""
    shape = struct.pack("<3H", 2, *counts.shape[::-1])
    planck, milliseconds = camera.planck, round(1000 * time)
    scene = camera.emissivity, camera.distance, camera.reflected_temperature, camera.atmospheric_temperature
    fields = {
        0: shape,
        0x20: struct.pack("<8f", *scene, camera.window_temperature, camera.window_transmission, 0, camera.humidity),
        0x58: struct.pack("<3f", planck.r1, planck.b, planck.f),
        0x70: struct.pack("<5f", *camera.atmosphere),
        0x90: struct.pack("<4f", 403.15, 248.15, 433.15, 213.15),
        0xD4: b"irhtc simulation",
        0x308: struct.pack("<if", int(planck.o), planck.r2),
        0x384: struct.pack("<II", _CLOCK_START + milliseconds // 1000, milliseconds % 1000),
    }
    settings = bytearray(1148)
    for offset, data in fields.items():
        settings[offset : offset + len(data)] = data
    image = shape.ljust(32, b"\0") + counts.astype("<u2").tobytes()
    directory = [(0x20, 1, 128, len(settings)), (1, 2, 128 + len(settings), len(image))]
    slots = b"".join(struct.pack("<2H4I12x", kind, coding, 100, 1, *place) for kind, coding, *place in directory)
    return (b"FFF\0".ljust(20, b"\0") + struct.pack("<3I", 100, 64, 2)).ljust(64, b"\0") + slots + settings + image


def write_experiment(scenario: Scenario, folder: Path, *, more: str = "") -> Path:
    """Write blade.seq, air.csv, the true h and experiment.toml, to which `more` is appended."""
    folder.mkdir(parents=True, exist_ok=True)
    times, truth = scenario.frame_times(), scenario.truth()
    with open(folder / "blade.seq", "wb") as file:
        file.writelines(fff_block(counts, time, radiometry(scenario)) for time, counts in zip(times, film(scenario)))
    heading = "Time (s),Air 1 (degC),Air 2 (degC)"
    np.savetxt(folder / "air.csv", np.column_stack(scenario.air_log()), "%.2f", ",", header=heading, comments="")
    np.save(folder / "true_h.npy", np.where(truth.mask, truth.h, np.nan).astype(np.float32))
    size = f'{"thickness" if scenario.shape == "plate" else "diameter"} = "{1e3 * scenario.thickness:g} mm"'
    if scenario.taper:
        np.save(folder / "thickness.npy", truth.thickness)
        size = 'thickness_map = "thickness.npy"'
    motion = 'kind = "shake"' * bool(scenario.shake)
    if scenario.rpm:
        angles = scenario.rotor_angles(times) + np.random.default_rng(scenario.seed).normal(0, 0.8, len(times))
        np.savetxt(folder / "angles.csv", angles % 360, "%.1f", header="Angle (deg)", comments="")
        motion = 'kind = "rotor"\nangles = "angles.csv"'
    tables = {
        "video": ['path = "blade.seq"', f'pixel_size = "{1e3 * scenario.pixel:g} mm"'],
        "camera": [f"reference_patch = {list(scenario.patch)}"],
        "air": ['log = "air.csv"', f'time_constant = "{scenario.sensor_lag:g} s"' * bool(scenario.sensor_lag)],
        "wall": [
            *(f"{key} = {getattr(scenario, key):g}" for key in ("conductivity", "density", "specific_heat")),
            size,
            f"cooled_faces = {scenario.faces}" if scenario.shape == "plate" else f'shape = "{scenario.shape}"',
        ],
        "region": ['rotation = "anticlockwise"' * (scenario.outline != "plate")],
        "motion": [motion],
        "fit": ["radiation = false" * (not scenario.radiation), "lateral_conduction = false" * (not scenario.lateral)],
    }
    text = "\n".join(
        f"[{name}]\n" + "".join(f"{line}\n" for line in lines if line) for name, lines in tables.items() if any(lines)
    )
    path = folder / "experiment.toml"
    path.write_text(f"# Simulated by irhtc; true_h.npy holds the h that it was given.\n{text}{more}", "utf-8")
    return path
