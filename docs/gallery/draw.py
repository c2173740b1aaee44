#!/usr/bin/python3
"""Runs the examples of entries.yaml, and writes docs/gallery.md and its pictures.

With names of examples as arguments, only these are run again. It needs build/knotwork, and the Chromium that ci/test
installs, which turns the program's plots into small pictures.
"""
import csv
import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import yaml

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
PROGRAM = ROOT / "build" / "knotwork"
PAGE = HERE.parent / "gallery.md"
PICTURE_WIDTH = 480

INTRODUCTION = """\
# Gallery

Each example is a case of a few lines. To start from one, give its name to `init`:

```sh
knotwork init membrane --from solids/nafems-le1
knotwork run membrane.yaml
```

The pictures and the computed values come from a run of each case as it stands. A mesh is coloured by its level,
which counts how often a cell was split. A result in braces is a [quantity](quantities.md) that was added to the case,
as in `--set 'quantities.result={value: u, at: [0.5, 0.5]}'`. In a problem in time it is taken at the end. The tests
hold the program to every reference value.
"""
CLOSING = """
This is one of [27 cases](../config/nist/README.md) after Mitchell's benchmarks for adaptive refinement.
[The estimate](estimates.md#the-nist-problems) has a table of their errors.
"""


@dataclass
class Entry:
    topic: str
    name: str
    plot: str
    reference: float
    source: str
    within: float
    column: str = "result"
    what: str = ""
    quantity: str = ""
    quick: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.within = float(self.within)  # PyYAML takes 1e-7 for text

    @property
    def case(self) -> Path:
        return ROOT / "config" / f"{self.name}.yaml"

    @property
    def picture(self) -> Path:
        return HERE / f"{self.name.replace('/', '-')}.webp"

    def options(self, *settings: str) -> list[str]:
        added = [f"quantities.result={self.quantity}"] if self.quantity else []
        return [word for setting in ("output.fields=none", *added, *settings) for word in ("--set", setting)]


def read_entries() -> list[Entry]:
    topics = yaml.safe_load((HERE / "entries.yaml").read_text(encoding="utf-8"))
    return [Entry(topic, name, **keys) for topic, entries in topics.items() for name, keys in entries.items()]


def read_results() -> dict[str, float]:
    """The computed values that the page has now, by example."""
    rows = re.findall(r"\[`(\S+)`\].*<br>Computed: (\S+)<br>", PAGE.read_text(encoding="utf-8"))
    return {name: float(value) for name, value in rows}


def number(value: float, digits: int) -> str:
    return re.sub(r"e([+-])0", r"e\1", f"{value:.{digits}g}")


def row(entry: Entry, result: float) -> str:
    description = entry.case.read_text(encoding="utf-8").splitlines()[0].removeprefix("# ").replace("|", "\\|")
    picture = f'<img src="gallery/{entry.picture.name}" width="320" alt="The {entry.plot} plot of {entry.name}">'
    return (f"| {picture} | [`{entry.name}`](../config/{entry.name}.yaml)<br>{description}<br><br>"
            f"{entry.what or f'`{entry.quantity}`'}<br>Computed: {number(result, 10)}<br>"
            f"Reference: {number(entry.reference, 12)} ({entry.source}) |\n")


def page(entries: list[Entry], results: dict[str, float]) -> str:
    text = INTRODUCTION
    for topic in dict.fromkeys(entry.topic for entry in entries):
        text += f"\n## {topic}\n\n| Picture | Example |\n|---|---|\n"
        text += "".join(row(entry, results[entry.name]) for entry in entries if entry.topic == topic)
    return text + CLOSING


def shrink(plot: Path, picture: Path) -> None:
    [(width, height)] = re.findall(r'<svg [^>]*?width="(\d+)" height="(\d+)"', plot.read_text(encoding="utf-8"))
    frame = plot.with_suffix(".html")
    frame.write_text(f'<body style="margin: 0; overflow: hidden"><img src="{plot.name}" width="{PICTURE_WIDTH}">')
    subprocess.run(["chromium", "--headless", "--disable-gpu", "--disable-background-networking", "--no-first-run",
                    *(["--no-sandbox"] if os.geteuid() == 0 else []), f"--user-data-dir={plot.parent / 'browser'}",
                    f"--window-size={PICTURE_WIDTH},{PICTURE_WIDTH * int(height) // int(width)}",
                    f"--screenshot={picture}", frame.as_uri()], check=True, capture_output=True)


def draw(entry: Entry) -> float:
    """Runs the example, writes its picture, and returns its result."""
    with tempfile.TemporaryDirectory() as directory:
        subprocess.run([str(PROGRAM), "run", str(entry.case), "-o", directory, *entry.options()],
                       check=True, stdout=subprocess.DEVNULL)
        shrink(Path(directory, f"plot-{entry.plot}.svg"), entry.picture)
        *_, last = csv.DictReader(Path(directory, "history.csv").read_text(encoding="utf-8").splitlines())
        return float(last[entry.column])


def draw_the_tutorials_geometry() -> None:
    with tempfile.TemporaryDirectory() as directory:
        subprocess.run([str(PROGRAM), "check", str(ROOT / "config/diffusion/cooler.yaml"), "-o", directory],
                       check=True, stdout=subprocess.DEVNULL)
        shutil.copyfile(Path(directory, "geometry.svg"), HERE / "cooler-geometry.svg")


def main(names: list[str]) -> None:
    entries = read_entries()
    if unknown := set(names) - {entry.name for entry in entries}:
        raise SystemExit(f"entries.yaml has no example {', '.join(sorted(unknown))}")
    results = read_results() if names else {}
    for entry in entries:
        if entry.name in names or entry.name not in results:
            results[entry.name] = draw(entry)
            print(f"{entry.name}: {results[entry.name] / entry.reference - 1:.1e} off the reference", flush=True)
    PAGE.write_text(page(entries, results), encoding="utf-8")
    draw_the_tutorials_geometry()


if __name__ == "__main__":
    main(sys.argv[1:])
