"""One rank: the five speed cases beside G+Smo, deep corners, and multigrid's iterations."""
import math
import os
import re
import subprocess
from pathlib import Path

from runs import BUILD, CASES, CONFIG, PHASES, Row, print_table, read_rows, run, step_seconds

# The driver's arguments, and G+Smo's seconds by phase as recorded on another day: commit c405448b6, gcc 12,
# -O3 -march=native, one core of an AMD EPYC. They serve where the driver is not built.
GISMO = {
    "band2d-p2": ("2 2 8 4 8", (1.03, 2.73, 0.53, 2.92)),
    "band2d-p3": ("2 3 8 4 8", (6.33, 13.1, 1.28, 14.7)),
    "band2d-p5": ("2 5 8 8 7", (1.51, 31.3, 2.90, 31.9)),
    "uniform2d-p3": ("2 3 512 0 0", (0.07, 11.3, 9.36, 11.4)),
    "band3d-p3": ("3 3 4 3 3", (0.11, 58.4, 0.62, 33.4)),
}
DRIVER = BUILD / "benchmarks" / "gismo_driver"
REPEATS = range(2)
ALGEBRAIC_ERROR = 1e-7  # what G+Smo's CG may leave at a residual of 1e-10
TYPED = ("problem.type=form", "problem.form=dot(grad(u), grad(test(u)))")
EQUATIONS: dict[str, tuple[str, ...]] = {
    "Poisson": (),
    "Poisson as a `form`": TYPED,
    "`convection: [100, 50]`, with SUPG": ("problem.convection=[100, 50]",),
    "`reaction: u^2`": ("problem.reaction=u^2",),
    "`diffusion: 1 + u^2`": ("problem.diffusion=1 + u^2",),
}


def gismo(name: str, ours: Row) -> tuple[list[float], float]:
    """The seconds by phase, and by which share the H1 error differs from ours."""
    arguments, recorded = GISMO[name]
    if not DRIVER.exists():
        return list(recorded), math.nan
    row, = read_rows(subprocess.run([DRIVER, *arguments.split()], check=True, stdout=subprocess.PIPE, text=True).stdout)
    if (row["cells"], row["dofs"]) != (ours["cells"], ours["dofs"]):
        raise SystemExit(f"{name}: G+Smo built another space")
    # G+Smo weighs its projection of the Dirichlet data by the Jacobian of the domain, not by that of the side.
    if not math.isclose(row["error_h1_semi"], ours["error_h1_semi"], rel_tol=0.02, abs_tol=ALGEBRAIC_ERROR):
        raise SystemExit(f"{name}: G+Smo has the H1 error {row['error_h1_semi']}, and Knotwork {ours['error_h1_semi']}")
    return [row[phase] for phase in PHASES], abs(row["error_h1_semi"] / ours["error_h1_semi"] - 1)


def matmult_seconds(name: str) -> float:
    """From PETSc's log of a few plain CG iterations on the assembled matrix."""
    options = "-pc_type none -ksp_max_it 40 -ksp_convergence_test skip -boundary_ksp_type preonly -log_view".split()
    log = run(CASES / f"{name}.yaml", options=options).stdout
    found = re.search(r"^MatMult +(\d+) \S+ (\S+)", log, re.MULTILINE)
    assert found
    return float(found[2]) / int(found[1])


def speed() -> None:
    factors, seconds, matmults = [], [], []
    for name in GISMO:
        best = min((run(CASES / f"{name}.yaml").last for _ in REPEATS), key=step_seconds)
        ours = [best[f"time_{phase}"] for phase in PHASES]
        theirs, difference = gismo(name, best)
        unit = min(matmult_seconds(name) for _ in REPEATS)
        factors.append([name, f"{best['dofs']:,.0f}",
                        *(f"{sum(theirs[a:b]) / sum(ours[a:b]):.0f}" for a, b in ((0, 2), (3, 4), (0, 3), (0, 4))),
                        f"{difference:.0e}"])
        seconds.append([name, *(f"{a:.3f} / {b:.2f}" for a, b in zip(ours, theirs))])
        matmults.append([name, f"{1e3 * unit:.2f}", *(f"{phase / unit:.0f}" for phase in ours)])
    source = "measured in this run" if DRIVER.exists() else "as recorded, because its driver is not built"
    print_table(f"Times faster than G+Smo ({source})",
                ["case", "unknowns", "space + assembly", "estimate", "step without it", "whole step",
                 "the H1 errors differ by"], factors)
    print_table("Seconds, Knotwork / G+Smo", ["case", *PHASES], seconds)
    print_table("Knotwork in units of one MatMult", ["case", "MatMult, ms", *PHASES], matmults)


