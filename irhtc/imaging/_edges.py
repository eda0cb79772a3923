"""Placing a rigid object in a frame by its edges.

Each edge point is looked for along its normal, as the steepest slope of either sign, and a robust fit of shift and
rotation follows. An edge stays where it is while its contrast fades or reverses, which a template's pixels do not.
The thresholds here were found by trial, on simulated shaking and spinning blades.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from skimage import feature

from irhtc._core.threads import kernel
from irhtc._core.types import Array

from ._filters import despeckled, gradient
from ._poses import rotation

FEWEST_EDGE_POINTS = 20

_EDGE_BLUR = 1.0  # pixels
_WEAK_EDGE = 0.25  # Canny's two thresholds, as shares of the strongest edges
_STRONG_EDGE = 0.4
_MOST_POINTS = 500
_POINTS_FOR_WIDE_SEARCH = 160
_SETTLED_WITHIN = 0.5  # pixels, for a point that is looked for in its own picture

_PROFILE_MARGIN = 3  # pixels beyond the search radius, for the slope, its centroid and its noise
_PROFILE_SPACING = 1.2  # pixels between the three lines that are averaged into one profile
_PEAK_FLOOR = 0.25  # of the steepest slope: the edge lies at the centroid of what stands above this
_ABSURD_SIGNAL = 1e11  # a profile that sums to more has met a saturated pixel

_NOISE_PER_MEDIAN = 2.5  # from the smaller of two differences of slopes to the noise of one slope
_FULL_TRUST = 8  # an edge that stands this many times above the noise gets full weight
_RIDGE = 0.01  # leaves alone a motion that the outline cannot show, such as a circle's rotation

_FEWEST_SEEN = 12
_CLEAR_EDGE = 2.5  # times the noise
_AGREES_WITHIN = 0.7  # pixels
_AGREEING_SHARE_OF_SEEN = 0.2
_AGREEING_SHARE_OF_CLEAR = 0.6


@kernel
def _locate(image: Array, points: Array, normals: Array, search_radius: int) -> Array:
    """(3, point): how far along its normal each edge lies, the slope there, and the slope's noise (NaN if unseen)."""
    rows, columns = image.shape
    middle = search_radius + _PROFILE_MARGIN
    size = 2 * middle + 1
    profile = np.empty(size)
    slope = np.zeros(size)
    detections = np.zeros((3, len(points)))
    for p in range(len(points)):
        normal_x = normals[p, 0]
        normal_y = normals[p, 1]
        in_picture = True
        total = 0.0
        for j in range(size):
            profile[j] = 0.0
            for side in range(-1, 2):
                x = points[p, 0] + (j - middle) * normal_x - _PROFILE_SPACING * side * normal_y
                y = points[p, 1] + (j - middle) * normal_y + _PROFILE_SPACING * side * normal_x
                if abs(j - middle) <= _PROFILE_MARGIN and not (0 <= x < columns - 1 and 0 <= y < rows - 1):
                    in_picture = False
                x = min(max(x, 0.0), columns - 1.001)
                y = min(max(y, 0.0), rows - 1.001)
                row = int(y)
                column = int(x)
                upper = image[row, column] + (x - column) * (image[row, column + 1] - image[row, column])
                lower = image[row + 1, column] + (x - column) * (image[row + 1, column + 1] - image[row + 1, column])
                profile[j] += (upper + (y - row) * (lower - upper)) / 3
            total += profile[j]
        if not (in_picture and abs(total) < _ABSURD_SIGNAL):
            detections[2, p] = np.nan
            continue

        for j in range(1, size - 1):
            slope[j] = profile[j + 1] - profile[j - 1]
        steepest = _PROFILE_MARGIN
        for j in range(_PROFILE_MARGIN, size - _PROFILE_MARGIN):
            if abs(slope[j]) > abs(slope[steepest]):
                steepest = j
        moment = 0.0
        mass = 0.0
        for j in range(steepest - 2, steepest + 3):
            weight = max(slope[j] / slope[steepest] - _PEAK_FLOOR, 0.0) if slope[steepest] != 0 else 1.0
            moment += weight * j
            mass += weight
        detections[0, p] = moment / mass - middle
        detections[1, p] = abs(slope[steepest])
        detections[2, p] = min(abs(slope[1] - slope[2]), abs(slope[size - 2] - slope[size - 3]))
    return detections


@kernel
def _robust_fit(design: Array, distances: Array, trust: Array, scales: Array) -> Array:
    """The three parameters with which `design` (point, 3) best gives `distances`, reweighted at each scale."""
    fitted = np.zeros(3)
    for scale in scales:
        system = np.zeros((3, 4))  # the normal equations, with their right side
        for p in range(len(design)):
            miss = distances[p] - design[p, 0] * fitted[0] - design[p, 1] * fitted[1] - design[p, 2] * fitted[2]
            weight = (trust[p] / (1 + (miss / scale) ** 2)) ** 2
            for i in range(3):
                for j in range(3):
                    system[i, j] += weight * design[p, i] * design[p, j]
                system[i, 3] += weight * design[p, i] * distances[p]
        for i in range(3):
            system[i, i] += _RIDGE
        for pivot in range(3):  # Gauss-Jordan; NumPy's solver takes numba far longer to compile
            for i in range(3):
                factor = system[i, pivot] / system[pivot, pivot] if i != pivot else 0.0
                for j in range(4):
                    system[i, j] -= factor * system[pivot, j]
        for i in range(3):
            fitted[i] = system[i, 3] / system[i, i]
    return fitted


