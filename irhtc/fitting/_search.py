"""The compiled search of a table for each pixel's best curve."""

from __future__ import annotations

import numpy as np

from irhtc._core.threads import kernel
from irhtc._core.types import Array

# In positions along the table's axis.
_SCAN_STRIDE = 3  # Gauss-Newton converges from further off than this
_LONGEST_MOVE = 1.5
_CONVERGED = 2e-4  # which is 3e-5 of the unknown
_STILL_WANDERING = 0.05
_MOST_ITERATIONS = 20


@kernel
def search(data: Array, table: Array, scales: Array, level: Array) -> Array:
    """For each pixel, scan the table and then refine by Gauss-Newton, interpolating by cubics on both axes.

    `data` (pixel, rank) and `table` (level, node, rank) are coefficients in one orthonormal basis. `level` (pixel,) is
    the position on the known axis. `scales` (level, node, 2) is merely interpolated at the answer.

    Returns (6, pixel): the position (NaN if there is none), the curve's amplitude, the power that it explains, the
    curvature of the misfit over the amplitude squared, and the two scales.
    """
    levels, nodes, rank = table.shape
    results = np.zeros((6, len(data)))
    level_weight = np.ones(4)
    node_weight = np.empty(4)
    node_slope = np.empty(4)
    curve = np.empty(rank)
    tangent = np.empty(rank)
    for p in range(len(data)):
        y = data[p]
        first_level = 0
        if levels > 1:
            first_level = min(max(int(level[p]) - 1, 0), levels - 4)
            x = level[p] - first_level
            level_weight[0] = -(x - 1) * (x - 2) * (x - 3) / 6
            level_weight[1] = x * (x - 2) * (x - 3) / 2
            level_weight[2] = -x * (x - 1) * (x - 3) / 2
            level_weight[3] = x * (x - 1) * (x - 2) / 6

        at_nearest_level = table[int(level[p] + 0.5)]
        best_likeness = -np.inf
        position = 0.0
        for node in range(1, nodes, _SCAN_STRIDE):
            likeness = 0.0
            for r in range(rank):
                likeness += y[r] * at_nearest_level[node, r]
            if likeness > best_likeness:
                best_likeness = likeness
                position = float(node)

        first_node = 0
        move = 0.0
        for _ in range(_MOST_ITERATIONS):
            first_node = min(max(int(position) - 1, 0), nodes - 4)
            x0 = position - first_node
            x1 = x0 - 1
            x2 = x0 - 2
            x3 = x0 - 3
            node_weight[0] = -x1 * x2 * x3 / 6
            node_weight[1] = x0 * x2 * x3 / 2
            node_weight[2] = -x0 * x1 * x3 / 2
            node_weight[3] = x0 * x1 * x2 / 6
            node_slope[0] = -(x1 * x2 + x1 * x3 + x2 * x3) / 6
            node_slope[1] = (x0 * x2 + x0 * x3 + x2 * x3) / 2
            node_slope[2] = -(x0 * x1 + x0 * x3 + x1 * x3) / 2
            node_slope[3] = (x0 * x1 + x0 * x2 + x1 * x2) / 6

            for r in range(rank):
                curve[r] = 0.0
                tangent[r] = 0.0
            for i in range(min(levels, 4)):
                for j in range(4):
                    weight = level_weight[i] * node_weight[j]
                    slope = level_weight[i] * node_slope[j]
                    for r in range(rank):
                        curve[r] += weight * table[first_level + i, first_node + j, r]
                        tangent[r] += slope * table[first_level + i, first_node + j, r]

            curve_curve = curve_tangent = tangent_tangent = y_curve = y_tangent = 0.0
            for r in range(rank):
                curve_curve += curve[r] * curve[r]
                curve_tangent += curve[r] * tangent[r]
                tangent_tangent += tangent[r] * tangent[r]
                y_curve += y[r] * curve[r]
                y_tangent += y[r] * tangent[r]
            amplitude = y_curve / curve_curve
            curvature = tangent_tangent - curve_tangent * curve_tangent / curve_curve
            results[1, p] = amplitude
            results[2, p] = amplitude * y_curve
            results[3, p] = curvature
            if not amplitude * curvature > 0:  # the pixel runs against the drive
                move = np.inf
                break
            move = (y_tangent - amplitude * curve_tangent) / (amplitude * curvature)
            move = min(max(move, -_LONGEST_MOVE), _LONGEST_MOVE)
            position = min(max(position + move, 0.0), nodes - 1.0)
            if abs(move) < _CONVERGED:
                break

        is_found = abs(move) < _STILL_WANDERING and 0 < position < nodes - 1
        results[0, p] = position if is_found else np.nan
        for i in range(min(levels, 4)):
            for j in range(4):
                results[4, p] += level_weight[i] * node_weight[j] * scales[first_level + i, first_node + j, 0]
                results[5, p] += level_weight[i] * node_weight[j] * scales[first_level + i, first_node + j, 1]
    return results
