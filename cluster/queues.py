"""Workers as jobs in a batch queue."""

import asyncio
import contextlib
import getpass
import logging
import os
import re
import shlex
import subprocess
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from distributed import Client

from cluster import jobs
from cluster.credentials import Credentials, on_disk
from cluster.errors import ClusterError
from cluster.keeper import kept
from cluster.spec import ClusterSpec

if TYPE_CHECKING:
    from dask_jobqueue.core import Job

log = logging.getLogger(__name__)

# Commands that list a user's unfinished jobs, each id at the start of a line.
_LISTINGS = {
    "slurm": "squeue --all --noheader --format=%A --user={user}",
    "pbs": "qselect -u {user} -s EHQRSTW",
    "sge": "qstat -u {user}",
    "lsf": "bjobs -u {user}",
    "htcondor": "condor_q {user} -af:j Owner",
}


class Jobs:
    """Launches that are queue jobs.

    dask-jobqueue writes and submits them. Its clusters are not used, because they do not replace
    a lost job of several workers, and do not notice one that dies before it connects.
    """

    patience = 30.0

    def __init__(self, spec: ClusterSpec, address: str, keys: Credentials) -> None:
        self._spec, self._address, self._keys = spec, address, keys
        self._jobs: dict[str, Job] = {}

    def start(self, name: str) -> None:
        job = jobs.worker_job(self._spec, self._address, name, self._keys)
        try:
            asyncio.run(job.start())
        except FileNotFoundError as error:
            raise ClusterError(
                f"{error.filename} was not found. Run this on a login node of the cluster."
            ) from None
        except RuntimeError as error:
            message = str(error).rpartition("stderr:")[2].strip() or error
            raise ClusterError(f"The queue rejected a worker job: {message}") from None
        self._jobs[name] = job

    def ended(self, names: Collection[str]) -> dict[str, str]:
        command = _LISTINGS[self._spec.scheduler].format(user=shlex.quote(getpass.getuser()))
        listing = _ask(shlex.split(command))
        if listing is None:
            return {}
        listed = set(re.findall(r"^\s*([0-9]+)", listing, re.MULTILINE))
        over = [name for name in names if self._jobs[name].job_id.split(".")[0] not in listed]
        return {name: self._where_to_look(self._jobs.pop(name).job_id) for name in over}

    def stop(self) -> None:
        if not self._jobs:
            return
        ids = [job.job_id for job in self._jobs.values()]
        cancel = next(iter(self._jobs.values())).cancel_command
        if _ask([*shlex.split(cancel), *ids]) is None:
            log.warning("Some jobs may still be queued. Run: %s %s", cancel, " ".join(ids))

    def _where_to_look(self, job_id: str) -> str:
        folder = Path(jobs.log_directory(self._spec)).absolute()
        logs = [path for path in sorted(folder.glob(f"*[!0-9]{job_id}*")) if path.stat().st_size]
        if not logs:
            return f"Job {job_id} left no log in {folder}, where jobs must be able to write."
        last = logs[0].read_text(errors="replace").strip().rpartition("\n")[2]
        return f"See {logs[0]}, which ends: {last[:300]}"


def _ask(command: list[str]) -> str | None:
    """A queue command's output, or None if it failed, as a busy controller makes it do."""
    try:
        # In a session of its own, so that a second Ctrl-C does not cut a cancellation short.
        done = subprocess.run(
            command, capture_output=True, text=True, timeout=30, start_new_session=True
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    return done.stdout if done.returncode == 0 else None


@contextlib.contextmanager
def queue(cluster_file: str | os.PathLike[str] | ClusterSpec) -> Iterator[Client]:
    """A cluster of queue jobs, which are replaced when lost and cancelled at the end."""
    spec = cluster_file
    if not isinstance(spec, ClusterSpec):
        spec = ClusterSpec.from_file(spec)
    credentials = Credentials.new()
    with (
        on_disk(credentials, spec.setting("shared_temp_directory")) as keys,
        kept(
            lambda address: Jobs(spec, address, keys),
            spec.jobs,
            spec.jobs * spec.cores,
            credentials,
            jobs.scheduler_options(spec),
        ) as client,
    ):
        log.info(
            "Waiting for the queue to start %d job(s) of %d core(s). Their logs go to %s.",
            *(spec.jobs, spec.cores, Path(jobs.log_directory(spec)).absolute()),
        )
        yield client
