"""What goes wrong on a cluster: quotas, file systems without locks, killed jobs and launchers that do not fit."""
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest
from kill_trial import check_same, history
from test_checkpoints import CORNER, PEAK, contents

ENDLESS = ("--set", "problem.time.end=1e4", "--set", "output.fields=none")


@pytest.fixture(scope="session")
def cluster(tmp_path_factory):
    """Makes a wrapper that runs the program with these variables of stand_ins/cluster.c."""
    library = tmp_path_factory.mktemp("stand-ins") / "cluster.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, Path(__file__).parent / "stand_ins" / "cluster.c", "-ldl"],
                   check=True)
    return lambda **variables: ("env", f"LD_PRELOAD={library}", *(f"{key}={value}" for key, value in variables.items()))


def wait_for_step(process, step):
    next(line for line in process.stdout if line.split()[:1] == [str(step)])


@pytest.mark.parametrize("call, name, rank, ranks", [
    ("pwrite", "solution-0003.vtkhdf", 1, 2), ("pwrite", "solution-0003.vtkhdf", None, 3),
    ("close", "solution-0003.vtkhdf", 2, 3), ("pwrite", "solution-0003.vtkhdf", None, 1),
    ("pwrite", "stiffness.petsc", 1, 2), ("close", "load.mtx", 0, 2)])
def test_a_quota_ends_all_ranks_and_keeps_the_step(knotwork, cluster, call, name, rank, ranks):
    fault = {"FAULTY_CALL": call, "FAULTY_FILE": name, **({} if rank is None else {"FAULTY_RANK": rank})}
    outcome = knotwork.run(CORNER, settings={"output.matrices": "true"}, ranks=ranks, status=1, timeout=30,
                           wrapper=cluster(**fault))
    assert outcome.stderr.count(f"{name}: cannot write: Disk quota exceeded") == 1
    assert "PETSC" not in outcome.stderr and "HDF5" not in outcome.stderr and "signal" not in outcome.stderr
    assert outcome.summary["stop"] == "failed" and len(outcome.history) == 4
    assert not list(outcome.directory.glob("*.part")) and not (outcome.directory / name).exists()
    assert "from step 3 " in knotwork("resume", outcome.directory).stdout and (outcome.directory / name).exists()


@pytest.mark.parametrize("call", ["pwrite", "fsync"])
def test_a_quota_on_one_rank_leaves_the_checkpoint_before(knotwork, cluster, call):
    directory = knotwork.run(CORNER).directory
    before = (directory / "checkpoint.h5").read_bytes()
    errors = knotwork("resume", directory, "--set", "adapt.stop.steps=5", ranks=2, status=1, timeout=30,
                      wrapper=cluster(FAULTY_CALL=call, FAULTY_FILE="checkpoint", FAULTY_RANK=1)).stderr
    assert errors.count("checkpoint.h5: cannot write: Disk quota exceeded") == 1
    assert (directory / "checkpoint.h5").read_bytes() == before


def test_a_limit_on_file_size_for_one_rank(knotwork):
    limit = 'test "$PMIX_RANK" = 0 || ulimit -f 9000; exec "$@"'
    outcome = knotwork.run(CORNER, settings={"mesh.cells": 100, "adapt.stop.steps": 0}, ranks=2, status=1, timeout=30,
                           wrapper=("sh", "-c", limit, "sh"))
    assert outcome.stderr.count("solution-0000.vtkhdf: cannot write: File too large") == 1


def test_the_checkpoint_comes_before_the_fields(knotwork, cluster):
    killed = knotwork.run(CORNER, status=-signal.SIGKILL, wrapper=cluster(FAULTY_CALL="kill", FAULTY_FILE="vtkhdf"))
    assert "from step 3 " in knotwork("resume", killed.directory).stdout
    check_same(history(killed.directory), history(knotwork.run(CORNER).directory))


def test_no_file_goes_through_mpi_io(knotwork):
    """Its components for shared file pointers made files of their own, two for each rank."""
    outcome = knotwork.run(CORNER, settings={"output.matrices": "true"}, ranks=2,
                           wrapper=("env", "OMPI_MCA_io=none-at-all", "OMPI_MCA_sharedfp=individual"))
    assert {path.suffix for path in outcome.directory.iterdir()} == {
        ".yaml", ".h5", ".csv", ".json", ".vtkhdf", ".petsc", ".mtx"}


@pytest.mark.parametrize("first, second", [
    ({}, {}), ({"LOCKS": "none"}, {"LOCKS": "none"}),
    ({"LOCKS": "local", "MACHINE": "node-1"}, {"LOCKS": "local", "MACHINE": "node-2"})], ids=["locks", "none", "local"])
