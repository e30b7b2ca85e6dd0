"""Cluster files: what to ask a queue for."""

import contextlib
import datetime
import inspect
import json
import logging
import os
import re
import shlex
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING
from unittest import mock

import dask
from dask.utils import format_bytes, parse_bytes

from cluster import settings
from cluster.errors import ClusterError
from cluster.queues import walltime
from cluster.queues.queue_systems import JobId, State, Status
from cluster.settings import Setting, Table
from walkers import user_text
from walkers.user_text import expanded

if TYPE_CHECKING:
    from dask_jobqueue.core import Job

log = logging.getLogger(__name__)

_JOB_CLASSES = {
    "slurm": "SLURMJob",
    "pbs": "PBSJob",
    "sge": "SGEJob",
    "lsf": "LSFJob",
    "htcondor": "HTCondorJob",
}
_FIELDS = ("scheduler", "jobs", "cores", "memory")  # of a ClusterSpec, beside its options
_WORDS = ("walltime", "queue", "account", "interface")  # whose values are one word
_OWN_KEYS = (*_FIELDS, *_WORDS)
_CLUSTER_KEYS = ("prologue", "scheduler_options", "shared_temp_directory")
_LISTS = ("prologue", "job_script_prologue", "worker_extra_args", "job_directives_skip")
_ARGUMENTS = ("submit_command_extra", "cancel_command_extra")
# One worker per core, each under a nanny and with TLS, is not open to choice.
_FIXED = ("self", "name", "processes", "nanny", "protocol", "security")


def job_class(scheduler: str) -> type["Job"]:
    try:
        # On import dask-jobqueue takes over Ctrl-C, and fails off the main thread.
        with mock.patch("signal.signal"):
            return getattr(import_module(f"dask_jobqueue.{scheduler}"), _JOB_CLASSES[scheduler])
    except ImportError:
        raise ValueError(
            'a cluster file needs dask-jobqueue. In the checkout, run: pip install ".[hpc]"'
        ) from None


def _site_keys(scheduler: str) -> list[str]:
    names = {
        name
        for parent in job_class(scheduler).__mro__[:2]  # the class, and its base class Job
        for name, parameter in inspect.signature(parent).parameters.items()
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD
    }
    return sorted(names - {*_FIXED, *_OWN_KEYS})


def _count(key: str, value: object) -> int:
    text = str(value).strip().replace("_", "")
    if not re.fullmatch(r"[0-9]{1,6}(\.0*)?", text) or float(text) < 1:
        raise ValueError(f"{key} must be a whole number from 1 to 999,999, not {value!r}.")
    return int(float(text))


def _bytes(value: object) -> int:
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?\s*[kmgt]i?b?", str(value).strip(), re.IGNORECASE):
        return parse_bytes("".join(str(value).split()))
    raise ValueError(f'memory must be a size with its unit, such as "2GB", not {value!r}.')


