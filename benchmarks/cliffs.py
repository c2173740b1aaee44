"""The default solver and multigrid beside the direct solver, on hard cases and on seeded random meshes."""
import random
from collections.abc import Iterator, Sequence

from runs import CASES, CONFIG, Row, print_table, run

SEEDS = range(100)
RANKS = (1, 4)
SLOW = 0.2  # seconds of a direct solve, from which on the ratio counts
GRADINGS = ("none", "{class: 2, type: t}", "{class: 3, type: h}")
Settings = Sequence[str]

HARD: dict[str, Settings] = {
    "nested discs at degree 5": (
        "geometry=square", "problem={source: 1}", "space={degree: 5}",
        "mesh={cells: 14, refine: [{where: 'hypot(x - 0.45, y - 0.55) < 2 * 0.5^level', times: 5}]}"),
    "a plate 1,000 times wider than thick": (
        "geometry={box: [[0, 0, 0], [2, 1, 0.001]]}", "problem={source: 1, boundary: [{neumann: 0, sides: [5, 6]}]}",
        "space={degree: 2}", "mesh={cells: 8, refine: [{where: 'x + y < 1.5 - level', times: 2}]}"),
    "a strip 1,000 times longer than wide": (
        "geometry={box: [[0, 0], [1, 1000]]}", "problem={source: 1, boundary: [{neumann: 0, sides: [1, 2]}]}",
        "space={degree: 3}", "mesh={cells: 160}"),
}


def random_region(draw: random.Random) -> tuple[str, int]:
    """A rule of refinement in the parameters, and the most times that it may be applied."""
    a, b, width = draw.random(), draw.random(), draw.uniform(0.3, 1)
    return draw.choice([(f"hypot(u - {a:.3f}, v - {b:.3f}) < {width:.3f} * 0.5^level", 12),
                        (f"abs(u - {a:.3f} * v - {b / 2:.3f}) < {width / 4:.3f} * 0.5^level", 4),
                        (f"sin({40 * a:.3f} * u * 1.7^level) * sin({40 * b:.3f} * v * 1.7^level) > {width / 2:.3f}", 2),
                        (f"u < {width / 4:.3f} * 0.5^level", 3)])


def random_case(seed: int) -> Settings:
    """A third each have stretched cells and a jump in the diffusion; a fifth are in 3D."""
    draw = random.Random(seed)
    solid = draw.random() < 0.2
    degree = draw.randint(2, 3 if solid else 5)
    if draw.random() < 1 / 3:
        corner = [1.0] * (3 if solid else 2)
        corner[draw.randrange(len(corner))] = round(10 ** draw.uniform(-3, 3), 4)
        geometry = f"{{box: [{[0] * len(corner)}, {corner}]}}"
    else:
        geometry = draw.choice(["cube", "thick-annulus"] if solid else ["square", "quarter-annulus", "curved-lshape"])
    diffusion = "1"
    if draw.random() < 1 / 3:
        diffusion = f"'if(x + {draw.random():.3f} * y < {draw.uniform(0.2, 1):.3f}, 1e{draw.randint(-6, 6)}, 1)'"
    where, most = random_region(draw)
    times = draw.randint(1, 2) if solid else draw.randint((most + 1) // 2, most)
    return (f"geometry={geometry}", f"problem={{source: 1, diffusion: {diffusion}}}",
            f"space={{type: {draw.choice(['thb', 'thb', 'hb'])}, degree: {degree}}}",
            f"mesh={{cells: {draw.randint(6, 12) if solid else draw.randint(32, 64)}, "
            f"admissibility: {draw.choice(GRADINGS)}, refine: [{{where: '{where}', times: {times}}}]}}")


def solve(settings: Settings, solver: str, ranks: int) -> Row:
    return run(CASES / "uniform2d-p3.yaml", *settings, f"solver.type={solver}", ranks=ranks).last


def compare(settings: Settings, ranks: int) -> tuple[float, float, float]:
    """The seconds of a direct solve, the default solver's ratio to them, and the iterations of multigrid."""
    direct = solve(settings, "direct", ranks)["time_solve"]
    ratio = solve(settings, "auto", ranks)["time_solve"] / direct if direct > SLOW else 0
    if ratio > 1.2:  # the best of three in turns, because single times scatter
        turns = [[solve(settings, solver, ranks)["time_solve"] for solver in ("direct", "auto")] for _ in range(3)]
        direct, default = (min(turn[k] for turn in turns) for k in range(2))
        ratio = default / direct
    return direct, ratio, solve(settings, "multigrid", ranks)["iterations"]


def summarise(name: str, ranks: int, results: Sequence[tuple[float, float, float]]) -> list[object]:
    ratios = [ratio for direct, ratio, _ in results if direct > SLOW]
    iterations = sorted(count for _, _, count in results)
    return [name, ranks, len(ratios), f"{max(ratios):.2f}" if ratios else "-", sum(ratio > 1.3 for ratio in ratios),
            f"{iterations[len(iterations) // 2]:.0f}", f"{iterations[-1]:.0f}", sum(count > 25 for count in iterations)]


def battery(ranks: int) -> list[tuple[float, float, float]]:
    direct, default, multigrid = (run(CONFIG / "nist" / "05-battery.yaml", f"solver.type={solver}", ranks=ranks).history
                                  for solver in ("direct", "auto", "multigrid"))
    return [(a["time_solve"], b["time_solve"] / a["time_solve"], c["iterations"])
            for a, b, c in zip(direct, default, multigrid)]


def rows() -> Iterator[list[object]]:
    for ranks in RANKS:
        for name, settings in HARD.items():
            yield summarise(name, ranks, [compare(settings, ranks)])
        yield summarise("the steps of nist/05-battery", ranks, battery(ranks))
        yield summarise(f"{len(SEEDS)} random meshes", ranks, [compare(random_case(seed), ranks) for seed in SEEDS])


def cliffs() -> None:
    print_table("The default solver against the direct one, and the iterations of multigrid",
                ["case", "ranks", f"direct solves over {SLOW} s", "worst ratio", "ratios over 1.3", "median iterations",
                 "most", "over 25"], rows())
