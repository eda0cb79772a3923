"""A run reduced to means on the blade's own coordinates. They take a few kilobytes, and do not depend on the camera."""

from __future__ import annotations

import tomllib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import xarray as xr

from irhtc._core.errors import InputError
from irhtc._core.findings import Findings
from irhtc._core.statistics import combined
from irhtc._core.types import Array
from irhtc.fitting import LOCAL_SOURCES, NOISE
from irhtc.imaging import cell_index
from irhtc.result import (
    PROFILE_POINTS,
    Errors,
    Flow,
    Proportions,
    area_weights,
    cell_means,
    errors_by_scope,
    errors_of,
    findings_of,
    flow_of,
    has_lengths,
    proportions_of,
    scope_of,
)

from ._measured import Measured
from ._textbook import textbook_h

Where = Literal["surface", "blade", "cell", "span", "chord"]
"""What a mean is taken over. All but the whole surface have the blade as their first axis."""
Along = Literal["span", "chord"]

CONDITION = "condition"
"""The first half of the key of the errors that only repeats share."""

_LEAST_MAPPED = 0.5  # of a strip; one that lies mostly on the rim shows only a part of the other direction
_KEYS_OF_MATERIAL = {  # of [wall]: those that must agree in two runs, for the error from a source to be the same
    "conductivity": ("conductivity",),
    "density": ("density", "mass"),
    "material calibration": (),
}


class Labels(NamedTuple):
    """What a run is of."""

    name: str
    design: str
    part: str
    """The one specimen. Its thickness and its paint are the same in all its runs."""


class Strips(NamedTuple):
    """What goes with a profile of h."""

    length: Array
    """(blade, point), m: the local chord along the span, and the distance from the leading edge along the chord."""
    textbook_h: Array
    """(law, blade, point), W m-2 K-1."""


class Facts(NamedTuple):
    """What a description of the method needs, beside the settings."""

    picture_size: tuple[int, ...]
    """Rows and columns."""
    step: float
    """K: the first one of the air; 0 without one."""
    thickness: float
    """m: the median; 0 if it is not known."""
    is_corrected_laterally: bool
    is_transient: bool


@dataclass(frozen=True)
class ReducedRun:
    """All that a comparison needs of one result."""

    labels: Labels
    h: dict[Where, Measured]
    """W m-2 K-1."""
    area: Array
    """(blade, span, chord): each cell's share of the area that has a value."""
    strips: dict[Along, Strips]
    flow: Flow
    proportions: Proportions
    findings: Findings
    attrs: dict[str, Any]
    settings: dict[str, Any]
    """The tables of its experiment."""
    budget: dict[str, float]
    """The median relative uncertainty from each source that does not average out over the surface."""
    facts: Facts

    @property
    def name(self) -> str:
        """The run's."""
        return self.labels.name

    @property
    def blades(self) -> int:
        """How many are kept apart."""
        return len(self.area)

    def with_h(self, change: Callable[[Measured], Measured]) -> ReducedRun:
        """With the same change to each of its means."""
        return replace(self, h={where: change(own) for where, own in self.h.items()})

    def with_blades(self, rearranged: Callable[[Array], Array]) -> ReducedRun:
        """With its blades renumbered or padded, by a function of arrays whose first axis is the blade."""
        h = {where: own if where == "surface" else own.mapped(rearranged) for where, own in self.h.items()}
        strips = {
            along: Strips(rearranged(own.length), np.array([rearranged(law) for law in own.textbook_h]))
            for along, own in self.strips.items()
        }
        return replace(self, h=h, area=np.nan_to_num(rearranged(self.area)), strips=strips)


def padded_to(blades: int) -> Callable[[Array], Array]:
    """A function that adds blades of NaN, up to this many."""
    return lambda values: np.concatenate([values, np.full((blades - len(values), *values.shape[1:]), np.nan)])


def _owner(source: str, result: xr.Dataset, wall: dict[str, Any], labels: Labels) -> Hashable:
    """What two runs must have in common, for their errors from this source to be the same."""
    scope = scope_of(source)
    if scope == "material":
        keys = ("material", "material_file", *_KEYS_OF_MATERIAL.get(source, ("specific_heat",)))
        return repr([wall.get(key) for key in keys])
    if scope == "rig":
        return result["h"].shape  # a picture of another size comes from another camera
    return labels.part


def _shares_of_scopes(budget: dict[str, float]) -> dict[str, float]:
    """Each source's standard uncertainty over that of its whole scope."""
    shares = {}
    for source, size in budget.items():
        of_scope = float(combined(own for name, own in budget.items() if scope_of(name) == scope_of(source)))
        if size > 0 and scope_of(source) in ("material", "rig", "part"):
            shares[source] = size / of_scope
    return shares


