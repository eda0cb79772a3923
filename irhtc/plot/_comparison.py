"""Several runs side by side."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from irhtc._core.formatting import plain
from irhtc._core.types import Array
from irhtc.result import findings_of

from ._style import BLUE, Box, axis_units_per_pixel, crop, ends_beyond, map_limits, show_image
from ._text import drawable, fonts_for, show_verdict

_LONGEST_NAME = 35  # characters
_NARROWEST_RATIO = 1.02  # so that noise between like runs does not fill the scale
_ROUND_RATIOS = (1.25, 1.5, 2, 4, 5, 10, 20, 50, 100)
# Inches.
_PANEL_WIDTH = 2.7
_PANEL_HEIGHTS = (1.3, 3.2)  # the least and the most
_AROUND_PANEL = 0.85


def _ratio_ticks(widest: float) -> list[float]:
    """Round numbers on either side of 1."""
    within = [ratio for ratio in _ROUND_RATIOS if ratio <= widest]
    if len(within) < 3:
        evenly = ticker.MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(1 / widest, widest)
        return [float(tick) for tick in evenly if 1 / widest <= tick <= widest]
    above = [ratio for ratio in within if ratio >= 2][-3:]
    return [1 / ratio for ratio in reversed(above)] + [1, *above]


def _in_place(of_cells: Array, cell_map: Array) -> Array:
    """(y, x): each cell's value (span, chord) at its own pixels, so that it lies as the map does."""
    return np.where(cell_map >= 0, of_cells.ravel()[cell_map], np.nan)


def _draw_means(compared: xr.Dataset, ax: Axes) -> None:
    numbers = np.arange(1, compared.sizes["run"] + 1)
    ax.bar(numbers, compared["mean_h"], yerr=2 * compared["mean_h_std"], color=BLUE, width=0.6, capsize=3)
    ax.set(xticks=numbers, xlabel="run", ylabel="h (W/(m² K))")
    ax.set_title("means, ± 2 σ", fontsize=10)


def _draw_panel(run: xr.Dataset, ax: Axes, values: Array, **style: Any) -> None:
    pixel_size = float(np.nan_to_num(run["pixel_size"].values))
    show_image(ax, values, pixel_size, None, **style)
    crop(ax, Box.around(run["cell_map"].values >= 0), axis_units_per_pixel(pixel_size))


def _size_in_inches(compared: xr.Dataset) -> tuple[float, float]:
    shapes = [Box.around(cells >= 0).shape for cells in compared["cell_map"].values]
    tallest = max(rows / columns for rows, columns in shapes)
    panel_height = float(np.clip(_PANEL_WIDTH * tallest, *_PANEL_HEIGHTS))
    return 1 + (_PANEL_WIDTH + _AROUND_PANEL) * len(shapes), 3 * (panel_height + _AROUND_PANEL)


def comparison(compared: xr.Dataset, /, *, figure: Figure | None = None) -> Figure:
    """Draw the maps and the means of their cells on one colour scale, and each cell's ratio to the first run's.

    Parameters
    ----------
    compared : xarray.Dataset
        From `irhtc.compare`.
    figure : Figure, optional

    Returns
    -------
    Figure
    """
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    figure.set_layout_engine("constrained")
    figure.set_size_inches(_size_in_inches(compared))
    axes = figure.subplots(3, compared.sizes["run"], squeeze=False)

    lows, highs = zip(*map(map_limits, compared["h_map"].values))
    of_h = colors.Normalize(min(lows), max(highs))
    widest = max(float(np.exp(np.nanmax(abs(np.log(compared["ratio"].values))))), _NARROWEST_RATIO)
    of_ratios = colors.LogNorm(1 / widest, widest)
    for index, (of_map, of_cells, of_ratio) in enumerate(axes.T):
        run = compared.isel(run=index)
        cell_map = run["cell_map"].values
        name = str(run["run"].values)[:_LONGEST_NAME]
        title = f"{index + 1}: {drawable(name)}\n{run['verdict'].item()}; {plain(float(run['mean_h']))} W/(m² K)"
        _draw_panel(run, of_map, run["h_map"].values, norm=of_h)
        of_map.set_title(title, fontsize=10, fontfamily=fonts_for(name))
        _draw_panel(run, of_cells, _in_place(run["h"].values, cell_map), norm=of_h)
        of_cells.set_title("the mean of each cell", fontsize=10)
        if index:
            _draw_panel(run, of_ratio, _in_place(run["ratio"].values, cell_map), norm=of_ratios, cmap="RdBu_r")
            of_ratio.set_facecolor("0.8")  # since a ratio of 1 is white
            of_ratio.set_title(f"over run 1; the mean's is {float(run['mean_ratio']):.3f}", fontsize=10)
    _draw_means(compared, axes[2, 0])

    extend = ends_beyond(compared["h_map"].values, min(lows), max(highs))
    figure.colorbar(axes[0, 0].images[0], ax=axes[:2], label="h (W/(m² K))", aspect=40, extend=extend)
    bar = figure.colorbar(axes[2, 1].images[0], ax=axes[2], label="ratio of h", ticks=_ratio_ticks(widest), format="%g")
    bar.ax.yaxis.set_minor_locator(ticker.NullLocator())
    show_verdict(figure, findings_of(compared))
    return figure
