"""Checks that the given C files keep to the layers of the library, and that some folders have no cycles."""
import graphlib
import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LAYERS = """include base sparse formula spline geometry space form equations kernel operator solver projection estimate
            analysis adapt input output report study api dispatch""".split()
ONE_WAY = ["analysis", "adapt"]
INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')


def objection(file: Path, header: Path) -> str | None:
    """Why `file`, relative to the project's root, may not include `header`, which is relative to lib/."""
    if ".." in header.parts:
        return "name headers from lib/, without '..'"
    if file.parts[0] == "tests" or header.parts[0] not in LAYERS:
        return None
    layer = file.parts[1] if file.parts[0] == "lib" else None
    if layer is not None and layer not in LAYERS:
        return f"lib/{layer} is not a layer; add it to {Path(__file__).name}"
    if layer is not None and LAYERS.index(header.parts[0]) > LAYERS.index(layer):
        return f"{header.parts[0]}/ comes after {layer}/"
    private = header.parts[0] == "space" and (len(header.parts) > 2 or header.name == "implementation.h")
    if private and layer != "space":
        return "only lib/space may know the kind of a space"
    return None


def find_cycle(folder: Path) -> list[str]:
    """Files of the folder that each include the next, ending with the first; a .c and its .h count as one."""
    needs: dict[str, set[str]] = {}
    for file in sorted(folder.glob("*.[ch]")):
        for line in file.read_text(encoding="utf-8").splitlines():
            found = INCLUDE.match(line)
            if found and (header := Path(found[1])).parent.name == folder.name and header.stem != file.stem:
                needs.setdefault(file.stem, set()).add(header.stem)
    try:
        graphlib.TopologicalSorter(needs).prepare()
    except graphlib.CycleError as error:
        return list(reversed(error.args[1]))
    return []


def main(names: list[str]) -> int:
    failed = False
    for name in names:
        file = Path(name).resolve().relative_to(ROOT)
        for number, line in enumerate(Path(name).read_text(encoding="utf-8").splitlines(), 1):
            found = INCLUDE.match(line)
            if found and (reason := objection(file, Path(found[1]))):
                print(f"{file}:{number}: includes {found[1]}: {reason}")
                failed = True
    for layer in ONE_WAY:
        folder = ROOT / "lib" / layer
        if any(Path(name).resolve().parent == folder for name in names) and (cycle := find_cycle(folder)):
            print(f"lib/{layer}: the files include each other in a circle: {' -> '.join(cycle)}")
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
