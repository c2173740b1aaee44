"""The cost of a step of elasticity, beside Poisson's and deal.II's, and how that of plates and shells grows."""
import subprocess
from collections.abc import Iterator

from runs import BUILD, CASES, CONFIG, Run, print_table, read_rows, run, step_seconds

DRIVER = BUILD / "benchmarks" / "dealii_elasticity"
CUBE = CASES / "elastic-cube.yaml"
POISSON = "problem={source: 1 + x * y * z, boundary: [{dirichlet: 0, sides: left}, {neumann: 0}]}"


def microseconds(done: Run) -> float:
    return 1e6 * step_seconds(done.last) / done.last["dofs"]


def beside_poisson() -> Iterator[list[object]]:
    for degree, functions, scalar_functions in ((2, 32, 46), (2, 70, 101), (3, 32, 46)):
        solid = run(CUBE, f"space.degree={degree}", f"mesh.cells={functions - degree}")
        scalar = run(CUBE, POISSON, "quantities={}", f"space.degree={degree}",
                     f"mesh.cells={scalar_functions - degree}")
        yield [degree, f"{solid.last['dofs']:,.0f}", f"{solid.last['iterations']:.0f}", f"{microseconds(solid):.1f}",
               f"{solid.memory / solid.last['dofs'] / 1e3:.1f}", f"{scalar.last['dofs']:,.0f}",
               f"{microseconds(scalar):.1f}", f"{microseconds(solid) / microseconds(scalar):.1f}"]


def beside_dealii() -> Iterator[list[object]]:
    """Both codes have the same unknowns, so the splines have more cells."""
    for degree, cells in ((2, 16), (3, 10), (2, 34)):
        ours = run(CUBE, f"space.degree={degree}", f"mesh.cells={degree * cells + 1 - degree}").last
        theirs = read_rows(subprocess.run([DRIVER, str(degree), str(cells)], check=True, capture_output=True,
                                          text=True).stdout)[0]
        yield [degree, f"{ours['dofs']:,.0f}", f"{ours['work']:.6f}", f"{step_seconds(ours):.1f}",
               f"{theirs['work']:.6f}", f"{theirs['iterations']:.0f}", f"{theirs['seconds']:.1f}",
               f"{theirs['seconds'] / step_seconds(ours):.1f}"]


def thin_bodies() -> Iterator[list[object]]:
    for name, sizes in (("clamped-square", (128, 256, 512)), ("scordelis-lo", (64, 128, 256))):
        for cells in sizes:
            last = run(CONFIG / "plates" / f"{name}.yaml", "space.degree=3", f"mesh.cells={cells}",
                       "adapt={compare: [bubble], stop: {steps: 0}}").last
            yield [name, f"{last['dofs']:,.0f}",
                   *(f"{last[f'time_{phase}']:.2f}" for phase in ("assemble", "solve", "estimate", "error"))]


def solids() -> None:
    print_table("A step of elasticity in 3D", ["Degree", "Unknowns", "Iterations", "us an unknown", "kB an unknown",
                                               "Poisson's unknowns", "us an unknown", "Ratio"], beside_poisson())
    if DRIVER.exists():
        print_table("Beside deal.II", ["Degree", "Unknowns", "Work", "Seconds", "deal.II's work", "Iterations",
                                       "Seconds", "Ratio"], beside_dealii())


def plates() -> None:
    print_table("A step of a plate and of a shell, in seconds",
                ["Case", "Unknowns", "Assembly", "Solve", "`two-level`", "`bubble`"], thin_bodies())
