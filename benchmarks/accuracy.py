"""The time to a given error, beside deal.II's adaptive finite elements."""
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from runs import BUILD, CONFIG, print_table, read_rows, run

DRIVER = BUILD / "benchmarks" / "dealii_driver"
DOMAINS = {"lshape": (2, "r^(2/3) * sin(2*phi/3)"), "fichera": (3, "sqrt(r)")}
TURNS = 3


@dataclass
class Goal:
    """An H1 error, and the settings with which each code reaches it soonest."""
    domain: str
    error: float
    degrees: Sequence[int]
    dealii: Sequence[tuple[int, float]]  # degree and fraction


GOALS = [Goal("lshape", 1e-4, (3, 4), ((3, 0.5), (4, 0.5), (4, 0.7))),
         Goal("lshape", 1e-6, (4, 5), ((5, 0.5), (6, 0.5), (6, 0.7))),
         Goal("lshape", 1e-8, (5, 6), ((6, 0.5), (7, 0.5))),
         Goal("fichera", 1e-2, (2, 3), ((2, 0.5), (3, 0.3), (3, 0.5))),
         Goal("fichera", 1e-3, (3, 4), ((4, 0.3), (4, 0.5)))]


@dataclass(order=True)
class Timing:
    seconds: float
    setting: str
    dofs: float
    wall: float = 0

    def columns(self) -> list[str]:
        return [self.setting, f"{self.dofs:,.0f}", f"{self.seconds:.3f}"]


def dealii(goal: Goal, degree: int, fraction: float) -> Timing:
    command = map(str, [DRIVER, DOMAINS[goal.domain][0], degree, goal.error, fraction])
    last = read_rows(subprocess.run([*command], check=True, stdout=subprocess.PIPE, text=True).stdout)[-1]
    return Timing(last["seconds"], f"{degree}, {fraction}", last["dofs"])


def knotwork(goal: Goal, degree: int, *settings: str) -> Timing:
    done = run(CONFIG / f"{goal.domain}.yaml", f"problem={{exact: '{DOMAINS[goal.domain][1]}'}}",
               f"space.degree={degree}", f"adapt={{marking: predict, stop: {{error: {goal.error}}}}}", *settings)
    if not done.last["error_h1_semi"] <= goal.error:
        raise SystemExit(f"{goal.domain} at degree {degree} did not reach {goal.error}: {done.summary['message']}")
    return Timing(done.computing, str(degree), done.last["dofs"], done.wall)


def race(*codes: Sequence[Callable[[], Timing]]) -> list[Timing]:
    """The best time of each code. The first turn tries all its settings, and the others repeat the fastest."""
    first = [min(((setting(), setting) for setting in code), key=lambda tried: tried[0]) for code in codes]
    best = [timing for timing, _ in first]
    for _ in range(TURNS - 1):
        best = [min(timing, setting()) for timing, (_, setting) in zip(best, first)]
    return best


def row(goal: Goal) -> list[str]:
    theirs, ours, plain = race([partial(dealii, goal, *setting) for setting in goal.dealii],
                               [partial(knotwork, goal, degree) for degree in goal.degrees],
                               [partial(knotwork, goal, degree, "adapt.robust=false") for degree in goal.degrees])
    return [goal.domain, f"{goal.error:.0e}", *theirs.columns(), *ours.columns(),
            f"{theirs.seconds / ours.seconds:.1f}", f"{ours.wall:.2f}", f"{plain.seconds:.3f}"]


def accuracy() -> None:
    if not DRIVER.exists():
        print("\nSkipped the comparison with deal.II: configure with -DKNOTWORK_DEALII=ON, and build dealii_driver.")
        return
    print_table(f"Seconds to an H1 error without start-up, error norms and output, the best of {TURNS}",
                ["Domain", "H1 error", "deal.II: degree, fraction", "Unknowns", "Seconds", "Knotwork: degree",
                 "Unknowns", "Seconds", "Times faster", "Whole process, s", "`robust: false`, s"], map(row, GOALS))
