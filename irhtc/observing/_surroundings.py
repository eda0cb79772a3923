"""What the surface radiates to and reflects: from a logged column, or from a patch of the picture."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from irhtc._core.errors import InputError
from irhtc._core.findings import Findings
from irhtc._core.formatting import plain
from irhtc._core.types import Array
from irhtc.experiment import SurroundingsSettings
from irhtc.imaging import View
from irhtc.physics import radiance
from irhtc.readers import Column, TimedTable

from ._bins import Bins
from ._drive import Drive, Surroundings
from ._history import History

_NAMED_AS_WALL = re.compile("wall|duct|casing|housing|shroud|enclosure|surround", re.I)
_FIRST_READINGS = 10  # whose median is the level at the start

# As shares of the change. One point does not stand for all that the surface sees, and a picture's corner reads low.
_LOGGED_STD = 0.05
_SEEN_STD = 0.1


def _history_of(column: Column, log: TimedTable, zero: float, findings: Findings) -> History | None:
    kelvin = log.kelvin(column, findings)
    present = np.isfinite(kelvin)
    if not present.any():
        return None
    kelvin = kelvin[present]
    kelvin[0] = np.median(kelvin[:_FIRST_READINGS])
    return History(log.time[present] - zero, kelvin)


def with_logged_surroundings(
    drive: Drive, log: TimedTable, zero: float, settings: SurroundingsSettings, findings: Findings
) -> Drive:
    """With the column that `settings` name; or else with the one that may be the surroundings, as a hint.

    `zero` is what the log's own axis reads at the drive's time zero.
    """
    if settings.column:
        column = log.table[settings.column]
        history = _history_of(column, log, zero, findings)
        if history is None:
            raise InputError(f"[surroundings] column '{column.name}' holds no temperatures. Name another.")
        told = Surroundings(history, f"the column '{column.name}'", _LOGGED_STD)
        _note(told, findings)
        return replace(drive, surroundings=float(history.kelvin[0]), changing_surroundings=told)

    hints = []
    for column in log.table.columns:
        if log.is_temperature(column) and _NAMED_AS_WALL.search(column.name) and "air" not in column.name.lower():
            history = _history_of(column, log, zero, Findings())
            if history:
                hints.append(Surroundings(history, f"the column '{column.name}'", _LOGGED_STD))
    return replace(drive, logged_wall=max(hints, key=lambda hint: hint.change, default=None))


def seen_surroundings(
    readings: Array, name: str, bins: Bins, drive: Drive, emissivity: float, b: float
) -> Surroundings:
    """From the `readings` (bin,; K) of a part of the picture, which were converted as if it were the surface.

    Only their change is used, since a camera's offset is kelvins. `b` is the camera's Planck constant.
    """
    is_quiet = bins.times.middle <= max(drive.steps[0].time, bins.times.middle[0])
    at_start = float(np.median(readings[is_quiet][:_FIRST_READINGS]))
    received = radiance(drive.surroundings, b) + emissivity * (radiance(readings, b) - radiance(at_start, b))
    kelvin = b / np.log1p(1 / received)
    kelvin[0] = drive.surroundings
    return Surroundings(History(bins.times.middle + drive.clock_offset, kelvin), name, _SEEN_STD)


def with_seen_surroundings(drive: Drive, bins: Bins, view: View, findings: Findings) -> Drive:
    """With the history of [surroundings] patch, if there is one."""
    if "surroundings" not in bins.watched:
        return drive
    told = seen_surroundings(
        bins.watched["surroundings"], "the patch", bins, drive, view.emissivity or 1, view.planck_b
    )
    _note(told, findings)
    return replace(drive, changing_surroundings=told)


def _note(surroundings: Surroundings, findings: Findings) -> None:
    findings.note(
        "surroundings-known", f"Surroundings: {surroundings.name}, which changes by {plain(surroundings.change, 2)} K."
    )
