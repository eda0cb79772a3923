"""Rigid motions of the picture, as 3 x 3 matrices on (x, y, 1). y runs down the screen."""

from __future__ import annotations

import numpy as np

from irhtc._core.statistics import thinned
from irhtc._core.types import Array

_SAMPLED_POINTS = 16  # spread over an outline, these show a rigid motion as well as all


def rotation(angle: float, centre: Array) -> Array:
    """The turn by `angle` radians about `centre`, anticlockwise on the screen."""
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    pose = np.eye(3)
    pose[:2, :2] = turn
    pose[:2, 2] = centre - turn @ centre
    return pose


def angle_of(pose: Array) -> Array:
    """The turn in a pose, or in each of several, in radians."""
    return np.arctan2(pose[..., 0, 1], pose[..., 0, 0])


def shift_of(pose: Array, point: Array) -> Array:
    """(..., 2): how far a pose, or each of several, moves the point (x, y)."""
    return (pose @ np.r_[point, 1])[..., :2] - point


def rms_shift(poses: Array, points: Array) -> float:
    """The root mean square distance by which the poses move the points, in pixels."""
    shifts = np.array([shift_of(poses, point) for point in thinned(points, _SAMPLED_POINTS)])
    return float(np.sqrt(np.mean((shifts**2).sum(axis=-1))))


def mean_pose(poses: Array, centre: Array) -> Array:
    """The mean turn about `centre`, and the mean shift of that point."""
    mean = rotation(float(angle_of(poses).mean()), centre)
    mean[:2, 2] += shift_of(poses, centre).mean(axis=0)
    return mean
