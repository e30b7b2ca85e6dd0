"""Runs across the three nodes of .ci/mini-cluster, with no `interface` given.

Inside it: python -m tests.sites.slurm WAY TROUBLE
"""

import contextlib
import os
import re
import shlex
import sys
import time
from pathlib import Path

import pytest

from tests.commands import TERRITORY, until
from tests.sites import nodes, runs
from tests.sites.nodes import NODES
from tests.sites.runs import PATIENCE, RUN, logs, open_gates, output

SITE = ["bash", runs.ROOT / ".ci/mini-cluster", str(len(NODES))]
PACKAGES = {  # Debian's, by a command of each
    "slurmctld": "slurmctld",
    "slurmd": "slurmd",
    "sbatch": "slurm-client",
    "munged": "munge",
    "ip": "iproute2",
}
FROM_LOGIN = [*RUN, "--cluster", "cluster.toml"]


class Failed(AssertionError):
    """A job ended badly, with this status."""


def across_hosts(way, trouble, folder, expected):
    return runs.outside(SITE, "tests.sites.slurm", [way, trouble], folder, expected)


@contextlib.contextmanager
def run():
    runs.prepare(scheduler="slurm", jobs=3, job_extra_directives=["--exclusive"])
    with runs.driver(FROM_LOGIN) as driver:
        yield
        assert driver.wait(PATIENCE) == 0
    until(lambda: not output("squeue", "-h", "--states=PENDING,RUNNING"))


@contextlib.contextmanager
def submit():
    runs.prepare(scheduler="slurm", jobs=3, job_extra_directives=["--nodes=3"])
    output(TERRITORY, "submit", *FROM_LOGIN[2:])
    yield
    _finish_job()


@contextlib.contextmanager
def _launched(*launcher, flags=()):
    """The scheduler is on node1, the driver on node2, and a worker on each node."""
    runs.prepare()
    options = ["--nodes=3", "--ntasks=6", "--requeue", "--open-mode=append", "-o", "territory.log"]
    command = shlex.join(["exec", "env", *launcher, "-n", "5", *RUN, "--mpi", *flags])
    job = output("sbatch", "--parsable", *options, "--wrap", command)
    yield
    _finish_job(job)


def mpi(*flags):
    mpiexec = str(Path(sys.executable).with_name("mpiexec"))
    return _launched("UCX_TLS=self,tcp", "FI_PROVIDER=tcp", mpiexec, "-ppn", "1", flags=flags)


def open_mpi():
    library = ["MPI4PY_MPIABI=openmpi", "MPI4PY_LIBMPI=libmpi.so.40"]
    options = ["--allow-run-as-root", "--map-by", "node", "--bind-to", "none"]
    return _launched(*library, "mpiexec.openmpi", *options, "--mca", "btl", "self,tcp")


def _job(field, job="1"):
    return re.search(rf"\b{field}=(\S+)", output("scontrol", "show", "job", job))[1]


def _finish_job(job="1"):
    # Slurm holds a requeued job for two minutes. Started sooner, it would be hit by what a node
    # that has come back still says about the start before.
    until(lambda: time.sleep(2) or not output("squeue", "-h"), PATIENCE)
    if (status := _job("ExitCode", job)) != "0:0" or _job("JobState", job) != "COMPLETED":
        raise Failed(status)


def _suffer(way, harm, mend, node="node3"):
    with way():
        runs.under_way(len(NODES))
        began = time.monotonic()
        harm(node)
        open_gates("early")
        nodes.wait_until_given_up(node)
        mend(node)
        seconds = time.monotonic() - began
        open_gates("late")
    return f"{node} was away for {seconds:.0f} s; job 1 restarted {_job('Restarts')} time(s)"


def calm(way):
    with way():
        runs.under_way(len(NODES))
        open_gates("early", "late")
    assert "Traceback" not in logs()
    return "batches ran on all three nodes"


