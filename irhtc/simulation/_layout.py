"""Where a simulated blade, rotor or plate lies in the picture."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from irhtc._core.types import Array

_BLADE_RADII = (0.33, 1.1)  # of root and tip, over the picture's shorter side
_ROTOR_RADII = (0.13, 0.44)
_BLADE_AXIS_DISTANCE = 0.72  # from the picture's middle, likewise
_PLATE_LEFT = 0.17  # these four are shares of the picture
_PLATE_TOP = 0.22
_PLATE_WIDTH = 0.72
_PLATE_HEIGHT = 0.66


@dataclass(frozen=True)
class Layout:
    """The fields are those of `Scenario`."""

    size: tuple[int, int]
    outline: str
    orientation: float
    blades: int

    @property
    def axis(self) -> Array:
        """(x, y) of the centre of rotation, in pixels."""
        middle = (np.array(self.size[::-1]) - 1) / 2
        if self.outline != "blade":
            return middle
        angle = np.radians(self.orientation)
        return middle - _BLADE_AXIS_DISTANCE * min(self.size) * np.array([np.cos(angle), -np.sin(angle)])

    @property
    def radii(self) -> tuple[float, float]:
        """Of the root and the tip, in pixels."""
        root, tip = _ROTOR_RADII if self.outline == "rotor" else _BLADE_RADII
        return root * min(self.size), tip * min(self.size)

    def _lean_and_width(self, span: Array) -> tuple[Array, Array]:
        """The angle of a blade's middle, and its angular width, in radians."""
        if self.outline == "rotor":
            return -0.3 * span**1.5, np.full_like(span, 3.7 / self.blades)
        return 0.04 - 0.13 * span**2, 0.8 - 0.32 * span

    def position(self, span: Array, chord: Array) -> Array:
        """(x, y) on the first blade, along a new last axis."""
        if self.outline == "plate":
            along = np.stack([_PLATE_LEFT + _PLATE_WIDTH * chord, _PLATE_TOP + _PLATE_HEIGHT * span], axis=-1)
            return along * self.size[::-1]
        lean, width = self._lean_and_width(np.maximum(span, 0))
        root, tip = self.radii
        angle = np.radians(self.orientation) + lean + (0.5 - chord) * width
        radius = root + span * (tip - root)
        return self.axis + np.stack([radius * np.cos(angle), -radius * np.sin(angle)], axis=-1)

    def coordinates(self) -> tuple[Array, Array, Array]:
        """Each pixel's span and chord, which lie outside 0 to 1 off the surface, and its blade's number."""
        y, x = np.indices(self.size, float)
        blade = np.zeros(self.size)
        if self.outline == "plate":
            return (
                (y / self.size[0] - _PLATE_TOP) / _PLATE_HEIGHT,
                (x / self.size[1] - _PLATE_LEFT) / _PLATE_WIDTH,
                blade,
            )

        from_axis = (x - self.axis[0]) - 1j * (y - self.axis[1])
        from_axis = from_axis * np.exp(-1j * np.radians(self.orientation))
        root, tip = self.radii
        span = (abs(from_axis) - root) / (tip - root)
        lean, width = self._lean_and_width(np.clip(span, 0, 1))
        angle = np.angle(from_axis) - lean
        if self.outline == "rotor":
            pitches = np.round(angle * self.blades / (2 * np.pi))
            angle = angle - pitches * 2 * np.pi / self.blades
            blade = pitches % self.blades
        return span, 0.5 - angle / width, blade
