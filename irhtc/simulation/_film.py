"""What a thermal camera would record of a scenario. The faults' sizes are invented, to look like a small core's."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import cv2
import numpy as np

from irhtc._core.types import Array
from irhtc._core.units import ZERO_CELSIUS
from irhtc.physics import Planck, Radiometry

from ._projection import Projection
from ._raster import SolidPicture
from ._scenario import PAINT_EMISSIVITY, Scenario, Truth, following_air
from ._solver import surface_temperatures
from .accidents import Moment

PLANCK = Planck(r1=364058.0, r2=1.0, b=1435.0, f=1.0, o=-1200.0)

_CAMERA_STREAM = 3  # of random numbers
_HIGHEST_COUNT = 16383  # 14 bits
_LENS_BLUR = 0.5  # pixels
_EXPOSURE_MOMENTS = 7
_READOUT_MOMENTS = 5  # between which the rows' temperatures are interpolated

_GAIN_SCATTER = 0.008
_PIXEL_OFFSETS = 0.25  # K
_COLUMN_OFFSETS = 0.15  # K
_SMOOTH_OFFSETS = 0.4  # K
_DEAD_SHARE = 0.0015
_SHUTTER_INTERVAL = 150.0  # s
_DRIFT_PACE = 0.0012  # K/s
_DRIFT_WALK = 0.003  # K per root second

# The heavy parts follow this share of the air's rise, with this time constant (s).
_DUCT = (0.3, 700.0)
_HUB = (0.2, 400.0)
_DUCT_BELOW_ROOM = 1.5  # K
_DUCT_MOTTLE = 0.3  # K
_PATCH_ABOVE_ROOM = 6.0  # K
_SHAKE_TURN = 30.0  # degrees, for a shake as large as the picture


def radiometry(scenario: Scenario) -> Radiometry:
    """The simulated camera's constants."""
    room = scenario.room + ZERO_CELSIUS
    return Radiometry(PLANCK, PAINT_EMISSIVITY, room, atmospheric_temperature=room, window_temperature=room)


class _Camera:
    """The detector's faults, and its drift as time goes on."""

    def __init__(self, scenario: Scenario, random: np.random.Generator) -> None:
        size = scenario.size
        room = scenario.room + ZERO_CELSIUS
        self._scenario = scenario
        self._random = random
        self.counts = radiometry(scenario).counts
        self.room_counts = float(self.counts(room))
        self.counts_per_kelvin = float(self.counts(room + 1)) - self.room_counts
        self.mottle = cv2.resize(random.normal(size=(7, 9)), size[::-1], interpolation=cv2.INTER_CUBIC)

        # A perfect camera draws the same numbers, so that its noise is that of its faulty twin.
        self._faults = 1.0 if scenario.faulty else 0.0
        self._gain = 1 + self._faults * random.normal(0, _GAIN_SCATTER, size)
        offsets = random.normal(0, _PIXEL_OFFSETS, size) + random.normal(0, _COLUMN_OFFSETS, size[1])
        self._pattern = self._faults * self.counts_per_kelvin * (offsets + _SMOOTH_OFFSETS * self.mottle[::-1])
        self._dead = random.random(size) < self._faults * _DEAD_SHARE
        self._drift = 0.0
        self._pace = random.normal(0, _DRIFT_PACE)

    def wait(self, seconds: float) -> None:
        """Let the drift run on."""
        walk = self._random.normal(0, _DRIFT_WALK * np.sqrt(seconds))
        self._drift += self._faults * (self._pace * seconds + walk)

    def close_shutter(self) -> None:
        """Start the drift afresh."""
        self._drift = 0.0
        self._pace = self._random.normal(0, _DRIFT_PACE)

    def take(self, scene: Array, moment: Moment) -> Array:
        """The frame of a scene that is given in a perfect camera's counts."""
        for accident in self._scenario.accidents:
            accident.in_scene(scene, moment)
        blurred = cv2.GaussianBlur(scene, (0, 0), _LENS_BLUR)
        noise = self._random.normal(0, self._scenario.noise, scene.shape)
        counts = self.room_counts + self._gain * (blurred - self.room_counts) + self._pattern
        counts = counts + self.counts_per_kelvin * (self._drift + noise)
        for accident in self._scenario.accidents:
            accident.on_sensor(counts, moment)
        return np.where(self._dead, 0, counts).round().clip(0, _HIGHEST_COUNT).astype(np.uint16)


def _warmed(rise: float, air_rise: float, seconds: float, part: tuple[float, float]) -> float:
    """A heavy part's rise over the room (K), some seconds later."""
    share, time_constant = part
    return rise + (share * air_rise - rise) * seconds / (time_constant + seconds)


