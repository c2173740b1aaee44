"""Geometry files as the program's user meets them."""
import math
import re
from pathlib import Path
from xml.etree import ElementTree

import yaml

FIXTURES = Path(__file__).resolve().parents[1] / "input" / "geometries"


def test_check_lists_and_draws_the_geometry(knotwork):
    case = {"geometry": {"file": str(FIXTURES / "half-ring.xml")},
            "problem": {"boundary": [{"sides": ["<inner> é"], "neumann": 1}]}}
    printed = knotwork("check", knotwork.file(case), "-o", "new/pictures", ranks=2).stdout
    assert yaml.safe_load(printed)["problem"]["boundary"][0]["sides"] == ["<inner> é"]
    assert math.isclose(float(re.search(r"# Measure \(area\): (.*)", printed)[1]), 1.5 * math.pi, rel_tol=1e-11)
    assert printed.count("# Interfaces: 1\n") == 1
    picture = ElementTree.parse(knotwork.directory / "new" / "pictures" / "geometry.svg")
    assert {"P1", "P2", "1", "2", "3", "4", "5", "<inner> é"} <= {node.text for node in picture.iter()}


def test_a_wrong_interface_is_reported_once_with_its_place_and_gap(knotwork):
    knotwork.file((FIXTURES / "half-ring.txt").read_text().replace("seam\n1 4", "seam\n1 3"), name="ring.txt")
    outcome = knotwork("check", knotwork.file({"geometry": {"file": "ring.txt"}}), ranks=2, status=2)
    assert len(re.findall(r"ring\.txt:20:1: side 3 of patch 1 .* gap of 2\.83", outcome.stderr)) == 1


def test_check_offers_the_picture(knotwork):
    assert "-o DIR" in knotwork("check", knotwork.file("geometry: fichera")).stdout.splitlines()[-1]
