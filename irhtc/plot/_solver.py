"""A measured map beside a solver's."""

from __future__ import annotations

import numpy as np
import xarray as xr
from matplotlib import colors
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from irhtc._core.statistics import colour_limits
from irhtc._core.types import Array

from ._cells import H_LABEL, NO_VALUE_COLOUR, figure_or_new, set_title, short
from ._style import GREY, Box, axis_units_per_pixel, crop, map_limits, series_style, show_image
from ._text import as_legend_text, draw_legend

_PANEL_WIDTH = 3.0  # inches
_NARROWEST_DEVIATION = 4.0  # standard uncertainties, so that a map which agrees looks pale


def _draw_map(compared: xr.Dataset, ax: Axes, values: Array, label: str, **style: object) -> None:
    pixel_size = compared.attrs.get("pixel_size")
    show_image(ax, values, pixel_size, label, **style)
    crop(ax, Box.around(np.isfinite(compared["h"].values)), axis_units_per_pixel(pixel_size))


def _draw_profiles(compared: xr.Dataset, along: str, ax: Axes) -> None:
    x = compared[f"{along}_point"].values
    measured, stds = (compared[f"{along}wise_h{end}"].values for end in ("", "_std"))
    for blade, (own, std) in enumerate(zip(measured, stds)):
        ax.plot(x, own, color="k", linewidth=1.2, label=None if blade else "measured, ± 2 σ")
        ax.fill_between(x, own - 2 * std, own + 2 * std, color=GREY, alpha=0.3, lw=0)
    for index, name in enumerate(compared["solver"].values):
        for blade, own in enumerate(compared[f"{along}wise_solver_h"].values[index]):
            label = None if blade else as_legend_text(short(name))
            ax.plot(x, own, "--", color=series_style(index)["color"], label=label)
    ax.set(xlim=(0, 1), xlabel=along, ylabel=H_LABEL)


def solver_comparison(compared: xr.Dataset, figure: Figure | None) -> Figure:
    """A row of maps for each solver's file, and the profiles of all below those."""
    solvers = compared.sizes["solver"]
    rows, columns = Box.around(np.isfinite(compared["h"].values)).shape
    heights = [0.9 + _PANEL_WIDTH * float(np.clip(rows / columns, 0.4, 1.2))] * solvers + [3.0]
    figure = figure_or_new(figure, (4.2 * _PANEL_WIDTH, sum(heights)))
    *of_maps, of_profiles = figure.subfigures(solvers + 1, 1, height_ratios=heights, squeeze=False)[:, 0]

    lows, highs = zip(*map(map_limits, [compared["h"].values, *compared["solver_h"].values]))
    of_h = colors.Normalize(min(lows), max(highs))
    widest = max(*map(abs, colour_limits(compared["deviation"].values)), _NARROWEST_DEVIATION)
    for index, part in enumerate(of_maps):
        own = compared.isel(solver=index)
        measured, computed, difference = part.subplots(1, 3)
        _draw_map(compared, measured, compared["h"].values, H_LABEL, norm=of_h)
        set_title(measured, f"measured: {short(compared.attrs['name'])}")
        _draw_map(compared, computed, own["solver_h"].values, H_LABEL, norm=of_h)
        set_title(computed, f"solver: {short(own['solver'].item())}")
        norm = colors.Normalize(-widest, widest)
        _draw_map(
            compared, difference, own["deviation"].values, "(solver − measured) / h_std", norm=norm, cmap="RdBu_r"
        )
        difference.set_facecolor(NO_VALUE_COLOUR)
        set_title(difference, f"within 2 h_std on {100 * float(own['agreeing_share']):.0f} % of the area")
    for along, ax in zip(("span", "chord"), of_profiles.subplots(1, 2)):
        _draw_profiles(compared, along, ax)
    draw_legend(ax)
    return figure
