"""Charts of one result: its profiles, one pixel's history, and its budget."""

from __future__ import annotations

from typing import Literal

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from irhtc._core.errors import InputError
from irhtc._core.formatting import plain
from irhtc._core.units import ZERO_CELSIUS
from irhtc.result import main_quantity, profile_std, unit_of

from ._style import BLUE, GREY, ORANGE, axes_or_new, labelled

_ENDS = {"chord": "leading edge to trailing edge", "span": "root to tip"}


def profile(result: xr.Dataset, along: Literal["chord", "span"] = "chord", /, *, ax: Axes | None = None) -> Axes:
    """Draw the mean along the chord or the span, one line for each blade, within two standard uncertainties.

    Parameters
    ----------
    result : xarray.Dataset
    along : {"chord", "span"}
    ax : Axes, optional

    Returns
    -------
    Axes
    """
    if along not in _ENDS:
        raise InputError(f"A profile runs along 'chord' or 'span', not '{along}'.")
    ax = axes_or_new(ax)
    name = main_quantity(result)
    profiles = result[f"{along}wise_{name}"]
    at = profiles[f"{along}_point"].values
    for number, (values, std) in enumerate(zip(profiles.values, profile_std(result, along)), 1):
        (line,) = ax.plot(at, values, ".-", label=f"blade {number}")
        ax.fill_between(at, values - 2 * std, values + 2 * std, color=line.get_color(), alpha=0.2, linewidth=0)
    ax.set(xlabel=f"{along} (fraction, {_ENDS[along]})", ylabel=labelled(name, unit_of(profiles)), xlim=(0, 1))
    if len(profiles) > 1:
        ax.legend()
    return ax


def nearest_curve(result: xr.Dataset, x: int, y: int) -> xr.Dataset:
    """The result with only that stored history which is nearest to a pixel."""
    distances = np.hypot(result["curve_x"].values - x, result["curve_y"].values - y)
    return result.isel(curve=int(np.argmin(distances)))


def pixel(result: xr.Dataset, x: int, y: int, /, *, ax: Axes | None = None) -> Axes:
    """Draw one pixel's measured and fitted history, with the air's.

    Parameters
    ----------
    result : xarray.Dataset
    x, y : int
        The column and the row. In a large region, the nearest pixel whose history is stored is drawn.
    ax : Axes, optional

    Returns
    -------
    Axes
    """
    if "curve_measured" not in result:
        raise InputError("This result has no histories to draw. Draw its maps with `surface`.")
    ax = axes_or_new(ax)
    nearest = nearest_curve(result, x, y)
    if "air" in result:
        ax.plot(result["time"], result["air"] - ZERO_CELSIUS, color=GREY, label="air")
    ax.plot(result["time"], nearest["curve_measured"] - ZERO_CELSIUS, ".", color=BLUE, label="measured")
    ax.plot(result["time"], nearest["curve_fitted"] - ZERO_CELSIUS, color=ORANGE, linewidth=1, label="fitted")

    column = int(nearest["curve_x"])
    row = int(nearest["curve_y"])
    main = result[main_quantity(result)]
    title = f"pixel ({column}, {row}): {main.name} = {plain(main.values[row, column], 4)} {unit_of(main)}"
    ax.set(xlabel="time (s)", ylabel="temperature (°C)", title=title)
    ax.legend()
    return ax


def budget(result: xr.Dataset, /, *, ax: Axes | None = None) -> Axes:
    """Draw the sources of uncertainty, largest first.

    Parameters
    ----------
    result : xarray.Dataset
    ax : Axes, optional

    Returns
    -------
    Axes
    """
    ax = axes_or_new(ax)
    bars = ax.barh(result["source"].values[::-1], 100 * result["budget"].values[::-1], color=BLUE)
    ax.bar_label(bars, fmt="%.2f", padding=3)
    ax.set_xlabel(f"standard uncertainty of {main_quantity(result)} (%)")
    ax.margins(x=0.12)
    return ax
