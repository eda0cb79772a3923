"""A file's frames together with the user's settings: kelvin and seconds, on demand.

The *signal* is a frame's stored numbers on the first frame's scale. It is what gets averaged, because a camera's drift
and noise add to its counts and not to its temperatures.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from irhtc._core.errors import InputError
from irhtc._core.findings import Findings
from irhtc._core.types import Array
from irhtc._core.units import TEMPERATURE_SCALES
from irhtc.experiment import CameraSettings, VideoSettings
from irhtc.physics import Radiometry
from irhtc.readers.logs import read_times

from ._frames import Frames
from ._in_situ import InSituCurve, read_in_situ
from ._radiometry import DEFAULT_WAVELENGTH, check_camera_is_used, radiometry_of_frames, with_profile

_HOTTEST = 1e5  # K; anything above is a file's mark for "no reading"


@functools.lru_cache(maxsize=8)
def _kelvin_by_count(radiometry: Radiometry) -> Array:
    """Kelvin for each of the 65,536 counts. A count of 0 is a pixel without a reading."""
    table = radiometry.temperature(np.arange(65536.0))
    table[0] = np.nan
    return table.astype(np.float32)


@dataclass(frozen=True)
class Footage:
    """What a `Video` is to the rest of irhtc. Frames are numbered among those in use."""

    frames: Frames
    settings: VideoSettings
    camera: CameraSettings
    """With its profile filled in."""
    values: str | None
    """What the scaled numbers are: 'counts', 'K', 'degC' or 'degF'; None if nobody says."""
    radiometries: list[Radiometry] | None
    """For each frame of the file; None if it holds temperatures, or counts without constants."""
    file_times: Array | None
    """For each frame of the file, s from its first."""
    in_use: Array
    """The file's indices of the frames in use."""
    findings: Findings
    in_situ: InSituCurve | None = None
    """The curve behind the radiometries, if it is from a table of counts against thermocouples."""
    cold_frames: int = 0
    """How many of the first frames are of another recording, with the heater off."""

    def __len__(self) -> int:
        return len(self.in_use)

    @property
    def name(self) -> str:
        """How messages name it."""
        return _name(self.settings)

    @property
    def times(self) -> Array | None:
        """(frame,), s from the file's first frame; None if they are not known."""
        return None if self.file_times is None else self.file_times[self.in_use]

    @property
    def radiometry(self) -> Radiometry | None:
        """How the signal becomes temperature; None if the file holds temperatures."""
        return self.radiometries[self.in_use[0]] if self.radiometries else None

    @property
    def stored_radiometry(self) -> Radiometry | None:
        """`radiometry`, if it rests on settings in the file."""
        return self.radiometry if self.frames.radiometry and not self.in_situ else None

    @property
    def awaits_two_points(self) -> bool:
        """Whether its counts are still to be calibrated against the air."""
        return self.camera.two_point == "air" and self.values not in TEMPERATURE_SCALES

    @property
    def files(self) -> list[Path]:
        """All that is read for it."""
        return [*self.frames.files, *self.settings.files(), *self.camera.files()]

    @functools.cached_property
    def _has_one_scale(self) -> bool:
        return self.radiometries is None or all(own is self.radiometries[0] for own in self.radiometries)

    @property
    def scale_and_offset(self) -> tuple[float, float]:
        """That turn the stored numbers into `values`."""
        offset = self.frames.offset if self.settings.offset is None else self.settings.offset
        return self.settings.scale or self.frames.scale, offset

    def stored(self, index: int) -> Array:
        """One frame (y, x) as the file holds it."""
        frame = self.frames.read(int(self.in_use[index]))
        if frame.shape != self.frames.size:
            raise InputError(f"Frame {index} of {self.name} differs in size from the first. Export it again.")
        return np.ascontiguousarray(frame, frame.dtype.newbyteorder("="))

    def temperature(self, index: int) -> Array:
        """One frame (y, x) in K, as float32; NaN where a pixel has none."""
        radiometry = self.radiometries[self.in_use[index]] if self.radiometries else None
        stored = self.stored(index)
        if radiometry and stored.dtype == np.uint16 and self.scale_and_offset == (1, 0):
            return _kelvin_by_count(radiometry)[stored]
        numbers = stored.astype(float)
        if stored.dtype.kind == "u":
            numbers[stored == 0] = np.nan
        return self._to_kelvin(numbers, radiometry).astype(np.float32)

    def signal(self, index: int) -> Array:
        """One frame's signal (y, x), as uint16 or float32."""
        if self.radiometry and not self._has_one_scale:
            return self.radiometry.counts(self.temperature(index)).astype(np.float32)
        stored = self.stored(index)
        return stored if stored.dtype == np.uint16 else stored.astype(np.float32)

    def scan(self, indices: Iterable[int], rows: slice) -> Iterator[Array]:
        """These rows of the signal, frame by frame. An array stays valid until the one after the next is asked for."""
        layout = self.frames.layout
        if layout is None or layout.dtype != np.uint16 or not self._has_one_scale:
            for index in indices:
                yield self.signal(index)[rows]
            return
        buffers = np.empty((2, rows.stop - rows.start, self.frames.size[1]), np.uint16)
        with open(layout.path, "rb", buffering=0) as file:
            for turn, index in enumerate(indices):
                buffer = buffers[turn % 2]
                layout.read_into(file, self.in_use[index], rows.start, buffer)
                yield buffer

    def scaled(self, numbers: Array) -> Array:
        """Stored numbers as the `values` that they stand for."""
        scale, offset = self.scale_and_offset
        return numbers if (scale, offset) == (1, 0) else numbers * scale + offset

    def kelvin(self, signal: Array) -> Array:
        """The temperature that a signal stands for."""
        return self._to_kelvin(signal, self.radiometry)

    def _to_kelvin(self, numbers: Array, radiometry: Radiometry | None) -> Array:
        self.require_unit()
        numbers = self.scaled(numbers)
        if radiometry:
            return radiometry.temperature(numbers)
        kelvin = TEMPERATURE_SCALES[str(self.values)].kelvin(numbers)
        return np.where((kelvin > 0) & (kelvin < _HOTTEST), kelvin, np.nan)

    def require_unit(self) -> None:
        """Raise unless the stored numbers can be turned into temperatures."""
        if self.values is None:
            raise InputError(
                f"{self.name} does not say what its numbers are. Give values (--values) as K, degC or degF, "
                "with scale if they are scaled; or, for raw counts, [camera] planck, profile or two_point."
            )
        if self.values == "counts" and not self.radiometries:
            raise InputError(
                f"{self.name} holds counts without Planck constants. Give [camera] planck, profile, two_point or "
                'in_situ; or, if the counts are linear in temperature, values = "K" with scale.'
            )

    def subset(self, keep: Array) -> Footage:
        """With only the frames at which `keep` is true."""
        return replace(self, in_use=self.in_use[keep])

    def through_two_points(self, points: list[tuple[float, float]], findings: Findings) -> Footage:
        """With the camera's curve laid through two pairs of counts and kelvin."""
        camera = self.camera.model_copy(update={"two_point": points})
        return replace(self, camera=camera, radiometries=radiometry_of_frames(self.frames, camera, findings))


