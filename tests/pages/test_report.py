"""report.html in headless Chromium."""

import os
import re
import shutil
import tomllib

import numpy as np
import pytest
from helpers import FOIL, RIG, ROOT, TWISTED, bare_result, experiment, mapped, result
from playwright.sync_api import sync_playwright

import irhtc

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
NAME = "</script><img src=x onerror=alert(1)> $a^$ =1+1"


@pytest.fixture
def opened():
    if not BROWSER and not os.environ.get("IRHTC_REQUIRE_BROWSER"):
        pytest.skip("Chromium is not on the PATH")
    trouble = []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER, args=FLAGS).new_page()
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: trouble.append(what))
        page.on("request", lambda request: request.is_navigation_request() or trouble.append(request.url))

        def call(path, width=1280):
            page.set_viewport_size({"width": width, "height": 900})
            page.goto(path.as_uri())
            page.wait_for_selector("body[data-ready]")
            return page

        yield call
    assert not trouble


def click(page, where, x, y):
    canvas = page.locator(f"#{where} canvas")
    x0, y0, across, down = map(int, canvas.get_attribute("data-view").split(","))
    box = canvas.bounding_box()
    canvas.click(position={"x": (x - x0 + 0.5) * box["width"] / across, "y": (y - y0 + 0.5) * box["height"] / down})


@pytest.mark.parametrize("width", [1280, 390])
def test_click_reads_back_the_result(opened, tmp_path, width):
    found = result(RIG).assign_attrs(name=NAME, warnings=f"The channel '{NAME}' looks unplugged.")
    irhtc.save_result(found, tmp_path)
    page = opened(tmp_path / "report.html", width)
    assert page.text_content("h1") == NAME
    assert NAME in page.text_content("#warnings")
    for label, (x, y) in zip(
        ("h", "tau", "Bi", "uncertainty", "residual", "status"), [(50 + 7 * n, 44 + n) for n in range(6)]
    ):
        page.get_by_role("button", name=label, exact=True).click()
        click(page, "map", x, y)
        text = page.text_content("#picked").replace("\xa0", " ")
        assert text.startswith(f"pixel ({x}, {y})")
        assert text == page.text_content("#readout").replace("\xa0", " ")
        for shown, name in (("h", "h"), ("tau", "tau"), ("uncertainty", "h_std")):  # three digits are shown
            assert float(re.search(rf"· {shown} = (\S+)", text)[1]) == pytest.approx(found[name].values[y, x], rel=5e-3)
    assert page.locator("#curve circle").count() == found.sizes["time"]
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_without_a_region_one_can_be_drawn(opened, run, tmp_path):
    np.save("mask.npy", np.zeros(RIG.size))
    video = experiment(RIG).parent / "blade.seq"
    (tmp_path / "run.toml").write_text(f"[video]\npath = '{video}'\n[region]\nmask = 'mask.npy'\n")
    code, _, error = run("map", "run.toml", "-o", "out")
    assert code == 1
    assert "region is empty" in error
    assert "report.html" in error
    page = opened(tmp_path / "out" / "report.html")
    corners = [[50, 40], [90, 40], [70, 55]]
    for corner in corners:
        click(page, "frame", *corner)
    page.click("#copy")
    assert tomllib.loads(page.input_value("#polygon")) == {"region": {"polygon": corners}}
    assert page.text_content("#copy") == "Copied"


def test_a_result_without_histories(opened, tmp_path):
    irhtc.save_result(bare_result(), tmp_path)
    page = opened(tmp_path / "report.html")
    click(page, "map", 7, 4)
    assert page.text_content("#picked").replace("\xa0", " ").startswith("pixel (7, 4) · h = 42 W")
    assert page.locator("#layers button").all_text_contents() == ["h", "uncertainty", "status"]
    assert not page.is_visible("#geometry")


def test_an_unusable_map_says_so_first_and_shows_its_guess(opened, tmp_path):
    irhtc.save_result(mapped(RIG, wall={"thickness": "6 mm"}, region={"rotation": None}), tmp_path)
    page = opened(tmp_path / "report.html")
    assert page.text_content("#verdict-text") == "Verdict: unusable. Do not use."
    assert "contradicts the thickness" in page.locator("#warnings b").first.text_content()
    assert page.locator("#verdict").bounding_box()["y"] < page.locator("#figures").bounding_box()["y"]
    assert "leading edge (a guess)" in page.locator("#map text").all_text_contents()


COUNT_COLOURS = """canvas => {
  const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  const { data } = copy.getImageData(80, 0, canvas.width - 80, canvas.height);
  const counts = { grey: 0, coloured: 0 };
  for (let at = 0; at < data.length; at += 4) {
    const rgb = data.subarray(at, at + 3);
    counts[Math.max(...rgb) - Math.min(...rgb) < 20 ? "grey" : "coloured"] += data[at + 3] / 255;
  }
  return counts;
}"""


@pytest.mark.parametrize("width", [1280, 390])
def test_a_blade_can_be_turned_and_has_its_map_on_the_front_only(opened, tmp_path, width):
    found = result(TWISTED)
    irhtc.save_result(found, tmp_path)
    page = opened(tmp_path / "report.html", width)
    canvas = page.locator("#solid canvas")
    front = canvas.evaluate(COUNT_COLOURS)
    assert front["coloured"] > 2 * front["grey"] > 0
    for _ in range(21):  # half a turn
        canvas.press("ArrowRight")
    back = canvas.evaluate(COUNT_COLOURS)
    assert back["coloured"] == 0
    assert back["grey"] > front["coloured"] / 2
    page.click("#as-filmed")
    assert canvas.evaluate(COUNT_COLOURS) == front

    assert page.locator("#pose .outline").count() == 1
    listed = re.findall(r":\xa0(\S+)", page.text_content("#misses"))
    assert list(map(float, listed)) == pytest.approx(found["point_miss"].values, abs=0.051)  # one decimal
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_the_flux_of_the_picked_pixel_and_an_in_situ_curve(opened, tmp_path):
    table = ROOT / "data_samples/simulated-heated-foil/in-situ.csv"
    found = mapped(FOIL, fit={"heat_flux": True}, camera={"in_situ": table, "emissivity": 0.94})
    irhtc.save_result(found, tmp_path)
    page = opened(tmp_path / "report.html")
    click(page, "map", 30, 24)
    heights = [float(dot.get_attribute("cy")) for dot in page.locator("#flux-difference circle").all()]
    assert np.corrcoef(heights, found["heat_flux"].values[:, 24, 30])[0, 1] < -0.9999  # down the screen
    assert page.locator("#in-situ-misses circle").count() == found["in_situ_measured"].size
