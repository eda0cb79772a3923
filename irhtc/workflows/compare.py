"""Several runs side by side."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from irhtc._core.errors import InputError, emit
from irhtc._core.findings import Findings
from irhtc._core.outputs import begins_with, figure_beside, replacing_all
from irhtc._core.types import Array
from irhtc.plot import comparison, figures_for_print, save_in_each_format
from irhtc.result import finding_attributes, headline, write_cells

from ._runs import CELL_DIMS, Results, cell_map, coordinates, grid_of_first, on_grid, open_runs


def _stacked(maps: list[Array], padding: float) -> Array:
    """(run, y, x), with the smaller maps padded."""
    stack = np.full((len(maps), *np.max([own.shape for own in maps], axis=0)), padding, maps[0].dtype)
    for layer, own in zip(stack, maps):
        layer[: own.shape[0], : own.shape[1]] = own
    return stack


def compare(results: Results, /, *, grid: tuple[int, int] | None = None) -> xr.Dataset:
    """Set several results on one span-by-chord grid, with their ratios to the first.

    Parameters
    ----------
    results : sequence of path or xarray.Dataset
    grid : (int, int), optional
        The cells along the span and the chord; by default the first result's.

    Returns
    -------
    xarray.Dataset
        `h` and `ratio` (run, span_cell, chord_cell); `mean_h`, `mean_h_std`, `mean_ratio` and `verdict` (run,); and
        the maps as `h_map` (run, y, x), with each pixel's cell in `cell_map`. h is in W m-2 K-1.
        `irhtc.plot.comparison` draws it.
    """
    findings = Findings()
    runs = open_runs(results, findings)
    cells = grid or grid_of_first(runs)
    if min(cells) < 1:
        raise InputError(f"A grid of {cells[0]} x {cells[1]} has no cells. Give two positive numbers.")

    h = np.array([on_grid(run, run["h"].values, cells) for run in runs.values()])
    headlines = [headline(run) for run in runs.values()]
    mean = np.array([run.mean for run in headlines])
    h_units = {"units": "W m-2 K-1"}
    variables = {
        "h": (CELL_DIMS, h, h_units),
        "ratio": (CELL_DIMS, h / h[0], {"units": "1"}),
        "mean_h": ("run", mean, h_units),
        "mean_h_std": ("run", [run.mean_std for run in headlines], h_units),
        "mean_ratio": ("run", mean / mean[0], {"units": "1"}),
        "verdict": ("run", [run.verdict for run in headlines]),
        "h_map": (("run", "y", "x"), _stacked([run["h"].values for run in runs.values()], np.nan), h_units),
        "cell_map": (("run", "y", "x"), _stacked([cell_map(run, cells) for run in runs.values()], -1), {"units": "1"}),
        "pixel_size": ("run", [run.attrs.get("pixel_size", np.nan) for run in runs.values()], {"units": "m"}),
    }
    emit(findings.warnings)
    return xr.Dataset(variables, coordinates(list(runs), cells), finding_attributes(findings))


def save_comparison(compared: xr.Dataset, folder: Path, inputs: list[Path], formats: list[str]) -> list[str]:
    """Write the figure and the table. Returns their names."""
    is_table = begins_with("run,span,chord,h (W/m2K)")
    outputs = {"compare.png": figure_beside("compare.csv", is_table), "compare.csv": is_table}
    outputs |= figures_for_print(folder, "compare", formats)
    with replacing_all(folder, outputs, inputs) as paths:
        save_in_each_format(comparison(compared, figure=Figure()), paths)
        write_cells(paths["compare.csv"], compared, {"h": "h (W/m2K)", "ratio": "ratio", "verdict": "verdict"})
    return list(outputs)
