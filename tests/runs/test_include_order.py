"""ci/include_order.py, on a small tree of its own."""
import shutil
import subprocess
import sys

import pytest

from conftest import ROOT


def check(root, includes):
    """The outcome for the first of these files of lib/, each of which includes one header."""
    (root / "ci").mkdir()
    script = shutil.copy(ROOT / "ci/include_order.py", root / "ci")
    for name, header in includes.items():
        (root / "lib" / name).parent.mkdir(parents=True, exist_ok=True)
        (root / "lib" / name).write_text(f'#include "{header}"\n')
    return subprocess.run([sys.executable, script, root / "lib" / next(iter(includes))], capture_output=True, text=True)


@pytest.mark.parametrize("folder", ["adapt", "analysis"])
def test_a_cycle_through_sources_and_headers_is_caught(tmp_path, folder):
    outcome = check(tmp_path, {f"{folder}/{file}": f"{folder}/{header}"
                               for file, header in [("a.c", "b.h"), ("b.h", "c.h"), ("c.c", "a.h")]})
    assert outcome.returncode == 1 and "a -> b -> c -> a" in outcome.stdout


def test_one_way_passes(tmp_path):
    outcome = check(tmp_path, {"adapt/a.c": "adapt/a.h", "adapt/a.h": "adapt/b.h", "adapt/b.c": "analysis/a.h"})
    assert (outcome.returncode, outcome.stdout) == (0, "")


def test_a_later_layer_is_caught(tmp_path):
    outcome = check(tmp_path, {"analysis/a.c": "adapt/loop.h"})
    assert outcome.returncode == 1 and "adapt/ comes after analysis/" in outcome.stdout
