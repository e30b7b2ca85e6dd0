"""The real command under broken streams and foreign settings."""

import contextlib
import os
import resource
import signal
import subprocess
import sys

import pytest

import sweeps
from cluster.runtime import tuning
from tests.commands import TERRITORY, committed, started, territory, until

BUFFERED = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
SMALL = "-d1", "-N4", "-t9", "--trials=20", "--seed=1", "--samples"


def shell(script, *args):
    command = ["bash", "-c", script, TERRITORY, *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, env=BUFFERED, timeout=240)


@pytest.mark.slow
@pytest.mark.parametrize("redirection", ["2>/dev/full", "<&- >&- 2>&-"])
def test_trouble_with_stderr_costs_no_result(client, tmp_path, redirection):
    # The first range is remarked on before the run, and the run's end is reported after it.
    flags = *SMALL, "-N1e0..2e0", "--scheduler", client.scheduler.address, "-o", tmp_path
    assert shell(f'"$0" run "$@" {redirection}', *flags).returncode == 0
    assert sweeps.open(tmp_path).status == "complete"


@pytest.mark.slow
@pytest.mark.parametrize("command", ["status", "--version"])
def test_a_closed_pipe_ends_the_command_quietly(full_store, command):
    reader, writer = os.pipe()
    os.close(reader)
    pipes = {"stdout": writer, "stderr": subprocess.PIPE}
    done = subprocess.run([TERRITORY, command, full_store], env=BUFFERED, **pipes)
    os.close(writer)
    assert (done.returncode, done.stderr) == (1, b"")


@pytest.mark.slow
def test_results_that_cannot_be_written_are_an_error(full_store):
    done = shell('"$0" status "$1" >/dev/full', full_store)
    assert (done.returncode, done.stderr) == (1, "Error: [Errno 28] No space left on device\n")


@pytest.mark.slow
def test_under_nohup_a_hangup_changes_nothing(client, tmp_path):
    flags = "-d1", "-N4", "-t9", "--trials=1e12", "--scheduler", client.scheduler.address
    with started("run", *flags, "-o", tmp_path, prefix=["nohup"], cwd=tmp_path.parent) as process:
        until(lambda: (tmp_path / "zarr.json").exists())
        process.send_signal(signal.SIGHUP)
        until(lambda: committed(tmp_path))
        process.send_signal(signal.SIGUSR2)
        assert "Stopped by SIGUSR2" in process.communicate()[1]
    assert process.returncode == 75


@contextlib.contextmanager
def dask_process(role, *flags):
    where = "--host", tuning.LOOPBACK, "--no-dashboard", "--dashboard-address", tuning.HTTP_ADDRESS
    with subprocess.Popen([sys.executable, "-m", "dask", role, *where, *flags]) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.mark.slow
def test_a_lost_scheduler_gives_one_message(tmp_path):
    file, store = tmp_path / "scheduler.json", tmp_path / "store"
    flags = "-d1", "-N4", "-t9", "--trials=1e12", "--scheduler", file, "-o", store
    with (
        dask_process("scheduler", "--port=0", "--scheduler-file", file) as scheduler,
        dask_process("worker", "--no-nanny", "--nthreads=1", "--scheduler-file", file),
    ):
        until(lambda: file.exists() and file.read_text().endswith("}"))
        with started("run", *flags) as process:
            until(lambda: committed(store))
            scheduler.kill()
            said = process.communicate()[1]
    assert process.returncode == 1
    assert said.splitlines()[-1].startswith("Error: The scheduler was lost"), said
    assert "Traceback" not in said


@pytest.mark.slow
def test_settings_for_the_users_own_code_do_not_reach_the_command(tmp_path):
    env = os.environ | {"PYTHONOPTIMIZE": "2", "NUMBA_DISABLE_JIT": "1"}
    assert "Run a sweep" in territory("--help", env=env).stdout
    done = territory("run", *SMALL, "--workers=1", "-o", tmp_path, env=env)
    assert done.returncode == 0, done.stderr


def test_trials_in_a_process_without_a_compiler_are_refused_by_name():
    code = "import walkers; walkers.simulate(1, 1, 1)"
    env = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
    assert done.stderr.splitlines()[-1].startswith("ValueError: NUMBA_DISABLE_JIT is set")


@pytest.mark.slow
@pytest.mark.parametrize("command", [("run", "-o", "s"), ("plan",)])
def test_a_cell_that_cannot_fit_under_ulimit_is_refused(command, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))

    # Its 1.8 GB are within the limit, but not beside what the libraries reserve.
    flags = "--lattice=torus", "--set=L=13000", "-d2", "-N10^4", "-t5", "--trials=1"
    done = territory(*command, *flags, preexec_fn=limit, cwd=tmp_path)
    assert done.returncode == 2
    assert "needs about 1.77 GB, and 1.60 GB is available" in done.stderr
    assert not (tmp_path / "s").exists()