def stop_signal(way):
    """The launcher passes the signal to the ranks, and their status back."""
    with pytest.raises(Failed, match="75:0"), way():
        runs.under_way(len(NODES))
        output("scancel", "--batch", "--signal=USR1", "1")
    assert "Stopped by SIGUSR1" in logs()
    calm(way)
    return "the launch ended with status 75, and a second finished the sweep"


def killed_node(way):
    return _suffer(way, nodes.kill, nodes.reboot)


def killed_driver(way):
    remark = _suffer(way, nodes.kill, nodes.reboot, "node1")
    assert _job("Restarts") != "0"
    return remark


def partition(way):
    return _suffer(way, nodes.cut_off, nodes.heal)


def short_partition(way):
    """Longer than Dask's time-out, and shorter than Slurm's as most sites have it."""
    conf = Path(os.environ["SLURM_CONF"])
    conf.write_text(conf.read_text().replace("SlurmdTimeout=60", "SlurmdTimeout=300"))
    output("scontrol", "reconfigure")
    remark = "node3 was away for 75 s"
    try:
        with way():
            runs.under_way(len(NODES))
            worker = until(Path("early.node3").read_text)
            nodes.cut_off("node3")
            time.sleep(75)
            nodes.heal("node3")
            if way is not mpi:
                until(lambda: Path("early.node3").read_text() not in ("", worker), PATIENCE)
                remark += ", and then had a worker again"
            open_gates("early", "late")
    except Failed:
        # MPI's own connections broke too, which it finds out when the store is finished.
        assert re.search("store: 10,000 trials.*MPI_Finalize failed", logs(), re.DOTALL)
        remark += "; the sweep finished, and then MPI_Finalize failed"
    assert _job("Restarts") == "0"
    return remark


def delay(way):
    trip = min(nodes.delay(node, 50) for node in NODES)
    assert trip > 0.09
    calm(way)
    return f"a round trip from the login host takes {1000 * trip:.0f} ms"


def _seconds_to_say(pattern):
    until(lambda: output("squeue", "-h", "--states=RUNNING"), PATIENCE)
    began = time.monotonic()
    until(lambda: re.search(pattern, logs(), re.DOTALL), PATIENCE)
    return f"said {time.monotonic() - began:.0f} s after the first job began"


def no_way_back(way):
    """The run stops, and resumes once the firewall is gone."""
    runs.prepare(scheduler="slurm", jobs=1)
    for node in NODES:
        nodes.firewall(node, "input")
    with runs.driver(FROM_LOGIN) as driver:
        remark = _seconds_to_say(r"tls://10.77.0.254:\d+, but.*tls://10.77.0.1:\d+.*`interface`")
        assert driver.wait(PATIENCE) == 1
    until(lambda: not output("squeue", "-h"))
    for node in NODES:
        nodes.remove_firewall(node)
    calm(way)
    return remark


def one_deaf_node(way):
    nodes.firewall("node3", "input")
    with way():
        remark = _seconds_to_say(r"connect to them at tls://10.77.0.3:\d+, so.*without them")
        open_gates("early", "late")
    return remark


def no_way_in(way):
    for node in NODES:
        nodes.firewall(node, "output")
    with way():
        remark = _seconds_to_say(r"scheduler at tls://10.77.0.254:\d+, set `interface`.*eth0")
        for node in NODES:
            nodes.remove_firewall(node)
        open_gates("early", "late")
    return remark


def wrong_interface(way):
    with pytest.raises(Failed, match="1:0"), way("--interface", "lo"):
        remark = _seconds_to_say(r"scheduler at tls://127.0.0.1:\d+, set .*--interface.*eth0")
    calm(way)
    return remark


WAYS = {way.__name__: way for way in (run, submit, mpi, open_mpi)}
TROUBLES = {
    each.__name__: each
    for each in (
        *(calm, stop_signal, killed_node, killed_driver, partition, short_partition, delay),
        *(no_way_back, one_deaf_node, no_way_in, wrong_interface),
    )
}

if __name__ == "__main__":
    print(TROUBLES[sys.argv[2]](WAYS[sys.argv[1]]))
