"""The job script of docs/clusters.md under a real Slurm. ci/cluster runs these."""
import json
import os
import re
import subprocess
from pathlib import Path

import pytest
import yaml
from kill_trial import check_same, history
from slurm import started_slurm

ROOT = Path(__file__).resolve().parents[2]
BUILD = os.environ.get("KNOTWORK_BUILD", ROOT / "build")
STEP = 0.002


@pytest.fixture(scope="module")
def slurm():
    """With Knotwork installed where the script expects it, and a `module` that has nothing to load."""
    with started_slurm(3) as cluster:
        home = cluster.hosts.directory
        subprocess.run(["cmake", "--install", BUILD, "--prefix", home / "knotwork"], check=True, capture_output=True)
        (home / "knotwork" / "bin" / "module").symlink_to("/bin/true")
        page = (ROOT / "docs" / "clusters.md").read_text()
        (home / "job.sh").write_text(re.search(r"```sh\n(#!/bin/bash.*?)```", page, re.S)[1])
        cluster.environment.update(HOME=str(home), SCRATCH=str(home / "scratch"),
                                   PATH=f"{home}/knotwork/bin:{os.environ['PATH']}")
        yield cluster


def write_case(slurm, steps):
    case = {"geometry": "square", "space": {"degree": 2}, "mesh": {"cells": 16},
            "problem": {"type": "heat", "exact": "exp(-50*((x - 0.5 - 0.2*cos(t))^2 + (y - 0.45 - 0.2*sin(t))^2))",
                        "time": {"end": steps * STEP, "step": STEP}},
            "adapt": {"coarsen": 0.2, "stop": {"levels": 3}}}
    (slurm.hosts.directory / "plate.yaml").write_text(yaml.safe_dump(case))


def submit(slurm, *options):
    """Waits for the job, and returns its summary."""
    done = slurm.call("sbatch", "--wait", "--output=job.out", *options, "job.sh", check=False)
    assert done.returncode == 0, done.stderr + (slurm.hosts.directory / "job.out").read_text()[-3000:]
    return json.loads((slurm.hosts.directory / "scratch" / "plate" / "summary.json").read_text())


def test_a_job_is_warned_and_goes_on_with_other_tasks(slurm):
    """The script asks for its warning 15 minutes before the limit."""
    home = slurm.hosts.directory
    write_case(slurm, 10**6)
    first = submit(slurm, "--nodes=2", "--ntasks-per-node=1", "--time=16")
    assert (first["stop"], first["ranks"]) == ("interrupted", 2) and first["solves"] > 3
    assert (home / "job.out").read_text().count("Stopping when this step is done.") == 1

    write_case(slurm, first["solves"] + 20)
    second = submit(slurm, "--nodes=3", "--ntasks-per-node=1")
    assert (second["stop"], second["ranks"]) == ("end-time", 3)
    assert f"from step {first['solves'] - 1} " in (home / "job.out").read_text()
    slurm.call("knotwork", "run", "plate.yaml", "-o", "unbroken")
    check_same(history(home / "scratch" / "plate"), history(home / "unbroken"))


def test_srun_without_pmix_starts_no_separate_runs(slurm):
    write_case(slurm, 1)
    done = slurm.call("srun", "--mpi=none", "--nodes=2", "knotwork", "run", "plate.yaml", check=False)
    assert done.returncode != 0 and "pmi" in done.stderr.lower()
    assert not (slurm.hosts.directory / "results").exists()


def test_mpirun_and_a_serial_run_within_a_job(slurm):
    write_case(slurm, 1)
    script = "knotwork run plate.yaml -o alone && mpirun knotwork run plate.yaml -o together"
    slurm.call("sbatch", "--wait", "--nodes=2", "--ntasks-per-node=1", "--wrap", script)
    assert [json.loads((slurm.hosts.directory / name / "summary.json").read_text())["ranks"]
            for name in ("alone", "together")] == [1, 2]
