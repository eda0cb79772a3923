"""A rotor's picture unrolled about its centre, in which a rotation is a shift. The sizes were found by trial."""

from __future__ import annotations

import cv2
import numpy as np
from scipy import ndimage

from irhtc._core.types import Array

from ._edges import Placement, place
from ._filters import despeckled, gradient
from ._poses import rotation
from ._tracker import Tracker

_ANGLES = 720  # round the circle
_RINGS = np.linspace(0.12, 0.88, 16)  # from root to tip, clear of both
_MATCHING_BLUR = 4  # half degrees
_COUNTING_BLUR = 10
_MOST_BLADES = 40
_ALIKE = 0.6  # the correlation of two blades that count as alike

_RING_BLUR = 1 / 80  # of the picture
_RING_EDGE_SHARE = 0.4  # of the steepest slope
_REWEIGHTINGS = 12
_WEIGHT_OF_GUESS = 0.05  # radians: poses that turn by less than this say less than the guess


class Polar:
    """Rings through the blades about one centre, and the reference frame along them."""

    def __init__(self, tracker: Tracker, centre: Array) -> None:
        self.centre = centre
        root, self.tip_radius = np.percentile(np.linalg.norm(tracker.edges.points - centre, axis=1), [1, 99])
        radii = root + (self.tip_radius - root) * _RINGS[:, None]
        angles = np.linspace(0, 2 * np.pi, _ANGLES, endpoint=False)
        self._x = (centre[0] + radii * np.cos(angles)).astype(np.float32)
        self._y = (centre[1] - radii * np.sin(angles)).astype(np.float32)
        self._reference = tracker.reference
        self._reference_spectrum = self._edge_spectrum(tracker.reference)

    def _gradient(self, frame: Array, blur: float) -> Array:
        """(ring, angle): the signal's slope round each ring."""
        unrolled = cv2.remap(frame, self._x, self._y, cv2.INTER_LINEAR, borderValue=np.nan)
        slopes = np.nan_to_num(np.roll(unrolled, -1, axis=1) - np.roll(unrolled, 1, axis=1))
        return ndimage.gaussian_filter1d(slopes.astype(float), blur, mode="wrap")

    def _edge_spectrum(self, frame: Array) -> Array:
        """Of the slopes squared, which do not mind if the contrast reverses."""
        return np.fft.rfft(self._gradient(frame, _MATCHING_BLUR) ** 2)

    def place(self, tracker: Tracker, frame: Array) -> Placement:
        """The rotor's pose in a frame, but for whole pitches."""
        correlation = np.fft.irfft((self._edge_spectrum(frame) * np.conj(self._reference_spectrum)).sum(axis=0))
        rough_angle = float(2 * np.pi * np.argmax(correlation) / _ANGLES)
        return place(tracker.edges, frame, rotation(rough_angle, self.centre))

    def count_blades(self) -> int:
        """The order of the picture's symmetry."""
        power = abs(np.fft.rfft(self._gradient(self._reference, _COUNTING_BLUR))) ** 2
        likeness = np.fft.irfft(power.sum(axis=0))
        for count in range(_MOST_BLADES, 1, -1):
            pitches = _ANGLES * np.arange(1, count) // count
            if likeness[pitches].min() > _ALIKE * likeness[0]:
                return count
        return 1

    def sector_levels(self, frame: Array, angle: float, blades: int) -> Array:
        """The mean signal in each blade's sector, in the reference frame's order."""
        unrolled = cv2.remap(frame, self._x, self._y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        turned_back = np.roll(unrolled.mean(axis=0), -round(angle * _ANGLES / (2 * np.pi)))
        return turned_back[: _ANGLES // blades * blades].reshape(blades, -1).mean(axis=1)


def _centre_of_swept_ring(swing: Array) -> Array:
    """Where the normals of the ring's edges meet, by reweighted least squares."""
    slope_x, slope_y = gradient(despeckled(swing, 5), _RING_BLUR * max(swing.shape))
    strength = np.hypot(slope_x, slope_y)
    y, x = np.nonzero(strength > _RING_EDGE_SHARE * strength.max())
    tangents = np.column_stack([-slope_y[y, x], slope_x[y, x]]).astype(float) / strength[y, x, None]
    target = tangents[:, 0] * x + tangents[:, 1] * y  # each normal's line is tangent . centre = target
    weight = np.ones(len(x))
    for _ in range(_REWEIGHTINGS):
        centre = np.linalg.lstsq(tangents * weight[:, None], target * weight)[0]
        miss = abs(tangents @ centre - target)
        weight = 1 / (1 + (miss / (2 * np.median(miss) + 0.1)) ** 2)
    return centre


def _fixed_point(poses: list[Array], guess: Array) -> Array:
    """The point that the poses leave in place; the guess, as far as they do not turn."""
    design = [np.eye(2) - pose[:2, :2] for pose in poses] + [_WEIGHT_OF_GUESS * np.eye(2)]
    target = [pose[:2, 2] for pose in poses] + [_WEIGHT_OF_GUESS * guess]
    return np.linalg.lstsq(np.vstack(design), np.concatenate(target))[0]


def unroll_about_centre(tracker: Tracker, stated_centre: Array | None) -> Polar:
    """The rings about the rotor's true centre, which is refined from the user's or from two guesses."""
    if stated_centre is not None:
        guesses = [stated_centre]
    else:
        centroid = np.argwhere(tracker.moving).mean(axis=0)[::-1]  # serves if the rotor is strobed, and sweeps no ring
        guesses = [_centre_of_swept_ring(tracker.change), centroid]

    trials = []
    for guess in guesses:
        polar = Polar(tracker, guess)
        placements = [polar.place(tracker, tracker.frame(index)) for index in tracker.trial_frames]
        trials.append(([placement.pose for placement in placements if placement.is_sure], guess))
    poses, guess = max(trials, key=lambda trial: len(trial[0]))
    return Polar(tracker, _fixed_point(poses, guess))
