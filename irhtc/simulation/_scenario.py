"""What is simulated: the object, its h, the air and the camera's faults."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from .._base import ZERO_CELSIUS, Array
from ..physics._eigenvalues import Shape

PAINT = 0.94


@dataclass(frozen=True)
class Truth:
    mask: Array
    hub: Array
    h: Array
    thickness: Array
    span: Array
    chord: Array


@dataclass(frozen=True)
class Scenario:
    """SI units, but for temperatures, which are in degrees Celsius, and angles, which are in degrees."""

    seed: int = 0
    size: tuple[int, int] = (96, 128)
    pixel: float = 1.2e-3
    outline: Literal["blade", "plate", "rotor"] = "blade"
    orientation: float = 12.0
    blades: int = 4
    h: float = 55.0
    even_h: bool = False
    conductivity: float = 0.24
    density: float = 910.0
    specific_heat: float = 1850.0
    thickness: float = 3e-3
    taper: float = 0.0
    shape: Shape = "plate"
    faces: Literal[1, 2] = 2
    lateral: bool = True
    radiation: bool = True
    room: float = 21.0
    steps: tuple[tuple[float, float], ...] = ((16.0, 40.0),)
    """Each is a time and the temperature that the air then heads for."""
    air_lag: float = 3.0
    ramp: float = 0.0
    h_change: tuple[float, float] = (np.inf, 1.0)
    """From this time on, h is multiplied by this."""
    heat_flux: float = 0.0
    """Absorbed from the first step on."""
    logger_ahead: float = 0.7
    sensor_lag: float = 0.0
    duration: float = 240.0
    frame_rate: float = 1.0
    noise: float = 0.04
    faulty: bool = True
    """An uncooled camera: fixed pattern, dead pixels, drift, shutter events and lost frames."""
    shake: float = 0.0
    rpm: float = 0.0

    @property
    def axis(self) -> Array:
        """(x, y) of the centre of rotation."""
        middle = (np.array(self.size[::-1]) - 1) / 2
        turn = np.radians(self.orientation)
        return middle - (self.outline == "blade") * 0.72 * min(self.size) * np.array([np.cos(turn), -np.sin(turn)])

    @property
    def radii(self) -> tuple[float, float]:
        inner, outer = (0.13, 0.44) if self.outline == "rotor" else (0.33, 1.1)
        return inner * min(self.size), outer * min(self.size)

    @property
    def patch(self) -> tuple[int, int, int, int]:
        """A shielded target at constant temperature."""
        return 2, 2, 2 + min(self.size) // 8, 2 + min(self.size) // 8

    def _lean_and_width(self, span: Array) -> tuple[Array, Array]:
        """The angle of a blade's middle, and its angular width, in radians."""
        if self.outline == "rotor":
            return -0.3 * span**1.5, np.full_like(span, 3.7 / self.blades)
        return 0.04 - 0.13 * span**2, 0.8 - 0.32 * span

    def position(self, span: Array, chord: Array) -> Array:
        """(x, y) on the first blade, whose leading edge is on its anticlockwise side."""
        lean, width = self._lean_and_width(span)
        angle = np.radians(self.orientation) + lean + (0.5 - chord) * width
        radius = self.radii[0] + span * (self.radii[1] - self.radii[0])
        return np.asarray(self.axis + np.stack([radius * np.cos(angle), -radius * np.sin(angle)], axis=-1))

    def truth(self) -> Truth:
        y, x = np.indices(self.size, float)
        number, hub = np.zeros(self.size), np.zeros(self.size, bool)
        if self.outline == "plate":
            span, chord = (y / self.size[0] - 0.22) / 0.66, (x / self.size[1] - 0.17) / 0.72
        else:
            z = ((x - self.axis[0]) - 1j * (y - self.axis[1])) * np.exp(-1j * np.radians(self.orientation))
            span = (abs(z) - self.radii[0]) / (self.radii[1] - self.radii[0])
            lean, width = self._lean_and_width(np.clip(span, 0, 1))
            angle, hub = np.angle(z) - lean, span < 0
            if self.outline == "rotor":
                number = np.round(angle * self.blades / (2 * np.pi))
                angle, number = angle - number * 2 * np.pi / self.blades, number % self.blades
            chord = 0.5 - angle / width
        mask = (span >= 0) & (span <= 1) & (chord >= 0) & (chord <= 1)
        span, chord = np.clip(span, 0, 1), np.clip(chord, 0, 1)
        # A boundary layer that thickens from the leading edge, a reattachment behind it, and a tip vortex.
        front = np.random.default_rng(self.seed).uniform(0.5, 0.7) - 0.15 * span
        h = np.sqrt(0.45 + span) * (0.55 * (chord + 0.2) ** -0.5 + 0.3 * np.exp(-(((chord - front) / 0.17) ** 2)))
        h = (
            (h + 0.3 * chord * np.exp((span - 1) / 0.12)) * (1 + 0.05 * number)
            if not self.even_h
            else np.ones(self.size)
        )
        return Truth(mask, hub, h * self.h / h[mask].mean(), self.thickness * (1 - self.taper * span), span, chord)

    def air(self, time: Array) -> Array:
        """K. A lagging step has a fast part, and a slow one as the duct warms up."""
        out, level = np.full(np.shape(time), self.room + ZERO_CELSIUS), self.room
        for start, target in self.steps:
            since = np.maximum(time - start, 0)
            if self.ramp:
                done = np.minimum(since / self.ramp, 1)
            elif self.air_lag:
                done = 1 - 0.85 * np.exp(-since / self.air_lag) - 0.15 * np.exp(-since / (8 * self.air_lag))
            else:
                done = since > 0
            out, level = out + (target - level) * done, target
        return out

    def frame_times(self) -> Array:
        times = np.arange(round(self.duration * self.frame_rate)) / self.frame_rate
        if not self.faulty:
            return times
        random = np.random.default_rng([self.seed, 1])
        times[1:] += random.normal(0, 0.05, len(times) - 1) / self.frame_rate
        return np.delete(times, 1 + random.choice(len(times) - 1, len(times) // 70, replace=False)).round(3)

    def rotor_angles(self, time: Array) -> Array:
        """Anticlockwise on the screen. The speed hunts by 0.3 %."""
        return np.asarray(6 * self.rpm * (time + 0.003 * 9 * np.sin(time / 9)))

    def air_log(self) -> tuple[Array, Array]:
        """The logger's times, and two thermocouples in degrees Celsius."""
        time = np.arange(0, self.duration + max(self.logger_ahead, 0) + 2, 0.25)
        random = np.random.default_rng([self.seed, 2])
        delays = -self.sensor_lag * np.log((np.arange(200) + 0.5) / 200) if self.sensor_lag else np.zeros(1)
        reading = self.air(time[:, None] - self.logger_ahead - delays).mean(axis=1) - ZERO_CELSIUS
        return time, reading[:, None] + self.faulty * np.array([0.3, -0.1]) + random.normal(
            0, 0.03 * (self.noise > 0), (len(time), 2)
        )
