"""Runs at several speeds as a Nusselt correlation."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy import special

from irhtc._core.errors import InputError, emit
from irhtc._core.findings import Findings
from irhtc._core.formatting import write_csv
from irhtc._core.outputs import begins_with, figure_beside, replacing_all
from irhtc._core.statistics import combined
from irhtc._core.types import Array
from irhtc.fitting import LOCAL_SOURCES, NOISE
from irhtc.physics import ATMOSPHERE, air_properties
from irhtc.plot import correlation_figure, figures_for_print, save_in_each_format
from irhtc.result import area_weights, finding_attributes, findings_of, has_lengths, headline, write_cells

from ._runs import CELL_DIMS, Results, coordinates, grid_of_first, on_grid, open_runs

MEAN_HEADINGS = {"reynolds": "Re", "prandtl": "Pr", "nusselt": "Nu", "nusselt_std": "Nu_std", "length": "length (m)"}

_SAME_IN_EVERY_RUN = (
    "conductivity",
    "density",
    "specific heat",
    "specific heat slope",
    "thickness",
    "paint",
    "backing",
    "unstated paint",
    "unstated back paint",
    "unstated specific heat varies",
    "calibration",
    "frame rate",
    "camera pose",
    "wall curvature",
)
_LEAST_RANGE_OF_REYNOLDS = 1.1
_PRANDTL_VARIES = 1.2  # its largest over its smallest value, from which on n is fitted...
_WORST_CONDITION = 1e5  # ...unless it varies in step with Re
_NORMAL_95 = 1.96


class _Numbers(NamedTuple):
    """One run in dimensionless numbers, or, with arrays for fields, all of them."""

    reynolds: Array
    prandtl: Array
    nusselt: Array
    nusselt_std: Array
    length: Array
    """m."""
    radius: Array
    """m; NaN unless the surface turns."""
    local_reynolds: Array
    local_nusselt: Array
    own_std: Array
    """Relative: the part of the uncertainty that differs from run to run."""
    shared_std: Array


def _relative_speed(run: xr.Dataset, name: str, good: Array) -> Array:
    """(y, x), m/s: omega r and the air's own speed, at right angles."""
    if "rpm" not in run.attrs and "air_speed" not in run.attrs:
        raise InputError(f"The result '{name}' has no speed. Give [flow] rpm or air_speed, and map it again.")
    if not has_lengths(run):
        raise InputError(
            f"The result '{name}' has no lengths. Give [video] pixel_size or [geometry], and map it again."
        )
    omega = run.attrs.get("rpm", 0) * 2 * np.pi / 60
    radius = run["radius"].values.astype(float)
    if omega and not np.isfinite(radius[good]).all():
        raise InputError(f"The result '{name}' has no radius. Give [region] hub or root_radius, and map it again.")
    return np.hypot(omega * np.nan_to_num(radius), run.attrs.get("air_speed", 0))


def _numbers_of(run: xr.Dataset, name: str, cells: tuple[int, int]) -> _Numbers:
    good = np.isfinite(run["h"].values)
    speed = _relative_speed(run, name, good)
    air = air_properties(run.attrs["film_temperature"], pressure=run.attrs.get("pressure", ATMOSPHERE))
    if not np.isfinite(air.prandtl):
        raise InputError(
            f"The air of '{name}' is outside 200 to 700 K, where its properties are known. Check its unit."
        )

    def mean(values: Array) -> Array:
        return np.asarray(np.average(values[good], weights=area_weights(run)[good]))

    chord_length = run["chord_length"].values.astype(float)
    length = run.attrs.get("length") or mean(chord_length)
    from_leading_edge = run["chord"].values * chord_length
    means = headline(run)
    averaged_out = (NOISE, *LOCAL_SOURCES)
    budget = {
        source: std for source, std in zip(run["source"].values, run["budget"].values) if source not in averaged_out
    }
    return _Numbers(
        reynolds=mean(speed) * length / air.kinematic_viscosity,
        prandtl=air.prandtl,
        nusselt=means.mean * length / air.conductivity,
        nusselt_std=means.mean_std * length / air.conductivity,
        length=np.array(length),
        radius=mean(run["radius"].values) if run.attrs.get("rpm") else np.array(np.nan),
        local_reynolds=on_grid(run, speed * from_leading_edge / air.kinematic_viscosity, cells),
        local_nusselt=on_grid(run, run["h"].values * from_leading_edge / air.conductivity, cells),
        own_std=combined(std for source, std in budget.items() if source not in _SAME_IN_EVERY_RUN),
        shared_std=combined(std for source, std in budget.items() if source in _SAME_IN_EVERY_RUN),
    )


