"""A logger that was started after the air had begun to change. The part that it has missed is for the fit to find."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from irhtc._core.types import Array

from ._history import History
from ._steps import Step

_LEAST_MISSED = 0.1  # of the surface's step...
_CAMERA_OFFSET = 1.5  # ...and K, by which a camera and a thermocouple may differ anyway
_MOST_MISSED = 10  # times the surface's step; more is a wrong unit
_QUIET_READINGS = 3  # before a step, which show that the log has its start
_QUIET_SHARE = 0.1  # of the time from the step's onset until it has settled
_FIRST_GUESS = 0.03  # of the record: the time that was missed, where the clocks do not tell it
_POINTS = 120  # of the history that stands for it


@dataclass(frozen=True)
class MissedStart:
    """The air before the log's first reading: two first-order lags that end at that reading."""

    log_begins: float
    """s, on the logger's clock."""
    seconds: float
    """From the step until then."""
    before: float
    """K."""
    lag: float
    """s."""
    slow_lag: float
    """s."""
    slow_share: float = 0.2

    def history(self, air: History) -> History:
        """The logged part of the `air`, with this before it."""
        is_logged = air.time >= self.log_begins
        time, kelvin = air.time[is_logged], air.kelvin[is_logged]
        since = self.seconds * np.linspace(0, 1, _POINTS, endpoint=False) ** 2

        def done(seconds: Array | float) -> Array:
            fast, slow = (-np.expm1(-seconds / lag) for lag in (self.lag, self.slow_lag))
            return (1 - self.slow_share) * fast + self.slow_share * slow

        missed = self.before + (kelvin[0] - self.before) * done(since) / done(self.seconds)
        return replace(air, time=np.r_[self.log_begins - self.seconds + since, time], kelvin=np.r_[missed, kelvin])

    def first_step(self, step: Step) -> Step:
        """That `step`, from its true beginning."""
        return replace(step, time=self.log_begins - self.seconds, before=self.before)


def missed_start(air: History, steps: list[Step], of_surface: Step, times: Array) -> MissedStart | None:
    """None, unless the log begins where the surface's first step leads to. All times (s) are on the video's clock."""
    direction = np.sign(of_surface.size)
    missed = direction * (air.kelvin[0] - of_surface.before)
    is_steady_at_first = np.count_nonzero(times <= of_surface.time) >= 2
    size = abs(of_surface.size)
    if not (is_steady_at_first and max(_LEAST_MISSED * size, _CAMERA_OFFSET) < missed < _MOST_MISSED * size):
        return None
    by_clocks = float(air.time[0] - of_surface.time)
    if steps and np.sign(steps[0].size) == direction:
        quiet = steps[0].time - air.time[0]
        is_quiet = quiet > _QUIET_SHARE * (steps[0].settled - steps[0].time)
        if is_quiet and np.count_nonzero(air.time < steps[0].time) >= _QUIET_READINGS:
            return None
    elif by_clocks <= 0:  # a part that was held at another temperature has met steady air
        return None
    seconds = by_clocks if by_clocks > 0 else _FIRST_GUESS * float(np.ptp(times))
    lag = min(seconds / 3, _FIRST_GUESS * float(np.ptp(times)))
    return MissedStart(float(air.time[0]), seconds, of_surface.before, lag, slow_lag=6 * lag)


def with_missed_start(air: History, steps: list[Step], missed: MissedStart) -> tuple[History, list[Step]]:
    """The whole history and all its steps."""
    first = float(air.kelvin[0])
    if not steps or (steps[0].size > 0) != (first > missed.before):
        steps = [Step(missed.log_begins, missed.log_begins, first, first), *steps]
    return missed.history(air), [missed.first_step(steps[0]), *steps[1:]]
