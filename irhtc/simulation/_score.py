"""How far a result lies from the truth of its scenario."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import cv2
import numpy as np

from ._scenario import Scenario

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True)
class Score:
    """Over the surface less three pixels at its edge. Errors are fractions of the true h."""

    median: float
    p95: float
    bias: float
    mapped: float
    covered: float
    """The share of pixels whose error is within twice `h_std`."""


def score(result: xr.Dataset, scenario: Scenario) -> Score:
    truth = scenario.truth()
    inside = cv2.erode(truth.mask.astype(np.uint8), cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (7, 7))) > 0
    both = inside & np.isfinite(result["h"].values)
    error = (result["h"].values - truth.h)[both]
    median, p95 = np.percentile(abs(error) / truth.h[both], [50, 95])
    covered = np.mean(abs(error) <= 2 * result["h_std"].values[both])
    return Score(
        float(median), float(p95), float(np.median(error / truth.h[both])), both.sum() / inside.sum(), float(covered)
    )
