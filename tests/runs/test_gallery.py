"""The examples of docs/gallery.md give their reference values, and the page says what the program does."""
import re
import runpy
from types import SimpleNamespace

import pytest

from conftest import ROOT

gallery = SimpleNamespace(**runpy.run_path(ROOT / "docs/gallery/draw.py"))
ENTRIES = gallery.read_entries()


def test_every_example_is_shown_under_its_name(knotwork):
    listing = knotwork("init", "--list").stdout
    assert {gallery.name_for_init(entry) for entry in ENTRIES} == set(re.findall(r"^  (\S+)", listing, re.M))


def test_the_page_is_up_to_date():
    assert gallery.PAGE.read_text("utf-8") == gallery.page(ENTRIES, gallery.read_results()), "run docs/gallery/draw.py"


def test_the_pictures_are_small_and_all_in_use():
    assert set(gallery.HERE.glob("*.webp")) == {entry.picture for entry in ENTRIES}
    assert sum(entry.picture.stat().st_size for entry in ENTRIES) < 1.5e6


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry.name)
def test_the_result_is_the_reference(knotwork, entry):
    outcome = knotwork.run(entry.case, *entry.options("output.report=false", "output.checkpoint=false", *entry.quick))
    reference = pytest.approx(entry.reference, rel=entry.within, abs=0)
    assert outcome.history[-1][entry.column] == reference
    assert gallery.read_results()[entry.name] == reference
    assert entry.quick or outcome.summary["warnings"] == []
