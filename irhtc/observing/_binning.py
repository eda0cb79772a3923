"""The one pass over the video, which averages the region's pixels into consecutive time bins."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from irhtc._core.threads import thread_count, thread_map
from irhtc._core.types import Array, Progress
from irhtc.imaging import View

from ._bin_times import bin_edges
from ._bins import Averages, Bins
from ._reading import PixelReader

_PARTS_PER_THREAD = 8  # so that the threads end together
_MOST_FRAMES_PER_PART = 500  # so that Ctrl-C is soon heard


def _shares_of_bins(edges: Array) -> list[range]:
    """Stretches of bins with about as many frames each, one for a thread at a time."""
    frames = edges[-1]
    parts = max(_PARTS_PER_THREAD * thread_count(), frames // _MOST_FRAMES_PER_PART)
    cuts = np.unique(np.searchsorted(edges, np.linspace(0, frames, parts + 1)))
    return [range(start, stop) for start, stop in pairwise(cuts)]


def _one_pass(reader: PixelReader, edges: Array) -> Bins:
    view = reader.view
    averages = Averages(reader, len(edges) - 1)
    frame_is_used = np.zeros(len(view), bool)

    def fill(bins: range) -> Array:
        sums: Array = np.empty(reader.all_pixels, reader.sum_type(np.diff(edges).max()))
        marks = np.zeros(len(sums), np.uint8)
        frames = reader.frames(range(edges[bins.start], edges[bins.stop]))
        for number in bins:
            indices = range(edges[number], edges[number + 1])
            sums[:] = 0
            for index, frame in zip(indices, frames):
                if frame is not None:
                    reader.add(frame, sums, marks)
                    frame_is_used[index] = True
            averages.fill(number, sums, int(frame_is_used[indices.start : indices.stop].sum()))
            reader.count(len(indices))
        return marks

    marks = np.bitwise_or.reduce(thread_map(fill, _shares_of_bins(edges), serial=view.must_be_read_in_order))
    times_by_bin = [view.times[start:stop][frame_is_used[start:stop]] for start, stop in pairwise(edges)]
    return averages.as_bins(times_by_bin, marks, int(np.count_nonzero(~frame_is_used)))


def bin_region(
    view: View, mask: Array, onsets: list[float], progress: Progress, watched: dict[str, Array] | None = None
) -> Bins:
    """Read each frame once, and average the pixels of `mask` into bins that are cut at each of the `onsets` (s).

    Of each of the `watched` masks, only the median's history is kept.
    """
    reader = PixelReader(view, mask, watched or {}, progress)
    edges = bin_edges(view.times, onsets, view.survey.times, view.survey.history)
    return reader.memory.given(edges).recall("bins", lambda: _one_pass(reader, edges))
