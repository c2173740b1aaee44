import re

import yaml

from conftest import ROOT


def test_the_example_case_runs(knotwork):
    assert "plate.yaml" in knotwork("init", "plate").stdout
    run = knotwork.run(knotwork.directory / "plate.yaml")
    assert run.summary["stop"] == "dofs" and not run.summary["warnings"]
    assert run.history[-1]["estimate"] < 0.01 * run.history[0]["estimate"]


def test_no_file_is_replaced(knotwork):
    mine = knotwork.file("mine", "mine.yaml")
    (knotwork.directory / "link.yaml").symlink_to("absent")
    for name in ("mine", "mine.yaml", "link"):
        assert "exists already" in knotwork("init", name, status=2).stderr
    assert mine.read_text() == "mine" and not (knotwork.directory / "absent").exists()


def test_bad_names_are_refused(knotwork):
    assert "NAME is missing" in knotwork("init", status=2).stderr
    assert "not a name" in knotwork("init", "", status=2).stderr
    assert "cannot write" in knotwork("init", "absent/case", status=1).stderr
    assert not list(knotwork.directory.iterdir())


def test_every_case_is_an_example_and_comes_with_its_files(knotwork):
    paths = [path for path in ROOT.glob("config/**/*.yaml") if not path.is_symlink()]
    cases = [path for path in paths if "geometry" in yaml.safe_load(path.read_text(encoding="utf-8"))]
    listed = re.findall(r"^  (\S+) +(.*)$", knotwork("init", "--list").stdout, re.MULTILINE)
    assert sorted((name.split("/")[-1], line) for name, line in listed) == sorted(
        (path.stem, path.read_text().splitlines()[0].removeprefix("# ")) for path in cases)
    assert len(dict(listed)) == len(listed), "two examples have one name"
    for number, name in enumerate(["solids/cook", *(name for name, _ in listed if "/" in name)]):
        knotwork("init", number, "--from", name)
        assert (knotwork.directory / f"{number}.yaml").read_text().endswith((ROOT / f"config/{name}.yaml").read_text())
    (knotwork.directory / "mine").mkdir()
    with_files = [path for path in cases if re.search(r"\bfile:", path.read_text())]
    assert with_files
    for path in with_files:
        knotwork("init", f"mine/{path.stem}", "--from", path.stem)
        copy, original = (knotwork("check", case).stdout for case in (f"mine/{path.stem}.yaml", path))
        assert re.sub("file: .*", "", copy) == re.sub("file: .*", "", original) and str(ROOT / "config") not in copy


def test_an_example_replaces_no_geometry_file(knotwork):
    for name in ("first", "second"):
        knotwork("init", name, "--from", "02-corner-slit")
    mine = knotwork.file("mine", "slit.txt")
    assert "slit.txt: exists already" in knotwork("init", "third", "--from", "02-corner-slit", status=2).stderr
    assert mine.read_text() == "mine" and not (knotwork.directory / "third.yaml").exists()


def test_a_wrong_example_is_refused(knotwork):
    assert "Did you mean 'fichera'?" in knotwork("init", "a", "--from", "fishera", status=2).stderr
    assert "needs a value" in knotwork("init", "a", "--from", status=2).stderr
    assert "takes no NAME" in knotwork("init", "a", "--list", status=2).stderr
    assert not list(knotwork.directory.iterdir())
