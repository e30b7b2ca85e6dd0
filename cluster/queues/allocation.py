"""One Slurm allocation that holds the driver and all its workers."""

import contextlib
import logging
import math
import os
import shlex
import time
from collections.abc import Iterator
from pathlib import Path

from distributed import Client

from cluster.errors import ClusterError
from cluster.queues import commands, scripts, walltime
from cluster.queues.cluster_file import ClusterSpec
from cluster.queues.queue_systems import QUEUE_SYSTEMS, JobId
from cluster.runtime.credentials import Credentials, on_disk
from cluster.runtime.processes import Processes
from cluster.runtime.supervisor import supervised
from walkers.user_text import expanded

log = logging.getLogger(__name__)

WARNING_SECONDS = 120  # Slurm may send the warning up to a minute early, never late
SPARE_CORE_FROM = 32  # from this many cores on, one is left to the driver
_LOOKS = 5  # at a new job, a second apart

# A worker ends, with status 0, when it has been cut off for 30 s. Slurm takes ten times as long to
# give up on a node, and never restarts a task. So this loop restarts the worker, or its core would
# idle until the job ends.
_TASK = """export DASK_LOGGING__DISTRIBUTED=error
work() {{
{}
}}
work && while sleep 5; do work; done
"""


def log_path(spec: ClusterSpec, job_id: str) -> Path:
    return expanded(scripts.log_directory(spec)) / f"territory-{job_id}.log"


def _directives(spec: ClusterSpec) -> list[str]:
    """What Slurm is asked for: cores, memory, a log, and a warning before the time limit."""
    # To Slurm, %j is the job's id and %% a percent sign. No path holds the stand-in "\0".
    output = str(log_path(spec, "\0")).replace("%", "%%").replace("\0", "%j")
    if set(output) & set('"\\\n'):
        raise ValueError("Slurm cannot take a log_directory with a double quote or a backslash.")
    # With no limit of its own, a job still gets the warning if an administrator sets one.
    warning, limit = WARNING_SECONDS, walltime.seconds("slurm", spec.setting("walltime"))
    if limit is not None and limit >= 4:
        warning = min(warning, limit // 4)
    return [
        f"--ntasks={spec.jobs * spec.cores}",
        f"--mem-per-cpu={math.ceil(spec.memory / spec.cores / 2**20)}M",
        f'--output="{output}"',
        "--open-mode=append",
        "--requeue",
        f"--signal=B:USR1@{warning}",
    ]


def script(spec: ClusterSpec, module: str, text: str) -> str:
    """A batch script that runs a Python module with one line of text on its standard input."""
    if spec.scheduler != "slurm":
        raise ValueError(
            f"submit works with Slurm only. With {spec.scheduler}, use territory run --cluster."
        )
    directives = _directives(spec)
    spec.explain_walltime()
    # dask-jobqueue adds the queue, account and time limit, from the file or from jobqueue.yaml.
    skipped = ["-n 1", "--cpus-per-task", "--mem=", "#SBATCH -e ", "#SBATCH -o "]
    job = scripts.worker_job(
        spec,
        "",
        "",
        Credentials("", ""),
        job_name=spec.options.get("job_name", "territory"),
        log_directory=os.curdir,
        job_directives_skip=[*skipped, *(spec.setting("job_directives_skip") or [])],
        job_extra_directives=[*directives, *(spec.setting("job_extra_directives") or [])],
    )
    # Slurm's warning signal reaches Python only if Python replaces the shell, by exec. The
    # here-document is quoted, so the shell expands nothing in it.
    command = f"exec {scripts.python(spec)} -m {module} <<'END'\n{text}\nEND\n"
    return "\n".join([job.shebang, job.job_header, "", *scripts.prologue(spec), command])


def submit(spec: ClusterSpec, text: str) -> JobId:
    """Queue a script, unless Slurm says at once that it can never start."""
    log_path(spec, "").parent.mkdir(parents=True, exist_ok=True)
    slurm = QUEUE_SYSTEMS["slurm"]
    job = slurm.job_id(commands.demand(["sbatch"], "Slurm refused", text))
    for _ in range(_LOOKS):
        status = slurm.statuses([job])[0].get(job)
        if not status or status.words != "PENDING None":  # its scheduler has yet to see the job
            break
        time.sleep(1)
    try:
        if status:
            spec.require_possible(job, status)
    except ClusterError:
        cancel(job)
        raise
    return job


def cancel(job: JobId) -> None:
    commands.demand(["scancel", *job.options, job.id], f"Job {job.id} is still queued")


def requeue() -> None:
    """Put the job that this process runs in back into the queue."""
    commands.demand(["scontrol", "requeue", os.environ["SLURM_JOB_ID"]], "Slurm refused")


@contextlib.contextmanager
def allocated(spec: ClusterSpec) -> Iterator[Client]:
    """A cluster on the cores of the job that this process runs in."""
    cores = spec.jobs * spec.cores
    workers = cores - 1 if cores >= SPARE_CORE_FROM else cores
    credentials = Credentials.new()

    def command(address: str, name: str, keys: Credentials) -> list[str]:
        one = {"cores": 1, "processes": 1, "memory": spec.memory // spec.cores}
        # The tasks inherit what the prologue set up.
        job = scripts.worker_job(
            spec, address, f"{name}-$SLURM_PROCID", keys, job_script_prologue=[], **one
        )
        options = (
            f"--ntasks={workers} --quiet --export=ALL --input=none --kill-on-bad-exit=0 --wait=0"
        )
        return ["srun", *shlex.split(options), "bash", "-c", _TASK.format(job.job_script())]

    with (
        on_disk(credentials, spec.setting("shared_temp_directory")) as keys,
        supervised(
            lambda address: Processes(lambda name: command(address, name, keys)),
            1,
            workers,
            credentials,
            scripts.scheduler_options(spec),
        ) as client,
    ):
        try:
            yield client
        finally:
            log.info("Ending the workers. srun will report them as killed, which is in order.")
