"""The paths in config/ that a release has had stay, as links into the folders by topic."""
import pytest

from conftest import ROOT

CASES = ["coarsening", "curved-lshape", "diagonal", "fichera", "lshape-study-case", "lshape", "moving-peak",
         "tanh-ring", "three-peaks"]
STUDIES = ["lr-study", "lshape-study"]


def test_all_other_cases_are_sorted_by_topic():
    paths = list(ROOT.glob("config/*.yaml"))
    assert {path.stem for path in paths} == {*CASES, *STUDIES}
    assert all(path.is_symlink() and path.resolve().name == path.name for path in paths)


@pytest.mark.parametrize("name", CASES)
def test_a_released_case_loads(knotwork, name):
    assert "geometry:" in knotwork("check", ROOT / "config" / f"{name}.yaml").stdout


@pytest.mark.parametrize("name", ["lshape", "fichera"])
def test_a_released_case_runs(knotwork, name):
    history = knotwork.run(ROOT / "config" / f"{name}.yaml", settings={"adapt.stop.dofs": 1000}).history
    assert history[-1]["levels"] > 1 and history[-1]["estimate"] < history[0]["estimate"]


@pytest.mark.parametrize("name", STUDIES)
def test_a_released_study_finds_its_case(knotwork, name):
    settings = {"adapt.stop": "{steps: 0}", "output.report": "false", "output.checkpoint": "false"}
    assert len(knotwork.run(ROOT / "config" / f"{name}.yaml", command="study", settings=settings).study) >= 16
