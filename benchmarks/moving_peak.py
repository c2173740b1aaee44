#!/usr/bin/python3
"""config/transient/moving-peak.yaml in every space, beside the uniform mesh of its finest level."""
import argparse
import csv
import json
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VARIANTS: dict[str, list[str]] = {
    "uniform, 128 x 128": ["adapt=null", "mesh.cells=128"],
    "THB": [],
    "THB, `transfer: l2`": ["adapt.transfer=l2"],
    "HB": ["space.type=hb"],
    "LR, N2S2": ["space.type=lr"],
    "LR, effective grading": ["space.type=lr", "space.strategy=effective-grading"],
}


def run(binary: Path, ranks: int, settings: list[str]) -> tuple[list[int], list[float], float]:
    """The unknowns and the H1 errors of all steps, and the seconds."""
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    overrides = [word for setting in [*settings, "output={fields: none, report: false}"] for word in ("--set", setting)]
    with tempfile.TemporaryDirectory() as directory:
        subprocess.run([*launcher, str(binary), "run", str(ROOT / "config" / "transient/moving-peak.yaml"), "-o",
                        directory,
                        *overrides], check=True, stdout=subprocess.DEVNULL)
        rows = list(csv.DictReader(Path(directory, "history.csv").read_text().splitlines()))
        seconds = json.loads(Path(directory, "summary.json").read_text())["seconds"]
    return [int(row["dofs"]) for row in rows], [float(row["error_h1_semi"]) for row in rows], seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=ROOT / "build" / "knotwork")
    parser.add_argument("--ranks", type=int, default=1)
    options = parser.parse_args()
    print("| Mesh | Unknowns from t = 0.1 on | Largest H1 error | Largest ratio to uniform | Seconds |")
    print("|---|---|---|---|---|")
    uniform: list[float] = []
    for name, settings in VARIANTS.items():
        dofs, errors, seconds = run(options.binary, options.ranks, settings)
        uniform = uniform or errors
        ratio = max(error / fine for error, fine in zip(errors, uniform))
        print(f"| {name} | {min(dofs[10:])} to {max(dofs[10:])} | {max(errors):.2e} | {ratio:.2f} | {seconds:.1f} |",
              flush=True)


if __name__ == "__main__":
    main()
