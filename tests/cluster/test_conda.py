"""Under a Python with a recent OpenSSL, and on a real HTCondor. .ci/run installs both."""

import functools
import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from tests.commands import assert_same, until
from tests.sites import conda, htcondor, runs, tls_fault
from tests.sites.runs import PATIENCE, logs, open_gates

PROLOGUE = """\
# A comment, and a blank line.

source ./settings.sh
if [[ -n $GREETING ]]; then
    echo "$GREETING $(hostname) $HOME $USER" >>said  # and 'another"
fi"""


@pytest.fixture(autouse=True)
def _in_a_folder(need, tmp_path, monkeypatch):
    need(conda.PREFIX and htcondor.UNPACKED, "no conda Python and HTCondor: see .ci/run")
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return functools.cache(lambda: conda.local_result(tmp_path_factory.mktemp("local")))


def surviving(*arguments, prefix=()):
    command = [*prefix, conda.PYTHON, "-P", tls_fault.__file__, *arguments]
    printed = subprocess.check_output(command, env=os.environ | runs.MPI_TRANSPORT, timeout=240)
    return json.loads(printed.splitlines()[-1])


@functools.cache
def has_the_tls_fault():
    return not surviving("bare")["driver"]


@pytest.mark.parametrize(
    ("way", "processes"), [("connect", 1), ("local", 3), ("mpi", 3), ("queue", 4)]
)
def test_in_every_process_a_connection_outlives_a_failed_write_to_another(way, processes, client):
    if not has_the_tls_fault():
        pytest.skip("this Python is mended, so the test would show nothing")
    runs.write("cluster.toml", {"scheduler": "slurm", "cores": 1, "memory": "2GB"})
    arguments = {"connect": [client.scheduler.address], "queue": ["cluster.toml"]}.get(way, [])
    mpi = [*runs.ISOLATED, conda.MPIEXEC, *runs.MPI_OPTIONS, "-n", "3"]
    found = surviving(way, *arguments, prefix={"mpi": mpi, "queue": conda.SLURM}.get(way, []))
    assert list(found.values()) == [True] * processes, found


def test_a_run_on_slurm_outlives_killed_workers(expected, tmp_path):
    assert "were killed" in conda.under_conda("run", "killed_workers", tmp_path, expected())


def test_a_run_on_htcondor_takes_a_real_prologue_and_outlives_a_vacate_and_a_removal(expected):
    with htcondor.pool() as pool:
        Path("settings.sh").write_text("GREETING=hello\n")
        with pool.sweep(conda.RUN, jobs=1, cores=2, job_script_prologue=PROLOGUE):
            runs.under_way(1)
            assert pool.jobs("ShouldTransferFiles") == ["NO"]
            (requirements,) = pool.jobs("unparse(Requirements)")
            assert "FileSystemDomain" in requirements
            assert "HasFileTransfer" not in requirements
            pool.ask("condor_vacate_job", "1")
            until(lambda: len(Path("said").read_text().splitlines()) == 2, PATIENCE)
            pool.ask("condor_rm", "1")
            until(lambda: pool.jobs() == ["2"], PATIENCE)
            open_gates("early", "late")
        said = f"hello {os.uname().nodename} {pool.folder}/home daemon"
    assert Path("said").read_text().splitlines() == [said] * 3
    assert "Traceback" not in logs()
    assert_same("store", expected())


def test_jobs_on_another_schedd_are_followed_and_removed_there(expected):
    with (
        htcondor.pool() as pool,
        pool.sweep(conda.RUN, submit_command_extra=pool.second_schedd()),
    ):
        runs.under_way(1)
        assert not pool.ask("condor_q", "-af", "ClusterId")
        assert sorted(pool.jobs()) == ["1", "2"]
        open_gates("early", "late")
    assert not re.search("ended|lost|cannot reach", logs())
    assert_same("store", expected())


@pytest.mark.parametrize(
    ("prologue", "cause"),
    [
        ("echo no such module >&2; exit 3", r"\.err, which says: no such module"),
        ("exit 3", r"\.log, which says: Job terminated\. .*return value 3"),
    ],
)
def test_dying_jobs_are_explained_from_this_runs_logs(prologue, cause):
    with htcondor.pool() as pool:
        pool.ask("mkdir", "territory-logs")
        pool.ask("bash", "-c", "for n in 1 2 3 4; do echo old >territory-logs/worker-$n.err; done")
        with pool.sweep(conda.RUN, status=1, jobs=1, job_script_prologue=prologue):
            pass
    assert re.search(f"keep dying.*{cause}", logs())
