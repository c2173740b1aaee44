"""The tables of docs/estimators.md: how near each family is to the error, what it costs, and goals."""
import math
import statistics
from collections.abc import Iterator, Sequence

from runs import CASES, CONFIG, Row, print_table, run

FAMILIES = ("recovery", "bubble", "two-level", "majorant")
PROBLEMS = (CONFIG / "diffusion/lshape.yaml", CONFIG / "nist" / "04-peak-mild.yaml",
            CONFIG / "nist" / "09-wave-mild.yaml",
            CASES / "contrast.yaml")
# The case, its settings, the quantity and its true value.
GOALS = (("goals/local-mean", (), "mean", 2 ** (-1 / 3)),
         ("goals/motz", (), "coefficient", 401.162453745234),
         ("nonlinear/bratu-2d", ("quantities={total: {integral: u}}",), "total", 0.352961804179))


def rate(rows: Sequence[Row]) -> float:
    return -math.log(rows[-1]["error_energy"] / rows[0]["error_energy"]) / math.log(rows[-1]["dofs"] / rows[0]["dofs"])


def effectivity() -> None:
    def rows() -> Iterator[list[object]]:
        for problem in PROBLEMS:
            for degree in (2, 3, 4):
                cells = []
                for family in ("element", *FAMILIES):
                    outcome = run(problem, f"space.degree={degree}", f"adapt.estimator={family}",
                                  "adapt.stop={dofs: 20000}")
                    late = [row for row in outcome.history if row["dofs"] >= 2000]
                    values = [row["effectivity"] for row in late]
                    cells.append(f"{min(values):.2f} to {max(values):.2f}; {rate(late):.1f}")
                yield [problem.stem, degree, *cells]

    print_table("The effectivity from 2,000 to 20,000 unknowns; and the rate of the error, whose optimum is p/2",
                ["case", "p", "`element`", *(f"`{family}`" for family in FAMILIES)], rows())


def costs() -> None:
    def row(domain: str, degree: int, cells: int) -> list[object]:
        settings = (f"geometry={domain}", "problem={source: sin(3*x) + y}", f"space.degree={degree}",
                    f"mesh={{cells: {cells}}}", "quantities={corner: {integral: x * u}}", "adapt={stop: {steps: 0}}")
        turns = [[run(CASES / "uniform2d-p3.yaml", *settings, "adapt.goal=corner" if family == "goal" else
                      f"adapt.estimator={family}").last for family in ("element", *FAMILIES, "goal")]
                 for _ in range(3 if cells < 500 else 1)]
        solve = min(sum(last[f"time_{phase}"] for phase in ("space", "assemble", "solve"))
                    for turn in turns for last in turn)
        return [domain, degree, f"{turns[0][0]['dofs']:,.0f}", f"{solve:.3f}",
                *(f"{min(last['time_estimate'] for last in same) / solve:.1f}" for same in zip(*turns))]

    sizes = (("quarter-annulus", 3, 98), ("quarter-annulus", 3, 314), ("quarter-annulus", 3, 1000), ("cube", 2, 20),
             ("cube", 2, 44))
    print_table("The cost of an estimate, in solves",
                ["domain", "p", "unknowns", "a solve, s", *(f"`{name}`" for name in ("element", *FAMILIES, "goal"))],
                (row(*size) for size in sizes))


def unknowns_to_stay_within(history: Sequence[Row], quantity: str, exact: float, error: float) -> float:
    """An error that changes its sign is small on some meshes by chance. If no mesh will do, those of the last one."""
    late = max((k + 1 for k, row in enumerate(history) if abs(row[quantity] - exact) > error), default=0)
    return history[min(late, len(history) - 1)]["dofs"]


def goals() -> None:
    def rows() -> Iterator[list[object]]:
        for name, settings, quantity, exact in GOALS:
            for degree in (2, 3):
                case, shared = CONFIG / f"{name}.yaml", (*settings, f"space.degree={degree}")
                outcome = run(case, *shared, f"adapt={{goal: {quantity}, stop: {{relative: 1e-10, dofs: 20000}}}}")
                last = [row for row in outcome.history if abs(row[quantity] / exact - 1) > 1e-10][-8:]
                plain = run(case, *shared, "adapt={stop: {dofs: 100000}}").history
                ratios = [unknowns_to_stay_within(plain, quantity, exact, abs(row[quantity] - exact)) / row["dofs"]
                          for row in last]
                yield [name, degree, f"{last[-1]['dofs']:,.0f}", f"{abs(last[-1][quantity] - exact):.1e}",
                       f"{abs(last[-1]['goal_corrected'] - exact):.1e}",
                       ", ".join(f"{(row['goal_corrected'] - row[quantity]) / (exact - row[quantity]):.2f}"
                                 for row in last[-3:]),
                       f"{statistics.geometric_mean(ratios):.1f} ({min(ratios):.1f} to {max(ratios):.1f})"]

    print_table("Goals, on the last meshes with a relative error above 1e-10",
                ["case", "p", "unknowns", "error", "error when corrected", "effectivity",
                 "`element` needs so many times the unknowns"], rows())
