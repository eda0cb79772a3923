"""What is simulated: the object, its h, the air and the camera's faults. The sizes are invented, to look like a rig."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import signal

from irhtc._core.errors import InputError
from irhtc._core.fields import choice
from irhtc._core.types import Array
from irhtc._core.units import ZERO_CELSIUS
from irhtc.physics import Shape

from ._body import Body
from ._heater import Heater
from ._layout import Layout
from .accidents import Accident

PAINT_EMISSIVITY = 0.94

# Each part of a scenario draws from its own stream of random numbers.
_FRAME_TIMES_STREAM = 1
_AIR_LOG_STREAM = 2
_DUCT_LOG_STREAM = 4

_ONLY_OF_WALLS = ("shape", "lateral", "h_change", "heat_flux", "backing", "warming", "h_exponent", "readout")

_H_GROWTH_PER_BLADE = 0.05
_TRIP_SPAN = 0.65
_TRIP_WIDTH = 0.17  # of the span
_DUCT_SAMPLES = 20_000  # over the run, at which the duct's lag is integrated

_SLOW_SHARE = 0.15  # of a lagging step; it arrives as the duct warms up
_SLOW_LAG = 8  # times the air's own lag

_TIME_JITTER = 0.05  # of a frame's interval
_FRAMES_PER_LOST_FRAME = 70
_SPEED_HUNT = 0.003  # of the speed
_HUNT_TIME = 9.0  # s per radian of that hunting

_LOG_INTERVAL = 0.25  # s
_LOG_OVERRUN = 2.0  # s
_THERMOCOUPLE_BIASES = np.array([0.3, -0.1])  # K
_THERMOCOUPLE_NOISE = 0.03  # K
_LAG_QUANTILES = 200  # a first-order lag is the mean over this many exponentially spread delays


@dataclass(frozen=True)
class Truth:
    """What a scenario was given. Each is an array (y, x), of the surface laid flat and seen squarely.

    Attributes
    ----------
    mask, hub : ndarray of bool
        The surface, and the heavy hub beside it.
    h : ndarray
        W m-2 K-1: the mean of the cooled faces, or that of the mapped one.
    thickness : ndarray
        m.
    span, chord : ndarray
        From 0 at the root and at the leading edge, to 1.
    h_front, h_back : ndarray or None
        Where the two differ.
    """

    mask: Array
    hub: Array
    h: Array
    thickness: Array
    span: Array
    chord: Array
    h_front: Array | None = None
    h_back: Array | None = None


@dataclass(frozen=True)
class Scenario:
    """A simulated run. Units are SI, but temperatures are in degrees Celsius and angles in degrees.

    Parameters
    ----------
    seed : int
        Of all that is random.
    size : (int, int)
        The picture's rows and columns.
    pixel : float
        A pixel's size on the surface, m.
    outline : {"blade", "plate", "rotor"}
    orientation : float
        Of the first blade, anticlockwise from the right.
    blades : int
        Of a rotor.
    h : float
        The mean over the surface, W m-2 K-1.
    even_h : bool
        The same h everywhere.
    conductivity, density, specific_heat : float
        Of the wall.
    thickness : float
        At the root, or the diameter, m.
    taper : float
        The share of the thickness that is gone at the tip.
    shape : {"plate", "cylinder", "sphere"}
    faces : {1, 2}
        How many of a plate's faces the air cools.
    lateral, radiation : bool
        Whether the wall conducts along itself, and whether it radiates.
    room : float
        The temperature of everything at the start.
    steps : tuple of (float, float)
        Each is a time, and the temperature that the air then heads for.
    air_lag, ramp : float
        s: the time constant with which the air follows a step; or the length of a straight ramp.
    h_change : (float, float)
        From this time on, h is multiplied by this.
    heat_flux : float
        Absorbed from the first step on, W m-2.
    logger_ahead, sensor_lag : float
        s: how far the logger's clock is ahead of the camera's, and its thermocouples' time constant.
    duration, frame_rate : float
        s and Hz.
    noise : float
        Of one pixel in one frame, K.
    faulty : bool
        An uncooled camera: fixed pattern, dead pixels, drift, shutter events and lost frames.
    shake : float
        Pixels.
    rpm : float
        Anticlockwise.
    paint, backing : float
        m: of a matt spray on each cooled face, and of a rigid foam behind a plate with one.
    warming : float
        The share by which the specific heat rises for each kelvin above `room`.
    h_exponent : float
        h goes as this power of the difference between air and surface, and is given at 10 K.
    back_h : float, optional
        The mean h of a back face that has a pattern of its own; `h` is then the front's.
    cooled_edges : bool
        Whether the air cools the free edges too.
    excess, unevenness : float
        K above `room` at the start; and the share of that which is lacking at the tip. Without `steps`, the air is
        steady.
    mixing : float
        The largest share of the step that a second stream keeps from the surface.
    duct_lag : float
        s: the time constant with which the surroundings follow the air. With 0 they do not.
    tilt : float
        By which the camera looks at the surface from one side.
    twist : float
        By which a blade or plate is bent over the picture's height, about a line that slants across it. A rotor is
        dished by as much.
    heater : Heater, optional
        On one face. Give it with `steps=()`.
    other_h : float, optional
        Of the face that does not have the pattern of `h`.
    mapped_face : {"front", "back"}
        The one that has. A mapped back is in a liquid, and does not radiate.
    accidents : tuple
        Any of `irhtc.simulation.accidents`.
    readout : float
        s by which the camera reads its last row later than its first. A frame's time is that of its middle row.
    exposure : float
        s, over which a spinning object is blurred. The experiment file does not state it.
    log_start : float
        s on the logger's clock, before which it had not been started.
    files : int
        Into how many the camera splits the recording.
    body : Body, optional
        With it the blade is solved as a solid, and its mesh is written.
    filmed_face : {"front", "back"}
        Of a body.
    pattern_seed : int, optional
        Of the pattern of h alone, in place of `seed`. Repeats share it.
    trip : float
        The share by which h is raised at the peak of a band of the span. That comes on top of the mean `h`.
    """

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
    air_lag: float = 3.0
    ramp: float = 0.0
    h_change: tuple[float, float] = (np.inf, 1.0)
    heat_flux: float = 0.0
    logger_ahead: float = 0.7
    sensor_lag: float = 0.0
    duration: float = 240.0
    frame_rate: float = 1.0
    noise: float = 0.04
    faulty: bool = True
    shake: float = 0.0
    rpm: float = 0.0
    paint: float = 0.0
    backing: float = 0.0
    warming: float = 0.0
    h_exponent: float = 0.0
    back_h: float | None = None
    cooled_edges: bool = False
    excess: float = 0.0
    unevenness: float = 0.0
    mixing: float = 0.0
    duct_lag: float = 0.0
    tilt: float = 0.0
    twist: float = 0.0
    heater: Heater | None = None
    other_h: float | None = None
    mapped_face: Literal["front", "back"] = "front"
    accidents: tuple[Accident, ...] = ()
    readout: float = 0.0
    exposure: float = 0.0
    log_start: float = 0.0
    files: int = 1
    body: Body | None = None
    filmed_face: Literal["front", "back"] = "front"
    pattern_seed: int | None = None
    trip: float = 0.0

    def __post_init__(self) -> None:
        for name, choices in (("outline", ("blade", "plate", "rotor")), ("shape", Shape), ("faces", (1, 2))):
            object.__setattr__(self, name, choice(name, getattr(self, name), choices))
        if self.backing and (self.faces, self.shape) != (1, "plate"):
            raise InputError("A backing lies behind a plate with one cooled face. Set faces=1.")
        if self.back_h and (self.faces, self.shape) != (2, "plate"):
            raise InputError("back_h needs a plate with two cooled faces. Set faces=2.")
        if self.other_h is None and choice("mapped_face", self.mapped_face, ("front", "back")) == "back":
            raise InputError("A mapped back needs other_h, which is that of the front. Add it.")
        if (self.heater or self.other_h is not None) and (self.back_h or self.shape != "plate"):
            raise InputError("A heater and other_h need a plate without back_h. Set shape='plate' and back_h=None.")
        if self.twist and (self.shape != "plate" or (self.rpm and self.outline != "rotor")):
            raise InputError("Only a plate-like wall can be twisted, and of those that spin only a rotor. Set twist=0.")
        if choice("filmed_face", self.filmed_face, ("front", "back")) == "back" and not self.body:
            raise InputError("Only a solid can be filmed from the back. Set body=Body().")
        if self.body:
            self._require_what_a_body_allows()

    def _require_what_a_body_allows(self) -> None:
        for name in _ONLY_OF_WALLS:
            default = getattr(Scenario, name)
            if getattr(self, name) != default:
                raise InputError(f"A body is simulated without {name}. Set {name}={default!r}.")
        if self.rpm and (self.tilt or self.outline != "rotor"):
            raise InputError("A body spins only as a rotor that is seen along its axis. Set outline='rotor', tilt=0.")

    @property
    def has_mesh(self) -> bool:
        """Whether the experiment has a CAD file."""
        return bool(self.twist or self.body)

    @property
    def _layout(self) -> Layout:
        return Layout(self.size, self.outline, self.orientation, self.blades)

    @property
    def axis(self) -> Array:
        """(x, y) of the centre of rotation, in pixels."""
        return self._layout.axis

    @property
    def radii(self) -> tuple[float, float]:
        """Of the root and the tip, in pixels."""
        return self._layout.radii

    @property
    def patch(self) -> tuple[int, int, int, int]:
        """x0, y0, x1, y1 of a shielded target at constant temperature."""
        end = 2 + min(self.size) // 8
        return 2, 2, end, end

    def position(self, span: Array, chord: Array) -> Array:
        """(x, y) on the first blade, laid flat, along a new last axis. Its leading edge is on its anticlockwise side.

        Parameters
        ----------
        span, chord : ndarray
            From 0 to 1.
        """
        return self._layout.position(span, chord)

    def _pattern_of_h(self, span: Array, chord: Array, blade: Array | int) -> Array:
        if self.even_h:
            return np.ones_like(span)
        seed = self.seed if self.pattern_seed is None else self.pattern_seed
        reattaches_at = np.random.default_rng(seed).uniform(0.5, 0.7) - 0.15 * span
        boundary_layer = 0.55 * (chord + 0.2) ** -0.5
        reattachment = 0.3 * np.exp(-(((chord - reattaches_at) / 0.17) ** 2))
        tip_vortex = 0.3 * chord * np.exp((span - 1) / 0.12)
        speed_factor = np.sqrt(0.45 + span)
        return (speed_factor * (boundary_layer + reattachment) + tip_vortex) * (1 + _H_GROWTH_PER_BLADE * blade)

    def _on_surface(self) -> tuple[Array, Array, Array, Array]:
        """Each pixel's span, chord and blade, and whether it lies on the surface."""
        span, chord, blade = self._layout.coordinates()
        return span, chord, blade, (span >= 0) & (span <= 1) & (chord >= 0) & (chord <= 1)

    def h_of_faces(self, span: Array, chord: Array, blade: Array | int = 0) -> tuple[Array, Array]:
        """The true h of the front and of the back, W m-2 K-1.

        Parameters
        ----------
        span, chord : ndarray
            From 0 to 1. Beyond that, h is as at the edge.
        blade : ndarray or int
            From 0.
        """
        *of_pixels, mask = self._on_surface()
        spans, chords, blades = (own[mask] for own in of_pixels)
        span, chord = np.clip(span, 0, 1), np.clip(chord, 0, 1)
        h = self._pattern_of_h(span, chord, blade) * self.h / self._pattern_of_h(spans, chords, blades).mean()
        h = h * (1 + self.trip * np.exp(-(((span - _TRIP_SPAN) / _TRIP_WIDTH) ** 2)))
        if self.other_h is not None:
            other = np.full_like(h, self.other_h)
            return (h, other) if self.mapped_face == "front" else (other, h)
        if self.back_h is None:
            return h, h
        return h, _pattern_of_back(span, chord) * self.back_h / _pattern_of_back(spans, chords).mean()

    def truth(self) -> Truth:
        """The surface, its h and its thickness. Of a body, it leaves out the section, the ribs and the hub's shape."""
        span, chord, blade, mask = self._on_surface()
        hub = np.zeros(self.size, bool) if self.outline == "plate" else span < 0
        span = np.clip(span, 0, 1)
        chord = np.clip(chord, 0, 1)
        front, back = self.h_of_faces(span, chord, blade)
        thickness = self.thickness * (1 - self.taper * span)
        if self.other_h is not None:
            return Truth(mask, hub, front if self.mapped_face == "front" else back, thickness, span, chord, front, back)
        if self.back_h is None:
            return Truth(mask, hub, front, thickness, span, chord)
        return Truth(mask, hub, (front + back) / 2, thickness, span, chord, front, back)

    def _share_of_step(self, since: Array) -> Array:
        if self.ramp:
            return np.minimum(since / self.ramp, 1)
        if self.air_lag:
            fast = (1 - _SLOW_SHARE) * np.exp(-since / self.air_lag)
            slow = _SLOW_SHARE * np.exp(-since / (_SLOW_LAG * self.air_lag))
            return 1 - fast - slow
        return since > 0

    def air(self, time: Array) -> Array:
        """The air's true temperature, K.

        Parameters
        ----------
        time : ndarray
            s, on the camera's clock.
        """
        kelvin = np.full(np.shape(time), self.room + ZERO_CELSIUS)
        level = self.room
        for start, target in self.steps:
            kelvin = kelvin + (target - level) * self._share_of_step(np.maximum(time - start, 0))
            level = target
        return kelvin

    def surroundings(self, time: Array) -> Array:
        """The true temperature of the duct's walls, K.

        Parameters
        ----------
        time : ndarray
            s, on the camera's clock.
        """
        return following_air(self, time, self.duct_lag or np.inf)

    def frame_times(self) -> Array:
        """When each frame is taken, s."""
        times = np.arange(round(self.duration * self.frame_rate)) / self.frame_rate
        if not self.faulty:
            return times
        random = np.random.default_rng([self.seed, _FRAME_TIMES_STREAM])
        times[1:] += random.normal(0, _TIME_JITTER, len(times) - 1) / self.frame_rate
        lost = 1 + random.choice(len(times) - 1, len(times) // _FRAMES_PER_LOST_FRAME, replace=False)
        return np.delete(times, lost).round(3)

    def rotor_angles(self, time: Array) -> Array:
        """Degrees, anticlockwise on the screen. The speed hunts by 0.3 %.

        Parameters
        ----------
        time : ndarray
            s, on the camera's clock.
        """
        degrees_per_second = 360 / 60 * self.rpm
        return degrees_per_second * (time + _SPEED_HUNT * _HUNT_TIME * np.sin(time / _HUNT_TIME))

    def air_log(self) -> tuple[Array, Array]:
        """The logger's times (s), and two thermocouples (time, 2) in degrees Celsius."""
        time = np.arange(self.log_start, self.duration + max(self.logger_ahead, 0) + _LOG_OVERRUN, _LOG_INTERVAL)
        delays = np.zeros(1)
        if self.sensor_lag:
            delays = -self.sensor_lag * np.log((np.arange(_LAG_QUANTILES) + 0.5) / _LAG_QUANTILES)
        celsius = self.air(time[:, None] - self.logger_ahead - delays).mean(axis=1) - ZERO_CELSIUS

        readings = np.column_stack([celsius, celsius])
        if self.faulty:
            readings += _THERMOCOUPLE_BIASES
        if self.noise:
            random = np.random.default_rng([self.seed, _AIR_LOG_STREAM])
            readings += random.normal(0, _THERMOCOUPLE_NOISE, readings.shape)
        return time, readings

    def duct_log(self, time: Array) -> Array:
        """A thermocouple on the duct's wall, in degrees Celsius.

        Parameters
        ----------
        time : ndarray
            s, on the logger's clock.
        """
        random = np.random.default_rng([self.seed, _DUCT_LOG_STREAM])
        noise = random.normal(0, _THERMOCOUPLE_NOISE if self.noise else 0, len(time))
        return self.surroundings(time - self.logger_ahead) - ZERO_CELSIUS + noise


def share_of_air(scenario: Scenario, span: Array, chord: Array) -> Array:
    """Of its rise, that reaches these places. A second stream enters at the leading edge in three jets, and fades."""
    return 1 - scenario.mixing * np.exp(-1.5 * chord) * (0.75 + 0.25 * np.cos(6 * np.pi * span))


def _pattern_of_back(span: Array, chord: Array) -> Array:
    """Unlike the front's, it rises towards the trailing edge."""
    return (0.6 + chord) * (1.3 - 0.5 * span)


@functools.lru_cache(maxsize=4)
def _lagged_rise(scenario: Scenario, lag: float) -> tuple[Array, Array]:
    ends, step = np.linspace(0, scenario.duration + _LOG_OVERRUN, _DUCT_SAMPLES, retstep=True)
    kept = np.exp(-step / lag)
    return ends, signal.lfilter([1 - kept], [1, -kept], scenario.air(ends - step / 2) - (scenario.room + ZERO_CELSIUS))


def following_air(scenario: Scenario, time: Array | float, lag: float) -> Array:
    """K, at these times (s): something that follows the air with this time constant (s)."""
    return np.asarray(scenario.room + ZERO_CELSIUS + np.interp(time, *_lagged_rise(scenario, lag)))
