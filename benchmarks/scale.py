"""Large problems and many ranks."""
import re
import tempfile
from pathlib import Path

from runs import BUILD, CASES, CONFIG, Row, Run, launch, print_table, read_rows, run, startup_memory, step_seconds

ENLARGED = {"uniform2d-p3": "mesh.cells=864",
            "band2d-p2": "mesh.refine=[{where: abs(u - v) < 4.5 / (8 * 2^level), times: 12}]"}


def strong_row(name: str) -> list[object]:
    def solve(ranks: int) -> Run:
        return run(CASES / f"{name}.yaml", ENLARGED[name], ranks=ranks)

    alone = solve(1)
    one = min(step_seconds(alone.last), step_seconds(solve(1).last))
    two = min(step_seconds(solve(2).last) for _ in range(2))
    share = (solve(8).memory - startup_memory(8)) / (alone.memory - startup_memory())
    return [name, f"{alone.last['dofs']:,.0f}", f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}", f"{share:.3f}"]


def strong() -> None:
    header = ["case, enlarged", "unknowns", "1 rank, s", "2 ranks, s", "speed-up", "memory share of 8 ranks' largest"]
    print_table("One step on more ranks", header, map(strong_row, ENLARGED))


def microseconds_near(history: list[Row], dofs: float) -> str:
    row = min(history, key=lambda row: max(row["dofs"] / dofs, dofs / row["dofs"]))
    return f"{1e6 * (step_seconds(row) + row['time_adapt']) / row['dofs']:.1f}"


def large_row(name: str, dofs: int) -> list[object]:
    done = run(CONFIG / f"{name}.yaml", "space.degree=2", f"adapt.stop={{dofs: {dofs}}}")
    reached = done.last["dofs"]
    return [name, f"{reached:,.0f}", len(done.history), f"{done.summary['seconds']:.0f}",
            f"{done.memory / reached / 1e3:.2f}", *(microseconds_near(done.history, n) for n in (1e5, 1e6, reached))]


def large() -> None:
    header = ["case", "unknowns", "steps", "seconds", "kB an unknown", "µs an unknown near 10^5", "near 10^6", "last"]
    print_table("Adaptive runs at degree 2 on one rank", header,
                map(large_row, ("lshape", "fichera"), (10**7, 2 * 10**6)))


def weak_settings(ranks: int, side: int = 16) -> list[str]:
    return ["space.degree=2", f"mesh.cells={4 * round(side * ranks ** 0.5)}",
            "mesh.refine=[{where: r < 0.5^level / 4, times: 3}]",
            "adapt={marking: fraction, theta: 0.2, stop: {steps: 1}}"]


def count_step(ranks: int, *settings: str) -> tuple[Run, Row, list[float]]:
    """With the bytes an unknown of the fields and of the checkpoint."""
    with tempfile.TemporaryDirectory() as directory:
        command = [BUILD / "benchmarks" / "rank_counts", CONFIG / "diffusion/lshape.yaml", directory, *settings]
        done = launch(ranks, command, directory)
        sizes = [Path(directory, name).stat().st_size for name in ("solution-0001.vtkhdf", "checkpoint.h5")]
    counts, = read_rows(done.stdout)
    return done, counts, [size / done.last["dofs"] for size in sizes]


def weak_row(ranks: int, side: int = 16) -> list[object]:
    done, counts, sizes = count_step(ranks, *weak_settings(ranks, side))
    figures = [done.last["dofs"], done.last["iterations"], counts["cells"], counts["halo"],
               (done.memory - startup_memory(ranks)) / 1e6, counts["messages"], counts["bytes"] / 1e3,
               counts["reductions"], *sizes]
    return [ranks, *(f"{figure:,.0f}" for figure in figures)]


def weak() -> None:
    header = ["ranks", "unknowns", "iterations", "cells", "halo", "memory, MB", "messages", "kB moved", "reductions",
              "fields, B an unknown", "checkpoint"]
    print_table("The largest count on any rank in one adaptive step, with fields, checkpoint and pictures", header,
                [*map(weak_row, (1, 2, 4, 8, 16, 32, 64)), weak_row(16, side=47)])


def fields() -> None:
    choices = ["{}", "{precision: single}", "{precision: single, degree: 1}", "{precision: single, grid: 100}",
               "{slice: {at: [0, 0.5], normal: [0, 1]}}", "{boundary: true}"]
    print_table("The solution file of the weak-scaling case on 8 ranks", ["`output.paraview`", "bytes an unknown"],
                ([f"`{choice}`", f"{count_step(8, *weak_settings(8), f'output.paraview={choice}')[2][0]:.1f}"]
                 for choice in choices))


def lr_row(strategy: str, degree: int) -> list[object]:
    """PETSc's log has the seconds in which meshes were adapted, those of multigrid's levels too."""
    done = run(CONFIG / "diffusion/lshape.yaml", f"space={{type: lr, strategy: {strategy}, degree: {degree}}}",
               "adapt.stop={dofs: 200000}", options=["-log_view"])
    found = re.search(r"^KwAdaptMesh +\d+ \S+ (\S+)", done.stdout, re.MULTILINE)
    assert found
    repeated = float(found[1])
    return [strategy, degree, f"{done.last['dofs']:,.0f}", f"{done.computing:.1f}", f"{repeated:.1f}",
            f"{(done.computing - repeated) / repeated:.1f}"]


def lr() -> None:
    print_table("What every rank repeats of an adaptive run with LR splines, measured on one",
                ["strategy", "degree", "unknowns", "seconds", "of them repeated", "ranks from which that is half"],
                (lr_row(strategy, degree) for strategy in ("n2s2", "effective-grading") for degree in (2, 3)))
