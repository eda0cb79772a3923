"""Several results, opened to be set against each other."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from irhtc._core.errors import InputError
from irhtc._core.findings import Findings
from irhtc._core.formatting import counted, printable
from irhtc._core.types import Array
from irhtc.imaging import cell_index
from irhtc.result import area_weights, as_result, cell_means, findings_of

Results: TypeAlias = Sequence[str | os.PathLike[str] | xr.Dataset]

CELL_DIMS = ("run", "span_cell", "chord_cell")


def _by_distinct_name(runs: list[xr.Dataset]) -> dict[str, xr.Dataset]:
    named: dict[str, xr.Dataset] = {}
    for run in runs:
        own_name = printable(run.attrs["name"])
        name = own_name
        number = 1
        while name in named:
            number += 1
            name = f"{own_name} ({number})"
        named[name] = run
    return named


def open_runs(results: Results, findings: Findings) -> dict[str, xr.Dataset]:
    """The results, each under a name of its own; an error unless their cells can be compared."""
    if len(results) < 2:
        raise InputError("At least two results are needed. Give the result of each run.")
    runs = _by_distinct_name([as_result(result) for result in results])
    guessed = []
    for name, run in runs.items():
        if "h" not in run:
            raise InputError(f"The result '{name}' has tau but no h. Give its [wall], and map it again.")
        own = findings_of(run)
        if own.objections:
            findings.unusable("run-unusable", f"'{name}' is unusable: {own.objections[0]}")
        elif own.warnings:
            count = counted(len(own.warnings), "warning")
            findings.caution("run-has-warnings", f"'{name}' has {count} of its own.", "See its report.")
        if own.codes & {"leading-edge-guessed", "root-guessed"}:
            guessed.append(name)
    if len({run.attrs["grid_kind"] for run in runs.values()}) > 1:
        raise InputError("Some results have a blade's grid and some a rectangular one. Set [region] grid_kind in all.")
    if guessed:
        findings.caution(
            "cells-may-not-correspond",
            f"The leading edge or root was guessed in {', '.join(guessed)}, so cells may not correspond.",
            "Name it in [region].",
        )
    return runs


def grid_of_first(runs: dict[str, xr.Dataset]) -> tuple[int, int]:
    """The first run's cells along the span and the chord."""
    first = next(iter(runs.values()))
    return first.sizes["span_cell"], first.sizes["chord_cell"]


def cell_map(run: xr.Dataset, cells: tuple[int, int]) -> Array:
    """(y, x): the number of each pixel's cell, counted along the chord first; -1 where it has no h."""
    good = np.isfinite(run["h"].values)
    where = (cell_index(run["span"].values[good], cells[0]), cell_index(run["chord"].values[good], cells[1]))
    numbers = np.full(good.shape, -1, np.int32)
    numbers[good] = np.ravel_multi_index(where, cells)
    return numbers


def on_grid(run: xr.Dataset, values: Array, cells: tuple[int, int]) -> Array:
    """The mean of a map (y, x) in each cell (span, chord), over all blades."""
    numbers = cell_map(run, cells)
    good = numbers >= 0
    means, _ = cell_means(values[good], area_weights(run)[good], numbers[good], cells[0] * cells[1])
    return means.reshape(cells)


def coordinates(names: list[str], cells: tuple[int, int]) -> dict[str, Any]:
    """Of a dataset over runs and cells."""
    spans, chords = cells
    return {
        "run": names,
        "span_cell": (np.arange(spans) + 0.5) / spans,
        "chord_cell": (np.arange(chords) + 0.5) / chords,
    }
