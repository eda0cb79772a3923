"""The set-up page in headless Chromium."""

import contextlib
import re
import shutil
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from browser import MARKUP, click, drag, quiet_page, text_of, traces
from helpers import IDEAL, RIG, TWISTED, experiment
from playwright.sync_api import expect
from served import bare_recordings, served

import irhtc
from irhtc.simulation import score

expect.set_options(timeout=120_000)  # ms; the first map of an installation compiles its kernels


@contextlib.contextmanager
def opened(source, *options, width=1280):
    with served(source, *options) as (_, link), quiet_page(own=link.partition("?")[0]) as page:
        page.set_viewport_size({"width": width, "height": 900})
        page.goto(link)
        page.wait_for_selector("body[data-ready]")
        yield page


def fill(page, key, text):
    field = page.locator(f'[data-key="{key}"]')
    field.fill(str(text))
    field.blur()


def choose(page, key, value):
    page.select_option(f'[data-key="{key}"]', value)


def press_map(page):
    page.click("#start-map")
    expect(page.locator("#save-results")).to_be_enabled()
    expect(page.locator("#start-map")).to_be_enabled()


def save(page, button="#save"):
    page.click(button)
    expect(page.locator("#status")).to_contain_text("Saved")


def give_properties(page, scenario):
    page.click("#properties summary")
    for name in ("conductivity", "density", "specific_heat"):
        fill(page, f"wall.{name}", getattr(scenario, name))


def test_from_a_bare_video_and_log_to_a_right_map(tmp_path):
    video = bare_recordings(RIG, tmp_path / "run")
    with opened(video) as page:
        expect(page.get_by_label("Air 1 is air")).to_be_checked()
        page.get_by_label("Air 2 is air").uncheck()

        page.click("#tool-reference")
        drag(page, "video", (5, 4), (16, 15))
        expect(page.locator("#file-text")).to_contain_text("[5, 4, 17, 16]")
        drag(page, "video", (10, 10), (7, 8))  # from within, which moves it

        page.click("#tool-scale")
        click(page, "video", 30, 20)
        click(page, "video", 110, 80)
        page.fill("#distance", str(100 * 1e3 * RIG.pixel))

        page.click("#tool-region")
        for corner in ((40, 10), (115, 10), (110, 80), (40, 85), (5, 50)):
            click(page, "video", *corner)
        page.click("#undo-mark")
        page.evaluate("turns")  # the text is also right for a moment before the last corner is added
        expect(page.locator("#file-text")).to_contain_text("[40, 85]]")
        drag(page, "video", (110, 80), (115, 85))

        choose(page, "wall.material", "polypropylene")
        fill(page, "wall.thickness", "3 mm")
        give_properties(page, RIG)
        choose(page, "region.rotation", "anticlockwise")
        press_map(page)
        assert text_of(page, "#verdict-text").startswith("Verdict: good")
        save(page, "#save-results")

        fill(page, "wall.thickness", "3.1 mm")
        expect(page.locator("#outdated")).to_be_visible()
        expect(page.locator("#save-results")).to_be_disabled()

    saved = tomllib.loads(video.with_name("experiment.toml").read_text("utf-8"))
    assert saved["air"] == {"log": "air.csv", "columns": ["Air 1"]}
    assert saved["camera"] == {"reference_patch": [2, 2, 14, 14]}
    assert saved["region"]["polygon"] == [[40, 10], [115, 10], [115, 85], [40, 85]]

    from_page = irhtc.open_result(video.with_name("results"))
    assert from_page.attrs["pixel_size"] == pytest.approx(RIG.pixel, rel=2e-3)  # a click is to a pixel of the screen
    assert score(from_page, RIG).median < 0.01  # the aim of the whole program
    assert not np.isfinite(from_page["h"].values[:, :40]).any()
    from_file = irhtc.map_htc(video.with_name("experiment.toml"))
    np.testing.assert_array_equal(from_page["h"], from_file["h"])


def test_points_place_an_oblique_camera_on_a_mesh(tmp_path):
    video = bare_recordings(TWISTED, tmp_path / "run")
    shutil.copy(experiment(TWISTED).with_name("blade.stl"), video.parent)
    stated = tomllib.loads(experiment(TWISTED).read_text("utf-8"))
    patch = ",".join(map(str, stated["camera"]["reference_patch"]))
    with opened(video, "--reference-patch", patch) as page:
        page.click("#tool-points")
        for x, y, *_ in stated["geometry"]["points"]:
            click(page, "video", x, y)
        expect(page.locator("#points tr")).to_have_count(1 + len(stated["geometry"]["points"]))
        for number, (_, _, *place) in enumerate(stated["geometry"]["points"], 1):
            for axis, value in zip("XYZ", place):
                page.get_by_label(f"{axis} of point {number}", exact=True).fill(str(value))
        choose(page, "geometry.mesh", "blade.stl")
        fill(page, "camera.field_of_view", stated["camera"]["field_of_view"])
        give_properties(page, TWISTED)
        press_map(page)
        save(page, "#save-results")
    typed = irhtc.map_htc(experiment(TWISTED), wall={"cooled_edges": None, "paint": None})  # as the page has the wall
    ratio = irhtc.open_result(video.with_name("results"))["h"] / typed["h"]
    assert float(abs(ratio - 1).median()) < 2e-3  # the clicks differ from the typed points by a tenth of a pixel


