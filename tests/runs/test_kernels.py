"""The default build chooses its kernels at run time. All give the same results, and none is beyond the processor."""
import platform
import shutil
from pathlib import Path

import pytest

from conftest import Knotwork

KERNELS = ("portable", "avx2", "avx512")
CASES = {
    "corner": {"geometry": "lshape", "problem": {"exact": "r^(2/3) * sin(2*phi/3)"}, "space": {"degree": 3},
               "mesh": {"cells": 3, "refine": [{"points": [[0, 0]], "times": 4}]}},
    "solid": {"geometry": "thick-annulus", "problem": {"exact": "sin(3*x) * exp(z) * y", "reaction": "u^2"},
              "space": {"degree": 2}, "mesh": {"cells": 3, "refine": [{"where": "u + v + w < 1"}]},
              "solver": {"type": "multigrid", "tolerance": 1e-12}},
}
RESULTS = ("dofs", "estimate", "error_l2", "error_h1_semi")
QUIET = {"output": "{fields: none, report: false, checkpoint: false}"}
# OpenBLAS obeys its variable whatever the processor; ours must not.
UNFORCED = ("env", "-u", "OPENBLAS_CORETYPE", "KNOTWORK_KERNELS=avx512")

pytestmark = pytest.mark.skipif(b"KNOTWORK_KERNELS" not in Knotwork.binary.read_bytes(), reason="one instruction set")


def widest():
    flags = Path("/proc/cpuinfo").read_text().split()
    return 2 if "avx512bw" in flags else 1 if "avx2" in flags else 0


def results(outcome):
    return [outcome.history[-1][column] for column in RESULTS]


@pytest.mark.parametrize("name", CASES)
def test_all_kernels_give_the_same_results(knotwork, name):
    default = knotwork.run(CASES[name], settings=QUIET)
    assert default.summary["kernels"] == KERNELS[widest()]
    for k, kernels in enumerate(KERNELS):
        limited = knotwork.run(CASES[name], settings=QUIET, wrapper=("env", f"KNOTWORK_KERNELS={kernels}"))
        assert limited.summary["kernels"] == KERNELS[min(k, widest())]
        assert results(limited) == pytest.approx(results(default), rel=1e-8)


def test_ranks_may_have_different_kernels(knotwork):
    choice = 'test "${PMIX_RANK:-$PMI_RANK}" = 1 || export KNOTWORK_KERNELS=portable; exec "$@"'
    mixed = knotwork.run(CASES["solid"], settings=QUIET, ranks=3, wrapper=("sh", "-c", choice, "sh"))
    assert results(mixed) == pytest.approx(results(knotwork.run(CASES["solid"], settings=QUIET)), rel=1e-8)


def test_an_unknown_name_draws_a_warning(knotwork):
    assert "KNOTWORK_KERNELS is ignored" in knotwork("--version", wrapper=("env", "KNOTWORK_KERNELS=sse")).stderr
    assert not knotwork("--version").stderr


@pytest.mark.skipif(platform.machine() != "x86_64" or not shutil.which("qemu-x86_64"), reason="needs qemu-user")
@pytest.mark.parametrize("processor, kernels", [("core2duo", "portable"), ("SandyBridge", "portable"),
                                                ("Haswell", "avx2")])
def test_an_older_processor_gets_kernels_that_it_has(knotwork, processor, kernels):
    emulated = knotwork.run(CASES["corner"], settings=QUIET,
                            wrapper=(*UNFORCED, "qemu-x86_64", "-cpu", processor))
    assert emulated.summary["kernels"] == kernels
    assert results(emulated) == pytest.approx(results(knotwork.run(CASES["corner"], settings=QUIET)), rel=1e-8)