def test_a_second_run_stays_out(knotwork, cluster, first, second):
    case = knotwork.file(PEAK)
    with knotwork.start("run", case, "-o", "out", *ENDLESS, wrapper=cluster(**first)) as process:
        try:
            wait_for_step(process, 1)
            for words in (("resume", "out"), ("run", case, "-o", "out", "--overwrite")):
                assert "in use" in knotwork(*words, status=2, wrapper=cluster(**second)).stderr
        finally:
            process.terminate()
            process.communicate()
    rows = history(knotwork.directory / "out")
    assert process.returncode == 0 and [row["step"] for row in rows] == list(range(len(rows)))
    assert not (knotwork.directory / "out" / "knotwork.lock").exists()


def test_a_silent_run_on_another_machine_is_taken_over_and_never_writes_on(knotwork, cluster):
    """A run that is suspended looks like one that was killed."""
    with knotwork.start("run", knotwork.file(PEAK), "-o", "out", *ENDLESS,
                        wrapper=cluster(LOCKS="local", MACHINE="node-1")) as process:
        try:
            wait_for_step(process, 1)
            process.send_signal(signal.SIGSTOP)
            with knotwork.start("resume", "out", wrapper=cluster(LOCKS="local", MACHINE="node-2")) as heir:
                try:
                    assert any(line.startswith("Resuming") for line in heir.stdout)
                    process.send_signal(signal.SIGCONT)
                    assert "taken this directory over" in process.communicate(timeout=30)[1]
                finally:
                    heir.terminate()
                    assert "left from a run that was killed" in heir.communicate()[1]
        finally:
            process.kill()
    rows = history(knotwork.directory / "out")
    assert (process.returncode, heir.returncode) == (1, 0) and [row["step"] for row in rows] == list(range(len(rows)))


def test_a_run_that_loses_its_lock_between_two_beats_stops_writing(knotwork):
    """Only a write that is under way may still arrive."""
    out = knotwork.directory / "out"
    with knotwork.start("run", knotwork.file(PEAK), "-o", "out", *ENDLESS) as process:
        try:
            wait_for_step(process, 1)
            (out / "knotwork.lock").write_text("node-2 1 0\n")
            rows = (out / "history.csv").read_text().count("\n")
            assert "taken this directory over" in process.communicate(timeout=30)[1]
        finally:
            process.kill()
    assert process.returncode == 1 and (out / "history.csv").read_text().count("\n") <= rows + 1


def test_one_command_starts_a_run_again_and_continues_it(knotwork, cluster):
    case, out = knotwork.file(CORNER), knotwork.directory / "out"
    command = ("run", case, "-o", out, "--continue")
    knotwork(*command, status=-signal.SIGKILL, wrapper=cluster(FAULTY_CALL="kill", FAULTY_FILE="checkpoint"))
    assert "has no checkpoint" in knotwork("resume", out, status=2).stderr
    assert knotwork(*command, "--set", "adapt.stop.seconds=0").stdout.startswith("Running")
    assert "from step 0 " in knotwork(*command, ranks=3).stdout
    assert "No step was left" in knotwork(*command).stdout
    longer = {**CORNER, "adapt": {"stop": {"steps": 5}}}
    knotwork("run", knotwork.file(dict(reversed(longer.items()))), "-o", out, "--continue", ranks=2)
    check_same(history(out), history(knotwork.run(longer).directory))


def test_continuing_destroys_nothing(knotwork):
    case, out = knotwork.file(CORNER), knotwork.run(CORNER).directory
    before = contents(out)
    for key, value in {"space.degree": 3, "problem.exact": "x", "let": "{a: 1}", "mesh.refine": "[{times: 1}]",
                       "output.checkpoint": "false"}.items():
        assert key in knotwork("run", case, "-o", out, "--continue", "--set", f"{key}={value}", status=2).stderr
    assert "exclude" in knotwork("run", case, "-o", out, "--continue", "--overwrite", status=2).stderr
    assert "needs -o" in knotwork("run", case, "--continue", status=2).stderr
    assert contents(out) == before
    for steps in (0, 3):
        out = knotwork.run(CORNER, settings={"output.checkpoint": "false", "adapt.stop.steps": steps}).directory
        before = contents(out)
        assert "no checkpoint" in knotwork("run", case, "-o", out, "--continue", status=2).stderr
        assert contents(out) == before


def test_continuing_compares_the_geometry_file_by_its_text(knotwork):
    ring = (knotwork.root / "tests" / "input" / "geometries" / "half-ring.txt").read_text()
    case = knotwork.file({**CORNER, "geometry": {"file": knotwork.file(ring, "a.txt").name}, "problem": {"source": 1}})
    command = ("run", case, "-o", "out", "--continue")
    knotwork(*command)
    knotwork(*command, "--set", f"geometry.file={knotwork.file(ring, 'b.txt')}")
    knotwork.file(ring + "\n", "a.txt")
    assert "geometry.file" in knotwork(*command, status=2).stderr


