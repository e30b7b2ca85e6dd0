"""Workers as jobs in a batch queue."""

import contextlib
import logging
import os
import shlex
import tempfile
import time
from collections.abc import Collection, Iterator
from pathlib import Path

from distributed import Client

from cluster.queues import commands, scripts
from cluster.queues.cluster_file import ClusterSpec
from cluster.queues.job_logs import JobLogs
from cluster.queues.queue_systems import QUEUE_SYSTEMS, JobId, State, Status, by_server
from cluster.runtime.credentials import Credentials, on_disk
from cluster.runtime.supervisor import supervised

log = logging.getLogger(__name__)

HELD_SECONDS = 300.0  # for someone to release a held job, before it is replaced
FAILED_LOOKS = 3  # failed listings in a row, after which the queue counts as not answering


class Jobs:
    """A launcher whose launches are queue jobs.

    dask-jobqueue only writes the jobs' scripts. Its own clusters take any number in the output for
    a job's id, do not replace a lost job of several workers, and do not notice a job that dies
    before it connects.
    """

    patience = 15.0

    def __init__(self, spec: ClusterSpec, address: str, keys: Credentials) -> None:
        self._spec, self._address, self._keys = spec, address, keys
        self._system = QUEUE_SYSTEMS[spec.scheduler]
        self._jobs: dict[str, JobId] = {}
        self._cancel_command: list[str] = []
        self._statuses: dict[JobId, Status] = {}
        self._held_since: dict[JobId, float] = {}
        self._failed_looks = 0
        self._logs = JobLogs(Path(scripts.log_directory(spec)).absolute())

    def start(self, name: str) -> None:
        job = scripts.worker_job(self._spec, self._address, name, self._keys)
        submit, refusal = shlex.split(job.submit_command), "The queue rejected a worker job"
        self._cancel_command = shlex.split(job.cancel_command)
        text = scripts.submitted_text(self._spec, job, self._keys)
        if getattr(job, "use_stdin", False):
            answer = commands.demand(submit, refusal, text)
        else:
            with tempfile.NamedTemporaryFile("w", suffix=".sh") as file:
                print(text, end="", file=file, flush=True)
                answer = commands.demand([*submit, file.name], refusal)
        self._jobs[name] = self._system.on_its_server(self._system.job_id(answer), submit, text)

    def running(self, name: str) -> bool:
        status = self._statuses.get(self._jobs[name])
        return status is not None and status.state is State.RUNNING

    def ended(self, names: Collection[str], deserted: Collection[str]) -> dict[str, str]:
        self._statuses, complaint = self._system.statuses([self._jobs[name] for name in names])
        self._failed_looks = self._failed_looks + 1 if complaint else 0
        if self._failed_looks == FAILED_LOOKS:
            log.warning(
                "The queue does not say what has become of the worker jobs: %s\nUntil it does, a "
                "job is replaced only if its workers have come and gone.",
                complaint,
            )
        for job, status in self._statuses.items():
            self._spec.require_possible(job, status)
        reasons = {name: self._why_over(self._jobs[name], name in deserted) for name in names}
        over = {name: reason for name, reason in reasons.items() if reason}
        # Cancel every job, even those that seem to have ended, so that none can be left behind.
        self._cancel([self._jobs.pop(name) for name in over])
        return over

    def stop(self) -> None:
        # Some queues report a failure for a job that has ended.
        failed = self._cancel(self._jobs.values())
        over = {
            job
            for job, status in self._system.statuses(failed)[0].items()
            if status.state is State.OVER
        }
        for group in by_server([job for job in failed if job not in over]):
            log.warning(
                "Some jobs may still be queued. Run: %s", shlex.join(self._cancelling(group))
            )

    def _why_over(self, job: JobId, deserted: bool) -> str | None:
        if job not in self._statuses:
            given_up = deserted and self._failed_looks >= FAILED_LOOKS
            return self._logs.hint(job) if given_up else None
        state, words = self._statuses[job]
        if state is State.HELD:
            if job not in self._held_since:
                self._held_since[job] = time.monotonic()
                log.warning(
                    "Job %s is held (%s). Unless it is released in %.0f s, it is replaced.",
                    *(job.id, words, HELD_SECONDS),
                )
            if time.monotonic() - self._held_since[job] < HELD_SECONDS:
                return None
        self._held_since.pop(job, None)
        if state in (State.HELD, State.STUCK):
            return f"The queue held job {job.id} ({words}). {self._logs.hint(job)}"
        return self._logs.hint(job) if state is State.OVER else None

    def _cancelling(self, group: list[JobId]) -> list[str]:
        return [*self._cancel_command, *group[0].options, *(job.id for job in group)]

    def _cancel(self, unwanted: Collection[JobId]) -> list[JobId]:
        """Cancel these jobs. Returns those for which the command failed."""
        failed = []
        for group in by_server(unwanted):
            if not commands.ask(self._cancelling(group)).ok:
                failed += group
        return failed


@contextlib.contextmanager
def queue(cluster_file: str | os.PathLike[str] | ClusterSpec) -> Iterator[Client]:
    """A cluster of queue jobs, which are replaced when lost and cancelled at the end.

    On a login node, with a cluster file such as those in `cluster/examples`:

    >>> import cluster
    >>> with cluster.queue("slurm.toml") as client:
    ...     client.submit(pow, 2, 10).result()  # which waits for the first job to start
    1024
    """
    spec = cluster_file
    if not isinstance(spec, ClusterSpec):
        spec = ClusterSpec.from_file(spec)
    spec.explain_walltime()
    credentials = Credentials.new()
    with (
        on_disk(credentials, spec.setting("shared_temp_directory")) as keys,
        supervised(
            lambda address: Jobs(spec, address, keys),
            spec.jobs,
            spec.jobs * spec.cores,
            credentials,
            scripts.scheduler_options(spec),
        ) as client,
    ):
        log.info(
            "Waiting for the queue to start %d job(s) of %d core(s). Their logs go to %s.",
            *(spec.jobs, spec.cores, Path(scripts.log_directory(spec)).absolute()),
        )
        yield client
