"""Against the real Slurm that .ci/mini-slurm starts, and never against a site's own."""

import functools
import os
import re
import shutil
import signal
import subprocess
import time
import uuid
from pathlib import Path

import psutil
import pytest
from distributed import Client

import cluster
import sweeps
from cluster.queues import worker_jobs
from cluster.runtime.credentials import Credentials
from sweeps import Sweep
from tests import pinned
from tests.commands import assert_same, committed, started, territory, until
from walkers.families.family import Family
from walkers.user_code.walk import SHIPPED, Walk

SHORT = {"d": [1, 2], "N": [4, 900], "t": "0..20", "trials": 300, "seed": 1}
LONG = {"d": 2, "N": 2**14, "t": 200, "trials": 30_000, "seed": 1}  # lasts for several commits
FAMILY = """import networkx as nx

def graph(rng, nodes=100, radius=0.2):
    return nx.random_geometric_graph(nodes, radius, seed=int(rng.integers(2**32)))
"""


def slurm(*command):
    return subprocess.check_output(command, text=True)


class Site:
    """A folder with a sweep file and a cluster file, whose jobs have a name of their own."""

    def __init__(self, folder):
        self.folder, self.name = folder, uuid.uuid4().hex
        self.store = folder / "my 'odd' \"store\" $HOME"

    def arguments(self, command, sweep, **changes):
        usual = {
            "scheduler": "slurm",
            "jobs": 2,
            "cores": 1,
            "memory": "2GB",
            "walltime": "00:10:00",
            "queue": "debug",
            "interface": "lo",
            "job_name": self.name,
            "shared_temp_directory": str(self.folder / "the keys"),
        }
        for name, table in (("sweep", sweep), ("cluster", usual | changes)):
            lines = (f"{key} = {value!r}\n" for key, value in table.items())
            (self.folder / f"{name}.toml").write_text("".join(lines))
        return command, "sweep.toml", "-o", self.store.name, "--cluster", "cluster.toml"

    def jobs(self, *options):
        return slurm("squeue", "-h", "-o", "%A", "-n", self.name, *options).split()

    def wrap(self, command, before):
        """The environment of a site whose own script runs `before`, and then the real command."""
        script = self.folder / "bin" / command
        script.parent.mkdir(exist_ok=True)
        script.write_text(f'#!/bin/sh\n{before}\nexec {shutil.which(command)} "$@"\n')
        script.chmod(0o755)
        return os.environ | {"PATH": f"{script.parent}:{os.environ['PATH']}"}

    def assert_tidy(self):
        until(lambda: not self.jobs(), 30)
        assert not list(self.folder.glob("the keys/*"))


@pytest.fixture
def site(need, tmp_path, monkeypatch):
    config = shutil.which("scontrol") and subprocess.getoutput("timeout 3 scontrol show config")
    need(re.search(r"ClusterName += mini\n", config or ""), "no test Slurm: see .ci/mini-slurm")
    site = Site(tmp_path / "a $folder")
    site.folder.mkdir()
    (site.folder / "cluster.py").write_text("raise SystemExit('imported the wrong file')")
    monkeypatch.chdir(site.folder)
    yield site
    for job in site.jobs():
        slurm("scancel", job)


@pytest.fixture(scope="module")
def long_result(local_result):
    return functools.cache(lambda: local_result(Sweep(**LONG)))  # not computed for a skipped test


def submitted(site, sweep, env=None, **changes):
    done = territory(*site.arguments("submit", sweep, **changes), env=env)
    assert done.returncode == 0, done.stderr
    job, log = re.match(r"Submitted job (\d+)\nLog: +(.*)\nWatch", done.stdout).groups()
    return job, Path(log)


def test_worker_jobs_give_the_local_store(site, local_result):
    done = territory(*site.arguments("run", SHORT))
    assert done.returncode == 0, done.stderr
    assert "Waiting for the queue" in done.stderr
    assert "Traceback" not in done.stderr
    assert_same(site.store, local_result(Sweep(**SHORT)))
    site.assert_tidy()


