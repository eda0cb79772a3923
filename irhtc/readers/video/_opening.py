"""Opening what the [video] table names: files, an array in memory, or a video that is open already."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from irhtc._core.errors import InputError
from irhtc._core.schema import given_keys
from irhtc._core.units import numbers_of, stated_unit, temperature_unit
from irhtc.experiment import CameraSettings, VideoSettings
from irhtc.readers._labelled import is_data_array, is_dataset
from irhtc.readers.logs import read_times

from ._arrays import frames_of_array
from ._data_array import frames_of_data_array, video_in, with_its_settings
from ._footage import Footage, apply_settings
from ._frames import Frames
from ._series import open_frames


class OpenVideo:
    """What the readers know of a `Video`."""

    def __init__(self, footage: Footage) -> None:
        self._footage = footage


def footage_of(video: OpenVideo) -> Footage:
    """What lies behind a `Video`, as it was filmed."""
    return video._footage  # noqa: SLF001 - the one way in, beside the class


def _with_overrides(footage: Footage, settings: VideoSettings, camera: CameraSettings) -> Footage:
    overrides = given_keys(settings)
    del overrides["path"]
    if "frame_rate" in overrides or "times" in overrides:  # either displaces the other
        overrides = {"frame_rate": None, "times": None} | overrides
    return apply_settings(
        footage.frames,
        footage.settings.model_copy(update=overrides),
        footage.camera.model_copy(update=given_keys(camera)),
    )


def _frames_in_memory(settings: VideoSettings) -> Frames:
    source = settings.path
    try:
        array = numbers_of(source) if hasattr(source, "shape") else np.asarray(source)
        array = array if hasattr(array, "dtype") else np.asarray(array)
    except ValueError:
        raise InputError("The video's frames differ in size. Give numbers as (frame, y, x).") from None
    times = None if settings.times is None else read_times(settings.times)  # only to tell which axis is time
    frames = frames_of_array(array, settings, times=times)
    frames.times = None
    frames.values = temperature_unit(stated_unit(source))
    return frames


def open_source(settings: VideoSettings, camera: CameraSettings) -> Footage:
    """The video that `settings` name. The caller closes it."""
    source = settings.path
    if isinstance(source, OpenVideo):
        return _with_overrides(footage_of(source), settings, camera)
    if isinstance(source, Path):
        frames = open_frames(source, settings)
    elif is_data_array(source) or is_dataset(source):
        array = video_in(source, settings)
        frames = frames_of_data_array(array, settings)
        settings, camera = with_its_settings(array, settings, camera)
    else:
        frames = _frames_in_memory(settings)
    try:
        return apply_settings(frames, settings, camera)
    except BaseException:
        frames.close()
        raise


@contextmanager
def open_footage(settings: VideoSettings, camera: CameraSettings) -> Iterator[Footage]:
    """The video that `settings` name, for the length of a block. A `Video` that the caller had opened stays open."""
    footage = open_source(settings, camera)
    try:
        yield footage
    finally:
        if not isinstance(settings.path, OpenVideo):
            footage.frames.close()
