"""Several runs as a Nusselt correlation."""

from __future__ import annotations

import numpy as np
import xarray as xr
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from irhtc._core.errors import InputError
from irhtc._core.formatting import plain
from irhtc._core.types import Array
from irhtc.physics import nusselt_flat_plate, nusselt_rotating_disk
from irhtc.result import findings_of

from ._cells import short
from ._style import TEXTBOOK_STYLES, axes_or_new, series_style
from ._text import as_legend_text, draw_legend, show_verdict

_LINE_OVERHANG = 1.3  # in Re, beyond the runs
_PRANDTL_OF_DISK = 0.71  # for which its laws hold
_LIKE_AIR = 0.1  # relative, in Pr
_MOST_NAMED_RUNS = 7  # as many as there are colours; more runs are told apart only by their design


def _draw_means(correlated: xr.Dataset, line: Array, prandtl: float, ax: Axes) -> None:
    for index, design in enumerate(correlated["design"].values):
        own = correlated.isel(design=index, run=correlated["run_design"].values == design)
        style = series_style(index)
        label = short(design) if correlated.sizes["design"] > 1 else "runs"
        error = 2 * own["nusselt_std"]
        ax.errorbar(
            own["reynolds"], own["nusselt"], error, ls="", ms=4, label=as_legend_text(f"{label}, ± 2 σ"), **style
        )
        c, m, n = (float(own[key]) for key in ("coefficient", "exponent", "prandtl_exponent"))
        if np.isfinite(c):
            law = f"Nu = {plain(c)} Re$^{{{m:.3f}}}$ Pr$^{{{n:.2f}}}$"
            ax.plot(line, c * line**m * prandtl**n, color=style["color"], linewidth=1, label=law)


def _draw_cells(correlated: xr.Dataset, ax: Axes) -> None:
    labels = correlated["run" if correlated.sizes["run"] <= _MOST_NAMED_RUNS else "run_design"].values
    for index, label in enumerate(dict.fromkeys(labels)):
        reynolds, nusselt = (
            correlated[name].values[labels == label].ravel() for name in ("local_reynolds", "local_nusselt")
        )
        ax.plot(
            reynolds, nusselt, ".", markersize=3, color=series_style(index)["color"], label=as_legend_text(short(label))
        )


def _draw_textbook_lines(correlated: xr.Dataset, line: Array, prandtl: float, ax: Axes, *, local: bool) -> None:
    # The disk's numbers are on the radius; on another length L they scale by L / r.
    length_over_radius = float((correlated["length"] / correlated["radius"]).mean())
    is_in_air = abs(prandtl / _PRANDTL_OF_DISK - 1) < _LIKE_AIR
    for index, regime in enumerate(("laminar", "turbulent")):
        plate = nusselt_flat_plate(line, prandtl, local=local, turbulent=bool(index))
        ax.plot(line, plate, label=f"flat plate, {regime}", **TEXTBOOK_STYLES[index])
        if np.isfinite(length_over_radius) and is_in_air and not local:
            disk = length_over_radius * nusselt_rotating_disk(line / length_over_radius, turbulent=bool(index))
            ax.plot(line, disk, label=f"rotating disk, {regime}", **TEXTBOOK_STYLES[2 + index])


def correlation(correlated: xr.Dataset, /, *, ax: Axes | None = None, local: bool = False) -> Axes:
    """Draw Nu against Re, beside the flat plate's and the rotating disk's.

    Parameters
    ----------
    correlated : xarray.Dataset
        From `irhtc.correlate` or `irhtc.campaign`.
    ax : Axes, optional
    local : bool
        Each cell's own numbers, in place of the runs' means and their fit. Only `correlate` gives those.

    Returns
    -------
    Axes
    """
    name = "local_reynolds" if local else "reynolds"
    if name not in correlated or not (correlated[name] > 0).any():
        raise InputError(
            f"The dataset has no {name}. It needs the runs' lengths and speeds, and local=True needs correlate."
        )
    correlated = correlated.isel(run=correlated["reynolds"].values > 0)
    ax = axes_or_new(ax)
    prandtl = float(correlated["prandtl"].mean())
    reynolds = correlated[name].values
    line = np.geomspace(np.nanmin(reynolds) / _LINE_OVERHANG, np.nanmax(reynolds) * _LINE_OVERHANG, 50)
    if local:
        _draw_cells(correlated, ax)
        ax.set(xlabel="Re on the distance from the leading edge", ylabel="local Nu")
    else:
        _draw_means(correlated, line, prandtl, ax)
        ax.set(xlabel=f"Re on {plain(1e3 * float(correlated['length'].mean()))} mm", ylabel="mean Nu")
    _draw_textbook_lines(correlated, line, prandtl, ax, local=local)

    ax.set(xscale="log", yscale="log")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(ticker.LogLocator(subs=(1, 3) if local else (1, 2, 3, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(ticker.NullFormatter())
    draw_legend(ax)
    return ax


def correlation_figure(correlated: xr.Dataset, *, verdict: bool = True) -> Figure:
    """The correlation.png of `irhtc correlate`."""
    figure = Figure((11, 4.6), layout="constrained")
    of_means, of_cells = figure.subplots(1, 2)
    correlation(correlated, ax=of_means)
    correlation(correlated, ax=of_cells, local=True)
    show_verdict(figure, findings_of(correlated), is_wanted=verdict)
    return figure