def test_a_cancelled_job_of_two_workers_is_replaced(site, long_result):
    with started(*site.arguments("run", LONG, jobs=1, cores=2)) as run:
        assert until(lambda: committed(site.store)) < LONG["trials"]
        slurm("scancel", *site.jobs())
        errors = run.communicate(timeout=240)[1]
    assert run.returncode == 0, errors
    assert "being replaced" in errors
    assert_same(site.store, long_result())
    site.assert_tidy()


def test_strangers_are_kept_out_and_ctrl_c_leaves_nothing(site):
    with started(*site.arguments("run", LONG | {"trials": 10**9}, jobs=1)) as run:
        until(lambda: committed(site.store))
        script = slurm("scontrol", "write", "batch_script", *site.jobs(), "-")
        address = re.search(r"tls://\S+", script)[0]
        with pytest.raises((OSError, RuntimeError)):
            Client(address, security=Credentials.new().security(), timeout=1, set_as_default=False)
        pids = re.findall(r"^(\d+)", slurm("scontrol", "listpids", *site.jobs()), re.MULTILINE)
        sockets = [
            s for pid in [run.pid, *pids] for s in psutil.Process(int(pid)).net_connections()
        ]
        listeners = [each.laddr.ip for each in sockets if each.status == "LISTEN"]
        assert len(listeners) >= 4
        assert set(listeners) == {"127.0.0.1"}
        run.send_signal(signal.SIGINT)
        assert run.wait(60) == 130
    site.assert_tidy()


@pytest.mark.parametrize(
    ("command", "changes", "cause"),
    [
        ("run", {"queue": "nowhere"}, "invalid partition"),
        ("submit", {"queue": "nowhere"}, "invalid partition"),
        (
            "run",
            {"prologue": "echo no such module >&2; exit 3"},
            r"territory-logs/.*no such module",
        ),
    ],
)
def test_jobs_that_are_rejected_or_die_give_the_cause(site, command, changes, cause):
    done = territory(*site.arguments(command, SHORT, **changes))
    assert done.returncode == 1
    assert re.search(cause, done.stderr)
    assert "Traceback" not in done.stderr
    site.assert_tidy()


def test_a_submitted_job_gives_the_local_store_whatever_happens_to_the_sweep_file(
    site, local_result
):
    job, log = submitted(site, SHORT, job_extra_directives=["--hold"])
    site.arguments("submit", SHORT | {"seed": 2})
    slurm("scontrol", "release", job)
    until(lambda: not site.jobs())
    assert log.read_text().endswith("holds the whole sweep.\n")
    assert "Traceback" not in log.read_text()
    assert "JobState=COMPLETED" in slurm("scontrol", "show", "job", job)
    assert_same(site.store, local_result(Sweep(**SHORT)))
    site.assert_tidy()


def test_waiting_jobs_outlast_a_chatty_sbatch_and_the_users_defaults_and_are_cancelled(site):
    site.wrap("sbatch", "echo Project 90417 has 1200 hours left")
    env = site.wrap("squeue", "echo >>looks")
    env |= {"SQUEUE_STATES": "RUNNING", "SQUEUE_PARTITION": "other", "SCANCEL_STATE": "RUNNING"}
    later = {"job_extra_directives": ["--begin=now+1hour"]}
    with started(*site.arguments("run", SHORT, **later), env=env) as run:
        until(lambda: Path("looks").exists() and len(Path("looks").read_text()) > 5)
        assert len(site.jobs("--states=all")) == len(site.jobs("--states=PENDING")) == 2
        run.send_signal(signal.SIGTERM)
        assert run.wait(60) == 75
    site.assert_tidy()


def test_jobs_that_stay_held_are_replaced_and_then_stop_the_run(site, monkeypatch):
    monkeypatch.setattr(worker_jobs, "HELD_SECONDS", 0)
    site.arguments("run", SHORT, jobs=1, job_extra_directives=["--hold"])
    with pytest.raises(cluster.ClusterError, match=r"held job \d+ \(PENDING JobHeld"):
        sweeps.run("sweep.toml", site.store, cluster="cluster.toml")
    assert len(site.jobs("--states=CANCELLED")) == 4
    site.assert_tidy()


