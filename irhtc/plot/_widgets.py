"""Sliders for Jupyter."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from irhtc._core.errors import InputError
from irhtc._core.statistics import colour_limits
from irhtc._core.units import ZERO_CELSIUS
from irhtc.imaging import Video, as_video

from ._charts import pixel
from ._maps import frame, surface
from ._style import ORANGE, axis_units_per_pixel

_FRAMES_FOR_SCALE = 9


def _with_sliders(draw: Callable[..., Figure], **ranges: tuple[int, int]) -> Any:
    """A picture that is drawn again whenever a slider moves. Each range is (first value, count)."""
    try:
        import ipywidgets
    except ImportError:
        raise InputError('Sliders need ipywidgets. Install the extra: pip install ".[notebook]".') from None
    sliders = [
        ipywidgets.IntSlider(value, 0, count - 1, description=name, continuous_update=False)
        for name, (value, count) in ranges.items()
    ]
    picture = ipywidgets.Image(format="png")

    def update(_: object = None) -> None:
        buffer = io.BytesIO()
        draw(*(slider.value for slider in sliders)).savefig(buffer, format="png", dpi=90)
        picture.value = buffer.getvalue()

    for slider in sliders:
        slider.observe(update, "value")
    update()
    return ipywidgets.VBox([*sliders, picture])


def frame_slider(video: Video | xr.DataArray, /) -> Any:
    """A widget that steps through a video's frames on one colour scale.

    Parameters
    ----------
    video : Video or xarray.DataArray

    Returns
    -------
    ipywidgets.VBox
    """
    video = as_video(video)
    indices = np.linspace(0, len(video) - 1, _FRAMES_FOR_SCALE).astype(int)
    low, high = colour_limits(np.array([video[index][::2, ::2] for index in indices]) - ZERO_CELSIUS)

    def draw(index: int) -> Figure:
        figure = Figure((6.4, 4.6), layout="constrained")
        frame(video, index, ax=figure.subplots(), vmin=low, vmax=high)
        return figure

    return _with_sliders(draw, frame=(0, len(video)))


def pixel_inspector(result: xr.Dataset, /) -> Any:
    """A widget that shows any pixel's measured and fitted history beside the map.

    Parameters
    ----------
    result : xarray.Dataset

    Returns
    -------
    ipywidgets.VBox
    """
    scale = axis_units_per_pixel(result.attrs.get("pixel_size"))

    def draw(x: int, y: int) -> Figure:
        figure = Figure((11, 4), layout="constrained")
        of_map, of_history = figure.subplots(1, 2)
        surface(result, ax=of_map)
        of_map.plot(x * scale, y * scale, "+", color=ORANGE, markersize=14, markeredgewidth=2)
        pixel(result, x, y, ax=of_history)
        return figure

    rows, columns = np.nonzero(result["status"].values == 0)
    middle = len(rows) // 2
    first_x, first_y = (columns[middle], rows[middle]) if len(rows) else (0, 0)
    return _with_sliders(draw, x=(int(first_x), result.sizes["x"]), y=(int(first_y), result.sizes["y"]))
