#!/usr/bin/python3
"""What a delay on the links adds to a step, beside what the counts of messages predict. ci/cluster runs it."""
import math

from runs import BUILD, CONFIG, Row, print_table, read_rows
from scale import weak_settings
from slurm import started_slurm

DELAYS = (2, 6)  # milliseconds on each link


def measure(ranks: int, milliseconds: float) -> tuple[float, Row]:
    """The time that a message takes, and the counts of the faster of two steps."""
    with started_slurm(ranks, milliseconds) as slurm:
        latency, steps = slurm.hosts.one_way_seconds(), []
        for turn in range(2):
            results = slurm.hosts.directory / f"results-{turn}"
            results.mkdir()
            steps += read_rows(slurm.call("srun", f"--nodes={ranks}", BUILD / "benchmarks" / "rank_counts",
                                          CONFIG / "diffusion/lshape.yaml", results, *weak_settings(ranks)).stdout)
        return latency, min(steps, key=lambda step: step["seconds"])


def waits(ranks: int, counts: Row) -> float:
    """A collective call passes log2(ranks) links in turn. An exchange passes one, for all neighbours and both ways."""
    neighbours = ranks - 1
    return (counts["reductions"] + counts["scans"]) * math.log2(ranks) + counts["messages"] / (2 * neighbours)


def row(ranks: int) -> list[object]:
    """Two delays are compared, because the filter that makes them also lowers the bandwidth."""
    (near, quick), (far, slow) = (measure(ranks, milliseconds) for milliseconds in DELAYS)
    return [ranks, f"{1e3 * near:.1f}, {1e3 * far:.1f}", f"{quick['seconds']:.1f}, {slow['seconds']:.1f}",
            f"{(slow['seconds'] - quick['seconds']) / (far - near):.0f}", f"{waits(ranks, slow):.0f}"]


if __name__ == "__main__":
    print_table("One step of the weak-scaling case over TCP, with a rank on each host",
                ["ranks", "latencies, ms", "seconds", "waits, measured", "predicted"], map(row, (2, 4, 8)))
