"""The report in a real browser. Every action also checks that the console is empty."""
import base64
import math
import re

import pytest
from selenium.webdriver.common.keys import Keys

from browser import Browser


@pytest.fixture(scope="module")
def browser():
    started = Browser()
    yield started
    started.driver.quit()


def run(knotwork, case, ranks=1):
    return knotwork.run({**case, "output": {"fields": "none", "checkpoint": False, **case.get("output", {})}},
                        ranks=ranks)


def levels_in_view(page):
    return [int(level) for level in re.search(r"levels (\d+) to (\d+)\.", page.caption).groups()]


def test_zooming_into_the_corner_of_the_lshape_finds_the_cells_of_level_25(knotwork, browser):
    case = {"geometry": "lshape", "problem": {"exact": "r^(2/3) * sin(2*phi/3)"}, "mesh": {"cells": 4},
            "adapt": {"marking": "maximum", "stop": {"levels": 26}}}
    outcome = run(knotwork, case, ranks=2)
    page = browser.open(outcome.directory)
    assert f"on {outcome.history[-1]['cells']:,} cells" in page.caption and page.read(100, 100) is None
    page.drag(-80, 40)
    assert page.read(-80 - 50, 40 - 50)["x"] == pytest.approx(-0.213, abs=0.01)
    page.press("whole")
    # A pointer is good to a pixel, so the wheel is for the first steps only.
    page.wheel(0, 0, 4)
    assert "zoom 4:" in page.caption
    page.press("whole")
    page.press("picture", "+" * 23)
    assert levels_in_view(page)[0] > 19 and levels_in_view(page)[1] == 25

    # The cell of level 25 at the corner ends at 2^-25 / 4, where the next has another indicator.
    pixel = -page.read(-200, -200)["x"] / 200
    size = 2.0 ** -27 / pixel
    inner, edge, outer = (page.read(-across, -size / 2) for across in (size / 2, size - 2, size + 2))
    assert size > 10 and inner["level"] == edge["level"] == outer["level"] == 25
    assert inner["indicator"] == edge["indicator"] != outer["indicator"]
    far = page.read(-150, -100)
    assert far["u"] == pytest.approx(
        math.hypot(far["x"], far["y"]) ** (2 / 3) * math.sin(2 / 3 * math.atan2(far["y"], far["x"])), rel=0.01)

    page.press("whole")
    page.choose("layer", "error indicator")
    page.press("finest")
    assert page.read(0, 0)["level"] == 25 and page.colours() > 10
    page.press("whole")
    page.press("step", Keys.HOME)
    assert "at step 0" in page.caption and page.read(-50, -50)["level"] == 0


def test_the_slider_moves_through_the_times(knotwork, browser):
    case = {"geometry": "square", "problem": {"type": "heat", "exact": "x + 2*t*y", "time": {"end": 1, "step": 0.25}}}
    page = browser.open(run(knotwork, case).directory)
    for key, time in (Keys.END, 1), (Keys.LEFT, 0.75), (Keys.HOME, 0), (Keys.RIGHT, 0.25):
        page.press("step", key)
        seen = page.read(60, -90)
        assert f"t = {time}," in page.caption
        assert seen["u"] == pytest.approx(seen["x"] + 2 * time * seen["y"], abs=3e-3) and seen["y"] > 0.6
    page.press("play")
    while page["play"].text == "Pause":
        page.settle()
    assert "t = 1," in page.caption


def test_a_solid_is_turned_and_cut(knotwork, browser):
    case = {"geometry": "cube", "problem": {"exact": "64 * x*(1 - x) * y*(1 - y) * z*(1 - z)"}, "space": {"degree": 2}}
    page = browser.open(run(knotwork, case, ranks=3).directory)
    assert "Cut at z = 0.5." in page.caption and page.colours() > 40
    page.choose("cut", "x")
    page.press("cut-at", Keys.PAGE_UP)
    x, y, z, u = (page.read(0, 0)[name] for name in "xyzu")
    assert x == pytest.approx(0.6) and u == pytest.approx(64 * x * (1 - x) * y * (1 - y) * z * (1 - z), abs=5e-3)
    page.choose("cut", "none")
    assert page.read(0, 0)["x"] == 1
    page.drag(0, -250)
    assert page.read(0, 0)["z"] == 0