class _Pixels:
    """Those of a result that have a value, for taking means."""

    def __init__(self, result: xr.Dataset, labels: Labels, wall: dict[str, Any], budget: dict[str, float]) -> None:
        self.good = np.isfinite(result["h"].values)
        self.weight = area_weights(result)[self.good]
        self._h = result["h"].values[self.good].astype(float)
        self._errors = errors_of(result).at(self.good)
        self._by_scope = {scope: std[self.good] for scope, std in errors_by_scope(result).items()}
        self._name = labels.name
        self._shares = {
            (source, _owner(source, result, wall, labels)): share for source, share in _shares_of_scopes(budget).items()
        }

    def means(self, values: Array, place: Array, shape: tuple[int, ...]) -> Array:
        """Of `values` (pixel,), weighted by area. `place` is each pixel's flat index in that shape."""
        return cell_means(values, self.weight, place, int(np.prod(shape)))[0].reshape(shape)

    def h_in(self, place: Array, shape: tuple[int, ...]) -> Measured:
        """The means of h, with their errors."""
        h = self.means(self._h, place, shape)
        h = np.where(h > 0, h, np.nan)
        nothing = np.zeros(len(place))

        def relative(independent: Array, local: Array, shared: Array) -> Array:
            errors = Errors(independent, local, shared, self._errors.correlated_pixels)
            return errors.of_means(self.weight, place, h.size).reshape(shape) / h

        of_scopes = {scope: self.means(std, place, shape) / h for scope, std in self._by_scope.items()}
        shared: dict[Hashable, Array] = {
            key: share * of_scopes[scope_of(key[0])] for key, share in self._shares.items()
        }
        shared[CONDITION, self._name] = relative(nothing, self._errors.local, self._by_scope["condition"])
        own = relative(self._errors.independent, nothing, self._by_scope["run"])
        return Measured(h, own**2, shared, 0 * h)

    def h_in_cells(self, cell: Array, shape: tuple[int, ...]) -> Measured:
        """Also with the error of where a cell's few pixels lie in it, which changes whenever the camera moves.

        For a slope across a cell of n pixels, that variance is about the variance within the cell over n^1.5.
        """
        h = self.h_in(cell, shape)
        within = self.means((self._h / h.value.ravel()[cell] - 1) ** 2, cell, shape)
        count = np.maximum(np.bincount(cell, minlength=h.value.size), 1).reshape(shape)
        return replace(h, own_variance=h.own_variance + within / count**1.5)


def _is_mostly_mapped(result: xr.Dataset, along: Along, blade: Array, blades: int) -> Array:
    """(blade, point). `blade` (y, x) counts from 0."""
    on_blade = np.isfinite(result[along].values) & np.isfinite(blade)
    strip = blade[on_blade].astype(int) * PROFILE_POINTS + cell_index(result[along].values[on_blade], PROFILE_POINTS)
    has_value = np.isfinite(result["h"].values[on_blade]).astype(float)
    share, _ = cell_means(has_value, np.ones(len(strip)), strip, blades * PROFILE_POINTS)
    return (share > _LEAST_MAPPED).reshape(blades, PROFILE_POINTS)


def _facts_of(result: xr.Dataset) -> Facts:
    step = (result["step_after"] - result["step_before"]).values[:1].sum() if "step_after" in result else 0.0
    thickness = np.nanmedian(result["thickness"].values) if "thickness" in result else 0.0
    is_corrected = bool(set(LOCAL_SOURCES) & set(result["source"].values))
    return Facts(result["h"].shape, float(step), float(thickness), is_corrected, "tau" in result)


def cell_numbers(result: xr.Dataset, cells: tuple[int, int], blades: int) -> Array:
    """(y, x): the flat index of each pixel's (blade, span, chord); -1 where it has no h. One blade stands for all."""
    good = np.isfinite(result["h"].values)
    blade = np.minimum(result["blade_number"].values[good], blades).astype(int) - 1
    where = (
        blade,
        cell_index(result["span"].values[good], cells[0]),
        cell_index(result["chord"].values[good], cells[1]),
    )
    numbers = np.full(good.shape, -1, np.int32)
    numbers[good] = np.ravel_multi_index(where, (blades, *cells))
    return numbers


def reduced(result: xr.Dataset, labels: Labels, cells: tuple[int, int], *, pool_blades: bool) -> ReducedRun:
    """The means of a result on this many `cells` along the span and the chord."""
    if "h" not in result:
        raise InputError(f"The result '{labels.name}' has tau but no h. Give its [wall], and map it again.")
    settings = tomllib.loads(result.attrs["experiment"])
    budget = {str(source): float(size) for source, size in zip(result["source"].values, result["budget"].values)}
    pixels = _Pixels(result, labels, settings.get("wall", {}), budget)
    good = pixels.good

    blades = 1 if pool_blades else result.sizes["blade"]
    blade_map = np.minimum(result["blade_number"].values, blades) - 1
    blade = blade_map[good].astype(int)
    span, chord = result["span"].values[good], result["chord"].values[good]
    cell = cell_numbers(result, cells, blades)[good]
    h: dict[Where, Measured] = {
        "surface": pixels.h_in(np.zeros(len(blade), int), ()),
        "blade": pixels.h_in(blade, (blades,)),
        "cell": pixels.h_in_cells(cell, (blades, *cells)),
    }

    chord_length = result["chord_length"].values[good] * (1.0 if has_lengths(result) else np.nan)
    of_laws = textbook_h(result, good)
    shape = (blades, PROFILE_POINTS)
    strips: dict[Along, Strips] = {}
    directions: dict[Along, tuple[Array, Array]] = {
        "span": (span, chord_length),
        "chord": (chord, chord * chord_length),
    }
    for along, (coordinate, length) in directions.items():
        strip = blade * PROFILE_POINTS + cell_index(coordinate, PROFILE_POINTS)
        h[along] = pixels.h_in(strip, shape).times(
            np.where(_is_mostly_mapped(result, along, blade_map, blades), 1, np.nan)
        )
        laws = np.array([pixels.means(law, strip, shape) for law in of_laws])
        strips[along] = Strips(pixels.means(length, strip, shape), laws)

    area = np.bincount(cell, pixels.weight, blades * cells[0] * cells[1]).reshape(blades, *cells) / pixels.weight.sum()
    averages_out = (NOISE, *LOCAL_SOURCES)
    of_mean = {source: size for source, size in budget.items() if source not in averages_out}
    return ReducedRun(
        labels=labels,
        h=h,
        area=area,
        strips=strips,
        flow=flow_of(result),
        proportions=proportions_of(result),
        findings=findings_of(result),
        attrs=dict(result.attrs),
        settings=settings,
        budget=of_mean,
        facts=_facts_of(result),
    )
