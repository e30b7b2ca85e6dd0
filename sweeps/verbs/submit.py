"""A whole sweep as one Slurm job that requeues itself until it is done."""

import json
import logging
import os
from dataclasses import asdict
from pathlib import Path

from cluster.errors import ClusterError
from cluster.queues import allocation
from cluster.queues.cluster_file import ClusterSpec
from cluster.queues.queue_systems import JobId
from sweeps.errors import Stopped
from sweeps.execution.cluster_choice import Workers
from sweeps.execution.driver import Progress
from sweeps.execution.stopping import Stop
from sweeps.spec.spelling import named
from sweeps.spec.sweep import Sweep, to_table
from sweeps.store import lock
from sweeps.store.folder import GRAPH, Json, Store
from sweeps.store.writer import Writer
from sweeps.verbs import remarks
from sweeps.verbs.run import prepare, run_on, try_out
from walkers import choose
from walkers.limits import ulimit_memory

log = logging.getLogger(__name__)

MAX_STALLS = 3  # starts in a row that may commit no trial


def job_script(sweep: Sweep, store: Store, spec: ClusterSpec, module: str) -> str | None:
    """The batch script, or None if nothing is left to compute.

    It holds the sweep, its code and the cluster file by value, so later edits do not reach it.
    """
    record, unfinished, _ = prepare(sweep, store, spec.worker_memory)
    if writer := lock.holder(store):
        raise lock.in_use(store, writer)
    keys = named(to_table(sweep), sweep.spec)
    order = {"store": str(store.path), "sweep": keys, "cluster": asdict(spec)}
    order["model"] = sweep.spec.as_json
    remarks.introduce_model(record)
    if unfinished:
        try_out(record, unfinished, spec.worker_memory)
    text = allocation.script(spec, module, json.dumps(order, default=str))
    return text if unfinished else None


def leave_graph(sweep: Sweep, store: Store) -> None:
    """Put the sweep's graph into the store, where its job finds it."""
    if sweep.spec.graph:
        with Writer(store) as writer:
            writer.keep_graph(sweep.spec.graph)


def send(spec: ClusterSpec, script: str) -> JobId:
    """Queue the script. A signal meanwhile waits for the job's id, and then cancels the job."""
    with Stop().listening() as stop:
        job = allocation.submit(spec, script)
        if stop.reason:
            allocation.cancel(job)
            raise stop.error(f"Job {job.id} was cancelled.")
    return job


def _count_start(notes: Path, store: Store) -> None:
    """Refuse to go on if the earlier starts of this job got nowhere, however they ended."""
    record = store.read_if_begun()
    trials = str(record.done if record else 0)
    starts = notes.read_text().split() if notes.exists() else []
    if starts[-MAX_STALLS:] == [trials] * MAX_STALLS:
        raise ClusterError(
            f"{MAX_STALLS} starts in a row committed no trial, so the job gives up. One batch may "
            "outlast the time limit: raise walltime, and submit again."
        )
    notes.write_text(" ".join([*starts[-MAX_STALLS:], trials]))


def carry_out(order: Json, stop: Stop, progress: Progress) -> None:
    """Run what `job_script` wrote down, inside its job."""
    spec, store = ClusterSpec(**order["cluster"]), Store(order["store"])
    notes = allocation.log_path(spec, os.environ["SLURM_JOB_ID"]).with_suffix(".starts")
    notes.parent.mkdir(parents=True, exist_ok=True)
    if not int(os.environ.get("SLURM_RESTART_COUNT", 0)):
        notes.unlink(missing_ok=True)  # left by an older job with the same id
    _count_start(notes, store)
    workers = Workers(lambda: allocation.allocated(spec), min(spec.worker_memory, ulimit_memory()))
    # The command line that submitted this job named the walk and the family.
    keys = choose.from_json(order["model"], trusted=True, graph_file=store.path / GRAPH).keys
    try:
        run_on(workers, Sweep(**order["sweep"] | keys), store, stop, progress)
    except Stopped:
        if stop.reason == "SIGUSR1":  # SIGTERM is scancel, or Slurm's own requeueing
            log.info("The time limit is near, so the job requeues itself.")
            allocation.requeue()
        raise
    notes.unlink(missing_ok=True)
    log.info("%s holds the whole sweep.", store)
