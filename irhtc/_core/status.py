"""Why a pixel has no value, or a doubtful one."""

from __future__ import annotations

import enum

from .types import Array


class Status(enum.IntFlag):
    """Bits of the result's `status`. The numbers are part of the file format."""

    OUTSIDE_REGION = 1
    DEAD = 2
    SATURATED = 4
    OUT_OF_RANGE = 8
    MIXED_WITH_BACKGROUND = 16
    NO_FIT = 32
    NO_THICKNESS = 64
    # From here on, the pixel keeps its value.
    POOR_FIT = 128
    HIGH_BIOT = 256
    SHORT_RECORD = 512
    NOISY = 1024
    OUTSIDE_CAMERA_CALIBRATION = 2048
    NEAR_EDGE = 4096
    # From the geometry. Where these take the value away, MIXED_WITH_BACKGROUND is set with them.
    GRAZING = 8192
    OCCLUDING_EDGE = 16384
    OFF_MESH = 32768

    @property
    def label(self) -> str:
        """One flag in words."""
        if not self:
            return "good"
        return str(self.name).lower().replace("_", " ")


NO_VALUE = 127
"""The bits that leave a pixel without a value."""
NOT_THE_SURFACE = int(Status.MIXED_WITH_BACKGROUND | Status.POOR_FIT)
"""The bits of a pixel that sees something else, such as a wire."""
ON_HELD_EDGE = int(Status.MIXED_WITH_BACKGROUND | Status.NEAR_EDGE)
"""Those of a pixel whose temperature serves as a boundary condition, so that it gives no h."""


def has_value(status: Array) -> Array:
    """True where no flag takes the pixel's value away."""
    return (status & NO_VALUE) == 0


def set_flag(status: Array, flag: Status, where: Array) -> None:
    """Add `flag` to `status`, in place, at the pixels where `where` is true."""
    status[where] |= int(flag)