def _moved(image: Array, scenario: Scenario, angle: float, random: np.random.Generator) -> Array:
    turn = angle + _SHAKE_TURN * scenario.shake / scenario.size[0] * random.normal()
    shift = random.normal(0, scenario.shake / 2, 2)

    def turned(degrees: float) -> Array:
        pose = cv2.getRotationMatrix2D(tuple(scenario.axis), degrees, 1)
        pose[:, 2] += shift
        return cv2.warpAffine(image, pose, scenario.size[::-1], borderMode=cv2.BORDER_REPLICATE)

    if not scenario.exposure:
        return turned(turn)
    shares = (np.arange(_EXPOSURE_MOMENTS) + 0.5) / _EXPOSURE_MOMENTS - 0.5
    return np.mean([turned(turn + share * 360 / 60 * scenario.rpm * scenario.exposure) for share in shares], axis=0)


def _surfaces_as_read(scenario: Scenario, truth: Truth, times: Array) -> Iterator[Array]:
    """K, at each pixel of the mask, at the moment at which the camera reads its row."""
    if not scenario.readout:
        yield from surface_temperatures(scenario, truth, times)
        return
    delays = abs(scenario.readout) * np.linspace(-0.5, 0.5, _READOUT_MOMENTS)
    surfaces = surface_temperatures(scenario, truth, np.maximum(times[:, None] + delays, 0).ravel())
    of_pixels = scenario.readout * (np.nonzero(truth.mask)[0] / (scenario.size[0] - 1) - 0.5)
    shares = [np.interp(of_pixels, delays, unit) for unit in np.eye(_READOUT_MOMENTS)]
    for _ in times:
        yield np.sum([share * next(surfaces) for share in shares], axis=0)


def film(scenario: Scenario, *, noise_seed: int | None = None) -> Iterator[Array]:
    """Film a scenario.

    Parameters
    ----------
    scenario : Scenario
    noise_seed : int, optional
        Of the camera alone, to film the same run again with other noise.

    Yields
    ------
    ndarray of uint16, shape (y, x)
        Raw counts, one frame for each of `scenario.frame_times()`.
    """
    random = np.random.default_rng([scenario.seed if noise_seed is None else noise_seed, _CAMERA_STREAM])
    camera = _Camera(scenario, random)
    truth = scenario.truth()
    projection = Projection(scenario)
    times = scenario.frame_times()
    room = scenario.room + ZERO_CELSIUS
    air_rises = scenario.air(times) - room
    solid = SolidPicture(scenario) if scenario.body else None
    surfaces = solid.temperatures(times) if solid else _surfaces_as_read(scenario, truth, times)
    x0, y0, x1, y1 = scenario.patch
    axis = scenario.axis

    duct_rise = hub_rise = previous_time = 0.0
    frame = np.empty(0)
    histories = zip(times, air_rises, scenario.surroundings(times), scenario.rotor_angles(times), surfaces)
    for number, (time, air_rise, surroundings, angle, surface) in enumerate(histories):
        moment = Moment(time, number, partial(following_air, scenario), room, camera.counts, scenario.patch, axis)
        seconds = time - previous_time
        shutter_is_due = time // _SHUTTER_INTERVAL > previous_time // _SHUTTER_INTERVAL
        previous_time = time
        duct_rise = surroundings - room if scenario.duct_lag else _warmed(duct_rise, air_rise, seconds, _DUCT)
        hub_rise = _warmed(hub_rise, air_rise, seconds, _HUB)
        camera.wait(seconds)
        if scenario.faulty and shutter_is_due:
            camera.close_shutter()
            yield frame  # the picture freezes
            continue
        if any(accident.freezes(time) for accident in scenario.accidents):
            yield frame
            continue

        with_reflection = replace(radiometry(scenario), reflected_temperature=surroundings)
        if solid:
            body, cover = np.zeros(scenario.size), solid.cover
            body[cover > 0] = cover[cover > 0] * with_reflection.counts(surface)
        else:
            body, cover = np.where(truth.hub, with_reflection.counts(room + hub_rise), 0.0), truth.mask | truth.hub
            body[truth.mask] = with_reflection.counts(surface)
        for accident in scenario.accidents:
            accident.on_object(body, moment)
        layers = np.dstack([body, cover])
        if scenario.shake or scenario.rpm:
            layers = _moved(layers, scenario, angle, random)
        body, cover = np.moveaxis(layers if solid else projection.seen(layers), -1, 0)

        mottle = _DUCT_MOTTLE * camera.mottle - _DUCT_BELOW_ROOM
        if scenario.duct_lag:  # an enclosure at one temperature is a black body
            background = with_reflection.counts(surroundings) + camera.counts_per_kelvin * mottle
        else:
            background = camera.room_counts + camera.counts_per_kelvin * (duct_rise + mottle)
        background[y0:y1, x0:x1] = camera.counts(room + _PATCH_ABOVE_ROOM)
        frame = camera.take(body + (1 - cover) * background, moment)
        yield frame
