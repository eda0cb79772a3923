"""What may go wrong while a simulated run is filmed. Give any of these to `Scenario(accidents=(...))`.

Times are in s on the camera's clock, temperatures in degrees Celsius, and places in pixels.
A `box` is x0, y0, x1, y1, and its ends x1 and y1 lie outside it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import cv2
import numpy as np

from irhtc._core.types import Array
from irhtc._core.units import ZERO_CELSIUS

__all__ = ["BadFrame", "Bump", "Cover", "JunkLine", "Occlusion", "Reflection", "Shutter", "Struts", "WarmingPatch"]

_SKIN_MOTTLE = 0.5  # K
_SHUTTER_SHADING = 0.3  # of a shutter's jump, by which it is larger in the corners
_SHUTTER_PATTERN = 0.06  # of that jump, from pixel to pixel
_JUNK_RANGE = (1, 16000)  # counts

Box = tuple[int, int, int, int]


class Moment(NamedTuple):
    """What an accident may depend on."""

    time: float
    frame: int
    air: Callable[[float, float], Array]
    """K, of something that follows the air, at a time and with a time constant."""
    room: float
    """K."""
    counts: Callable[[Any], Array]
    """What a perfect camera reads of a painted surface at these temperatures."""
    patch: Box
    axis: Array


def _inside(box: Box) -> tuple[slice, slice]:
    x0, y0, x1, y1 = box
    return np.s_[max(y0, 0) : max(y1, 0), max(x0, 0) : max(x1, 0)]


class Accident:
    """Each changes the picture in place, at one of three stages. The pictures are in counts."""

    def on_object(self, picture: Array, moment: Moment) -> None:
        """Before the object is moved."""

    def in_scene(self, picture: Array, moment: Moment) -> None:
        """In front of the lens."""

    def on_sensor(self, picture: Array, moment: Moment) -> None:
        """Behind the lens."""

    def freezes(self, time: float) -> bool:
        """Whether the camera repeats its last frame at this time."""
        return False


@dataclass(frozen=True)
class Occlusion(Accident):
    """A hand, a person or a glint hides a part of the picture for a while.

    Parameters
    ----------
    start, seconds : float
    box : (int, int, int, int)
    celsius : float
        What it reads as.
    entry : float
        s that it takes to slide in from the left, and again to slide out.
    """

    start: float
    seconds: float
    box: Box
    celsius: float = 33.0
    entry: float = 0.0

    def in_scene(self, picture: Array, moment: Moment) -> None:
        """Its temperature is not quite even."""
        from_ends = min(moment.time - self.start, self.start + self.seconds - moment.time)
        if not self.start <= moment.time < self.start + self.seconds:
            return
        x0, y0, x1, y1 = self.box
        share = min(from_ends / self.entry, 1) if self.entry else 1
        hidden = _inside((x0, y0, x0 + round(share * (x1 - x0)), y1))
        y, x = np.indices(picture.shape)
        mottle = _SKIN_MOTTLE * np.sin(x / 7 + moment.time) * np.cos(y / 5)
        picture[hidden] = moment.counts(self.celsius + ZERO_CELSIUS + mottle[hidden])


@dataclass(frozen=True)
class Struts(Accident):
    """Struts that sweep through the picture, as they do before a camera that turns with the blade.

    Parameters
    ----------
    share : float
        Of the picture that they hide.
    count : int
    rpm : float
    lag : float
        s: the time constant with which they follow the air.
    """

    share: float = 0.05
    count: int = 4
    rpm: float = 863.0
    lag: float = 25.0

    def in_scene(self, picture: Array, moment: Moment) -> None:
        """They radiate from the axis."""
        y, x = np.indices(picture.shape)
        turns = np.arctan2(y - moment.axis[1], x - moment.axis[0]) / (2 * np.pi) + self.rpm / 60 * moment.time
        picture[self.count * turns % 1 < self.share] = moment.counts(moment.air(moment.time, self.lag))


@dataclass(frozen=True)
class Cover(Accident):
    """A wire or a tape lies on the surface throughout.

    Parameters
    ----------
    box : (int, int, int, int)
    share : float
        Of each pixel there that it covers.
    lag : float
        s: the time constant with which it follows the air. A shiny tape, which shows the room, has an infinite one.
    """

    box: Box
    share: float = 1.0
    lag: float = 1.0

    def on_object(self, picture: Array, moment: Moment) -> None:
        """It does not change the wall beneath it."""
        covered = picture[_inside(self.box)]
        own = moment.counts(moment.air(moment.time, self.lag))
        covered += self.share * (own - covered) * (covered > 0)


@dataclass(frozen=True)
class Reflection(Accident):
    """The reflection of something that grows warmer and cooler again, such as a lamp under a thermostat.

    Parameters
    ----------
    centre : (float, float)
        x and y.
    radius : float
    kelvin : float
        The most that it adds to the reading.
    period : float
        s.
    """

    centre: tuple[float, float]
    radius: float = 4.0
    kelvin: float = 1.5
    period: float = 150.0

    def in_scene(self, picture: Array, moment: Moment) -> None:
        """It is round and has a soft edge."""
        y, x = np.indices(picture.shape)
        spot = np.exp(-((np.hypot(x - self.centre[0], y - self.centre[1]) / self.radius) ** 4))
        added = self.kelvin * np.sin(np.pi * moment.time / self.period) ** 2
        picture += spot * (moment.counts(moment.room + added) - moment.counts(moment.room))


@dataclass(frozen=True)
class Bump(Accident):
    """The camera is knocked, and stays in its new pose.

    Parameters
    ----------
    time : float
    shift : (float, float)
        Of the picture, along x and y.
    degrees : float
        By which it turns about its middle.
    """

    time: float
    shift: tuple[float, float] = (2.4, -1.3)
    degrees: float = 0.0

    def in_scene(self, picture: Array, moment: Moment) -> None:
        """The whole scene moves, with the reference patch."""
        if moment.time < self.time:
            return
        rows, columns = picture.shape
        pose = cv2.getRotationMatrix2D((columns / 2, rows / 2), self.degrees, 1)
        pose[:, 2] += self.shift
        picture[:] = cv2.warpAffine(picture, pose, (columns, rows), borderMode=cv2.BORDER_REPLICATE)


@dataclass(frozen=True)
class Shutter(Accident):
    """A flat-field correction: the picture freezes, and returns with another level and another fixed pattern.

    Parameters
    ----------
    time, seconds : float
    kelvin : float
        The jump in the middle of the picture.
    """

    time: float
    kelvin: float = 0.8
    seconds: float = 1.5

    def freezes(self, time: float) -> bool:
        """While it is closed."""
        return self.time <= time < self.time + self.seconds

    def on_sensor(self, picture: Array, moment: Moment) -> None:
        """The jump is larger towards the corners, and differs from pixel to pixel."""
        if moment.time < self.time:
            return
        y, x = np.meshgrid(*(np.linspace(-1, 1, side) for side in picture.shape), indexing="ij")
        pattern = np.random.default_rng(int(self.time)).normal(1, _SHUTTER_PATTERN, picture.shape)
        jump = moment.counts(moment.room + self.kelvin) - moment.counts(moment.room)
        picture += jump * (pattern + _SHUTTER_SHADING * (x**2 + y**2))


@dataclass(frozen=True)
class BadFrame(Accident):
    """One frame that holds the same count everywhere.

    Parameters
    ----------
    frame : int
        Counted from 0.
    counts : int
        0 stands for no reading, and 16383 is saturated.
    """

    frame: int
    counts: int = 16383

    def on_sensor(self, picture: Array, moment: Moment) -> None:
        """All of it is lost."""
        if moment.frame == self.frame:
            picture[:] = self.counts


@dataclass(frozen=True)
class JunkLine(Accident):
    """Rows or columns that hold no picture, such as a camera's telemetry.

    Parameters
    ----------
    box : (int, int, int, int)
    """

    box: Box

    def on_sensor(self, picture: Array, moment: Moment) -> None:
        """They hold other numbers in each frame."""
        junk = picture[_inside(self.box)]
        junk[:] = np.random.default_rng(moment.frame).integers(*_JUNK_RANGE, junk.shape)


@dataclass(frozen=True)
class WarmingPatch(Accident):
    """The reference patch is not shielded well enough from the air.

    Parameters
    ----------
    share : float
        Of the air's change that reaches it in the end.
    lag : float
        s: its time constant.
    """

    share: float = 0.05
    lag: float = 200.0

    def in_scene(self, picture: Array, moment: Moment) -> None:
        """It warms evenly."""
        warmer = moment.room + self.share * (moment.air(moment.time, self.lag) - moment.room)
        picture[_inside(moment.patch)] += moment.counts(warmer) - moment.counts(moment.room)
