"""How far a result lies from the truth of its scenario."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import cv2
import numpy as np
from skimage import morphology

from ._raster import seen_h
from ._scenario import Scenario

if TYPE_CHECKING:
    import xarray as xr

_MARGIN = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (7, 7))  # three pixels, which the lens mixes with the background


@dataclass(frozen=True)
class Score:
    """Over the surface less three pixels at its edge. Errors are fractions of the true h.

    Attributes
    ----------
    median, p95 : float
        Of the error's size.
    bias : float
        The median error, with its sign.
    mapped : float
        The share of the pixels that have a value.
    covered : float
        The share of those whose error is within twice `h_std`.
    """

    median: float
    p95: float
    bias: float
    mapped: float
    covered: float


def score(result: xr.Dataset, scenario: Scenario) -> Score:
    """Compare a map of h with the truth.

    Parameters
    ----------
    result : xarray.Dataset
        From `irhtc.map_htc`.
    scenario : Scenario
        What was filmed.

    Returns
    -------
    Score
        With `median`, `p95`, `bias`, `mapped` and `covered`.
    """
    true_h = seen_h(scenario)
    inside = morphology.erosion(np.isfinite(true_h), _MARGIN)
    compared = inside & np.isfinite(result["h"].values)
    if not compared.any():
        return Score(np.nan, np.nan, np.nan, 0.0, np.nan)
    error = (result["h"].values - true_h)[compared]
    relative_error = error / true_h[compared]
    return Score(
        median=float(np.median(abs(relative_error))),
        p95=float(np.percentile(abs(relative_error), 95)),
        bias=float(np.median(relative_error)),
        mapped=float(compared.sum() / inside.sum()),
        covered=float(np.mean(abs(error) <= 2 * result["h_std"].values[compared])),
    )
