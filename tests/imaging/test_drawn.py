"""A drawn region selects pixels. All else comes from the surface that the video shows."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import IDEAL, RIG, mapped, result
from matplotlib.figure import Figure
from scipy import ndimage

import irhtc
from irhtc.imaging import detect_outline, surface_under
from irhtc.plot import map_figure

PLATE = replace(IDEAL, outline="plate", size=(48, 64))


def test_a_drawing_that_is_too_wide_changes_nothing():
    found = mapped(RIG, region={"mask": ndimage.binary_dilation(RIG.truth().mask, iterations=2)})
    for name in ("h", "status", "span", "chord"):
        assert found[name].equals(result(RIG)[name])
    assert "drawn-off-surface" in found.attrs["note_codes"]


def test_a_drawing_inside_keeps_the_values_and_axes_of_the_whole():
    found = mapped(RIG, region={"polygon": [[60, 32], [72, 32], [72, 60], [60, 60]]})  # long across the blade
    inside = np.isfinite(found["h"].values)
    assert 300 < inside.sum() <= 13 * 29
    assert np.array_equal(inside, (found["status"].values & 127) == 0)
    # Only the clock offset differs, which is fitted to other pixels.
    assert found["h"].values[inside] == pytest.approx(result(RIG)["h"].values[inside], rel=2e-3)
    for name in ("span", "chord"):
        assert np.array_equal(found[name].values[inside], result(RIG)[name].values[inside])
    assert np.isfinite(found["chordwise_h"]).sum() > 10


def two_parts(slower):
    change = np.random.default_rng(0).normal(0, 0.05, (60, 90)).astype(np.float32)
    change[10:50, 10:50] += 20
    change[20:40, slower] += 3
    return ndimage.gaussian_filter(change, 0.6)


@pytest.mark.parametrize("slower", [slice(50, 80), slice(60, 80)], ids=["adjoining", "apart"])
def test_a_slower_part_that_is_drawn_around_is_mapped_too(slower):
    change = two_parts(slower)
    detected = detect_outline(change, 0.05)
    assert not detected.mask[30, 70]
    drawn = np.zeros(change.shape, bool)
    drawn[15:45, 30:85] = True
    surface = surface_under(drawn, detected, change, 0.05)
    assert (surface.mask & ~surface.rim)[22:38, slower.start + 1 : 78].all()
    assert not (surface.mask & ~surface.rim)[15:20, 54:].any()


def test_a_blade_that_merges_with_its_hub_takes_its_axes_from_the_drawing():
    truth = IDEAL.truth()
    y, x = np.indices(IDEAL.size)
    both = truth.mask | (truth.hub & (np.hypot(x - IDEAL.axis[0], y - IDEAL.axis[1]) < IDEAL.radii[0] + 1))
    time = np.arange(120.0)
    frames = 21 + 19 * both * -np.expm1(-np.maximum(time - 16, 0) / 20)[:, None, None]
    frames += np.random.default_rng(0).normal(0, 0.04, frames.shape)
    found = irhtc.map_htc({"video": {"path": frames, "values": "degC", "times": time}, "region": {"mask": truth.mask}})
    assert "axes-from-drawing" in found.attrs["note_codes"]
    assert np.nanmax(abs(found["span"].values - truth.span)[truth.mask]) < 0.03  # two pixels


def test_a_guessed_orientation_is_on_the_picture():
    guessed = mapped(IDEAL, region={"rotation": None})
    for ax in (map_figure(guessed).axes[0], irhtc.plot.grid(guessed, ax=Figure().subplots())):
        assert "leading edge (a guess)" in [text.get_text() for text in ax.get_legend().get_texts()]
    stated = map_figure(result(IDEAL)).axes[0].get_legend()
    assert [text.get_text() for text in stated.get_texts()] == ["leading edge", "root"]


@pytest.mark.parametrize(
    ("region", "root", "leading_edge"),
    [
        ({}, (0, -1), (-1, 0)),
        ({"root": "right"}, (1, 0), (0, -1)),
        ({"root": "bottom", "leading_edge": "right"}, (0, 1), (1, 0)),
        ({"root": "left", "rotation": "anticlockwise"}, (-1, 0), (0, -1)),  # a blade that points right then moves up
        ({"hub": [30, 200], "rotation": "clockwise"}, (0, 1), (1, 0)),
    ],
)
def test_a_rectangular_grid_heeds_its_keys(region, root, leading_edge):
    found = mapped(PLATE, region=region | {"grid_kind": "rectangular"})
    for name, side in (("span", root), ("chord", leading_edge)):
        along_y, along_x = np.gradient(found[name].values)
        assert np.sign([along_x[25, 32], along_y[25, 32]]) == pytest.approx(-np.array(side))


def test_a_rectangular_grid_has_a_radius_from_its_root():
    found = mapped(PLATE, region={"grid_kind": "rectangular", "root": "left", "root_radius": "100 mm"})
    radius = found["radius"].values[25]
    radius = radius[np.isfinite(radius)]
    assert radius == pytest.approx(0.1 + PLATE.pixel * (np.arange(len(radius)) + 0.5))
    with pytest.raises(irhtc.InputError, match="not neighbouring"):
        mapped(PLATE, region={"grid_kind": "rectangular", "root": "left", "leading_edge": "right"})