class _Detections(NamedTuple):
    """Each is (point,)."""

    distance: Array
    """Along the normal, pixels."""
    slope: Array
    roughness: Array
    """Of the slope beside the edge; NaN where the point is not seen."""

    @property
    def seen(self) -> Array:
        return np.isfinite(self.roughness)

    @property
    def noise(self) -> float:
        """Of a slope; never quite zero."""
        median = np.sort(self.roughness)[np.count_nonzero(self.seen) // 2]
        return _NOISE_PER_MEDIAN * median + 1e-6 * self.slope.max() + 1e-30


@dataclass(frozen=True)
class Placement:
    """Where the object is in one frame."""

    pose: Array
    """Takes the reference frame's (x, y, 1) to this frame's."""
    is_sure: bool
    misses: Array
    """(point,): how far each edge lies from where the pose puts it, in pixels; NaN where it is not seen."""
    contrast: float = 0.0
    """The median slope across the edges, in the signal."""


@dataclass(frozen=True)
class Edges:
    """Points on an object's edges, in random order."""

    points: Array
    """(point, 2): x and y."""
    normals: Array
    """(point, 2): unit vectors."""

    def __len__(self) -> int:
        return len(self.points)

    def subset(self, keep: Array | slice) -> Edges:
        """Some of the points."""
        return Edges(self.points[keep], self.normals[keep])

    def posed(self, pose: Array) -> Edges:
        """The points where `pose` puts them."""
        turn = pose[:2, :2].T
        return Edges(self.points @ turn + pose[:2, 2], self.normals @ turn)


def _look_for(edges: Edges, image: Array, search_radius: int) -> _Detections:
    return _Detections(*_locate(image, edges.points, edges.normals, search_radius))


def find_edges(image: Array, where: Array) -> Edges:
    """The strong edges of a float32 `image`, where `where` is true, to a fraction of a pixel."""
    clean = despeckled(np.nan_to_num(image, nan=np.nanmin(image)))
    slope_x, slope_y = gradient(clean, _EDGE_BLUR)
    sampled = where[::2, ::2]
    strengths = np.sort(np.hypot(slope_x[::2, ::2][sampled], slope_y[::2, ::2][sampled]))
    short_edge = max(image.shape) // 8 + 1  # points of the sample; what is stronger than this many is only a spot
    strongest = strengths[-min(len(strengths), short_edge)] if len(strengths) else np.inf
    on_edge = feature.canny(clean, _EDGE_BLUR, _WEAK_EDGE * strongest, _STRONG_EDGE * strongest, mode="nearest")

    y, x = np.nonzero(on_edge & where)
    chosen = np.random.default_rng(0).permutation(len(x))[:_MOST_POINTS]
    at = (y[chosen], x[chosen])
    slopes = np.column_stack([slope_x[at], slope_y[at]]).astype(float)
    edges = Edges(np.column_stack(at[::-1]).astype(float), slopes / np.linalg.norm(slopes, axis=1, keepdims=True))
    for _ in range(2):
        detections = _look_for(edges, image, search_radius=2)
        edges = Edges(edges.points + detections.distance[:, None] * edges.normals, edges.normals)
    return edges.subset((detections.slope > 0) & (abs(detections.distance) < _SETTLED_WITHIN))


def _correction(edges: Edges, detections: _Detections, scales: tuple[float, ...]) -> tuple[Array, Array]:
    """The small rigid motion that brings the points onto the detected edges, and each one's miss after it."""
    centre = edges.points.mean(axis=0)
    arms = edges.points - centre
    radius = np.sqrt(np.vdot(arms, arms) / len(arms))
    along_turn = (edges.normals[:, 0] * arms[:, 1] - edges.normals[:, 1] * arms[:, 0]) / radius
    design = np.column_stack([edges.normals, along_turn])
    trust = np.minimum(detections.slope / (_FULL_TRUST * detections.noise), 1.0)

    fitted = _robust_fit(design, detections.distance, trust, np.array(scales))
    motion = rotation(fitted[2] / radius, centre)
    motion[:2, 2] += fitted[:2]
    return motion, abs(detections.distance - design @ fitted)


def place(edges: Edges, image: Array, guess: Array) -> Placement:
    """The pose of the object in a float32 `image`, from a guess that is right to some 6 % of the picture."""
    wide = 6 + max(image.shape) // 40
    searches = (  # the points, how far they are looked for, and the misses at which they lose their say (pixels)
        (edges.subset(slice(_POINTS_FOR_WIDE_SEARCH)), wide, (wide / 2, wide / 4, 1.5, 1.0)),
        (edges, 4, (1.5, 0.7)),
        (edges, 2, (0.5, 0.4)),
    )
    pose = guess
    for used, search_radius, scales in searches:
        expected = used.posed(pose)
        detections = _look_for(expected, image, search_radius)
        if np.count_nonzero(detections.seen) < _FEWEST_SEEN:
            return Placement(guess, False, np.full(len(edges), np.inf))
        motion, misses = _correction(expected, detections, scales)
        pose = motion @ pose

    misses[~detections.seen] = np.nan
    clear = detections.slope > _CLEAR_EDGE * detections.noise
    agreeing = np.count_nonzero(clear & (misses < _AGREES_WITHIN))
    needed = max(_FEWEST_SEEN, _AGREEING_SHARE_OF_SEEN * detections.seen.sum(), _AGREEING_SHARE_OF_CLEAR * clear.sum())
    return Placement(pose, bool(agreeing >= needed), misses, float(np.median(detections.slope[detections.seen])))
