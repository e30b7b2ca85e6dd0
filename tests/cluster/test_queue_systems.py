"""Queues that cannot run here, as stand-in commands with answers in their usual forms."""

import os
import shlex
from functools import partial
from pathlib import Path

import pytest

from cluster import ClusterError
from cluster.queues import commands, worker_jobs
from cluster.queues.cluster_file import ClusterSpec
from cluster.queues.commands import Answer
from cluster.queues.queue_systems import QUEUE_SYSTEMS, JobId
from cluster.runtime.credentials import Credentials

BANNER = "Project 90417 has 1200 hours left"
PBS_ROW = "71.head.example  dask-worker  ada  00:00:01 {} batch"
QUEUES = {  # the commands that submit, list and cancel, and the answer to the first
    "slurm": ("sbatch", "squeue", "scancel", "Submitted batch job 71 on cluster far"),
    "pbs": ("qsub", "qstat", "qdel", "71.head.example"),
    "lsf": ("bsub", "bjobs", "bkill", "Job <71> is submitted to queue <normal>."),
    "htcondor": ("condor_submit", "condor_q", "condor_rm", "1 job(s) submitted to cluster 71."),
}
CANCELLED = {"slurm": "--clusters=far 71", "pbs": "71.head.example"}


def stand_in(name, output="", errors="", status=0):
    words = f"echo {shlex.quote(output)}; echo {shlex.quote(errors)} >&2"
    Path(name).write_text(f'#!/bin/sh\necho "$@" >>{name}.calls; {words}; exit {status}\n')
    Path(name).chmod(0o755)


def calls(name):
    return Path(f"{name}.calls").read_text().splitlines() if Path(f"{name}.calls").exists() else []


