"""h.png: the map as a figure for a paper."""

from __future__ import annotations

import textwrap

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from irhtc._core.formatting import plain, with_uncertainty
from irhtc.result import findings_of, has_geometry, headline, main_quantity, unit_of

from ._annotations import mark_edges
from ._maps import region_box, show_map
from ._rectified import Rectified
from ._style import GREY, axis_units_per_pixel, crop, map_limits
from ._text import drawable, fonts_for, show_verdict

_LONGEST_TITLE = 60  # characters
_FOOTNOTE_CHARACTERS_PER_INCH = 15
# Inches.
_WIDEST_MAP = 5.3  # which makes the figure as wide as a journal's page
_TALLEST_MAP = 5.0
_LOWEST_MAP = 1.2  # so that the colour bar of a long strip can be read
_NARROWEST_FIGURE = 4.8
_BESIDE_MAP = 1.7
_ABOVE_AND_BELOW_MAP = 1.25
_FOOTNOTE_LINE = 0.15
_TITLE_PAD = 20  # points, for the legend


def _footnote(result: xr.Dataset, caveat: str) -> str:
    """What the uncertainty leaves out, and what the colour bar does."""
    sentences = [f"± is the standard uncertainty, {caveat}." if caveat else "± is the standard uncertainty."]
    values = result[main_quantity(result)].values
    low, high = map_limits(values)
    beyond = np.count_nonzero((values < low) | (values > high))
    if beyond:
        extremes = f"{plain(np.nanmin(values))} and {plain(np.nanmax(values))}"
        sentences.append(f"Pixels beyond the colour bar: {beyond}. The extremes are {extremes}.")
    return " ".join(sentences).replace("± ", "±\u00a0").replace(" %", "\u00a0%")


def map_figure(result: xr.Dataset, *, verdict: bool = True) -> Figure:
    """The region alone, with its edges, its mean and its verdict."""
    run = headline(result)
    view = Rectified(result) if has_geometry(result) else None
    box = region_box(result["status"].values)
    rows, columns = view.size if view else box.shape
    inches_per_cell = min(_WIDEST_MAP / columns, _TALLEST_MAP / rows)
    width = max(columns * inches_per_cell + _BESIDE_MAP, _NARROWEST_FIGURE)
    footnote = textwrap.wrap(_footnote(result, run.caveat), int(_FOOTNOTE_CHARACTERS_PER_INCH * width))
    height = max(rows * inches_per_cell, _LOWEST_MAP) + _ABOVE_AND_BELOW_MAP + _FOOTNOTE_LINE * len(footnote)

    figure = Figure((width, height), layout="constrained")
    ax = figure.subplots()
    show_map(result, ax, view, run.quantity)
    if view is None:
        crop(ax, box, axis_units_per_pixel(result.attrs.get("pixel_size")))
    mark_edges(result, ax, view)

    mean = f"mean {run.label} = {with_uncertainty(run.mean, run.mean_std)} {unit_of(result[run.quantity])}"
    title = f"{drawable(run.name[:_LONGEST_TITLE])}\n{mean}"
    ax.set_title(title, fontsize=10, fontfamily=fonts_for(run.name), pad=_TITLE_PAD)
    figure.supxlabel("\n".join(footnote), fontsize=8, color=GREY)
    show_verdict(figure, findings_of(result), is_wanted=verdict)
    return figure