def _name(settings: VideoSettings) -> str:
    return str(settings.path) if isinstance(settings.path, Path) else "The video"


def _values(frames: Frames, settings: VideoSettings, camera: CameraSettings) -> str | None:
    values = settings.values or frames.values
    if values is None and camera.in_situ is not None:  # the table is of these numbers, whatever they are
        return "counts"
    if values is None and (camera.planck or camera.two_point) and frames.read(0).dtype.kind in "ui":
        return "counts"
    if frames.radiometry and values != "counts":
        raise InputError(f"{_name(settings)} holds counts with their own Planck constants. Leave out values.")
    return values


def _file_times(frames: Frames, settings: VideoSettings, findings: Findings) -> Array | None:
    if settings.frame_rate:
        return (np.arange(frames.count) if frames.frame_numbers is None else frames.frame_numbers) / settings.frame_rate
    times = frames.times if settings.times is None else read_times(settings.times)
    if times is None:
        return None
    if len(times) != frames.count or not np.isfinite(times).all():
        raise InputError(
            f"There are {np.isfinite(times).sum()} times for the {frames.count} frames of {_name(settings)}. "
            "Give one time for each frame with [video] times, or frame_rate."
        )
    out_of_order = np.count_nonzero(np.diff(times) <= 0)
    if out_of_order:
        findings.caution(
            "frames-out-of-order",
            f"The frame times run backwards or stand still at {out_of_order} of {len(times)} frames.",
            "If the camera's clock is wrong, give [video] frame_rate or times.",
        )
    return times - times[0] + (frames.first_time if settings.times is None else 0.0)


def _between_start_and_end(count: int, times: Array | None, settings: VideoSettings) -> Array:
    if settings.start is None and settings.end is None:
        return np.arange(count)
    if times is None:
        raise InputError("start and end need the frames' times. Give frame_rate (--frame-rate) or times.")
    start = -np.inf if settings.start is None else settings.start
    end = settings.end or np.inf
    in_use = np.flatnonzero((times >= start) & (times <= end))
    if not len(in_use):
        raise InputError(f"No frame lies between start and end: {_name(settings)} lasts {times.max():g} s.")
    return in_use


def apply_settings(frames: Frames, settings: VideoSettings, camera: CameraSettings) -> Footage:
    """The frames as the [video] and [camera] tables say that they are to be read."""
    findings = Findings(frames.findings)
    own_camera = camera
    camera = with_profile(camera)
    values = _values(frames, settings, camera)
    check_camera_is_used(own_camera, values, findings)
    in_situ = None
    radiometries = None
    if values == "counts" and camera.in_situ is not None:
        in_situ = read_in_situ(camera.in_situ, camera.wavelength or DEFAULT_WAVELENGTH, findings)
        radiometries = [Radiometry(in_situ.planck)] * frames.count
    elif values == "counts":
        radiometries = radiometry_of_frames(frames, camera, findings)
    times = _file_times(frames, settings, findings)
    in_use = _between_start_and_end(frames.count, times, settings)
    return Footage(frames, settings, camera, values, radiometries, times, in_use, findings, in_situ)