@pytest.fixture
def sent(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")

    def send(scheduler, **changes):
        submit, _, cancel, receipt = QUEUES[scheduler]
        stand_in(submit, f"{BANNER}\n{receipt}\n{BANNER}")
        stand_in(cancel)
        options = {"use_stdin": True, "lsf_units": "mb"} if scheduler == "lsf" else {}
        spec = ClusterSpec(scheduler, 1, 1, 10**9, options | changes)
        jobs = worker_jobs.Jobs(spec, "tls://127.0.0.1:1", Credentials("cert", "key"))
        jobs.start("a")
        return jobs

    return send


@pytest.mark.parametrize(
    ("scheduler", "answer", "over"),
    [
        ("slurm", ("CLUSTER: far\n71 PENDING Priority",), False),
        ("slurm", ("", "slurm_load_jobs error: Socket timed out", 1), False),
        ("slurm", ("",), False),
        ("slurm", ("71 TIMEOUT TimeLimit",), True),
        ("slurm", ("71 PENDING launch failed requeued held",), True),
        ("slurm", ("", "slurm_load_jobs error: Invalid job id specified", 1), True),
        ("pbs", (PBS_ROW.format("Q"),), False),
        ("pbs", (PBS_ROW.format("S"),), False),
        ("pbs", ("", "qstat: cannot connect to server head (errno=111)", 1), False),
        ("pbs", (PBS_ROW.format("C"),), True),
        ("pbs", ("", "qstat: Unknown Job Id Error 71.head.example", 153), True),
        ("pbs", ("", "qstat: 71.head.example Job has finished, use -x or -H", 35), True),
        ("lsf", ("71 PEND",), False),
        ("lsf", ("", "LSF is down. Please wait ...", 255), False),
        ("lsf", ("71 EXIT",), True),
        ("lsf", ("", "Job <71> is not found", 255), True),
        ("htcondor", ("71.0 1 undefined undefined",), False),
        ("htcondor", ("", "", 1), False),
        ("htcondor", ("71.0 5 47 The job exceeded allowed execute duration",), True),
        ("htcondor", ("",), True),
    ],
)
def test_a_job_is_over_only_on_evidence_and_is_cancelled_either_way(sent, scheduler, answer, over):
    jobs, (_, listing, cancel, _) = sent(scheduler), QUEUES[scheduler]
    stand_in(listing, *answer)
    assert list(jobs.ended(["a"], [])) == ["a"] * over
    jobs.stop()
    assert calls(cancel) == [CANCELLED.get(scheduler, "71")]
    assert ("--clusters=far" in calls(listing)[0]) == (scheduler == "slurm")


@pytest.mark.parametrize(
    ("scheduler", "row"),
    [("pbs", PBS_ROW.format("H")), ("lsf", "71 PSUSP"), ("htcondor", "71.0 5 1 via condor_hold")],
)
def test_a_held_job_is_mentioned_and_in_time_given_up(sent, monkeypatch, caplog, scheduler, row):
    jobs = sent(scheduler)
    stand_in(QUEUES[scheduler][1], row)
    monkeypatch.setattr(worker_jobs.log, "handlers", [caplog.handler])
    assert not jobs.ended(["a"], [])
    assert "is held" in caplog.text
    monkeypatch.setattr(worker_jobs, "HELD_SECONDS", 0)
    assert "The queue held job 71" in jobs.ended(["a"], [])["a"]


def test_a_listing_that_always_fails_is_reported_and_lost_workers_are_still_replaced(
    sent, monkeypatch, caplog
):
    jobs = sent("lsf")
    stand_in("bjobs", "", "bjobs: illegal option -- o", 255)
    monkeypatch.setattr(worker_jobs.log, "handlers", [caplog.handler])
    assert not jobs.ended(["a"], ["a"])
    assert not any(jobs.ended(["a"], []) for _ in range(4))
    assert "illegal option" in caplog.text
    assert list(jobs.ended(["a"], ["a"])) == ["a"]
    assert calls("bkill") == ["71"]


def test_a_pbs_log_is_found_among_those_of_other_jobs(sent):
    jobs = sent("pbs")
    for name in ("171.head.example.ER", "710.head.example.ER", "71.head.example.ER"):
        Path("territory-logs", name).write_text(f"first\nlast of {name}\n")
    stand_in("qstat", PBS_ROW.format("F"))
    assert jobs.ended(["a"], [])["a"].endswith("which says: last of 71.head.example.ER")


def test_the_hint_quotes_the_telling_line_of_this_run(sent):
    Path("territory-logs").mkdir()
    logs = {name: Path("territory-logs", f"a-71.{name}") for name in ("err", "out")}
    for path in logs.values():
        path.write_text("an earlier run's error\n")
    jobs = sent("lsf")
    hint = partial(jobs._logs.hint, JobId("71"))
    assert "wrote no log" in hint()
    with logs["out"].open("a") as file:
        print("TERM_MEMLIMIT: job killed\n\nPS:\nRead file <a-71.err> for stderr", file=file)
    assert hint().endswith("a-71.out, which says: TERM_MEMLIMIT: job killed")
    with logs["err"].open("a") as file:
        print("2026-01-01 - distributed.nanny - INFO - Closing", file=file)
    assert hint().endswith("INFO - Closing")
    with logs["err"].open("a") as file:
        print("OSError: timed out\n2026-01-01 - distributed.worker - INFO - End", file=file)
    assert hint().endswith("a-71.err, which says: OSError: timed out")
    logs["err"].write_text("replaced\n")
    assert hint().endswith("which says: replaced")


@pytest.mark.parametrize(
    ("scheduler", "options", "named"),
    [
        ("pbs", {"queue": "batch@far.example"}, "71.head.example@far.example"),
        ("pbs", {"job_extra_directives": ["-q @far"]}, "71.head.example@far"),
        ("htcondor", {"submit_command_extra": ["-n", "s", "--pool", "p"]}, "-name s -pool p"),
        ("htcondor", {"submit_command_extra": ["-a", "x=1", "-remote", "s"]}, "-name s"),
        ("htcondor", {"submit_command_extra": ["-addr", "<127.0.0.1:1>"]}, "-addr <127.0.0.1:1>"),
    ],
)
def test_a_job_on_another_server_is_asked_for_and_cancelled_there(sent, scheduler, options, named):
    jobs, (_, listing, cancel, _) = sent(scheduler, **options), QUEUES[scheduler]
    stand_in(listing, f"{PBS_ROW.format('R')}\n71.0 2 undefined undefined")
    assert not jobs.ended(["a"], [])
    assert jobs.running("a")
    jobs.stop()
    assert calls(listing)[0].endswith(named)
    assert calls(cancel) == [named + " 71" * (scheduler == "htcondor")]


def test_lsf_gives_its_reason_for_a_rejection(sent):
    jobs = sent("lsf")
    stand_in("bsub", "", "nowhere: No such queue. Job not submitted.", 255)
    with pytest.raises(ClusterError, match="rejected a worker job: nowhere: No such queue"):
        jobs.start("b")


def test_a_job_id_is_never_guessed():
    job_id = QUEUE_SYSTEMS["slurm"].job_id
    assert job_id(Answer(True, f"{BANNER}\n71;far\n", "")) == JobId("71", ("--clusters=far",))
    assert job_id(Answer(True, "1200\nSubmitted batch job 71\n", "")) == JobId("71")
    for output in (BANNER, "1200\n71\n"):
        with pytest.raises(ClusterError, match="does not tell the job's id"):
            job_id(Answer(True, output, ""))


def test_a_command_that_hangs_is_given_up():
    answer = commands.ask(["sh", "-c", "sleep 1000; true"], seconds=0.05)
    assert not answer.ok
    assert "gave no answer" in answer.text
