"""A heater or a lamp: the flux that it releases against time."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from irhtc._core.types import Array
from irhtc.experiment import Face
from irhtc.physics import first_order_lags

from ._history import History

_RISES = (500, 0.03)  # K: from more than any paint stands, to less than any camera tells
_SAME_LEVEL = 0.01  # within this
_LAGS_TO_SETTLE = 5
_HARMONICS_AT = 256  # moments of a cycle


@dataclass(frozen=True)
class Heating:
    """The flux is `flux` times the level, which is 1 when it is fully on. Times are on the logger's clock."""

    level: History
    """If it is periodic, over one cycle from time zero."""
    flux: float
    """W m-2. If it is not known, this is its present estimate where it is strong."""
    flux_is_known: bool
    face: Face = "front"
    lag: float = 0.0
    """s: the time constant with which the flux follows the level, as a lamp's filament does."""
    period: float | None = None
    """s."""
    age: float = math.inf
    """s: for how long a periodic one has been running, at a typical frame."""
    is_steady: bool = False
    """Whether only the state that it leads to is used."""
    has_cold_state: bool = True
    """Whether the camera has seen the wall without it. If not, the wall's rise is counted from the air."""
    is_of_two_recordings: bool = False
    """Whether that was in a recording of its own."""

    def _level_between(self, edges: Array) -> Array:
        if self.period is None:
            return self.level.means(edges)
        cycles, within = np.divmod(edges, self.period)
        in_order = np.unique(np.r_[0, within, self.period])
        so_far = np.r_[0, np.cumsum(self.level.means(in_order) * np.diff(in_order))]
        return np.diff(cycles * so_far[-1] + np.interp(within, in_order, so_far)) / np.diff(edges)

    def level_at(self, time: Array) -> Array:
        """The level at these times."""
        return self.level.at(time % self.period if self.period else time)

    def means(self, edges: Array) -> Array:
        """W m-2, between each two of the evenly spaced `edges`."""
        level = self._level_between(edges)
        if self.lag:  # what the filament has not yet given off is its lag times its present output
            step = float(edges[1] - edges[0])
            output = first_order_lags(level, step, np.array([1 / self.lag]))[:, 0]
            level = level - self.lag * np.diff(output) / step
        return self.flux * level

    @property
    def was_on_before(self) -> bool:
        """Whether it is on since before anything was recorded."""
        return self.period is None and bool(self.level.kelvin[0] > 0)

    @property
    def changes_between(self) -> tuple[float, float]:
        """s: before the first and after the last, the flux stays as it is."""
        time = self.level.time
        level = self.level.kelvin
        first = int(np.argmax(abs(level - level[0]) > _SAME_LEVEL))
        last = np.flatnonzero(abs(level - level[-1]) > _SAME_LEVEL)[-1]
        return float(time[max(first - 1, 0)]), float(time[last + 1] + _LAGS_TO_SETTLE * self.lag)

    @property
    def harmonics(self) -> Array:
        """(harmonic,): the complex amplitudes of a periodic one's level; the first is its mean."""
        assert self.period is not None
        return np.fft.rfft(self._level_between(np.linspace(0, self.period, _HARMONICS_AT + 1))) / _HARMONICS_AT

    @property
    def range_of_h(self) -> tuple[float, float]:
        """W m-2 K-1: all that this flux could measure."""
        highest_rise, lowest_rise = _RISES
        return self.flux / highest_rise, self.flux / lowest_rise

    def times(self, factor: float) -> Heating:
        """With this many times the flux."""
        return replace(self, flux=factor * self.flux)
