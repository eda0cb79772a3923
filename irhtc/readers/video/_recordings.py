"""An experiment's footage: its video, behind the cold recording if it has one."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from irhtc._core.errors import InputError
from irhtc._core.findings import Findings
from irhtc._core.types import Array
from irhtc.experiment import Experiment

from ._footage import Footage
from ._opening import open_footage


def _how_it_is_stored(footage: Footage) -> tuple[object, ...]:
    return footage.values, footage.scale_and_offset, footage.stored(0).dtype == np.uint16, footage.radiometry is None


def _joined(cold: Footage, hot: Footage) -> Footage:
    """The frames of both as one video, counted and not timed."""
    if cold.frames.size != hot.frames.size or _how_it_is_stored(cold) != _how_it_is_stored(hot):
        raise InputError(
            f"[heating] cold differs from {hot.name} in its size, or in how its numbers are stored. Export both alike."
        )

    def read(index: int) -> Array:
        return cold.stored(index) if index < len(cold) else hot.stored(index - len(cold))

    radiometries = None
    if cold.radiometries and hot.radiometries:
        # Equal settings must be one object, or each frame would be converted on its own.
        of_frames = [cold.radiometries[index] for index in cold.in_use] + [hot.radiometries[i] for i in hot.in_use]
        distinct = {radiometry: radiometry for radiometry in of_frames}
        radiometries = [distinct[radiometry] for radiometry in of_frames]
    count = len(cold) + len(hot)
    serial = cold.frames.serial or hot.frames.serial
    findings = Findings(hot.findings)
    findings += cold.findings
    return replace(
        hot,
        frames=replace(hot.frames, count=count, read=read, layout=None, serial=serial),
        radiometries=radiometries,
        file_times=np.arange(float(count)),
        in_use=np.arange(count),
        findings=findings,
        cold_frames=len(cold),
    )


@contextmanager
def open_recordings(experiment: Experiment) -> Iterator[Footage]:
    """The frames to map, for the length of a block."""
    with open_footage(experiment.video, experiment.camera) as footage:
        if experiment.heating is None or experiment.heating.cold is None:
            yield footage
            return
        of_cold = {"path": experiment.heating.cold, "times": None, "start": None, "end": None}
        with open_footage(experiment.video.model_copy(update=of_cold), experiment.camera) as cold:
            yield _joined(cold, footage)
