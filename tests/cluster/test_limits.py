"""Open files and memory."""

import resource
import subprocess
import sys

import dask
import pytest
from distributed import Client, LocalCluster

import sweeps
import walkers
from cluster.queues.cluster_file import ClusterSpec
from cluster.runtime import tuning
from sweeps import Sweep
from sweeps.execution.cluster_choice import ClusterChoice
from walkers.limits import PROCESS_BYTES, shared_memory

FILES = """
import os, resource, sys
from cluster import ClusterError
from cluster.runtime import open_files
for hard in (4096, 1500, 1024):
    resource.setrlimit(resource.RLIMIT_NOFILE, (1024, hard))
    try:
        open_files.make_room(600)
    except ClusterError as error:
        print(error)
    else:
        print(resource.getrlimit(resource.RLIMIT_NOFILE)[0])
import cluster
resource.setrlimit(resource.RLIMIT_NOFILE, (64, 1024))
with cluster.local(1) as client:
    print(resource.getrlimit(resource.RLIMIT_NOFILE)[0])
"""


@pytest.mark.slow
@pytest.mark.skipif(0 < resource.getrlimit(resource.RLIMIT_NOFILE)[1] < 4096, reason="few files")
def test_the_limit_on_open_files_is_raised_and_a_low_hard_limit_is_named():
    done = subprocess.run([sys.executable, "-c", FILES], capture_output=True, text=True, check=True)
    ample, tight, refusal, local = done.stdout.splitlines()
    assert (ample, tight, local) == ("4096", "1500", "136")
    assert "hard limit here is 1,024 (ulimit -Hn). Have it raised, or use at most 240" in refusal
    assert done.stderr.count("hard limit") == done.stderr.count("hard limit here is 1,500") == 1


@pytest.mark.parametrize(
    ("entry", "kind", "root", "name", "none"),
    [
        ("0::/slurm/job/step/task", "cgroup2", "/", "memory.max", "max"),
        ("0::/box/slurm/job/step/task", "cgroup2", "/box", "memory.high", "max"),
        ("4:cpu,memory:/slurm/job/step/task", "cgroup", "/", "memory.limit_in_bytes", 2**63 - 4096),
    ],
)
def test_the_tightest_control_group_above_a_process_counts(tmp_path, entry, kind, root, name, none):
    limits = {"slurm": 3000, "slurm/job": 2000, "slurm/job/step/task": none, "slurm/other": 1000}
    for group, limit in limits.items():
        (tmp_path / group).mkdir(parents=True)
        (tmp_path / group / name).write_text(f"{limit}\n")
    (tmp_path / "cgroup").write_text(f"9:pids:/slurm/other\n{entry}\n")
    mount = f"33 32 0:30 {root} {tmp_path} rw shared:9 - {kind} cgroup rw\n"
    (tmp_path / "mountinfo").write_text("1 0 8:1 / / rw - ext4 /dev/sda1 rw\n" + mount)
    assert shared_memory(tmp_path) == 2000


def test_a_cell_that_the_nanny_would_kill_is_refused(tmp_path):
    sweep = Sweep(1, 2, 9, 1)
    needed = sweep.model.memory(sweep.grid.cells[0]) + PROCESS_BYTES
    path = tmp_path / "c.toml"
    path.write_text(f'scheduler = "slurm"\ncores = 2\nmemory = "{2 * needed / 0.97 / 1e6:.0f}MB"')
    assert ClusterSpec.from_file(path).worker_memory == pytest.approx(needed * 0.95 / 0.97, 0.005)
    with pytest.raises(ValueError, match=r"A worker for .* GB"):
        sweeps.run(sweep, tmp_path / "store", cluster=path)


def test_the_least_of_all_workers_counts_and_not_of_the_first_five():
    options = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        dask.config.set(tuning.CONFIG),
        LocalCluster(
            n_workers=7, threads_per_worker=1, processes=False, memory_limit=10**9, **options
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        for worker in cluster.scheduler.workers.values():
            worker.nanny = "tcp://127.0.0.1:1"
            with ClusterChoice(client).opened() as chosen:
                assert chosen.memory == 0.95e9
            worker.nanny = None


def test_simulate_judges_memory_by_its_control_group(monkeypatch):
    monkeypatch.setattr("walkers.limits.shared_memory", lambda: 5 * 10**8)
    with pytest.raises(ValueError, match=r"0\.50 GB is available"):
        walkers.simulate(1, 1, range(1000), 10**5)