@pytest.mark.parametrize(
    ("command", "slow", "number", "status"),
    [
        ("run", "sbatch", signal.SIGTERM, 75),
        ("run", "squeue", signal.SIGHUP, 75),
        ("submit", "sbatch", signal.SIGINT, 130),
    ],
)
def test_a_signal_to_the_group_during_a_queue_command_stops_cleanly(
    site, command, slow, number, status
):
    env = site.wrap(slow, "touch begun; until [ -e go ]; do sleep 0.1; done")
    arguments = site.arguments(command, SHORT, jobs=1, job_extra_directives=["--begin=now+1hour"])
    with started(*arguments, env=env, start_new_session=True) as run:
        until(Path("begun").exists)
        os.killpg(run.pid, number)
        Path("go").touch()
        errors = run.communicate(timeout=120)[1]
    assert run.returncode == status, errors
    assert "Error" not in errors
    assert len(site.jobs("--states=CANCELLED")) == 1
    site.assert_tidy()


def test_a_job_submitted_from_inside_an_allocation_inherits_none_of_it(site, local_result):
    inside = slurm("salloc", "--mem=1G", "srun", "--cpu-bind=mask_cpu:0x40000", "env", "-0")
    env = dict(entry.split("=", 1) for entry in inside.split("\0") if entry)
    assert not {"SLURM_MEM_PER_NODE", "SLURM_CPU_BIND"} - set(env)
    _, log = submitted(site, SHORT, env, prologue="env | grep ^SLURM_ >inherited")
    until(lambda: not site.jobs())
    assert not re.search("^SLURM_(MEM_PER_NODE|CPU_BIND|STEP)", Path("inherited").read_text(), re.M)
    assert log.read_text().endswith("holds the whole sweep.\n")
    assert_same(site.store, local_result(Sweep(**SHORT)))


@pytest.mark.slow
def test_a_graph_needs_no_shared_file_and_outlives_kills(site, local_result):
    keys = {"N": [1, 40], "cover": "0.5, 1", "trials": 150_000, "seed": 1, "weights": "w"}
    keys["directed"] = "no"
    expected = local_result(Sweep(**keys, graph=pinned.GRAPH))
    flag = f"--graph={shutil.copy(pinned.GRAPH, site.folder)}"
    # The jobs start in an empty folder, and the file is gone before they do.
    apart = {"prologue": "cd $(mktemp -d)", "job_extra_directives": ["--hold"]}
    with started(*site.arguments("run", keys, **apart), flag) as run:
        until(lambda: len(site.jobs()) == 2)
        Path("graph.csv").unlink()
        slurm("scontrol", "release", ",".join(site.jobs()))
        assert until(lambda: committed(site.store)) < 2 * keys["trials"]
        run.kill()
    until(lambda: not site.jobs())
    shutil.copy(pinned.GRAPH, site.folder)
    assert territory(*site.arguments("submit", keys), flag).returncode == 0
    Path("graph.csv").unlink()
    until(lambda: not site.jobs(), 240)
    assert_same(site.store, expected)


@pytest.mark.slow
def test_a_family_needs_no_shared_file_and_outlives_kills(site, local_result):
    Path("mine.py").write_text(FAMILY)
    keys = {"N": [1, 40], "cover": "0.5, 1", "component": "largest", "trials": 3000, "seed": 1}
    family = Family.of_file("mine.py")
    expected = local_result(Sweep(**keys, graph=family, parameters={"nodes": [60, 90]}))
    flags = "--graph=mine.py", "--set=nodes=60,90"
    # The jobs start in an empty folder, and the file is gone before they do.
    apart = {"prologue": "cd $(mktemp -d)", "job_extra_directives": ["--hold"]}
    with started(*site.arguments("run", keys, **apart), *flags) as run:
        until(lambda: len(site.jobs()) == 2)
        Path("mine.py").unlink()
        slurm("scontrol", "release", ",".join(site.jobs()))
        until(lambda: committed(site.store))
        run.kill()
    until(lambda: not site.jobs())
    assert committed(site.store) < 4 * keys["trials"]
    Path("mine.py").write_text(FAMILY)
    done = territory(*site.arguments("submit", keys, **apart), *flags)
    assert done.returncode == 0, done.stderr
    Path("mine.py").unlink()
    slurm("scontrol", "release", *site.jobs())
    until(lambda: not site.jobs(), 240)
    assert_same(site.store, expected)


