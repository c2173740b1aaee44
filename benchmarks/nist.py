"""The effectivity of the estimate on the NIST problems."""
import math
import re

from runs import CONFIG, print_table, run

# What a warning is about, by words that it holds.
CAUSES = {"makes the source singular": "singular source", "jumps inside a patch": "kink inside a patch",
          "has a feature": "narrow feature", "the quadrature does not resolve": "error norm",
          "stretched": "stretched cells",
          "out of digits": "digits", "at most \\d+ levels": "levels", "rounding": "rounding",
          "times the estimate": "error above the estimate"}


def cause(warning: str) -> str:
    return next((name for words, name in CAUSES.items() if re.search(words, warning)), warning)


def row(name: str) -> list[object]:
    result = run(CONFIG / "nist" / f"{name}.yaml")
    last = result.last
    effectivities = [step["effectivity"] for step in result.history[-5:]]
    known = not math.isnan(last["error_energy"])
    return [name, f"{last['dofs']:,.0f}", len(result.history), f"{last['estimate']:.1e}",
            f"{last['error_energy']:.1e}" if known else "",
            f"{min(effectivities):.1f} to {max(effectivities):.1f}" if known else "",
            ", ".join(map(cause, result.summary["warnings"]))]


def nist() -> None:
    print_table("The NIST problems at degree 3",
                ["Case", "Unknowns", "Solves", "Estimate", "Error", "Effectivity, last five steps", "Warnings"],
                (row(path.stem) for path in sorted((CONFIG / "nist").glob("[0-9]*.yaml"))))
