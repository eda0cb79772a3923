"""The pass over the video, which averages the region's pixels into consecutive time bins."""

from __future__ import annotations

import functools
from itertools import pairwise

import numpy as np

from irhtc._core.threads import thread_count, thread_map
from irhtc._core.types import Array, Progress
from irhtc.imaging import FEWEST_FRAMES, View

from ._bin_times import bin_edges
from ._bins import Averages, Bins
from ._drive import Drive
from ._expected import responses_to
from ._incidents import with_incidents
from ._reading import PixelReader
from ._screening import screened

_PARTS_PER_THREAD = 8  # so that the threads end together
_MOST_FRAMES_PER_PART = 500  # so that Ctrl-C is soon heard


def _shares_of_bins(edges: Array) -> list[range]:
    """Stretches of bins with about as many frames each, one for a thread at a time."""
    frames = edges[-1]
    parts = max(_PARTS_PER_THREAD * thread_count(), frames // _MOST_FRAMES_PER_PART)
    cuts = np.unique(np.searchsorted(edges, np.linspace(0, frames, parts + 1)))
    return [range(start, stop) for start, stop in pairwise(cuts)]


def _one_pass(reader: PixelReader, edges: Array) -> tuple[Bins, Array]:
    """The bins; and (frame,), true at the frames that are in them."""
    view = reader.view
    averages = Averages(reader, len(edges) - 1)
    frame_is_used = np.zeros(len(view), bool)

    def fill(bins: range) -> Array:
        sums: Array = np.empty(reader.all_pixels, reader.sum_type(np.diff(edges).max()))
        limit_flags = np.zeros(len(sums), np.uint8)
        frames = reader.frames(range(edges[bins.start], edges[bins.stop]))
        for number in bins:
            indices = range(edges[number], edges[number + 1])
            sums[:] = 0
            for index, frame in zip(indices, frames):
                if frame is not None:
                    reader.add(frame, sums, limit_flags)
                    frame_is_used[index] = True
            averages.fill(number, sums, int(frame_is_used[indices.start : indices.stop].sum()))
            reader.count(len(indices))
        return limit_flags

    limit_flags = np.bitwise_or.reduce(thread_map(fill, _shares_of_bins(edges), serial=view.must_be_read_in_order))
    times_by_bin = [view.times[start:stop][frame_is_used[start:stop]] for start, stop in pairwise(edges)]
    return averages.as_bins(times_by_bin, limit_flags), frame_is_used


def bin_region(
    view: View,
    mask: Array,
    drive: Drive,
    progress: Progress,
    watched: dict[str, Array] | None = None,
    excluded: Array | None = None,
) -> Bins:
    """Average the pixels of `mask` into bins that are cut at each step of the `drive`, without their outliers.

    Of each of the `watched` masks, only the median's history is kept. `excluded` pixels may read anything.
    """
    reader = PixelReader(view, mask, watched or {}, progress, excluded)
    edges = bin_edges(view.times, [step.time for step in drive.steps], view.survey.times, view.survey.history)
    histories = responses_to(drive, view.times) if len(view) >= FEWEST_FRAMES else np.ones((len(view), 1))
    frames = np.diff(edges)
    bin_of_frame = np.repeat(np.arange(len(frames)), frames)

    def read() -> Bins:
        one_pass = functools.partial(_one_pass, edges=edges)
        (bins, is_used), incidents = screened(one_pass(reader), reader, one_pass, histories, 1 / frames[bin_of_frame])
        return with_incidents(bins, incidents, view, mask, np.where(is_used, bin_of_frame, -1))

    return reader.memory.given(edges, histories).recall("bins", read)