@pytest.mark.parametrize("width", [1280, 390])
def test_frames_and_histories_are_the_videos(tmp_path, width):
    video = bare_recordings(IDEAL, tmp_path / "run")
    log = video.with_name("air.csv")
    log.write_text(log.read_text("utf-8").replace("Air 1", MARKUP.replace("(1)", "")), "utf-8")
    with opened(video, width=width) as page, irhtc.open_video(video) as frames:
        page.fill("#scrub", "40")
        expect(page.locator("#moment")).to_have_text(f"Frame 40 at {frames.times[40]:g} s")
        click(page, "video", 60, 45)
        expect(page.locator("#history-heading")).to_have_text("History of pixel (60, 45)")
        celsius = np.array([frame[45, 60] for frame in frames]) - 273.15
        reading = float(re.search(r": (\S+) °C", text_of(page, "#reading"))[1])
        assert reading == pytest.approx(celsius[40], abs=0.008)  # two decimals, of 20,000 levels
        assert traces(page, "history")[0]["y"] == pytest.approx(celsius, abs=1e-3)  # single precision

        expect(page.locator("#channels")).to_contain_text("<img src=x onerror=alert>")
        *channels, surface = traces(page, "logged")
        assert surface["name"] == "surface"
        air = channels[0]
        step = air["x"][np.argmax(np.diff(air["y"]))]
        assert step == pytest.approx(IDEAL.steps[0][0], abs=1 / IDEAL.frame_rate)  # the clocks are matched to a frame
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_a_file_without_units_or_times_is_asked_about(tmp_path):
    with irhtc.open_video(experiment(IDEAL).with_name("blade.seq")) as frames:
        np.save(tmp_path / "frames.npy", np.array(list(frames)) - 273.15)
    with opened(tmp_path / "frames.npy") as page:
        expect(page.locator("#video-warnings")).to_contain_text("does not say what its numbers are")
        page.click("#start-map")
        expect(page.locator("#status")).to_contain_text("does not say what its numbers are")
        choose(page, "video.values", "degC")
        fill(page, "video.frame_rate", "fast")
        expect(page.locator("#status")).to_contain_text("frame_rate")
        page.click("#save")
        fill(page, "video.frame_rate", f"{IDEAL.frame_rate} Hz")
        expect(page.locator("#moment")).to_contain_text(" s")
        assert not (tmp_path / "experiment.toml").exists()
        press_map(page)
        assert text_of(page, "#figures").startswith("Mean tau")


def test_a_wire_and_a_tape_are_excluded_by_pointing(tmp_path):
    folder = shutil.copytree(experiment(IDEAL).parent, tmp_path / "run")
    with opened(folder / "experiment.toml") as page:
        page.click("#tool-exclude")
        drag(page, "video", (60, 45), (100, 45))
        for corner in ((70, 25), (80, 25), (80, 35), (5, 5)):
            click(page, "video", *corner)
        page.click("#undo-mark")
        click(page, "video", 70, 25)  # which closes it
        expect(page.locator("#video svg polygon")).to_have_count(2 * 3)  # with the patch, and each has a white edge
        press_map(page)
        save(page, "#save-results")

    strip, triangle = tomllib.loads((folder / "experiment.toml").read_text("utf-8"))["region"]["exclude"]
    within = 0.3  # pixels, as exactly as the pointer is placed
    assert np.array(strip) == pytest.approx(np.array([[60, 46.5], [100, 46.5], [100, 43.5], [60, 43.5]]), abs=within)
    assert np.array(triangle) == pytest.approx(np.array([[70, 25], [80, 25], [80, 35]]), abs=within)
    h = irhtc.open_result(folder / "results" / "result.h5")["h"].values
    assert np.isnan(h[44:47, 62:99]).all()
    assert np.isfinite(h[49, 70:90]).all()


def test_a_shaking_part_is_drawn_on_its_registered_picture():
    with opened(experiment(replace(IDEAL, shake=1.5))) as page:
        press_map(page)
        page.reload()  # which loses nothing
        expect(page.locator("#registered-field")).to_be_visible()
        page.click("#tool-region")
        expect(page.locator("#moment")).to_have_text("The registered picture")
