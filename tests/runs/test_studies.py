"""Studies over several problems, errors against a reference, groups of ranks, and resuming."""
import shutil
import signal
import time
import xml.etree.ElementTree as ElementTree

import numpy as np
import pytest
from cases import case
from conftest import read_table
from pytest import approx

CORNER = "r^(2/3) * sin(2*phi/3)"
LSHAPE = case("lshape", {"boundary": [{"dirichlet": CORNER}]}, {"dofs": 150}, space={"degree": 2})


def study(knotwork, base, vary, *arguments, status=0, ranks=1, **keys):
    file = {"case": str(knotwork.file(base)), "vary": vary, **keys}
    return knotwork.run(file, *arguments, command="study", status=status, ranks=ranks)


def table(outcome, name="ranking"):
    return read_table(outcome.directory / f"table-{name}.csv")


def rows_of(outcome, run):
    return [row for row in outcome.study if row["run"] == run]


WAVE = "exp(x) * sin(3*y)"
KNOWN = {
    "corner": (case("lshape", {"reaction": 30, "source": f"30 * {CORNER}", "boundary": [{"dirichlet": CORNER}]},
                    {"dofs": 150}), CORNER,
               {"space": [{"degree": 2}, {"type": "hb", "degree": 1}, {"type": "lr", "degree": 2}]}, 3),
    "robin": (case("square", {"diffusion": "2 + x", "source": f"(15 + 8*x) * {WAVE}",
                              "boundary": [{"robin": f"303 * {WAVE}", "alpha": 300, "sides": [2]},
                                           {"dirichlet": WAVE, "sides": [1, 3, 4]}]}, space={"degree": [1, 2]}), WAVE,
              {"mesh": [{"cells": 3}, {"cells": 2, "breaks": [{"u": [0.37]}]}]}, 2),
    "curved": (case("quarter-annulus", {"source": f"8 * {WAVE}", "boundary": [{"dirichlet": WAVE}]}, {"steps": 2},
                    space={"degree": 2}), WAVE, {"space.rational": [False, True]}, 1),
    "solid": (case("cube", {"type": "form", "unknowns": {"u": "scalar", "w": "scalar"},
                            "form": "dot(grad(u), grad(test(u))) + 5 * dot(grad(w), grad(test(w)))",
                            "boundary": [{"unknown": "u", "dirichlet": "x^2 - z^2"},
                                         {"unknown": "w", "dirichlet": "y^2 - x^2"}]}, space={"degree": 1}),
              {"u": "x^2 - z^2", "w": "y^2 - x^2"}, {"mesh.cells": [3, [2, 3, 5]]}, 2),
}


@pytest.mark.parametrize("name", KNOWN)
def test_errors_against_the_reference_are_the_true_errors(knotwork, name):
    base, exact, vary, ranks = KNOWN[name]
    outcome = study(knotwork, base, {"problem.exact": [exact, None], **vary}, ranks=ranks)
    variants = len(*vary.values())
    for run in range(1, variants + 1):
        true, measured = rows_of(outcome, run), rows_of(outcome, run + variants)
        assert [row["dofs"] for row in measured] == [row["dofs"] for row in true]
        for column in ("error_energy", "effectivity"):
            assert [row[column] for row in measured] == approx([row[column] for row in true], rel=0.01)
    assert [row["measure"] for row in table(outcome)] == ["H1 error"] * variants + ["energy error"] * variants
    assert "reference" not in outcome.stderr and not list(outcome.directory.glob("*/step-*"))


def test_errors_near_that_of_the_reference_are_left_out(knotwork):
    outcome = study(knotwork, LSHAPE, {"problem.exact": [CORNER, None]},
                    reference={"space.degree": 2, "adapt.stop.dofs": 250})
    own = read_table(outcome.directory / "reference-002" / "history.csv")[-1]
    longer = knotwork.run(LSHAPE, settings={"problem.exact": CORNER, "adapt.stop.dofs": 250}).history[-1]
    assert own["dofs"] == longer["dofs"]
    estimated = table(outcome)[1]["reference_error"]
    assert estimated == approx(longer["error_energy"], rel=0.3)
    pairs = [(true["error_energy"], row["error_energy"]) for true, row in zip(rows_of(outcome, 1), rows_of(outcome, 2))]
    assert pairs[0][1] and not pairs[-1][1]
    for true, measured in pairs:
        assert measured == approx(true, rel=0.05) if measured else true < 5.5 * estimated
    assert "are left out; for a finer one, put reference: {adapt.stop.dofs:" in outcome.stderr


def test_a_solution_of_infinite_energy_gets_no_reference(knotwork):
    base = case("square", {"points": [{"at": [0.3, 0.4], "value": 1}]}, {"steps": 2})
    outcome = study(knotwork, base, {"space.degree": [2]})
    assert "warning: reference: a point source" in outcome.stderr
    assert table(outcome)[0]["measure"] == "estimate" and not any(row["error_energy"] for row in outcome.study)