def requeued(site, job):
    """Warn the job of its time limit, and spare it the wait before it starts again."""
    slurm("scancel", "--batch", "--signal=USR1", job)
    until(lambda: site.jobs("--states=PENDING"))
    time.sleep(2)  # slurmd refuses a start in the same second as the end
    slurm("scontrol", "update", f"JobId={job}", "StartTime=now")


def test_a_warned_job_commits_requeues_itself_and_finishes(site, long_result):
    job, log = submitted(site, LONG)
    assert until(lambda: committed(site.store)) < LONG["trials"]
    requeued(site, job)
    until(lambda: not site.jobs(), 240)
    assert "requeues itself" in log.read_text()
    assert "Restarts=1" in slurm("scontrol", "show", "job", job)
    assert_same(site.store, long_result())
    site.assert_tidy()


def test_a_job_that_makes_no_progress_stops_requeueing(site):
    job, log = submitted(site, {"d": 2, "N": 2**40, "t": 5000, "trials": 1}, jobs=1)
    for _ in range(3):
        until(lambda: list(site.folder.glob("the keys/*")))
        assert sweeps.status(site.store).status == "running"
        requeued(site, job)
    until(lambda: not site.jobs())
    assert "gives up" in log.read_text()
    site.assert_tidy()


@pytest.mark.slow
def test_a_walk_from_a_file_killed_and_extended_gives_the_local_store(site, local_result):
    source = SHIPPED["resetting"].read_text().replace("rate=0.01", "rate=0.01, stride=1")
    Path("mine.py").write_text(
        source.replace("+= 2 * (k % 2) - 1", "+= stride * (2 * (k % 2) - 1)")
    )
    keys = {"d": 2, "N": 500, "t": 100, "trials": 4000, "seed": 1}
    values = {"rate": [0.0, 0.1, 0.2], "stride": [1, 3]}
    expected = local_result(Sweep(**keys, walk=Walk.of_file("mine.py"), parameters=values))
    flags = ["--walk=mine.py", "--set=stride=1,3", "--set=rate=0,0.1"]
    with started(*site.arguments("run", keys), *flags) as run:
        assert until(lambda: committed(site.store)) < 4 * keys["trials"]
        run.kill()
    until(lambda: not site.jobs())
    done = territory(*site.arguments("submit", keys), *flags, "--set=rate=0.2")
    assert done.returncode == 0, done.stderr
    Path("mine.py").unlink()  # the job has it by value
    until(lambda: not site.jobs(), 240)
    assert_same(site.store, expected)


@pytest.fixture
def short_partition():
    name = f"short{uuid.uuid4().hex[:8]}"
    slurm("scontrol", "create", f"PartitionName={name}", "Nodes=ALL", "MaxTime=1")
    yield name
    slurm("scontrol", "delete", f"PartitionName={name}")


@pytest.mark.parametrize("command", ["run", "submit"])
def test_a_job_that_can_never_start_ends_the_command_with_slurms_reason(
    site, short_partition, command
):
    done = territory(*site.arguments(command, SHORT, queue=short_partition))
    assert done.returncode == 1
    assert re.search("can never start.*Partition(TimeLimit|Config)", done.stderr)
    until(lambda: not site.jobs())


@pytest.mark.slow
def test_survival_curves_on_a_clock_and_on_realisations_equal_the_local_ones(site, local_result):
    keys = {"graph": "regular", "walk": "ctrw", "realisations": "1..3", "targets": "1, 2"}
    keys |= {"N": [1, 9], "t": [5, 50], "trials": 2000, "seed": 1}
    done = territory(*site.arguments("run", keys), "--survival")
    assert done.returncode == 0, done.stderr
    assert_same(site.store, local_result(Sweep(**keys, survival=True)))
