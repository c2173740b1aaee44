"""Studies, and the pages and plots of runs and studies."""
import base64
import os
import re
import struct
import xml.etree.ElementTree as ElementTree
import zlib
from html.parser import HTMLParser

import numpy as np
import pytest

CASE = {"geometry": "lshape", "problem": {"exact": "r^(2/3) * sin(2*phi/3)"}, "space": {"degree": 2},
        "adapt": {"stop": {"dofs": 300}}, "output": {"fields": "none"}}
SVG = "{http://www.w3.org/2000/svg}"


class Page(HTMLParser):
    def __init__(self, directory):
        super().__init__()
        self.tags, self.addresses, self.text = [], [], ""
        self.feed((directory / "report.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.addresses += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.text += data


def plots(directory):
    return {path.stem.removeprefix("plot-"): ElementTree.parse(path).getroot() for path in directory.glob("*.svg")}


def pixels(plot):
    png = base64.b64decode(plot.find(f".//{SVG}image").get("{http://www.w3.org/1999/xlink}href").split(",")[1])
    chunks, at = {}, 8
    while at < len(png):
        size, = struct.unpack_from(">I", png, at)
        assert struct.unpack_from(">I", png, at + 8 + size) == (zlib.crc32(png[at + 4:at + 8 + size]),)
        chunks[png[at + 4:at + 8]] = png[at + 8:at + 8 + size]
        at += size + 12
    width, height = struct.unpack_from(">II", chunks[b"IHDR"])
    rows = np.frombuffer(zlib.decompress(chunks[b"IDAT"]), np.uint8).reshape(height, -1)
    return rows[:, 1:].reshape(height, width, 3)


def study(knotwork, vary, *arguments, **options):
    knotwork.file(CASE, "base.yaml")
    return knotwork.run({"case": "base.yaml", "vary": vary}, *arguments, command="study", **options)


def test_a_study_runs_every_combination_and_ranks_them(knotwork):
    outcome = study(knotwork, {"space.degree": [2, 3], "adapt.marking": ["uniform", "doerfler"]}, ranks=2)
    rows = outcome.study
    assert {(row["run"], row["space.degree"], row["adapt.marking"]) for row in rows} == {
        (1, 2, "uniform"), (2, 2, "doerfler"), (3, 3, "uniform"), (4, 3, "doerfler")}
    alone = knotwork.run(CASE, settings={"space.degree": 3}).history
    assert [row["dofs"] for row in rows if row["run"] == 4] == [row["dofs"] for row in alone]

    curves = {run: np.log([(row["error_h1_semi"], row["dofs"]) for row in rows if row["run"] == run])[::-1].T
              for run in range(1, 5)}
    target = max(errors.min() for errors, _ in curves.values())
    needed = {run: np.exp(np.interp(target, *curve)) for run, curve in curves.items()}
    table = re.findall(r"^ *(\d) +degree \d, \w+ +(\d+) +(\d) ", outcome.stdout.split("Needed")[1], re.MULTILINE)
    assert [int(run) for run, _, _ in table] == sorted(needed, key=needed.get)
    assert [int(dofs) for _, dofs, _ in table] == pytest.approx(sorted(needed.values()), abs=0.51)

    assert len(plots(outcome.directory)) == 2 * 5 + 1
    page = Page(outcome.directory)
    assert page.tags.count("svg") == 2 * 5 + 1 + 2
    assert all(address.startswith("data:") or (outcome.directory / address).is_file() for address in page.addresses)

    knotwork("run", "base.yaml", "-o", outcome.directory, "--overwrite", "--set", "output.report=false")
    assert sorted(os.listdir(outcome.directory)) == ["case.yaml", "checkpoint.h5", "history.csv", "summary.json"]


def test_runs_that_fail_are_reported_and_the_others_go_on(knotwork):
    formulas = ["<script>alert(1)</script>", "sqrt(x)", "-x*y^3"]
    outcome = study(knotwork, {"problem.exact": formulas}, ranks=3, status=1)
    assert re.findall(r"^run (\d): .*problem.exact", outcome.stderr, re.MULTILINE) == ["1", "2"]
    assert "2 of 3 runs failed" in outcome.stderr
    assert {row["problem.exact"] for row in outcome.study} == {"'-x*y^3"}
    page = Page(outcome.directory)
    assert "script" not in page.tags and formulas[0] in page.text
    assert formulas[0] in "".join(plots(outcome.directory)["phases"].itertext())


@pytest.mark.parametrize("vary, arguments, message", [
    ({"space.degre": [2, 3]}, [], ".yaml:3:3: space: unknown key 'degre'"),
    ({"adapt.theta": [2, 3]}, [], ".yaml:4:5: adapt.theta: "),
    ({"problem": [{"exact": "x + q"}]}, [], ".yaml:4:16: problem.exact: "),
    ({".": [{"geometry": "square"}]}, [], ".yaml:3:3: this is no key"),
    ({"adapt.theta": [0.3]}, ["--set", "space.degree=0"], "--set space.degree=0: "),
    ({"space.degree": [2, 3]}, ["--set", "space.degree=4"], "varies space.degree"),
])
def test_a_fault_of_the_whole_study_is_refused_at_once(knotwork, vary, arguments, message):
    outcome = study(knotwork, vary, *arguments, status=2)
    assert message in outcome.stderr and not outcome.directory.exists()


def test_a_varied_section_is_labelled_by_its_values(knotwork):
    outcome = study(knotwork, {"space": [{"type": "lr", "strategy": "n2s2", "degree": 2}]}, "--set", "adapt=null")
    assert "  1  lr, n2s2, degree 2  " in outcome.stdout


def test_the_shipped_study_is_valid(knotwork):
    outcome = knotwork.run(knotwork.root / "config" / "studies/lshape-study.yaml", command="study",
                           settings={"adapt.stop": "{steps: 1}", "output": "{report: false, fields: none}"})
    assert len(outcome.study) == 24 * 2


def test_the_report_of_a_run(knotwork):
    name = "<img src=x onerror=alert(1)>&.yaml"
    outcome = knotwork.run(knotwork.file(CASE, name), ranks=3)
    page, pictures = Page(outcome.directory), plots(outcome.directory)
    assert set(pictures) == {"convergence-unknowns", "convergence-seconds", "effectivity", "phases", "mesh", "solution"}
    assert page.tags.count("svg") == 6 and "img" not in page.tags and name in page.text
    assert all(address.startswith("data:image/png") for address in page.addresses)
    assert "optimal slope −1" in page.text
    assert "Poisson problem in 2D on 3 patches, with THB-splines of degree 2." in page.text
    outlines = [path.get("d").count("z") for path in pictures["mesh"].iter(f"{SVG}path")]
    assert (len(outlines), sum(outlines)) == (outcome.history[-1]["levels"], outcome.history[-1]["cells"])


def test_a_large_mesh_becomes_a_small_image_that_does_not_depend_on_the_ranks(knotwork):
    case = {**CASE, "problem": {"exact": "x"}, "space": {"degree": 1}, "mesh": {"cells": 64},
            "adapt": {"stop": {"steps": 0}}}
    one, three = (knotwork.run(case, ranks=ranks).directory for ranks in (1, 3))
    assert sum(path.stat().st_size for path in three.glob("*.svg")) < 200_000
    image = pixels(plots(three)["solution"])
    assert (image != pixels(plots(one)["solution"])).any(axis=2).mean() < 0.01
    blank = (image == 255).all(axis=2)
    assert blank[490:, 490:].all() and not blank[12:-12, 12:470].any() and not blank[12:470, 12:-12].any()
    # u = x: the colour is the same down a column, and its green grows to the right.
    assert (image[20, 12:470] == image[900, 12:470]).all() and (np.diff(image[20, 12:-12, 1].astype(int)) >= 0).all()
    assert len(np.unique(image[20, 12:-12], axis=0)) == 24


def test_a_solid_shows_its_boundary_and_a_cut_through_the_finest_cells(knotwork):
    case = {"geometry": "cube", "problem": {"exact": "z"}, "space": {"degree": 1},
            "mesh": {"refine": [{"times": 2, "points": [[0.3, 0.3, 0.8]]}]}}
    pictures = plots(knotwork.run(case, ranks=2).directory)
    assert 0.75 < float(re.search(r"z = (\S+)", pictures["mesh-cut"].find(f"{SVG}title").text)[1]) < 1
    # On that plane the solution would have one colour.
    assert 0.25 < float(re.search(r"y = (\S+)", pictures["solution-cut"].find(f"{SVG}title").text)[1]) < 0.5
    assert (np.diff(pixels(pictures["solution-cut"])[12:-12, 100, 1].astype(int)) <= 0).all()
    assert not (pixels(pictures["mesh-cut"])[12:-12, 12:-12] == 255).all(axis=2).any()
    assert [round(float(text.text), 2) for text in list(pictures["solution"].iter(f"{SVG}text"))[1::2]] == [0, 0.5, 1]


def test_a_solid_with_one_value_on_its_boundary_is_cut_open(knotwork):
    case = {"geometry": "fichera", "problem": {"source": 1}, "space": {"degree": 2}}
    picture = plots(knotwork.run(case, ranks=2).directory)["solution"]
    assert "cut open at z = " in picture.find(f"{SVG}title").text
    assert len(np.unique(pixels(picture).reshape(-1, 3), axis=0)) > 24


def test_periodic_sides_are_drawn(knotwork):
    case = {"geometry": "cube", "problem": {"exact": "1 + x", "reaction": 1}, "space": {"degree": 1}}
    boundary = [{"periodic": [3, 4]}, {"periodic": [5, 6]}]
    plain, periodic = (pixels(plots(knotwork.run(case, settings=settings).directory)["solution"])
                       for settings in ({}, {"problem.boundary": boundary}))
    assert (plain != periodic).any(axis=2).mean() < 0.01


def test_a_line_is_shown_as_graphs(knotwork):
    pictures = plots(knotwork.run({"geometry": "interval", "problem": {"exact": "100 + 40*x"}}, ranks=3).directory)
    assert {"100", "140", "u"} <= set(pictures["solution"].itertext())
    assert "level" in set(pictures["mesh"].itertext())