def test_a_reference_that_fails_leaves_the_estimates(knotwork):
    outcome = study(knotwork, LSHAPE, {"space.degree": [2]}, reference={"mesh.cells": 30000}, ranks=2)
    assert "warning: reference: it failed" in outcome.stderr and table(outcome)[0]["measure"] == "estimate"
    assert ".yaml:6:17: space.degree" in study(knotwork, LSHAPE, {"adapt.theta": [0.5]}, reference={"space.degree": 0},
                                               status=2).stderr


def test_only_what_can_be_compared_is_ranked(knotwork):
    base = case("square", {"source": "load"}, {"dofs": 60}, let={"size": 1, "load": "2*size", "n": 2},
                mesh={"cells": "n"})
    vary = {"let.size": [1, 100], "let.n": [2, 3], "adapt.estimator": ["element", "function"]}
    outcome = study(knotwork, base, vary, reference="none")
    contests = {}
    for row in table(outcome):
        contests.setdefault(row["target"], set()).add(row["run"])
    assert list(contests.values()) == [{1, 3}, {2, 4}, {5, 7}, {6, 8}]
    assert "each estimator is ranked apart" in outcome.stderr
    assert not list(outcome.directory.glob("*summary*")) + list(outcome.directory.glob("reference-*"))


def test_several_cases_are_summed_up_and_profiled(knotwork):
    odd = "=a|b_<i>&%$"
    knotwork.file(case("lshape", {"exact": CORNER}, {"dofs": 200}), "corner.yaml")
    knotwork.file(case("square", {"exact": "atan(9*(x - y))"}, {"dofs": 200}), f"{odd}.yaml")
    knotwork.file(case("interval", {"exact": "sin(9*x)"}, {"dofs": 40}), "line.yaml")
    spaces = [{"degree": 2}, {"degree": 3}, {"type": "lr"}]
    outcome = knotwork.run({"cases": ["corner.yaml", f"{odd}.yaml", "line.yaml"], "vary": {"space": spaces}},
                           command="study", ranks=2)
    assert "on 2 groups of 1 rank" in outcome.stdout and "run 9: " in outcome.stderr
    assert list(dict.fromkeys(row["case"] for row in outcome.study)) == ["corner", f"'{odd}", "line"]

    needed, last = np.full((3, 3), np.nan), np.full((3, 3), np.nan)
    for problem in range(3):
        runs = {variant: rows for variant in range(3) if (rows := rows_of(outcome, 3 * problem + variant + 1))}
        target = max(rows[-1]["error_h1_semi"] for rows in runs.values())
        for variant, rows in runs.items():
            curve = np.log([(row["error_h1_semi"], row["dofs"]) for row in rows])[::-1].T
            needed[problem, variant] = np.round(np.exp(np.interp(np.log(target), *curve)))
            last[problem, variant] = rows[-1]["effectivity"]
    ratios = needed / np.nanmin(needed, axis=1, keepdims=True)
    summary = {row["space"]: row for row in table(outcome, "summary")}
    profile = read_table(outcome.directory / "plot-profile-unknowns.csv")
    for variant, (value, label) in enumerate([("{degree: 2}", "degree 2"), ("{degree: 3}", "degree 3"),
                                              ("{type: lr}", "lr (1 refused)")]):
        row, own = summary[value], ratios[~np.isnan(ratios[:, variant]), variant]
        assert (row["problems"], row["reached"], row["refused"]) == (3, len(own), 3 - len(own))
        assert row["unknowns_ratio"] == approx(np.exp(np.log(own).mean()))
        assert row["effectivity"] == approx(np.nanmedian(last[:, variant]))
        assert row["effectivity_min"] <= np.nanmin(last[:, variant]) * (1 + 1e-9)
        shares = {factor: share for series, factor, share in map(dict.values, profile) if series == label}
        assert shares == approx({factor: 100 / 3 * sum(own <= factor * (1 + 1e-9)) for factor in shares})
        assert len(shares) == len({1, *own}) + 1
    assert [row["status"] for row in table(outcome) if row["run"] == 9] == ["refused"]

    assert r"=a\|b\_&lt;i&gt;&amp;%\$" in (outcome.directory / "table-ranking.md").read_text()
    latex = (outcome.directory / "table-ranking.tex").read_text()
    assert r"\{type: lr\} & refused" in latex and latex.count(r"\begin{tabular}{rlrrrrrrrr}") == 3
    assert "<i>" not in (outcome.directory / "report.html").read_text()
    for plot in outcome.directory.glob("*.svg"):
        assert ElementTree.parse(plot).getroot().tag.endswith("svg") and read_table(plot.with_suffix(".csv"))


def without_seconds(rows):
    rows = [{name: value for name, value in row.items() if "seconds" not in name and not name.startswith("time_")}
            for row in rows]
    return sorted(rows, key=lambda row: row["run"])


