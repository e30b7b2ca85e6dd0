"""Runs under the conda Python of .ci/conda-python, in each way that crosses TLS connections.

Inside a site: python -m tests.sites.conda WAY TROUBLE
"""

import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import sweeps
from tests.commands import until
from tests.sites import htcondor, runs
from tests.sites.runs import PATIENCE, logs, open_gates, output

PREFIX = os.environ.get("TERRITORY_TEST_CONDA", "")
PYTHON, TERRITORY, MPIEXEC = (f"{PREFIX}/bin/{name}" for name in ("python", "territory", "mpiexec"))
RUN = [TERRITORY, *runs.RUN[1:]]
SLURM = ["bash", runs.ROOT / ".ci/mini-cluster", "1"]


def local_result(folder):
    """The store records its software, so the one to compare with is this Python's own."""
    runs.write(folder / "sweep.toml", runs.TABLE | {"trials": runs.gates.TRIALS})
    subprocess.run([*RUN, "--workers", "1"], cwd=folder, check=True, capture_output=True)
    return sweeps.open(folder / "store")


def under_conda(way, trouble, folder, expected):
    site = {"htcondor": [], "mpi": runs.ISOLATED}.get(way, SLURM)
    return runs.outside(site, "tests.sites.conda", [way, trouble], folder, expected)


@contextlib.contextmanager
def _finishing(command):
    with runs.driver(command) as driver:
        yield
        assert driver.wait(PATIENCE) == 0


def run():
    runs.prepare(scheduler="slurm", jobs=2)
    return _finishing([*RUN, "--cluster", "cluster.toml"])


@contextlib.contextmanager
def submit():
    runs.prepare(scheduler="slurm", jobs=2)
    output(TERRITORY, "submit", *RUN[2:], "--cluster", "cluster.toml")
    yield
    until(lambda: not output("squeue", "-h"), PATIENCE)
    assert logs().endswith("holds the whole sweep.\n")


def mpi():
    runs.prepare()
    os.environ.update(runs.MPI_TRANSPORT)
    return _finishing([MPIEXEC, *runs.MPI_OPTIONS, "-n", "4", *RUN, "--mpi"])


@contextlib.contextmanager
def on_htcondor():
    with htcondor.pool() as pool, pool.sweep(RUN):
        yield


def calm(way):
    with way():
        open_gates("early", "late")
    assert "Traceback" not in logs()
    return "undisturbed"


def killed_workers(way):
    with way():
        for _ in range(2):
            runs.under_way(1)
            (gate,) = Path().glob("early.*")
            victim = until(gate.read_text)
            os.kill(int(victim), signal.SIGKILL)
            until(lambda: gate.read_text() not in ("", victim), PATIENCE)  # noqa: B023
        open_gates("early", "late")
    return "two workers were killed in the middle of their batches"


WAYS = {"run": run, "submit": submit, "mpi": mpi, "htcondor": on_htcondor}

if __name__ == "__main__":
    print({"calm": calm, "killed_workers": killed_workers}[sys.argv[2]](WAYS[sys.argv[1]]))