# Open MPI 4 itself refuses a step that it cannot join; its version 5 lets each task run alone, as it does here.
STEP = ("env", "OMPI_MCA_schizo=^slurm", "SLURM_JOB_ID=7", "SLURM_NTASKS=4",
        "SLURM_STEP_NUM_TASKS=4", "SLURM_STEP_ID=0")


def test_tasks_that_mpi_has_not_joined_are_refused(knotwork):
    first, other = (knotwork.run(CORNER, status=2, wrapper=(*STEP, f"SLURM_PROCID={task}")) for task in (0, 1))
    assert "srun has started 4 tasks" in first.stderr and "--mpi=pmix" in first.stderr and not other.stderr
    assert not first.directory.exists()


@pytest.mark.parametrize("wrapper, ranks", [
    (("env", "SLURM_JOB_ID=7", "SLURM_NTASKS=4", "SLURM_PROCID=0"), 1), ((*STEP, "SLURM_PTY_PORT=1"), 1),
    ((*STEP, "SLURM_STEP_NUM_TASKS=1"), 1), (("mpirun", "-n", "1", *STEP), 1), (STEP, 2),
], ids=["batch script", "shell", "one task", "mpirun -n 1", "joined"])
def test_other_runs_in_a_job_are_not(knotwork, wrapper, ranks):
    assert knotwork.run(CORNER, wrapper=wrapper, ranks=ranks).summary["ranks"] == ranks


def test_sigterm_to_mpirun_says_what_follows(knotwork):
    case, out = knotwork.file(PEAK), knotwork.directory / "out"
    with knotwork.start("run", case, "-o", out, *ENDLESS, ranks=2) as process:
        wait_for_step(process, 2)
        first = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()[0]
        os.kill(int(first), signal.SIGTERM)  # as mpirun does, but without the SIGKILL that would race with the test
        errors = process.communicate(timeout=60)[1]
    assert errors.count("mpirun kills the ranks") == 1 and "SIGUSR1" in errors and "Stopping when" not in errors
    assert f"from step {len(history(out)) - 1} " in knotwork("resume", out, "--set", "adapt.stop.seconds=0").stdout


def test_serial_runs_share_no_files_of_mpi(knotwork):
    """Runs that started at once raced for a directory. One that cannot be made shows that none is needed."""
    plain = [word for name in os.environ if name.startswith("OMPI_MCA") for word in ("-u", name)]
    knotwork.run(CORNER, wrapper=("env", *plain, "OMPI_MCA_orte_tmpdir_base=/dev/null/none"))


@pytest.mark.parametrize("space, ranks, warned", [("lr", 12, True), ("lr", 3, False), ("thb", 12, False)])
def test_lr_warns_of_more_ranks_than_it_can_use(knotwork, space, ranks, warned):
    outcome = knotwork.run({"geometry": "square", "space": {"type": space}, "output": {"report": False}}, ranks=ranks)
    assert ["repeats its refinement" in text for text in outcome.summary["warnings"]] == [True] * warned


def test_traffic_follows_the_halo(knotwork):
    """A fine first mesh with a refined corner once sent most of multigrid's rows to other ranks."""
    mesh = {"cells": 96, "refine": [{"where": "r < 0.5^level / 2", "times": 2}]}
    outcome = knotwork.run({**CORNER, "mesh": mesh, "adapt": {"stop": {"steps": 0}}}, "-log_view", ranks=3)
    total = float(re.search(r"^MPI Msg Len \(bytes\):(?: +\S+){3} +(\S+)", outcome.stdout, re.M)[1])
    row, = outcome.history
    assert total < 0.2 * 16 * row["nonzeros"] and row["iterations"] <= 6


def test_other_blas_libraries_keep_to_one_thread(knotwork, cluster):
    assert "MKL has 1 thread\nBLIS has 1 thread" in knotwork.run(CORNER, wrapper=cluster()).stdout
    assert "thread" not in knotwork.run(CORNER, wrapper=cluster(MKL_NUM_THREADS=4, BLIS_NUM_THREADS=4)).stdout


@pytest.mark.parametrize("version, taken", [("1.8.21", False), ("1.10.1", False), ("1.10.2", True), ("2.0.0", True)])
def test_an_old_hdf5_is_refused(knotwork, version, taken):
    parts = zip(("MAJOR", "MINOR", "RELEASE"), version.split("."))
    knotwork.file("".join(f"#define H5_VERS_{part}\t{number} /* 9 */\n" for part, number in parts), "H5public.h")
    done = subprocess.run(["cmake", f"-DHDF5_C_INCLUDE_DIRS={knotwork.directory}", "-P",
                           knotwork.root / "cmake" / "Hdf5Version.cmake"], capture_output=True, text=True)
    assert (done.returncode == 0) == taken and (version in done.stderr) != taken
