"""Worker jobs as dask-jobqueue builds them."""

import re
import shlex
import socket
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from cluster.queues import htcondor, walltime
from cluster.queues.cluster_file import ClusterSpec, job_class
from cluster.runtime import tls_workaround, tuning
from cluster.runtime.credentials import Credentials
from cluster.settings import Table

if TYPE_CHECKING:
    from dask_jobqueue.core import Job

# The path is relative, since dask-jobqueue writes it into directives without quotes.
LOG_DIRECTORY = "territory-logs"


def log_directory(spec: ClusterSpec) -> str:
    return spec.setting("log_directory") or LOG_DIRECTORY


def python(spec: ClusterSpec) -> str:
    """The shell's words for the Python that runs in a job."""
    return spec.setting("python") or shlex.quote(sys.executable)


def prologue(spec: ClusterSpec) -> list[str]:
    exports = (
        f"{name}={shlex.quote(value)}" for name, value in tuning.worker_environment().items()
    )
    site = spec.setting("job_script_prologue") or []
    return [*site, *spec.options.get("prologue", []), "export " + " ".join(exports)]


def scheduler_options(spec: ClusterSpec) -> Table:
    """The scheduler listens on one address: the interface's, or else the host name's."""
    options = dict(spec.setting("scheduler_options") or {})
    if "host" in options or "interface" in options:
        return options
    if interface := spec.setting("interface"):
        return options | {"interface": interface}
    return options | {"host": socket.gethostname()}


def _lsf_reservation(spec: ClusterSpec) -> str:
    """LSF's -M only limits a job's memory, and would let other jobs take it."""
    from dask_jobqueue.lsf import lsf_detect_units, lsf_format_bytes_ceil

    size, unit = spec.setting("mem") or spec.memory, spec.setting("lsf_units") or lsf_detect_units()
    if unit.lower().startswith("k"):
        # A site that sets no unit counts -M in kB, but some versions of LSF count rusage in MB.
        return f'-R "rusage[mem={lsf_format_bytes_ceil(size, "mb")}MB]"'
    return f'-R "rusage[mem={lsf_format_bytes_ceil(size, unit)}]"'


def _own_directives(spec: ClusterSpec, given: list[str]) -> list[str]:
    """Directives that dask-jobqueue leaves out, unless the user gives them or asks to skip them."""
    lines, text = [], "\n".join(given)
    if spec.scheduler == "lsf" and not re.search(r"rusage *\[[^]]*\bmem\b", text):
        lines.append(_lsf_reservation(spec))
    if spec.scheduler == "sge" and "-S " not in text and spec.setting("shebang").endswith("bash"):
        lines.append("-S /bin/bash")  # by default Grid Engine ignores the #! line
    skipped = spec.setting("job_directives_skip") or []
    return [line for line in lines if not any(words in line for words in skipped)]


def _in_site_terms(spec: ClusterSpec, options: Table) -> Table:
    """`walltime`, `account` and `queue` under the names and in the forms that a queue takes."""
    scheduler, given = spec.scheduler, options["job_extra_directives"]
    if scheduler == "slurm":
        return options
    limit = spec.setting("walltime")
    seconds = walltime.seconds(scheduler, limit) if walltime.FORM.fullmatch(str(limit)) else None
    if scheduler == "htcondor":
        own = {"allowed_execute_duration": seconds, "accounting_group": options.get("account")}
        own = {key: value for key, value in own.items() if value is not None}
        rest = {key: options[key] for key in options.keys() - {"walltime", "account", "queue"}}
        return rest | {
            "disk": spec.setting("disk") or "1GB",
            "job_extra_directives": htcondor.directives(own | dict(given)),
            "job_script_prologue": [],  # see `htcondor.submit_file`
        }
    if seconds is not None:
        options["walltime"] = walltime.written(scheduler, seconds)
    if scheduler in ("sge", "lsf") and "account" in options:
        options["project"] = options.pop("account")
    return options | {"job_extra_directives": [*_own_directives(spec, given), *given]}


def worker_job(
    spec: ClusterSpec, address: str, name: str, keys: Credentials, **changes: object
) -> "Job":
    """A dask-jobqueue job with one worker per core. `keys` are paths."""
    arguments = ["--protocol", "tls", "--dashboard-address", tuning.HTTP_ADDRESS, "--no-dashboard"]
    arguments += ["--tls-ca-file", keys.cert, "--tls-cert", keys.cert, "--tls-key", keys.key]
    own = ("prologue", "scheduler_options", "shared_temp_directory")
    options = {key: value for key, value in spec.options.items() if key not in own} | {
        "cores": spec.cores,
        "processes": spec.cores,
        "memory": spec.memory,
        "python": f"{python(spec)} -m {tls_workaround.__name__}",
        "log_directory": log_directory(spec),
        # One string, since dask-jobqueue would drop blank lines.
        "job_script_prologue": ["\n".join(prologue(spec))],
        "job_extra_directives": spec.setting("job_extra_directives") or [],
        # The user's arguments come last, and so override ours.
        "worker_extra_args": [shlex.join(arguments), *(spec.setting("worker_extra_args") or [])],
    }
    try:
        options = _in_site_terms(spec, options | changes)
        return job_class(spec.scheduler)(address, name=name, **options)
    except (TypeError, KeyError, AttributeError) as error:
        raise ValueError(f"dask-jobqueue cannot use the cluster file's options: {error}") from error


def submitted_text(spec: ClusterSpec, job: "Job", keys: Credentials) -> str:
    """What the queue's submit command gets for a `worker_job`."""
    if spec.scheduler != "htcondor":
        return job.job_script()
    # Beside the keys, the script is private, shared with the nodes, and removed at the end.
    return htcondor.submit_file(job, prologue(spec), Path(keys.key).with_name(f"{job.name}.sh"))