def test_a_line_is_a_graph(knotwork, browser):
    page = browser.open(run(knotwork, {"geometry": "interval", "problem": {"exact": "x^3"}}, ranks=3).directory)
    seen = page.read(200, -100)
    assert seen["x"] > 0.7 and seen["u"] == pytest.approx(seen["x"] ** 3, abs=2e-3)


def test_the_page_prints_and_is_read_without_scripts(knotwork, browser):
    directory = run(knotwork, {"geometry": "quarter-annulus", "problem": {"source": 1}}).directory
    driver = browser.open(directory).driver
    assert base64.b64decode(driver.print_page()).startswith(b"%PDF")
    try:
        driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
        assert browser["picture"].is_displayed() and not browser["finest"].is_displayed()
        driver.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
        driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
        driver.refresh()
        text = driver.find_element("tag name", "body").text
        assert "Explore" not in text and "Mesh by level" in text and "Solution" in text and len(text) < 3000
    finally:
        driver.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})


def test_each_mode_is_drawn(knotwork, browser):
    case = {"geometry": {"box": [[0, 0], [2, 1]]}, "problem": {"eigenvalues": 3}, "mesh": {"cells": 8}}
    outcome = run(knotwork, case, ranks=2)
    page = browser.open(outcome.directory)
    rows = [row.split() for row in page["eigenvalues"].text.splitlines()[1:]]
    assert [float(row[1]) for row in rows] == pytest.approx([math.pi ** 2 * (1 + k * k / 4) for k in (1, 2, 3)], 1e-3)
    for mode in 1, 2, 3:
        page.choose("mode", str(mode))
        seen = page.read(-200, 40)
        assert abs(seen["u"]) == pytest.approx(
            abs(math.sqrt(2) * math.sin(mode * math.pi * seen["x"] / 2) * math.sin(math.pi * seen["y"])), abs=0.02)
        assert f"Mode {mode}, eigenvalue " in (outcome.directory / f"plot-mode-{mode}.svg").read_text()


def test_a_stretched_bar_is_drawn_deformed_and_coloured_by_its_stress(knotwork, browser):
    """The strain is 0.001 along the bar, so its end moves by 0.002. That is drawn as 0.2."""
    case = {"geometry": {"box": [[0, 0], [2, 1]]},
            "problem": {"type": "elasticity", "model": "plane-stress", "young": 2e11, "poisson": 0, "boundary": [
                {"where": "x == 0", "dirichlet": [0, 0]}, {"where": "x == 2", "neumann": [2e8, 0]}]}}
    outcome = run(knotwork, case, ranks=3)
    assert "von_mises, displacements × 100" in (outcome.directory / "plot-deformed.svg").read_text(encoding="utf-8")
    page = browser.open(outcome.directory)
    assert "Coloured by von_mises" in page.caption and "drawn 100 times as large" in page.caption
    seen = page.read(0, 0)
    assert seen["x"] == pytest.approx(1, abs=0.01) and seen["u"] == pytest.approx([0.001, 0], abs=1e-5)
    assert seen["von_mises"] == pytest.approx(2e8) and seen["stress"] == pytest.approx([2e8, 0, 0, 0], abs=100)
    page.press("magnification", Keys.BACKSPACE * 3 + "0")
    assert page.read(0, 0)["x"] == pytest.approx(1.1, abs=0.01)


def test_a_plate_has_its_frequencies_in_the_table(knotwork, browser):
    case = {"geometry": "square", "mesh": {"cells": 8},
            "problem": {"type": "plate", "young": 12, "poisson": 0, "eigenvalues": 1,
                        "boundary": {"support": "simple"}}}
    page = browser.open(run(knotwork, case).directory)
    header, row = page["eigenvalues"].text.splitlines()
    assert header.endswith("frequency") and float(row.split()[-1]) == pytest.approx(math.pi, rel=1e-3)
    assert "size of a mode is arbitrary" in page.caption and page.colours() > 40
