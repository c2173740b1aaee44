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
