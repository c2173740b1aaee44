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
knotwork init membrane --from nafems-le1
knotwork run membrane.yaml
```

The pictures and the computed values come from a run of each case as it stands, by `docs/gallery/draw.py`. A mesh is
coloured by its level, which counts how often a cell was split. A colour bar spans the values that are in view. Where a
case does not report the value itself, it was added as a [quantity](quantities.md), as in
`--set 'quantities.result={value: u, at: [0.5, 0.5]}'`. In a problem in time, it is taken at the end.

No reference value comes from Knotwork, and the tests hold the program to each. An *exact* one is from a closed form.
One with the name of an author or of NAFEMS is the published value, as it is commonly quoted, and has only the digits
shown. The others were computed by the method that is named, and are not published.
"""
CLOSING = """
These [cases](../config/nist/README.md) follow Mitchell's benchmarks for adaptive refinement. Some are so hard that
they have only two or three digits where they stop.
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

    @property
    def label(self) -> str:
        if self.what:
            return self.what
        quantity = yaml.safe_load(self.quantity)
        return f"{quantity['value']} at ({', '.join(map(str, quantity['at']))})"

    def options(self, *settings: str) -> list[str]:
        added = [f"quantities.result={self.quantity}"] if self.quantity else []
        return [word for setting in ("output.fields=none", *added, *settings) for word in ("--set", setting)]


def read_entries() -> list[Entry]:
    topics = yaml.safe_load((HERE / "entries.yaml").read_text(encoding="utf-8"))
    return [Entry(topic, name, **keys) for topic, entries in topics.items() for name, keys in entries.items()]


def read_results() -> dict[str, float]:
    """The computed values that the page has now, by example."""
    rows = re.findall(r"\(\.\./config/(\S+)\.yaml\)<br>.*<br>Computed: (\S+)<br>", PAGE.read_text(encoding="utf-8"))
    return {name: float(value) for name, value in rows}


def number(value: float, digits: int) -> str:
    return re.sub(r"e([+-])0", r"e\1", f"{value:.{digits}g}")


def name_for_init(entry: Entry) -> str:
    """The folder is left out for the first of the files that have one name."""
    return entry.case.stem if entry.case == min(ROOT.glob(f"config/*/{entry.case.name}")) else entry.name


def row(entry: Entry, result: float) -> str:
    description = entry.case.read_text(encoding="utf-8").splitlines()[0].removeprefix("# ").replace("|", "\\|")
    picture = f'<img src="gallery/{entry.picture.name}" width="320" alt="The {entry.plot} plot of {entry.name}">'
    return (f"| {picture} | [`{name_for_init(entry)}`](../config/{entry.name}.yaml)<br>{description}<br><br>"
            f"{entry.label}<br>Computed: {number(result, 10)}<br>"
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


def call(*arguments: str | Path) -> None:
    subprocess.run([PROGRAM, *arguments], check=True, stdout=subprocess.DEVNULL)


def draw_geometry(case: Path, directory: str) -> Path:
    call("check", case, "-o", directory)
    return Path(directory, "geometry.svg")


def draw(entry: Entry) -> float:
    """Runs the example, writes its picture, and returns its result."""
    with tempfile.TemporaryDirectory() as directory:
        call("run", entry.case, "-o", directory, *entry.options())
        *_, last = csv.DictReader(Path(directory, "history.csv").read_text(encoding="utf-8").splitlines())
        plot = Path(directory, f"plot-{entry.plot}.svg")
        shrink(draw_geometry(entry.case, directory) if entry.plot == "geometry" else plot, entry.picture)
        return float(last[entry.column])


def draw_the_tutorials_geometry() -> None:
    with tempfile.TemporaryDirectory() as directory:
        shutil.copyfile(draw_geometry(ROOT / "config/diffusion/cooler.yaml", directory), HERE / "cooler-geometry.svg")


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
