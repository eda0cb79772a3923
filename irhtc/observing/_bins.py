"""The region's temperatures in time bins, and making them of the sums of a pass over the video.

The signal is averaged first and then turned into kelvin, which is what drift and noise ask for. Over a bin's fortieth
of the step, the Planck curve's bend costs about 0.1 mK.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from irhtc._core.statistics import thinned
from irhtc._core.status import Status, has_value
from irhtc._core.threads import thread_map
from irhtc._core.types import Array
from irhtc.imaging import FEWEST_FRAMES, View

from ._bin_times import BinTimes
from ._reading import TOO_HIGH, TOO_LOW, PixelReader
from ._screening import Incidents

_SAMPLED_PIXELS = 100  # for a bin's typical signal


class Offset(NamedTuple):
    """What a jump of the picture has left in the bins."""

    after: Array
    """(bin,): the share of its frames that come after the jump."""
    kelvin: float
    """Of a typical pixel."""
    at_each_pixel: bool
    """Whether each pixel needs an offset of its own."""
    gain_std: Array | None = None
    """(pixel,): the relative standard deviation of its change in gain, where a bump has moved it on the sensor."""


@dataclass(frozen=True)
class Bins:
    """The region's temperatures, averaged over short stretches of time."""

    kelvin: Array
    """(bin, pixel), float32. A pixel that its status leaves without a value is all zero."""
    times: BinTimes
    status: Array
    """(pixel,)."""
    frozen_frames: int
    """Repeats of the frame before, which were dropped."""
    drift: Array | None
    """(bin,): what was taken off, in K at the reference patch; None without a patch."""
    watched: dict[str, Array] = field(default_factory=dict)
    """(bin,), K, of other parts of the picture: the 'background', a patch of the 'surroundings'."""
    noise: float | None = None
    """K, in a bin of weight 1, where the bins are too few to show it."""
    unsettled: float = 0.0
    """Of a steady state: the share of its rise that may be still to come."""
    patch_pixels: int = 0
    """Of the reference patch. Its noise is in all the pixels."""
    incidents: Incidents | None = None
    offsets: tuple[Offset, ...] = ()

    def part(self, bins: slice) -> Bins:
        """Only these consecutive ones. An offset is kept only if its jump lies among them."""
        drift = None if self.drift is None else self.drift[bins]
        watched = {name: history[bins] for name, history in self.watched.items()}
        offsets = tuple(own._replace(after=own.after[bins]) for own in self.offsets if np.ptp(own.after[bins]) > 1 / 2)
        times = self.times.part(bins)
        return replace(self, kelvin=self.kelvin[bins], times=times, drift=drift, watched=watched, offsets=offsets)

    def mean_history(self, where: Array, pixels: int) -> Array:
        """(bin,), K: the mean of at most this many of the pixels at which `where` is true."""
        return self.kelvin[:, thinned(np.flatnonzero(where), pixels)].mean(axis=1)


def _status_of_readings(view: View, mask: Array, kelvin: Array, limit_flags: Array) -> Array:
    lowest, highest = thread_map(lambda extreme: extreme(kelvin, axis=0), (np.min, np.max))
    status = np.zeros(len(limit_flags), np.uint16)
    if view.calibrated_range:
        coldest, hottest = view.calibrated_range
        status[(lowest < coldest) | (highest > hottest)] = Status.OUTSIDE_CAMERA_CALIBRATION
    # Each of these replaces what is before it.
    status[(limit_flags & TOO_LOW > 0) | ~np.isfinite(highest)] = Status.OUT_OF_RANGE
    status[limit_flags & TOO_HIGH > 0] = Status.SATURATED
    never_changes = (lowest == highest) & (len(kelvin) >= FEWEST_FRAMES)
    status[view.survey.stuck[mask] | never_changes] = Status.DEAD
    return status


def _precision(view: View, typical_signal: Array) -> Array | float:
    """In proportion to 1 / variance of a frame's kelvin in each bin, for noise that is even in counts."""
    if not view.signal_is_counts:
        return 1.0
    kelvin_per_count = view.kelvin(typical_signal + 1) - view.kelvin(typical_signal)
    precision = kelvin_per_count**-2.0
    return precision if np.isfinite(precision).all() else 1.0


class Averages:
    """The bins while they are being made. Threads may fill in different ones at once."""

    def __init__(self, reader: PixelReader, bins: int) -> None:
        self._reader = reader
        self._patch_level = float(reader.first_beside["patch"].mean()) if "patch" in reader.beside else None
        self._kelvin = np.empty((bins, reader.region_pixels), np.float32)
        self._drift = np.zeros(bins)
        self._watched = {name: np.zeros(bins) for name in reader.beside if name != "patch"}
        self._typical_signal = np.zeros(bins)

    def fill(self, number: int, sums: Array, frames: int) -> None:
        """Make one bin of the `sums` (pixel,) of this many frames."""
        if not frames:
            return
        reader = self._reader
        signal = np.multiply(sums[: reader.region_pixels], np.float32(1 / frames), dtype=np.float32, casting="unsafe")
        if self._patch_level is not None:
            self._drift[number] = sums[reader.columns_of["patch"]].mean() / frames - self._patch_level
            signal -= np.float32(self._drift[number])
        for name, history in self._watched.items():
            first = reader.first_beside[name]
            history[number] = (
                first.mean() + np.median(sums[reader.columns_of[name]] / frames - first) - self._drift[number]
            )
        self._kelvin[number] = reader.view.kelvin(signal)
        sample = np.sort(thinned(signal, _SAMPLED_PIXELS))  # NaN sorts last
        self._typical_signal[number] = sample[np.isfinite(sample).sum() // 2]

    def as_bins(self, times_by_bin: list[Array], limit_flags: Array) -> Bins:
        """Those that have any frames. `limit_flags` (pixel,) tell of readings beyond the camera's limits."""
        view = self._reader.view
        filled = np.array([len(times) > 0 for times in times_by_bin])
        kelvin = self._kelvin if filled.all() else self._kelvin[filled]
        precision = _precision(view, self._typical_signal[filled])
        times = BinTimes.of_frames([times for times in times_by_bin if len(times)], precision)

        drift = None
        if self._patch_level is not None:
            drift = view.kelvin(self._patch_level + self._drift[filled]) - view.kelvin(np.array(self._patch_level))

        status = _status_of_readings(view, self._reader.mask, kelvin, limit_flags[: self._reader.region_pixels])
        kelvin[:, np.flatnonzero(~has_value(status))] = 0
        histories = {name: view.kelvin(signal[filled]) for name, signal in self._watched.items()}
        histories = {name: history for name, history in histories.items() if np.isfinite(history).all()}
        patch_pixels = len(self._reader.first_beside.get("patch", ()))
        frozen_frames = int(np.count_nonzero(self._reader.is_frozen))
        return Bins(kelvin, times, status, frozen_frames, drift, histories, patch_pixels=patch_pixels)
