"""How far each source of uncertainty reaches beyond its own run. What two runs share cancels in their ratio."""

from __future__ import annotations

from typing import Literal

import numpy as np
import xarray as xr

from irhtc._core.statistics import combined, excess_in_quadrature
from irhtc._core.types import Array
from irhtc.fitting import LOCAL_SOURCES, NOISE

from ._attributes import errors_of

Scope = Literal["material", "rig", "part", "condition", "run"]

SCOPES: tuple[Scope, ...] = ("material", "rig", "part", "condition")
"""Those that a result stores. The rest of its shared uncertainty is the run's own."""

_SOURCES: dict[Scope, tuple[str, ...]] = {
    "material": (
        "conductivity",
        "density",
        "specific heat",
        "specific heat slope",
        "unstated specific heat varies",
        "material calibration",
    ),
    "rig": ("air temperature", "camera gain", "camera linearity", "camera offset", "frame rate"),
    "part": (
        "backing",
        "calibration",
        "emissivity",
        "heat flux",
        "paint",
        "thickness",
        "unstated back paint",
        "unstated paint",
        "wall curvature",
    ),
    "run": (
        NOISE,
        "air log noise",
        "camera drift",
        "noise in the shared parameters",
        "reference patch",
        "start of the air log",
        "timing",
        "uneven readout",
    ),
}


def scope_of(source: str) -> Scope:
    """Of a source in the budget.

    One that is not listed is taken to be the same in all repeats of a condition, and in no other run. It then neither
    averages out nor cancels, which is the safe choice.
    """
    return next((scope for scope, sources in _SOURCES.items() if source in sources), "condition")


def _from_budget(result: xr.Dataset, shared: Array) -> dict[Scope, Array]:
    """For a result of an earlier release: each scope has the same share at every pixel."""
    budget = dict(zip(result["source"].values, result["budget"].values))
    budget = {source: size for source, size in budget.items() if source not in (NOISE, *LOCAL_SOURCES)}
    total = float(combined(budget.values())) or 1.0
    return {
        scope: shared * combined(size for source, size in budget.items() if scope_of(source) == scope) / total
        for scope in SCOPES
    }


def errors_by_scope(result: xr.Dataset) -> dict[Scope, Array]:
    """(y, x), W m-2 K-1: the parts of the standard uncertainty of h that all its pixels share."""
    shared = errors_of(result).shared
    if "h_std_shared_by" in result:
        by_scope = dict(zip(SCOPES, np.asarray(result["h_std_shared_by"].values, float)))
    else:
        by_scope = _from_budget(result, shared)
    return by_scope | {"run": excess_in_quadrature(shared, combined(by_scope.values()))}
