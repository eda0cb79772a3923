"""The figures that the commands write."""

from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import IDEAL, RIG, experiment, result
from matplotlib.figure import Figure

import irhtc
from irhtc.plot import map_figure, map_limits
from irhtc.result import profile_std


def test_the_region_fills_the_figure_and_clipping_is_told():
    found = result(RIG)
    figure = map_figure(found)
    ax = figure.axes[0]
    _, x = np.nonzero(np.isfinite(found["h"].values))
    assert np.ptp(x) * 1e3 * RIG.pixel > 0.85 * np.ptp(ax.get_xlim())  # the rest is the rim, and a little room
    (image,) = ax.images
    _, high = image.get_clim()
    assert high < found["h"].max()
    assert image.colorbar.extend == "both"
    assert figure.get_supxlabel().endswith(f"{float(found['h'].max()):.3g}.")


def test_a_jets_peak_is_within_the_colours_and_a_faulty_pixel_is_not():
    y, x = np.mgrid[:200, :200]
    h = 20 + 200 * np.exp(-((x - 90) ** 2 + (y - 70) ** 2) / 8**2)  # the peak covers under 1 % of the pixels
    h[150, 150] = 5000
    assert 210 < map_limits(h)[1] <= 220


def test_cells_lie_as_the_map_does():
    first = result(IDEAL)
    compared = irhtc.compare([first, first.assign(h=3.3 * first["h"], h_std=3.3 * first["h_std"])])
    _, of_maps, of_ratios = irhtc.plot.comparison(compared, figure=Figure()).subfigs
    shown, ratio = (part.axes[1].images[0].get_array() for part in (of_maps, of_ratios))
    assert (shown.mask == ratio.mask).all()
    assert ratio.compressed() == pytest.approx(3.3)
    assert list(of_ratios.axes[-1].get_yticks()) == [0.5, 1, 2]


def test_a_profiles_band_is_what_its_pixels_share():
    found = result(RIG)
    strip = (found["span"] >= 12 / 25) & (found["span"] < 13 / 25)
    shared = float(found["h_std_shared"].where(strip).mean())
    assert shared < profile_std(found, "span")[0, 12] < (shared + float(found["h_std"].where(strip).mean())) / 2


def test_vector_figures_follow_the_result_until_they_are_edited(run, tmp_path):
    assert run("map", experiment(IDEAL), "-o", "out", "--no-report", "--pdf", "--svg")[0] == 0
    svg = tmp_path / "out" / "h.svg"
    pdf = svg.with_suffix(".pdf").read_bytes()
    assert pdf.startswith(b"%PDF")
    assert b"/Type3" not in pdf
    assert "leading edge" in "".join(ElementTree.parse(svg).getroot().itertext())

    irhtc.save_result(result(IDEAL).assign_attrs(name="second"), tmp_path / "out", report=False)
    assert "second" in svg.read_text("utf-8")

    edited = svg.read_text("utf-8").replace("second", "Figure 3")
    svg.write_text(edited, "utf-8")
    irhtc.save_result(result(IDEAL), tmp_path / "out", report=False)
    code, _, error = run("export", "out", "-o", svg)
    assert (code, svg.read_text("utf-8")) == (1, edited)
    assert "left as it is" in error
    assert run("export", "out", "-o", "paper.pdf")[0] == 0
    assert (tmp_path / "paper.pdf").read_bytes().startswith(b"%PDF")


def test_a_calibration_is_drawn(run, tmp_path):
    text = experiment(IDEAL).read_text().replace('thickness = "3 mm"', "")
    setup = experiment(IDEAL).with_name("known.toml")
    setup.write_text(f"{text}\n[calibration]\nh = 'true_h.npy'\n")
    assert run("calibrate", setup, "-o", "wall.h5", "--svg")[0] == 0
    assert "thickness (mm)" in (tmp_path / "wall.svg").read_text("utf-8")
    assert (tmp_path / "wall.png").read_bytes().startswith(b"\x89PNG")
