"""An object that stands still, but for one or a few bumps of the camera or of the rig."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy import ndimage

from irhtc._core.errors import InputError
from irhtc._core.findings import Findings
from irhtc._core.statistics import thinned
from irhtc._core.types import Array, Progress

from ._detector import learn_detector
from ._poses import mean_pose, rms_shift, shift_of
from ._shake import place_shaken
from ._tracker import learn_tracker
from ._view import Steadying, View

STILL_WITHIN = 0.3
"""Pixels rms. Placing a still object in a noisy frame scatters by nearly this."""

_MOST_BUMPS = 3  # more are a shake
_FEWEST_FRAMES = 5  # that an object rests for between two bumps
_MOST_UNSTILL = 0.1  # of the frames, which may lie in none of the poses: while the rig rings, or a hand hides it
_COMPARED_POINTS = 8


def _rests(shifts: Array) -> list[slice]:
    """The stretches over which `shifts` (frame, coordinate) keep one level, by binary segmentation."""
    smooth = ndimage.median_filter(shifts, (2 * _FEWEST_FRAMES - 1, 1), mode="nearest")
    cuts = [0, len(shifts)]
    for _ in range(_MOST_BUMPS + 1):
        gains = {}
        for start, stop in pairwise(cuts):
            before = np.arange(1, stop - start)
            sums = np.cumsum(smooth[start:stop] - smooth[start:stop].mean(axis=0), axis=0)[:-1]
            share = before * before[::-1] / (stop - start)
            jumps = np.sqrt(2 * np.mean(sums**2, axis=1)) / share
            gain = (jumps**2 * share) * (jumps > STILL_WITHIN) * (np.minimum(before, before[::-1]) >= _FEWEST_FRAMES)
            if gain.any():
                gains[start + 1 + int(gain.argmax())] = gain.max()
        if not gains:
            break
        cuts = sorted([*cuts, max(gains, key=lambda cut: gains[cut])])
    return [slice(*own) for own in pairwise(cuts)]


def _follow(view: View, progress: Progress) -> tuple[Array, Steadying, list[float]] | None:
    """The frames to keep, their registration, and each bump's size in pixels; None if the motion is of another kind."""
    try:
        tracker = learn_tracker(view, learn_detector(view.signal, view.survey)).without_strays(place_shaken)
    except InputError:  # there are no edges to follow
        return None
    placements = tracker.for_each_frame(lambda frame: place_shaken(tracker, frame), progress)
    frames = np.flatnonzero([own.is_sure and np.isfinite(own.misses).any() for own in placements])
    if len(frames) < len(view) / 2:
        return None
    points = tracker.edges.points
    poses = np.array([placements[frame].pose for frame in frames])
    shifts = np.hstack([shift_of(poses, point) for point in thinned(points, _COMPARED_POINTS)])
    rests = _rests(shifts)
    away = np.concatenate([np.sqrt(2 * np.mean((shifts[own] - np.median(shifts[own], 0)) ** 2, 1)) for own in rests])
    is_still = away < 2 * STILL_WITHIN
    if not 1 < len(rests) <= _MOST_BUMPS + 1 or np.mean(~is_still) > _MOST_UNSTILL:
        return None

    nearer = [poses[own][away[own] <= np.median(away[own])] for own in rests]
    of_rests = np.array([mean_pose(own, points.mean(axis=0)) for own in nearer])
    starts = frames[[own.start for own in rests[1:]]]
    keep = np.ones(len(view), bool)
    keep[frames[~is_still]] = False
    for own in rests[1:]:  # nothing tells to which side the frames between two placed ones belong
        keep[frames[own.start - 1] + 1 : frames[own.start]] = False
    of_frames = (of_rests @ np.linalg.inv(of_rests[0]))[np.searchsorted(starts, np.flatnonzero(keep), "right")]
    sizes = [rms_shift((later @ np.linalg.inv(earlier))[None], points) for earlier, later in pairwise(of_rests)]
    return keep, Steadying(tracker.detector, of_frames, bump_times=tuple(view.times[starts])), sizes


def registered_after_bumps(view: View, findings: Findings, progress: Progress) -> View | None:
    """The view in the pose of its first frames, if all its motion is a few bumps; or else None."""
    followed = view.memory_of_frames.recall("bumps", lambda: _follow(view, progress))
    if followed is None:
        return None
    keep, steadying, sizes = followed
    bumps = " and ".join(f"by {size:.1f} pixels at {time:.1f} s" for size, time in zip(sizes, steadying.bump_times))
    dropped = f" {np.count_nonzero(~keep)} frames in no steady pose were dropped." if not keep.all() else ""
    findings.note("camera-moved", f"The picture moved {bumps}. It is registered to its first frames.{dropped}")
    return replace(view.subset(keep), steadying=steadying)
