"""How far the rows' times depart from the even pace that the model of a rolling read-out assumes.

A sensor may read its rows in blocks or in another order. A delay changes the shape of a curve a little, in a way that h
does not. That is far below one pixel's noise, but a whole row shows it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from irhtc._core.statistics import thinned, variance_between_groups
from irhtc._core.types import Array
from irhtc.drives import READOUT_TIME

from ._fit import FullFit

_MOST_PIXELS = 2500


def error_of_uneven_readout(fit: FullFit) -> Array | None:
    """(pixel,): the unknown's relative standard uncertainty from that; None where the rows' times do not matter."""
    if fit.readings.row is None:
        return None
    pixels = thinned(np.flatnonzero(fit.usable), _MOST_PIXELS)
    readings = fit.readings[pixels]
    assert readings.row is not None
    match = fit.table.match(readings)
    linearisation = fit.model.linearised(replace(readings, row=np.ones(len(pixels))), [READOUT_TIME], match)

    # Of the curve's change with a delay, only the remainder that the pixel's own parameters cannot follow tells it.
    root_weight = fit.table.root_weight
    own = linearisation.own * root_weight[:, None]
    by_delay = linearisation.derivatives[READOUT_TIME] * root_weight
    transposed = own.transpose(0, 2, 1)
    of_own = np.linalg.pinv(transposed @ own, hermitian=True) @ (transposed @ by_delay[..., None])
    remainder = by_delay - (own @ of_own)[..., 0]
    information = np.sum(remainder**2, axis=1)
    delays = np.sum(remainder * linearisation.residual * root_weight, axis=1) / information

    is_told = np.isfinite(delays)
    delay_std = np.sqrt(variance_between_groups(delays[is_told], information[is_told], readings.row[is_told]))
    by_unknown = np.argsort(match.value[is_told])
    effect = np.interp(fit.match.value, match.value[is_told][by_unknown], abs(of_own[is_told, 0, 0])[by_unknown])
    return (delay_std * effect).astype(np.float32)
