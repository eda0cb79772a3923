"""Whole figures, as the commands save them. None goes through pyplot, so none needs a display."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colors, ticker
from matplotlib.figure import Figure

from ..physics import nusselt_flat_plate, nusselt_rotating_disk
from ._axes import BLUE, GREY, ORANGE, axes_or_new, colour_limits, show_image, surface
from ._result import headline, unit_of, with_uncertainty

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes


def map_figure(result: xr.Dataset) -> Figure:
    figure = Figure((7, 0.9 + 5.2 * min(result.sizes["y"] / result.sizes["x"], 1.2)), layout="constrained")
    ax, facts = surface(result, ax=figure.subplots()), headline(result)
    name, count = facts["quantity"], len(facts["warnings"])
    title = (
        f"{facts['name'][:60]}\nmean {name} = {with_uncertainty(facts['mean'], facts['mean_std'])} "
        f"{unit_of(result[name])}"
    )
    ax.set_title(title + f"; {count} warning{'s' * (count > 1)}" * bool(count), parse_math=False, fontsize=11)
    return figure


def comparison(compared: xr.Dataset, /, *, figure: Figure | None = None) -> Figure:
    """The output of `irhtc.compare`: the maps and their grids on one colour scale, and the ratios to the first."""
    runs = compared.sizes["run"]
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    figure.set_layout_engine("constrained")
    figure.set_size_inches(1.2 + 3.2 * runs, 8.4)
    axes = figure.subplots(3, runs, squeeze=False)
    scale: dict[str, Any] = dict(zip(("vmin", "vmax"), colour_limits(compared["h_map"].values)))
    ratios = compared["ratio"].values
    widest = max(float(np.exp(np.nanmax(abs(np.log(ratios))))), 1.02)
    for index, (top, middle, bottom) in enumerate(axes.T):
        run = compared.isel(run=index)
        size = float(run["pixel_size"])
        show_image(top, run["h_map"].values, size if np.isfinite(size) else None, None, **scale)
        top.set_title(
            f"{str(run['run'].values)[:36]}\n{float(run['mean_h']):.3g} W/(m² K)", parse_math=False, fontsize=10
        )
        cells: dict[str, Any] = {"origin": "lower", "extent": (0, 1, 0, 1), "aspect": "auto"}
        image = middle.imshow(run["h"].values.T, **cells, **scale)
        ratio = bottom.imshow(ratios[index].T, **cells, cmap="RdBu_r", norm=colors.LogNorm(1 / widest, widest))
        bottom.set_title(f"{float(run['mean_ratio']):.3g} × the first" if index else "the reference", fontsize=10)
        for ax in (middle, bottom):
            ax.set(xlabel="span (fraction)", ylabel="chord (fraction)")
    figure.colorbar(image, ax=axes[:2], label="h (W/(m² K))", aspect=40)
    bar = figure.colorbar(
        ratio, ax=axes[2], label="ratio of h", ticks=np.geomspace(1 / widest, widest, 5), format="%.3g"
    )
    bar.ax.yaxis.set_minor_locator(ticker.NullLocator())
    return figure


def correlation(correlated: xr.Dataset, /, *, ax: Axes | None = None, local: bool = False) -> Axes:
    """The output of `irhtc.correlate`: mean Nu against Re with the fit, or each cell's `local` values."""
    ax, fit, prandtl = axes_or_new(ax), correlated.attrs, float(correlated["prandtl"].mean())
    reynolds = correlated["local_reynolds" if local else "reynolds"].values
    line = np.geomspace(np.nanmin(reynolds) / 1.3, np.nanmax(reynolds) * 1.3, 50)
    if local:
        for name, re, nu in zip(correlated["run"].values, reynolds, correlated["local_nusselt"].values):
            ax.plot(re.ravel(), nu.ravel(), ".", markersize=3, label=f" {name}"[:36].replace("$", r"\$"))
    else:
        ax.errorbar(
            reynolds, correlated["nusselt"], 2 * correlated["nusselt_std"], fmt="o", color=BLUE, label="runs, ± 2 σ"
        )
        label = f"Nu = {fit['C']:.3g} Re$^{{{fit['m']:.3f}}}$ Pr$^{{{fit['n']:.2f}}}$"
        ax.plot(line, fit["C"] * line ** fit["m"] * prandtl ** fit["n"], color=BLUE, label=label)
    # The disk's numbers are on the radius; on another length L they scale by L / r.
    share = float((correlated["length"] / correlated["radius"]).mean())
    for turbulent, regime, dashes in ((False, "laminar", "--"), (True, "turbulent", ":")):
        plate = nusselt_flat_plate(line, prandtl, local=local, turbulent=turbulent)
        ax.plot(line, plate, dashes, color=GREY, label=f"flat plate, {regime}")
        if np.isfinite(share) and not local:
            disk = share * nusselt_rotating_disk(line / share, turbulent=turbulent)
            ax.plot(line, disk, dashes, color=ORANGE, label=f"rotating disk, {regime}")
    length = "the distance from the leading edge" if local else f"{1e3 * float(correlated['length'].mean()):.3g} mm"
    ax.set(xscale="log", yscale="log", xlabel=f"Re on {length}", ylabel="local Nu" if local else "mean Nu")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(ticker.LogLocator(subs=(1, 3) if local else (1, 2, 3, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(ticker.NullFormatter())
    ax.legend(fontsize=8)
    return ax


def correlation_figure(correlated: xr.Dataset) -> Figure:
    figure = Figure((11, 4.6), layout="constrained")
    for ax, local in zip(figure.subplots(1, 2), (False, True)):
        correlation(correlated, ax=ax, local=local)
    return figure
