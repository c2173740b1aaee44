"""Slurm and munge on the test hosts, with all their files in one temporary directory."""
import contextlib
import os
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from hosts import HEAD, SUBNET, Hosts, started_hosts, wait_until

CONFIGURATION = """\
ClusterName=knotwork
SlurmctldHost={head}
SlurmUser=root
AuthInfo=socket={directory}/munge.socket
StateSaveLocation={directory}/state
SlurmctldPidFile={directory}/slurmctld.pid
SlurmdSpoolDir={directory}/spool-%n
SlurmdPidFile={directory}/slurmd-%n.pid
TmpFS={directory}/spool-%n
MailProg=/bin/true
MpiDefault=pmix
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
ReturnToService=2
NodeName={nodes} CPUs=2
PartitionName=all Nodes=ALL Default=YES
"""


@dataclass
class Slurm:
    hosts: Hosts
    environment: dict[str, str]

    def call(self, *words: object, check: bool = True) -> "subprocess.CompletedProcess[str]":
        """Runs a command on the head, in the cluster's directory."""
        done = subprocess.run(self.hosts.command(HEAD, *words), env=self.environment, cwd=self.hosts.directory,
                              stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=600)
        if check and done.returncode:
            raise RuntimeError(f"{words[0]} ended with status {done.returncode}:\n{done.stdout}{done.stderr}")
        return done


@contextlib.contextmanager
def started_slurm(count: int, milliseconds: float = 0) -> Iterator[Slurm]:
    with tempfile.TemporaryDirectory() as name, started_hosts(Path(name), count, milliseconds) as hosts:
        directory = hosts.directory
        (directory / "slurm.conf").write_text(
            CONFIGURATION.format(head=HEAD, directory=directory, nodes=",".join(hosts.nodes)))
        # This plugin leaves the machine's control groups alone, since no other one asks for them.
        (directory / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
        environment = {**os.environ, "SLURM_CONF": str(directory / "slurm.conf"), "OMPI_MCA_pml": "ob1",
                       "OMPI_MCA_btl": "self,tcp", "OMPI_MCA_btl_tcp_if_include": f"{SUBNET}.0/24"}
        slurm = Slurm(hosts, environment)
        slurm.call("mungekey", "--create", "--keyfile", directory / "munge.key")
        files = [f"--{kind}-file={directory}/munge.{kind}" for kind in ("key", "pid", "seed")]
        hosts.start(HEAD, "munged", "--foreground", "--force", f"--socket={directory}/munge.socket", *files)
        wait_until((directory / "munge.socket").exists, "munged")
        hosts.start(HEAD, "slurmctld", "-D", environment=environment)
        for node in hosts.nodes:
            (directory / f"spool-{node}").mkdir()
            hosts.start(node, "slurmd", "-D", "-N", node, environment=environment)
        wait_until(lambda: slurm.call("sinfo", "-h", "-o", "%D %t", check=False).stdout == f"{count} idle\n", "Slurm")
        yield slurm
