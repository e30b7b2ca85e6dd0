"""In a network namespace with loopback alone, since MPI listens on every interface it finds."""

import importlib.util
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import sweeps
from sweeps import Sweep
from tests.commands import assert_same, children, committed, gone, started, until
from tests.sites.runs import ISOLATED, MPI_OPTIONS, MPI_TRANSPORT
from tests.walkers.walks import plain
from walkers.user_code.walk import Walk

# The driver fails while its launcher is paused, which then finds the output and the abort together.
SLOW_LAUNCHER = """
import os, pathlib, signal, sys, threading
from cluster.backends.mpi import ranks

with ranks():
    os.kill(os.getppid(), signal.SIGSTOP)
    threading.Timer(float(sys.argv[1]), os.kill, (os.getppid(), signal.SIGCONT)).start()
    print("other output", flush=True)
    raise ValueError("planted")
pathlib.Path("went on").touch()
"""


@pytest.fixture
def launcher(need):
    mpiexec = Path(sys.executable).with_name("mpiexec")
    need(mpiexec.exists() and importlib.util.find_spec("dask_mpi"), "no MPI: see .ci/run")
    need(shutil.which("unshare") and not subprocess.call([*ISOLATED, "true"]), "no namespaces")
    return [*ISOLATED, mpiexec, *MPI_OPTIONS, "-n"]


@pytest.fixture
def launch(launcher):
    def launched(ranks, *args, **environment):
        options = {"env": os.environ | MPI_TRANSPORT | environment, "stdout": subprocess.PIPE}
        return started("run", *args, "--mpi", prefix=[*launcher, str(ranks)], **options)

    return launched


def test_an_mpi_launch_gives_the_local_store(launch, local_result, tmp_path):
    with launch(4, "quick", "-d2", "--trials=100", "-o", tmp_path, HYDRA_DEBUG="1") as run:
        protocol, errors = run.communicate(timeout=240)
    assert run.returncode == 0, errors
    assert "Traceback" not in errors
    # If a rank leaves without this, mpiexec kills the others, and now and then reports that.
    assert protocol.split().count("cmd=finalize") == 4
    assert_same(tmp_path, local_result(Sweep.load("quick", d=2, trials=100)))


def test_a_signal_to_mpiexec_commits_and_ends_all_ranks(launch, tmp_path):
    with launch(3, "quick", "-d2", "--trials=1e11", "-o", tmp_path) as run:
        until(lambda: committed(tmp_path))
        ranks = children(run)
        run.send_signal(signal.SIGUSR1)
        errors = run.communicate(timeout=120)[1]
    assert run.returncode == 75, errors
    assert until(lambda: gone(ranks))
    assert_same(tmp_path, sweeps.open(tmp_path))


def fail_under_a_slow_launcher(launcher, folder, pause):
    command = [*launcher, "3", sys.executable, "-c", SLOW_LAUNCHER, str(pause)]
    run = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | MPI_TRANSPORT,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert run.returncode == 2, run.stderr
    return run.stderr


@pytest.mark.slow
def test_a_rank_goes_no_further_after_its_abort(launcher, tmp_path):
    fail_under_a_slow_launcher(launcher, tmp_path, pause=5)
    assert not (tmp_path / "went on").exists()


@pytest.mark.slow
def test_the_cause_of_an_abort_is_printed(launcher, tmp_path):
    for _ in range(5):  # an abort at once overtakes the message about every other time
        assert "planted" in fail_under_a_slow_launcher(launcher, tmp_path, pause=0.2)


def test_too_few_ranks_are_refused(launch, tmp_path):
    with launch(2, "quick", "-o", tmp_path) as run:
        assert "needs 3 ranks" in run.communicate(timeout=120)[1]
    assert run.returncode != 0


@pytest.mark.slow
def test_a_walk_from_a_file_reaches_the_ranks(launch, local_result, tmp_path):
    flags = "-d2", "-N9", "-t20", "--trials=50", "--seed=1", "--walk", plain.__file__
    with launch(3, *flags, "-o", tmp_path) as run:
        errors = run.communicate(timeout=240)[1]
    assert run.returncode == 0, errors
    assert_same(tmp_path, local_result(Sweep(2, 9, 20, 50, 1, walk=Walk.of_file(plain.__file__))))
