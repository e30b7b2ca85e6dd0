"""Harm for the nodes of .ci/mini-cluster, done from its login host."""

import contextlib
import os
import socket
import subprocess
import time
from pathlib import Path

import psutil

from tests.commands import until
from tests.sites.runs import PATIENCE, output

NODES = ["node1", "node2", "node3"]
QUIET = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def _keeper(node):
    """The process that keeps a node's namespaces in being."""
    return int(Path(os.environ["MINI_CLUSTER"], node).read_text())


def _on(node):
    return ["nsenter", "--net", "--uts", "-t", str(_keeper(node))]


def cut_off(node):
    output("ip", "link", "set", node, "down")


def heal(node):
    output("ip", "link", "set", node, "up")


def kill(node):
    """As by a loss of power: no peer hears of it."""
    cut_off(node)
    network = Path(f"/proc/{_keeper(node)}/ns/net").readlink()
    for pid in set(psutil.pids()) - {_keeper(node)}:  # the site has a process table of its own
        with contextlib.suppress(OSError):
            if Path(f"/proc/{pid}/ns/net").readlink() == network:
                os.kill(pid, 9)


def reboot(node):
    heal(node)
    subprocess.Popen([*_on(node), "slurmd", "-D", "-c"], **QUIET)


def wait_until_given_up(node):
    """Slurm takes a minute or more, which is twice as long as Dask."""
    until(
        lambda: time.sleep(1) or "down" in output("sinfo", "-h", "-n", node, "-o", "%T"), PATIENCE
    )


def firewall(host, direction):
    """Drop new connections between the login host and a node, except Slurm's."""
    peer = {"input": "saddr", "output": "daddr"}[direction]
    rule = f"ip {peer} 10.77.0.254 tcp dport != 6817-6818 tcp flags & (syn | ack) == syn drop"
    chain = f"chain wall {{ type filter hook {direction} priority 0; {rule}; }}"
    subprocess.run(
        [*_on(host), "nft", "-f-"], input=f"table ip site {{\n{chain}\n}}\n".encode(), check=True
    )


def remove_firewall(host):
    output(*_on(host), "nft", "delete", "table", "ip", "site")


def delay(node, milliseconds):
    """Delay both directions of a node's link. Returns the round trip that is then measured."""
    near, far, bridge = (f"{node}{part}" for part in ("near", "far", "br"))
    commands = [
        *(f"tuntap add {tap} mode tap" for tap in (near, far)),
        f"link add {bridge} up type bridge",
        *(f"link set {link} master {bridge} up" for link in (node, near)),
        f"link set {far} master eth0 up",
    ]
    for command in commands:
        output("ip", *command.split())
    hub = Path(os.environ["MINI_CLUSTER"], f"{node}.hub")
    subprocess.run(["vde_switch", "--daemon", "--hub", "--tap", near, "--sock", hub], **QUIET)
    until(hub.exists)
    wire = f"sleep infinity | wirefilter -v {hub}:tap://{far} -d {milliseconds}"
    subprocess.Popen(["sh", "-c", wire], **QUIET)
    until(lambda: _round_trip(node))
    return min(until(lambda: _round_trip(node)) for _ in range(3))


def _round_trip(node):
    began = time.monotonic()
    with contextlib.suppress(OSError), socket.create_connection((node, 6818), timeout=3):
        return time.monotonic() - began
    return None
