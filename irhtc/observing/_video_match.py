"""Which of a log's channels could have made the surface in the video do what it did."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from irhtc._core.statistics import noise_of
from irhtc._core.types import Array
from irhtc.physics import first_order_lags

from ._channels import first_level
from ._cross_checks import SAME_LEVEL
from ._history import History
from ._steps import SMALLEST_STEP, steps_in

# All found by trial. A misfit is a share of the variance of the surface's history.
_TIME_STEPS = 3000
_TRIED_RATES = np.geomspace(0.3, 1000, 36)  # over the video's length
_MOST_STEPS = 8  # of a channel, that are tried
_GAINS = (0.3, 1.5)  # radiation and mixing lower it, and only the camera's error can raise it
_MISFIT_OF_STEADY_AIR = 0.05  # a flat channel cannot be tested; this is what a stepping one must beat
_HOPELESS = 0.3  # if none does better, the fault is not in the choice
_AS_GOOD = 3  # times the least misfit...
_NEGLIGIBLE = 0.01  # ...plus this


class Surface(NamedTuple):
    """The surface's history in the video."""

    time: Array
    """(sample,), s."""
    kelvin: Array


def _misfit_of_lumped_wall(air: History, offset: float, surface: Surface) -> float:
    duration = np.ptp(surface.time)
    edges = np.linspace(surface.time[0] - duration, surface.time[-1], _TIME_STEPS) + offset
    means = air.means(edges)
    responses = first_order_lags(means - means[0], edges[1] - edges[0], _TRIED_RATES / duration)
    responses = responses[np.minimum(np.searchsorted(edges, surface.time + offset), len(edges) - 1)]
    responses = responses - responses.mean(axis=0)
    seen = surface.kelvin - surface.kelvin.mean()
    gain = np.clip(seen @ responses / ((responses**2).sum(axis=0) + 1e-12), *_GAINS)
    return float(((seen[:, None] - gain * responses) ** 2).sum(axis=0).min() / (seen @ seen + 1e-12))


def _misfit(time: Array, kelvin: Array, surface: Surface) -> float:
    steps = steps_in(time, kelvin, noise=noise_of(kelvin), smallest=SMALLEST_STEP)
    first, last = abs(surface.kelvin[[0, -1]] - first_level(kelvin))
    if not steps:
        return _MISFIT_OF_STEADY_AIR if last < first - np.ptp(surface.kelvin) / 2 else 1.0
    seen = steps_in(surface.time, surface.kelvin, noise=0.0, smallest=SMALLEST_STEP)[:1]
    offsets = [step.time - own.time for step in steps[:_MOST_STEPS] for own in seen]
    air = History(time, kelvin)
    misfit = min((_misfit_of_lumped_wall(air, offset, surface) for offset in offsets), default=1.0)
    is_ever_near = abs(kelvin - surface.kelvin[0]).min() < SAME_LEVEL
    return misfit if is_ever_near else misfit + _MISFIT_OF_STEADY_AIR


def explaining_video(time: Array, channels: dict[str, Array], surface: Surface) -> list[str]:
    """The channels (K, at `time`) that explain the surface about as well as any; none, if none does."""
    misfits = {name: _misfit(time, kelvin, surface) for name, kelvin in channels.items()}
    least = min(misfits.values())
    if least > _HOPELESS:
        return []
    return [name for name, misfit in misfits.items() if misfit <= _AS_GOOD * least + _NEGLIGIBLE]
