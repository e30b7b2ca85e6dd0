import os
import subprocess
import sys

import psutil
import pytest
from distributed import Client

import cluster
import sweeps
from cluster.runtime import credentials, supervisor
from cluster.runtime.credentials import Credentials
from cluster.runtime.processes import Processes
from sweeps import Sweep
from sweeps.execution import batch_queue, on_cluster
from sweeps.execution.batch import compute
from tests.commands import assert_same, gone, until

SWEEP = Sweep(1, [2, 8], 9, 200, seed=1)


@pytest.fixture(scope="module")
def local():
    with cluster.local(1) as client:
        client.wait_for_workers(1)
        yield client


def test_a_client_without_the_credentials_cannot_connect(local):
    address = local.scheduler.address
    assert address.startswith("tls://127.0.0.1:")
    strangers = [(address, Credentials.new().security()), (address.replace("tls", "tcp"), None)]
    for where, security in strangers:
        with pytest.raises((OSError, RuntimeError)):
            Client(where, security=security, timeout=1, set_as_default=False)
    with Client(address, security=local.security, set_as_default=False) as friend:
        assert friend.nthreads()


def test_all_listeners_are_on_loopback_and_a_worker_has_one_thread(local):
    (pid,) = local.run(os.getpid).values()
    sockets = [*psutil.Process().net_connections(), *psutil.Process(pid).net_connections()]
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
    assert list(local.nthreads().values()) == [1]
    assert psutil.Process(pid).environ()["OMP_NUM_THREADS"] == "1"


def test_a_worker_of_another_stream_version_is_refused(local, tmp_path):
    def pretend(number):
        from walkers import frozen

        frozen.STREAM_VERSION = number

    local.run(pretend, 99)
    try:
        with pytest.raises(cluster.ClusterError, match="stream version 99"):
            sweeps.run(SWEEP, tmp_path, client=local)
    finally:
        local.run(pretend, 1)
    assert sweeps.open(tmp_path).trials.sum() == 0


@pytest.mark.slow
def test_an_innocent_batch_outlives_its_workers_and_a_deadly_one_is_named(
    client, local, tmp_path, monkeypatch
):
    marker = str(tmp_path / "died")

    def unlucky(batch):
        if not os.path.exists(marker):  # noqa: PTH110
            os.mkdir(marker)  # noqa: PTH102
            os._exit(1)
        return compute(batch)

    monkeypatch.setattr(local.cluster.scheduler, "allowed_failures", 0)  # Dask gives up at once
    monkeypatch.setattr(on_cluster, "compute", unlucky)
    sweeps.run(SWEEP, tmp_path / "a", client=local)
    monkeypatch.setattr(on_cluster, "compute", lambda batch: os._exit(1))
    monkeypatch.setattr(batch_queue, "MAX_LOSSES", 2)
    with pytest.raises(cluster.ClusterError, match=r"runs d = 1, N = 8, trial [01] of seed 1 dies"):
        sweeps.run(Sweep(1, 8, 9, 2, seed=1), tmp_path / "b", client=local)
    monkeypatch.undo()
    assert_same(tmp_path / "a", sweeps.run(SWEEP, tmp_path / "calm", client=client))


def test_workers_that_die_at_start_fail_the_run(tmp_path):
    def launcher(address):
        return Processes(lambda name: ["false"])

    with (
        supervisor.supervised(launcher, 1, 1, Credentials.new(), {"host": "127.0.0.1"}) as client,
        pytest.raises(cluster.ClusterError, match=r"keep dying.*status 1"),
    ):
        sweeps.run(SWEEP, tmp_path, client=client)


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs CPU affinity")
def test_a_script_needs_no_guard_and_gets_the_cores_of_its_affinity(tmp_path):
    (tmp_path / "script.py").write_text(
        "import os, psutil, cluster\n"
        "os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])\n"
        "with cluster.local() as client:\n"
        "    client.wait_for_workers(1)\n"
        "    print(*[child.pid for child in psutil.Process().children()], flush=True)\n"
        "    input()\n"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path, **pipes) as script:
        workers = [psutil.Process(int(pid)) for pid in script.stdout.readline().split()]
        script.kill()
    assert len(workers) == 1
    assert until(lambda: gone(workers))


@pytest.mark.slow
@pytest.mark.parametrize("opening", ["local(1)", "connect(sys.argv[1])"])
def test_dask_keeps_its_remarks_to_itself_until_its_loop_has_stopped(opening, client):
    """Dask logs a traceback for a message that finds its connection closed, as a last one may."""
    script = (
        "import logging, sys, cluster\n"
        "log = logging.getLogger('distributed.batched')\n"
        "def remark(loop):\n"
        "    log.info('during')\n"
        "    loop.call_soon(remark, loop)\n"
        f"with cluster.{opening} as client:\n"
        "    client.loop.add_callback(remark, client.loop.asyncio_loop)\n"
        "    client.nthreads()\n"
        "log.info('afterwards')\n"
    )
    command = [sys.executable, "-c", script, client.scheduler.address]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert {line.split()[-1] for line in done.stderr.splitlines()} == {"afterwards"}


def test_key_files_are_private_and_those_of_a_dead_driver_are_removed(tmp_path):
    with credentials.on_disk(Credentials.new(), str(tmp_path)):
        (folder,) = tmp_path.iterdir()
        assert {path.stat().st_mode & 0o077 for path in [folder, *folder.iterdir()]} == {0}
    folder.with_name(folder.name.replace(f"-{os.getpid()}-", f"-{2**22 + 1}-")).mkdir()
    with credentials.on_disk(Credentials.new(), str(tmp_path)):
        assert len(list(tmp_path.iterdir())) == 1
    assert not list(tmp_path.iterdir())
