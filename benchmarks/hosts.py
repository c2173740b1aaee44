"""Test hosts: network namespaces on one bridge, each with a name of its own and perhaps a delay on its link."""
import contextlib
import os
import re
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

HEAD = "head"
SUBNET = "10.213.0"


def wait_until(condition: Callable[[], bool], what: str, seconds: float = 30) -> None:
    end = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > end:
            raise TimeoutError(f"{what} took over {seconds} s")
        time.sleep(0.2)


def namespace(host: str) -> str:
    return f"knotwork-{os.getpid()}-{host}"


def ip(host: str, words: str) -> None:
    subprocess.run(["ip", "-n", namespace(host), *words.split()], check=True)


@dataclass
class Hosts:
    """The head holds the bridge."""
    directory: Path
    nodes: Sequence[str]
    daemons: list["subprocess.Popen[bytes]"] = field(default_factory=list)

    def address(self, host: str) -> str:
        return f"{SUBNET}.{[HEAD, *self.nodes].index(host) + 1}"

    def command(self, host: str, *words: object) -> list[str]:
        enter = 'hostname "$0" && mount --bind "$1" /etc/hosts && shift && exec "$@"'
        return ["ip", "netns", "exec", namespace(host), "unshare", "--uts", "sh", "-c", enter, host,
                str(self.directory / "hosts"), *map(str, words)]

    def start(self, host: str, *words: object, environment: dict[str, str] | None = None) -> None:
        """It ends with the hosts. Its input stays open until then, which wirefilter needs."""
        with open(self.directory / f"{host}.log", "a") as log:
            self.daemons.append(subprocess.Popen(self.command(host, *words), stdin=subprocess.PIPE, stdout=log,
                                                 stderr=log, env=environment))

    def one_way_seconds(self) -> float:
        """Between the first two nodes, by ping."""
        ping = self.command(self.nodes[0], "ping", "-q", "-c", 30, "-i", 0.05, self.address(self.nodes[1]))
        subprocess.run(ping, check=True, stdout=subprocess.DEVNULL)  # finds the neighbour
        mean = re.search(r"= [\d.]+/([\d.]+)/", subprocess.run(ping, check=True, capture_output=True, text=True).stdout)
        assert mean
        return float(mean[1]) / 2e3


def delay_link(hosts: Hosts, node: str, milliseconds: float) -> None:
    """By a filter between two taps, since not every kernel has netem."""
    ip(HEAD, f"link add {node}-near type bridge")
    for tap, bridge in ((f"{node}-a", f"{node}-near"), (f"{node}-b", "bridge0")):
        ip(HEAD, f"tuntap add {tap} mode tap")
        ip(HEAD, f"link set {tap} master {bridge} up")
    ip(HEAD, f"link set {node} master {node}-near")
    ip(HEAD, f"link set {node}-near up")
    socket = hosts.directory / f"{node}.vde"
    hosts.start(HEAD, "vde_switch", "--hub", "--tap", f"{node}-a", "--sock", socket)
    wait_until((socket / "ctl").exists, "vde_switch")
    hosts.start(HEAD, "wirefilter", "-v", f"{socket}:tap://{node}-b", "-d", milliseconds)


def connect(hosts: Hosts, milliseconds: float) -> None:
    ip(HEAD, "link add bridge0 type bridge")
    for host in (HEAD, *hosts.nodes):
        device = "bridge0" if host == HEAD else "eth0"
        if host != HEAD:
            ip(HEAD, f"link add name {host} type veth peer name eth0 netns {namespace(host)}")
            ip(HEAD, f"link set {host} master bridge0 up")
        ip(host, f"address add {hosts.address(host)}/24 dev {device}")
        ip(host, f"link set {device} up")
        ip(host, "link set lo up")
        if host != HEAD and milliseconds:
            delay_link(hosts, host, milliseconds)


def remove(host: str) -> None:
    """Only what was started here runs in the namespace."""
    listed = subprocess.run(["ip", "netns", "pids", namespace(host)], capture_output=True, text=True)
    for number in listed.stdout.split():
        with contextlib.suppress(ProcessLookupError):
            os.kill(int(number), signal.SIGKILL)
    subprocess.run(["ip", "netns", "delete", namespace(host)], check=True)


@contextlib.contextmanager
def started_hosts(directory: Path, count: int, milliseconds: float = 0) -> Iterator[Hosts]:
    """A message between two nodes crosses two links."""
    hosts = Hosts(directory, [f"node{number + 1}" for number in range(count)])
    names = [HEAD, *hosts.nodes]
    (directory / "hosts").write_text("127.0.0.1 localhost\n" + "".join(f"{hosts.address(h)} {h}\n" for h in names))
    with contextlib.ExitStack() as undo:
        undo.callback(lambda: [daemon.communicate() for daemon in hosts.daemons])
        for host in names:
            subprocess.run(["ip", "netns", "add", namespace(host)], check=True)
            undo.callback(remove, host)
        try:
            connect(hosts, milliseconds)
            yield hosts
        except TimeoutError:
            for log in directory.glob("*.log"):
                print(f"{log.name}:\n{log.read_text()[-2000:]}", file=sys.stderr)
            raise