def fit_power_law(
    reynolds: Array, prandtl: Array, nusselt: Array, own_std: Array, shared_std: float, n: float
) -> dict[str, float]:
    """C, m and n by least squares in the logarithms, each with the ends of its 95 % interval.

    Each interval is the wider of what the runs' scatter gives (Student's t) and what their stated relative
    uncertainties give. What all runs share, such as the wall's properties, widens only that of C.
    """
    design = np.column_stack([np.ones(len(reynolds)), np.log(reynolds), np.log(prandtl)])
    target = np.log(nusselt)
    prandtl_varies = prandtl.max() / prandtl.min() > _PRANDTL_VARIES and np.linalg.cond(design) < _WORST_CONDITION
    n_is_fitted = len(target) > 3 and prandtl_varies
    if not n_is_fitted:
        target = target - n * np.log(prandtl)
        design = design[:, :2]
    solver = np.linalg.pinv(design)
    best = solver @ target

    half_widths = _NORMAL_95 * np.sqrt(solver**2 @ own_std**2)
    spare_runs = len(target) - len(best)
    if spare_runs:
        variance = np.sum((target - design @ best) ** 2) / spare_runs
        from_scatter = special.stdtrit(spare_runs, 0.975) * np.sqrt(variance * (solver**2).sum(axis=1))
        half_widths = np.maximum(half_widths, from_scatter)
    half_widths[0] = np.hypot(half_widths[0], _NORMAL_95 * shared_std)
    if not n_is_fitted:
        best = np.r_[best, n]
        half_widths = np.r_[half_widths, 0.0]

    fit: dict[str, float] = {}
    for name, value, half_width in zip("Cmn", best, half_widths):
        ends = np.array([value, value - half_width, value + half_width])
        if name == "C":
            ends = np.exp(ends)
        fit[name], fit[f"{name}_low"], fit[f"{name}_high"] = ends.tolist()
    return fit | {"n_fitted": int(n_is_fitted)}


def _local_exponent(numbers: _Numbers, n: float) -> Array:
    """(span, chord): each cell's own m."""
    log_reynolds = np.log(numbers.local_reynolds)
    log_reynolds -= log_reynolds.mean(axis=0)
    log_nusselt = np.log(numbers.local_nusselt / numbers.prandtl[:, None, None] ** n)
    return (log_reynolds * log_nusselt).sum(axis=0) / (log_reynolds**2).sum(axis=0)


def _with_forced_flow(by_name: dict[str, _Numbers], findings: Findings) -> dict[str, _Numbers]:
    still = [name for name, numbers in by_name.items() if not numbers.reynolds]
    if still:
        findings.caution("runs-left-out", f"Left out, as they have no forced flow: {', '.join(still)}.")
    forced = {name: numbers for name, numbers in by_name.items() if name not in still}
    reynolds = [float(numbers.reynolds) for numbers in forced.values()]
    if len(forced) < 2 or max(reynolds) < _LEAST_RANGE_OF_REYNOLDS * min(reynolds):
        raise InputError("A correlation needs runs at two or more speeds that differ by over 10 %. Add one.")
    if len(forced) == 2:
        findings.caution(
            "two-runs",
            "Two runs cannot show whether a power law holds; the intervals rest on their stated uncertainty.",
        )
    return forced


def correlate(results: Results, /, *, n: float = 1 / 3) -> xr.Dataset:
    """Fit Nu = C Re^m Pr^n to the runs' means, with air's properties at the film temperature.

    Parameters
    ----------
    results : sequence of path or xarray.Dataset
        Each needs [video] pixel_size or [geometry], and [flow] rpm or air_speed.
    n : float
        It stays fixed unless Pr varies by 20 %.

    Returns
    -------
    xarray.Dataset
        `reynolds`, `prandtl`, `nusselt`, `nusselt_std` and `verdict` (run,), and `local_reynolds` and `local_nusselt`
        (run, span_cell, chord_cell). The attributes C, m and n come with 95 % intervals (`m_low`, `m_high`...).

    Notes
    -----
    The speed at a pixel is that of the air relative to it: omega r and `air_speed`, at right angles. Mean numbers are
    on the mean chord (or [flow] length) and the mean speed; local ones on the distance from the leading edge.
    """
    findings = Findings()
    runs = open_runs(results, findings)
    cells = grid_of_first(runs)
    by_name = _with_forced_flow({name: _numbers_of(run, name, cells) for name, run in runs.items()}, findings)
    numbers = _Numbers(*(np.array(column) for column in zip(*by_name.values())))
    shared_std = float(numbers.shared_std.mean())
    fit = fit_power_law(numbers.reynolds, numbers.prandtl, numbers.nusselt, numbers.own_std, shared_std, n)

    variables: dict[str, Any] = {"verdict": ("run", [findings_of(runs[name]).verdict for name in by_name])}
    for name, values in numbers._asdict().items():
        if name not in ("own_std", "shared_std"):
            variables[name] = (
                CELL_DIMS[: values.ndim],
                values,
                {"units": "m" if name in ("length", "radius") else "1"},
            )
    variables["local_exponent"] = (CELL_DIMS[1:], _local_exponent(numbers, fit["n"]), {"units": "1"})
    emit(findings.warnings)
    return xr.Dataset(variables, coordinates(list(by_name), cells), fit | finding_attributes(findings))


def save_correlation(correlated: xr.Dataset, folder: Path, inputs: list[Path], formats: list[str]) -> list[str]:
    """Write the figure and the tables. Returns their names."""
    is_table = begins_with("parameter,value,low (95 %)")
    outputs = {
        "correlation.png": figure_beside("correlation.csv", is_table),
        "correlation.csv": is_table,
        "mean.csv": begins_with("run,Re,Pr,Nu,Nu_std"),
        "local.csv": begins_with("run,span,chord,Re_x"),
    }
    outputs |= figures_for_print(folder, "correlation", formats)
    fit = correlated.attrs
    parameters = [[name, fit[name], fit[f"{name}_low"], fit[f"{name}_high"]] for name in "Cmn"]
    with replacing_all(folder, outputs, inputs) as paths:
        save_in_each_format(correlation_figure(correlated), paths)
        write_csv(paths["correlation.csv"], ["parameter", "value", "low (95 %)", "high (95 %)"], parameters)
        write_cells(paths["mean.csv"], correlated, MEAN_HEADINGS | {"verdict": "verdict"})
        write_cells(paths["local.csv"], correlated, {"local_reynolds": "Re_x", "local_nusselt": "Nu_x"})
    return list(outputs)
