"""Time bins: where their edges lie, and when the frames in each were taken."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from irhtc._core.types import Array

# With these a fit to the bins is as precise as one to the frames; found by trial.
_BINS_PER_STEP = 100
_FEWEST_BINS_PER_STEP = 24
_MOST_BINS = 400
_FEW_MORE_FRAMES = 20  # than bins, which are not worth binning
_SHARE_BY_CHANGE = 0.4  # of the bins, spread evenly over the surface's change...
_SHARE_BY_NEARNESS = 0.25  # ...crowded about the steps...
_SHARE_BY_TIME = 0.35  # ...and spread evenly in time
_NODES_PER_BIN = 8
MODELLED_CYCLES = 4  # of a model, that stand for all those of the video


@dataclass(frozen=True)
class BinTimes:
    """When the frames of each bin were taken. A model is averaged over the same moments as the data.

    A *node* is the mean time of a few consecutive frames of one bin.
    """

    frames: Array
    """(bin,): how many frames."""
    weight: Array
    """(bin,): that count, adjusted for noise that is even in counts, and so is less in kelvin where it is warm."""
    nodes: Array
    """(node,), s."""
    node_share: Array
    """(node,): of its bin's frames."""
    first_node: Array
    """(bin,): an index into `nodes`."""
    period: float | None = None
    """s, if the frames of many cycles are phase-averaged. The nodes are then their phases, within the first."""

    @classmethod
    def of_frames(cls, times_by_bin: list[Array], precision: Array | float = 1.0) -> BinTimes:
        """From the times of each bin's frames. `precision` is in proportion to 1 / variance of one frame in each."""
        nodes: list[float] = []
        node_share = []
        first_node = []
        for times in times_by_bin:
            first_node.append(len(nodes))
            for group in np.array_split(times, min(len(times), _NODES_PER_BIN)):
                nodes.append(group.sum() / len(group))
                node_share.append(len(group) / len(times))
        frames = np.array([len(times) for times in times_by_bin])
        weight = frames * precision / np.mean(precision)
        return cls(frames, weight, np.array(nodes), np.array(node_share), np.array(first_node))

    @classmethod
    def of_moments(cls, times: Array, frames: Array) -> BinTimes:
        """For bins of which only the mean time and the number of frames are known."""
        return cls(frames, frames.astype(float), times, np.ones(len(times)), np.arange(len(times)))

    def __len__(self) -> int:
        return len(self.frames)

    def part(self, bins: slice) -> BinTimes:
        """Of only these consecutive bins."""
        start, stop, _ = bins.indices(len(self))
        nodes = slice(*np.r_[self.first_node, len(self.nodes)][[start, stop]])
        first_node = self.first_node[bins] - nodes.start
        return BinTimes(self.frames[bins], self.weight[bins], self.nodes[nodes], self.node_share[nodes], first_node)

    @property
    def span(self) -> tuple[float, float]:
        """s: from when until when a model is looked at."""
        first, last = self.nodes[[0, -1]]
        return float(first), float(last + (MODELLED_CYCLES - 1) * (self.period or 0))

    def interval(self, quantile: float) -> float:
        """Between frames, s: this quantile of them. Phase-averaged frames are as close as their bins."""
        return self.period / len(self) if self.period else float(np.quantile(np.diff(self.nodes), quantile))

    def moments(self) -> tuple[Array, Array]:
        """(node, moment): the times (s) at which a model is looked at for each node, and their shares of it.

        Phase-averaged bins are without their slow trend. So is the sum over four cycles under a cubic B-spline, since
        that gives any cubic the same value at every phase.
        """
        if not self.period:
            return self.nodes[:, None], np.ones((len(self.nodes), 1))
        moments = self.nodes[:, None] + self.period * np.arange(MODELLED_CYCLES)
        x = (self.nodes - self.nodes[0]) / self.period
        shares = [x**3, 1 + 3 * x + 3 * x**2 - 3 * x**3, 4 - 6 * x**2 + 3 * x**3, (1 - x) ** 3]
        return moments, np.column_stack(shares) / 6

    def average(self, at_nodes: Array) -> Array:
        """Values (node, ...) as each bin's mean (bin, ...)."""
        share = self.node_share.reshape(-1, *[1] * (at_nodes.ndim - 1))
        return np.add.reduceat(at_nodes * share, self.first_node)

    @property
    def middle(self) -> Array:
        """(bin,), s: the mean time."""
        return self.average(self.nodes)

    @property
    def first(self) -> Array:
        """(bin,), s: the first node."""
        return self.nodes[self.first_node]

    @property
    def last(self) -> Array:
        """(bin,), s: the last node."""
        return self.nodes[np.r_[self.first_node[1:], len(self.nodes)] - 1]


def _from_0_to_1(rising: Array) -> Array:
    return (rising - rising[0]) / (np.ptp(rising) or 1)


def bin_edges(times: Array, onsets: list[float], sampled_times: Array, history: Array) -> Array:
    """The first frame of each bin, and the end. Bins are narrow near each onset and wherever the surface moves fast.

    `history` is the surface's at the `sampled_times`, in any unit.
    """
    per_step = int(np.clip(_MOST_BINS / len(onsets), _FEWEST_BINS_PER_STEP, _BINS_PER_STEP))
    if len(times) <= per_step + _FEW_MORE_FRAMES:
        return np.arange(len(times) + 1)

    change_so_far = np.interp(times, sampled_times, np.r_[0, np.cumsum(abs(np.diff(history)))])
    to_nearest_onset = np.min(abs(times[:, None] - np.array(onsets)), axis=1)
    nearness_so_far = np.cumsum(1 / (to_nearest_onset + 2 * np.median(np.diff(times))))
    progress = (
        _SHARE_BY_CHANGE * _from_0_to_1(change_so_far)
        + _SHARE_BY_NEARNESS * _from_0_to_1(nearness_so_far)
        + _SHARE_BY_TIME * _from_0_to_1(times)
    )
    even_in_progress = np.searchsorted(progress, np.linspace(0, 1, per_step * len(onsets), endpoint=False))
    return np.unique(np.r_[0, even_in_progress, np.searchsorted(times, onsets), len(times)])
