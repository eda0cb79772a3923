"""The public plots."""

import numpy as np
import pytest
from helpers import RIG, TWISTED, result
from matplotlib.figure import Figure

import irhtc


@pytest.mark.parametrize(
    ("function", "more"),
    [
        ("surface", ()),
        ("surface", ("status",)),
        ("grid", ()),
        ("profile", ("span",)),
        ("pixel", (60, 45)),
        ("budget", ()),
    ],
)
def test_plots_draw_on_the_axes_they_are_given(function, more):
    ax = Figure().subplots()
    assert getattr(irhtc.plot, function)(result(RIG), *more, ax=ax) is ax
    assert "(" in ax.get_xlabel()
    assert ax.has_data()


def test_widgets_redraw():
    slider, _, picture = irhtc.plot.pixel_inspector(result(RIG)).children
    before = bytes(picture.value)
    slider.value += 9
    assert bytes(picture.value) != before


def test_a_rectified_map_has_each_value_at_its_millimetres():
    found = result(TWISTED)
    ax = irhtc.plot.surface(found, "X", ax=Figure().subplots(), rectified=True)
    (image,) = ax.images
    left, right, _, _ = image.get_extent()
    shown = 1e3 * image.get_array()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("X (mm)", "Y (mm)")
    miss = abs(shown - np.linspace(left, right, shown.shape[1])).compressed()
    assert np.percentile(miss, 99) < 1  # mm: a pixel is 1.3, and the nearest one is shown
    assert miss.max() < 2.6  # at the rim a pixel is up to twice as long, and its neighbour may have no value
    with pytest.raises(irhtc.InputError, match="geometry"):
        irhtc.plot.surface(result(RIG), rectified=True)


def test_the_pose_shows_the_outline_and_each_points_miss():
    found = result(TWISTED)
    ax = irhtc.plot.pose(found, ax=Figure().subplots())
    outline, points = (line.get_xydata() for line in ax.lines)
    corners = points[:4]
    assert (
        np.linalg.norm(outline[:, None] - corners, axis=-1).min(axis=0).max() < 2
    )  # pixels: a click, and the staircase
    assert ax.texts[2].get_text() == f"3: {float(found['point_miss'][2]):.1f}"
