"""The experiments of Garau and Vazquez: figure 10 (rates on the curved L-shape) and figure 8 (memory)."""
import math
import statistics

from runs import CONFIG, print_table, run, startup_memory

DEGREES = (2, 3, 4, 5)
REFINEMENTS = [("lshape", "adapt.estimator=element"), ("curved-lshape", "adapt.estimator=element"),
               ("curved-lshape", "adapt.estimator=function"), ("curved-lshape", "adapt.marking=uniform")]


def decay(case: str, setting: str, degree: int) -> str:
    """The exponent of the unknowns in the H1 error, fitted to the last factor of four, or the last three steps."""
    history = run(CONFIG / f"{case}.yaml", setting, f"space.degree={degree}", "adapt.stop={dofs: 20000}").history
    rows = [row for row in history[:-3] if 4 * row["dofs"] >= history[-1]["dofs"]] + history[-3:]
    dofs, errors = ([math.log(row[column]) for row in rows] for column in ("dofs", "error_h1_semi"))
    return f"{-statistics.linear_regression(dofs, errors).slope:.2f}"


def rates() -> None:
    print_table("Decay of the H1 error with the unknowns, to 20,000; p/2 is optimal",
                ["case", "setting", *(f"p = {p}" for p in DEGREES)],
                ([case, f"`{setting}`", *(decay(case, setting, p) for p in DEGREES)] for case, setting in REFINEMENTS))


def memory() -> None:
    base = startup_memory()

    def measure(space: str, degree: int, levels: int) -> str:
        where = f"abs(u - v) < {2 * degree + 0.5} / (4 * 2^level)"
        done = run(CONFIG / "papers/diagonal.yaml", f"space={{type: {space}, degree: {degree}}}",
                   "solver.type=multigrid",
                   f"mesh.refine=[{{where: {where}, times: {levels - 1}}}]")
        return f"{done.last['dofs']:,.0f}: {(done.memory - base) / done.last['dofs'] / 1e3:.1f}"

    print_table("Refinement along the diagonal: unknowns, and the peak kB for each in a whole step",
                ["space", "p", "8 levels", "9 levels", "10 levels"],
                ([space, p, *(measure(space, p, n) for n in (8, 9, 10))] for space in ("hb", "thb") for p in DEGREES))
