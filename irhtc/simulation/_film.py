"""What a thermal camera would record of a scenario."""

from __future__ import annotations

from collections.abc import Iterator

import cv2
import numpy as np

from .._base import ZERO_CELSIUS, Array
from ..physics import Planck, Radiometry
from ._scenario import PAINT, Scenario
from ._solver import surface_temperatures

PLANCK = Planck(r1=364058.0, r2=1.0, b=1435.0, f=1.0, o=-1200.0)
_SHUTTER_EVERY = 150.0  # s


def radiometry(scenario: Scenario) -> Radiometry:
    room = scenario.room + ZERO_CELSIUS
    return Radiometry(PLANCK, PAINT, room, atmospheric_temperature=room, window_temperature=room)


def film(scenario: Scenario, *, noise_seed: int | None = None) -> Iterator[Array]:
    """Raw counts, one frame for each of the scenario's frame times."""
    truth, times, camera = scenario.truth(), scenario.frame_times(), radiometry(scenario)
    random = np.random.default_rng([scenario.seed if noise_seed is None else noise_seed, 3])
    size, room, faulty = scenario.size, scenario.room + ZERO_CELSIUS, scenario.faulty
    level = float(camera.counts(room))
    per_kelvin = float(camera.counts(room + 1)) - level
    mottle = cv2.resize(random.normal(size=(7, 9)), size[::-1], interpolation=cv2.INTER_CUBIC)
    gain = 1 + faulty * random.normal(0, 0.008, size)
    pattern = (
        faulty * per_kelvin * (random.normal(0, 0.25, size) + random.normal(0, 0.15, size[1]) + 0.4 * mottle[::-1])
    )
    dead = faulty & (random.random(size) < 0.0015)
    cover, (x0, y0, x1, y1) = (truth.mask | truth.hub).astype(float), scenario.patch
    duct = hub = drift = before = 0.0
    pace, frame = random.normal(0, 0.0012), np.empty(0)
    surfaces = surface_temperatures(scenario, truth, times)
    for time, rise, angle, surface in zip(times, scenario.air(times) - room, scenario.rotor_angles(times), surfaces):
        passed = time - before
        duct, hub = (
            duct + (0.3 * rise - duct) * passed / (700 + passed),
            hub + (0.2 * rise - hub) * passed / (400 + passed),
        )
        drift += faulty * (pace * passed + random.normal(0, 0.003 * np.sqrt(passed)))
        shutter, before = faulty and time // _SHUTTER_EVERY > before // _SHUTTER_EVERY, time
        if shutter:  # the picture freezes, and the drift starts afresh
            drift, pace = 0.0, random.normal(0, 0.0012)
            yield frame
            continue
        body = np.stack([truth.hub * camera.counts(room + hub), cover], axis=-1)
        body[truth.mask, 0] = camera.counts(surface)
        if scenario.shake or scenario.rpm:
            pose = cv2.getRotationMatrix2D(
                tuple(scenario.axis), angle + 30 * scenario.shake / size[0] * random.normal(), 1
            )
            pose[:, 2] += random.normal(0, scenario.shake / 2, 2)
            body = cv2.warpAffine(body, pose, size[::-1], borderMode=cv2.BORDER_REPLICATE)
        behind = level + per_kelvin * (duct - 1.5 + 0.3 * mottle)
        behind[y0:y1, x0:x1] = camera.counts(room + 6)
        scene = cv2.GaussianBlur(body[..., 0] + (1 - body[..., 1]) * behind, (0, 0), 0.5)
        counts = (
            level + gain * (scene - level) + pattern + per_kelvin * (drift + random.normal(0, scenario.noise, size))
        )
        frame = np.where(dead, 0, counts).round().clip(0, 16383).astype(np.uint16)
        yield frame
