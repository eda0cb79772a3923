"""Several runs as a Nusselt correlation."""

from __future__ import annotations

import numpy as np
import xarray as xr
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from irhtc._core.formatting import plain
from irhtc._core.types import Array
from irhtc.physics import nusselt_flat_plate, nusselt_rotating_disk
from irhtc.result import findings_of

from ._style import BLUE, GREY, ORANGE, axes_or_new
from ._text import as_legend_text, draw_legend, show_verdict

_LONGEST_NAME = 35  # characters
_LINE_OVERHANG = 1.3  # in Re, beyond the runs


def _draw_means(correlated: xr.Dataset, line: Array, prandtl: float, ax: Axes) -> None:
    error = 2 * correlated["nusselt_std"]
    ax.errorbar(correlated["reynolds"], correlated["nusselt"], error, fmt="o", color=BLUE, label="runs, ± 2 σ")
    c, m, n = (correlated.attrs[key] for key in "Cmn")
    ax.plot(line, c * line**m * prandtl**n, color=BLUE, label=f"Nu = {plain(c)} Re$^{{{m:.3f}}}$ Pr$^{{{n:.2f}}}$")


def _draw_cells(correlated: xr.Dataset, ax: Axes) -> None:
    for index, name in enumerate(correlated["run"].values):
        reynolds = correlated["local_reynolds"].values[index].ravel()
        nusselt = correlated["local_nusselt"].values[index].ravel()
        ax.plot(reynolds, nusselt, ".", markersize=3, label=as_legend_text(name[:_LONGEST_NAME]))


def _draw_textbook_lines(correlated: xr.Dataset, line: Array, prandtl: float, ax: Axes, *, local: bool) -> None:
    # The disk's numbers are on the radius; on another length L they scale by L / r.
    length_over_radius = float((correlated["length"] / correlated["radius"]).mean())
    for regime, dashes in (("laminar", "--"), ("turbulent", ":")):
        turbulent = regime == "turbulent"
        plate = nusselt_flat_plate(line, prandtl, local=local, turbulent=turbulent)
        ax.plot(line, plate, dashes, color=GREY, label=f"flat plate, {regime}")
        if np.isfinite(length_over_radius) and not local:
            disk = length_over_radius * nusselt_rotating_disk(line / length_over_radius, turbulent=turbulent)
            ax.plot(line, disk, dashes, color=ORANGE, label=f"rotating disk, {regime}")


def correlation(correlated: xr.Dataset, /, *, ax: Axes | None = None, local: bool = False) -> Axes:
    """Draw Nu against Re, beside the flat plate's and the rotating disk's.

    Parameters
    ----------
    correlated : xarray.Dataset
        From `irhtc.correlate`.
    ax : Axes, optional
    local : bool
        Each cell's own numbers, in place of the runs' means and their fit.

    Returns
    -------
    Axes
    """
    ax = axes_or_new(ax)
    prandtl = float(correlated["prandtl"].mean())
    reynolds = correlated["local_reynolds" if local else "reynolds"].values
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


def correlation_figure(correlated: xr.Dataset) -> Figure:
    """The correlation.png of `irhtc correlate`."""
    figure = Figure((11, 4.6), layout="constrained")
    of_means, of_cells = figure.subplots(1, 2)
    correlation(correlated, ax=of_means)
    correlation(correlated, ax=of_cells, local=True)
    show_verdict(figure, findings_of(correlated))
    return figure