def depth_row(geometry: str, corner: list[int], times: int) -> list[object]:
    row = run(CONFIG / "diffusion/lshape.yaml", f"geometry={geometry}", "problem.exact=x^3 - 2*x*y^2 + y", "adapt=null",
              "solver.type=direct", f"mesh.refine=[{{points: [{corner}], times: {times}}}]").last
    return [geometry, times, f"{row['dofs']:,.0f}", f"{row['time_space'] + row['time_assemble']:.3f}",
            f"{row['error_h1_semi']:.0e}"]


def depth() -> None:
    print_table("A corner refined very often, with a cubic solution",
                ["domain", "times", "unknowns", "space + assembly, s", "H1 error"],
                [depth_row("square", [1, 1], 40), depth_row("cube", [1, 1, 1], 25)])


def most_iterations(case: Path, *settings: str, ranks: int = 1) -> str:
    history = run(case, "solver.type=multigrid", *settings, ranks=ranks).history
    return f"{max(row['iterations'] for row in history):.0f}"


def lshape_row(space: str) -> list[object]:
    return [space, *(most_iterations(CONFIG / "diffusion/lshape.yaml", f"space={{type: {space}, degree: {degree}}}",
                                     "adapt.stop={dofs: 50000}") for degree in (2, 3, 5))]


def multigrid() -> None:
    cases = [("band2d-p2", 2), ("band2d-p3", 3), ("band2d-p3", 4), ("band2d-p5", 5), ("uniform2d-p3", 3),
             ("band3d-p3", 2), ("band3d-p3", 3)]
    print_table("Multigrid iterations to 1e-10 from zero", ["mesh of", "p", "1 rank", "4 ranks"],
                ([name, p, *(most_iterations(CASES / f"{name}.yaml", f"space={{degree: {p}}}", ranks=n)
                             for n in (1, 4))] for name, p in cases))
    print_table("The most iterations in any step of the adaptive L-shape, to 50,000 unknowns",
                ["space", "p = 2", "p = 3", "p = 5"], map(lshape_row, ("thb", "hb")))


def baseline() -> None:
    """The speed cases beside another build of Knotwork, which KNOTWORK_BASELINE names. The two take turns."""
    if "KNOTWORK_BASELINE" not in os.environ:
        print("\nSkipped the comparison with another build: KNOTWORK_BASELINE is not set.")
        return
    builds = ((Path(os.environ["KNOTWORK_BASELINE"]), ()), (BUILD / "knotwork", ()), (BUILD / "knotwork", TYPED))

    def row(name: str) -> list[str]:
        turns = [[run(CASES / f"{name}.yaml", *settings, program=program).last for program, settings in builds]
                 for _ in range(5)]
        theirs, ours, typed = (min(rows, key=step_seconds) for rows in zip(*turns))
        return [name, *(f"{theirs[f'time_{phase}']:.3f}, {ours[f'time_{phase}']:.3f}" for phase in (*PHASES, "error")),
                *(f"{step_seconds(own) / step_seconds(theirs):.3f}" for own in (ours, typed))]

    print_table("Seconds of the baseline and of this build, the best of five",
                ["Case", *PHASES, "error", "Ratio of a step", "Typed as a form"], map(row, GISMO))


def equations() -> None:
    """A first step, which starts from nothing, and the step after a uniform refinement. The equations take turns."""
    steps = ("mesh.cells=128", "adapt={marking: uniform, stop: {steps: 1}}")
    turns = [[run(CASES / "uniform2d-p3.yaml", *steps, *settings).history for settings in EQUATIONS.values()]
             for _ in range(3)]
    best = [[min(rows, key=step_seconds) for rows in zip(*histories)] for histories in zip(*turns)]
    print_table("A step against Poisson's, the best of three", ["equation", "first step", "next step"],
                ([name, *(f"{step_seconds(own) / step_seconds(poisson):.2f}" for own, poisson in zip(rows, best[0]))]
                 for name, rows in zip(EQUATIONS, best)))