def stop_at(knotwork, path, how, *arguments):
    with knotwork.start(*arguments) as process:
        while not path.exists() and process.poll() is None:
            time.sleep(0.001)
        process.send_signal(how)
        return process.communicate()[1]


def test_a_study_that_is_killed_resumes_to_the_same_table(knotwork):
    base = knotwork.file({**LSHAPE, "adapt": {"stop": {"dofs": 300}}, "output": {"fields": "none", "report": False}})
    vary = {"adapt.estimator": ["element", "function"], "adapt.theta": [0.3, 0.6]}
    file = knotwork.file({"case": base.name, "vary": vary})
    whole = knotwork.run(file, "--set", "space.type=hb", command="study")
    out = knotwork.directory / "killed"
    start = ["study", file, "-o", out, "--continue", "--set", "space.type=hb"]
    assert "The study was interrupted" in stop_at(knotwork, out / "run-002" / "step-0002", signal.SIGUSR1, *start)
    first = [row["time_solve"] for row in read_table(out / "study.csv") if row["run"] == 1]
    assert "differs in its --set options" in knotwork(*start[:-2], status=2).stderr
    assert "already holds results" in knotwork(*start[:4], status=2).stderr
    assert "holds a study" in knotwork("resume", out, "--set", "adapt.theta=0.1", status=2).stderr
    stop_at(knotwork, out / "run-003" / "step-0003", signal.SIGKILL, *start)
    base.unlink(), file.unlink()
    stop_at(knotwork, out / "reference-001" / "step-0004", signal.SIGKILL, "resume", out)
    assert not (out / "table-ranking.csv").exists()

    out = out.rename(knotwork.directory / "moved")
    knotwork("resume", out)
    for name in ("study.csv", "table-ranking.csv"):
        assert without_seconds(read_table(out / name)) == [
            approx(row, rel=1e-9) for row in without_seconds(read_table(whole.directory / name))]
    assert [row["time_solve"] for row in read_table(out / "study.csv") if row["run"] == 1] == first != []
    ranking = (out / "table-ranking.tex").read_text()
    knotwork("resume", out, ranks=3)
    assert (out / "table-ranking.tex").read_text() == ranking and not list(out.glob("*/step-*"))


def test_format_version_1_of_a_study_still_opens(knotwork):
    """The square of the error is what the integral lacks of that of the unit square's torsion function."""
    out = shutil.copytree(knotwork.root / "tests/runs/checkpoints/study-version-1", knotwork.directory / "stored")
    knotwork("resume", out, ranks=2)
    assert not list(out.glob("*/history.csv")), "something was computed again"
    rows = read_table(out / "study.csv")
    assert [(row["adapt.estimator"], row["dofs"]) for row in rows] == [
        (estimator, dofs) for estimator in ("element", "bubble") for dofs in (16, 36, 80)]
    for row in rows:
        assert row["error_energy"] ** 2 == approx(0.03514425373878843 - row["all"], rel=1e-3)
        assert row["effectivity"] == approx(row["estimate"] / row["error_energy"])
    assert read_table(out / "table-ranking.csv")[0]["reference_error"] == approx(1.6e-6, rel=0.05)


def test_resuming_notices_other_ranks_and_another_geometry(knotwork):
    geometry = knotwork.directory / "slit.txt"
    shutil.copy(knotwork.root / "config" / "nist" / "slit.txt", geometry)
    outcome = study(knotwork, case({"file": "slit.txt"}, {"exact": "x^4"}), {"mesh.cells": [2, 3]}, ranks=2)
    assert "warning" not in outcome.stderr
    shutil.rmtree(outcome.directory / "run-002")
    assert "run 1 was timed on 1 and run 2 on 2" in knotwork("resume", outcome.directory, ranks=4).stderr
    geometry.write_text(geometry.read_text() + "\n")
    assert "its geometry.file has changed" in knotwork("resume", outcome.directory, ranks=2, status=2).stderr


def test_a_goal_and_a_comparison_keep_their_columns(knotwork):
    knotwork.file(case("square", {"source": 1}, {"dofs": 60}, space={"degree": 2},
                       quantities={"all": {"integral": "u"}}, adapt={"goal": "all", "compare": ["bubble"]}),
                  "torsion.yaml")
    outcome = knotwork.run({"case": "torsion.yaml", "vary": {"adapt.estimator": ["goal", "majorant"]}}, command="study")
    by_goal, by_bound = (rows_of(outcome, run)[-1] for run in (1, 2))
    assert by_goal["effectivity"] is None and 1 < by_bound["effectivity"] < 2 and by_bound["guaranteed"] == 1
    for row in (by_goal, by_bound):
        assert row["goal_corrected"] == pytest.approx(0.0351442537, rel=1e-4)
        assert 0.5 < row["estimate_bubble"] / row["error_energy"] < 1
