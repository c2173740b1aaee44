"""The kernels that the default build chooses from, beside a build for this processor alone."""
import os
import subprocess

from runs import BUILD, CASES, ROOT, print_table, run, step_seconds
from speed import GISMO

KERNELS = ("avx512", "avx2", "portable")
NATIVE = ROOT / "build-native"


def seconds(name: str, kernels: str) -> float:
    os.environ["KNOTWORK_KERNELS"] = kernels
    outcome = run(CASES / f"{name}.yaml", program=(BUILD if kernels else NATIVE) / "knotwork")
    del os.environ["KNOTWORK_KERNELS"]
    return step_seconds(outcome.last) if kernels in ("", outcome.summary["kernels"]) else float("nan")


def kernels() -> None:
    """Builds the native program first. The variants take turns; one that this processor lacks shows nan."""
    subprocess.run(["cmake", "-S", ROOT, "-B", NATIVE, "-DKNOTWORK_NATIVE=ON", "-DKNOTWORK_TESTS=OFF"], check=True,
                   stdout=subprocess.DEVNULL)
    subprocess.run(["cmake", "--build", NATIVE, "--parallel", str(os.cpu_count()), "--target", "knotwork_program"],
                   check=True, stdout=subprocess.DEVNULL)

    def row(name: str) -> list[str]:
        turns = [[seconds(name, own) for own in ("", *KERNELS)] for _ in range(5)]
        native, *others = (min(turn[k] for turn in turns) for k in range(1 + len(KERNELS)))
        return [name, f"{native:.3f}", *(f"{own / native:.2f}" for own in others)]

    print_table("A step of the default build over that of a native build, the best of five",
                ["case", "native, s", *KERNELS], map(row, GISMO))