@dataclass(frozen=True)
class ClusterSpec:
    """A checked cluster file. `options` holds what goes to dask-jobqueue as it stands."""

    scheduler: str
    jobs: int
    cores: int
    memory: int
    options: Table

    @property
    def worker_memory(self) -> float:
        """The bytes that one worker can use. dask-jobqueue rounds its limit to two decimals."""
        return under_nanny(parse_bytes(format_bytes(self.memory // self.cores)))

    def setting(self, key: str) -> Setting:
        """An option's value from the file, or else from the user's jobqueue.yaml."""
        return _setting(self.scheduler, self.options, key)

    def require_possible(self, job: JobId, status: Status) -> None:
        """Raise a ClusterError if the queue says that this job can never start."""
        # Of several partitions Slurm gives one's reason. And without accounting, it says
        # InvalidAccount of jobs that it then starts.
        is_idle_word = "InvalidAccount" in status.words and not self.setting("account")
        has_several = "," in str(self.setting("queue"))
        if status.state is State.IMPOSSIBLE and not (is_idle_word or has_several):
            raise ClusterError(
                f"Job {job.id} can never start, and is cancelled. The queue says: {status.words}. "
                "In the cluster file, ask for less walltime, cores or memory, or for another queue "
                "or account."
            )

    def explain_walltime(self) -> None:
        """Say how a short form was read, since "02:00" is two minutes here and two hours there."""
        given = self.options.get("walltime")
        if given and (words := walltime.explanation(self.scheduler, given)):
            log.info("%s", words)

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> "ClusterSpec":
        try:
            return cls._from_table(settings.read_table(expanded(path)))
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    @classmethod
    def _from_table(cls, table: Table) -> "ClusterSpec":
        named = [value for key, value in table.items() if key.strip().lower() == "scheduler"]
        scheduler = user_text.choose("scheduler", str(named[0]) if named else "slurm", _JOB_CLASSES)
        options = settings.known_keys(table, [*_OWN_KEYS, *_CLUSTER_KEYS, *_site_keys(scheduler)])
        if options.pop("scheduler", None) is None:
            raise ValueError(f"scheduler is missing. The choices are {', '.join(_JOB_CLASSES)}.")
        for key in _WORDS:
            if key in options:
                options[key] = _word(key, options[key])
        lists = _LISTS if scheduler == "htcondor" else (*_LISTS, "job_extra_directives")
        options |= {key: _lines(key, options[key]) for key in lists if key in options}
        options |= {key: _arguments(key, options[key]) for key in _ARGUMENTS if key in options}
        if scheduler == "htcondor" and "job_extra_directives" in options:
            options["job_extra_directives"] = _submit_commands(options["job_extra_directives"])
        if not isinstance(options.get("scheduler_options", {}), dict):
            raise ValueError("scheduler_options must be a table: scheduler_options = { port = 0 }.")
        if "walltime" in options:
            walltime.seconds(scheduler, options["walltime"])
        cores, memory = (_setting(scheduler, options, key) for key in ("cores", "memory"))
        if cores is None or memory is None:
            raise ValueError(
                'cores and memory are both needed, per job: cores = 8, memory = "8GB".'
            )
        rest = {key: value for key, value in options.items() if key not in _FIELDS}
        jobs = _count("jobs", options.get("jobs", 1))
        return cls(scheduler, jobs, _count("cores", cores), _bytes(memory), rest)


def under_nanny(limit: float) -> float:
    """The bytes at which a nanny kills a worker that has this limit."""
    return limit * (dask.config.get("distributed.worker.memory.terminate") or 1)


def _setting(scheduler: str, options: Table, key: str) -> Setting:
    section = options.get("config_name", scheduler)
    return options.get(key, dask.config.get(f"jobqueue.{section}.{key}", None))


def _word(key: str, value: object) -> str:
    text = str(value).strip()
    plain = isinstance(value, str | int | datetime.time) and not isinstance(value, bool)
    if not plain or not re.fullmatch(r"[\w.,:@/+=-]+", text):
        raise ValueError(f"{key} must be one word in quotes, not {value!r}.")
    return text


def _lines(key: str, value: object) -> list[str]:
    lines = value.splitlines() if isinstance(value, str) else value
    if not isinstance(lines, list) or not all(isinstance(line, str) for line in lines):
        raise ValueError(f"{key} must be text in quotes, or a list of such, not {value!r}.")
    return lines


def _arguments(key: str, value: object) -> list[str]:
    """A command's words, from a list or as a shell would split them."""
    return shlex.split(value) if isinstance(value, str) else _lines(key, value)


def _submit_commands(value: Setting) -> Table:
    """HTCondor's `job_extra_directives`: a table, or a list of [key, value] pairs."""
    items = value if isinstance(value, list) else [value]
    if isinstance(value, dict) or all(isinstance(item, list) for item in items):
        with contextlib.suppress(ValueError):
            return dict(value)
    pairs = [[part.strip() for part in str(item).split("=", 1)] for item in items]
    if any(len(pair) != 2 for pair in pairs):
        pairs = [["request_gpus", "1"]]  # an example, since the user's own cannot be rewritten
    table = ", ".join(f"{json.dumps(key)} = {json.dumps(text)}" for key, text in pairs)
    raise ValueError(
        f"on HTCondor, job_extra_directives is a table. Write job_extra_directives = {{ {table} }}."
    )
