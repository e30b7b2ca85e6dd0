"""Worker jobs as dask-jobqueue builds them."""

import shlex
import socket
import sys
from typing import TYPE_CHECKING

from cluster import tuning
from cluster.credentials import Credentials
from cluster.settings import Table
from cluster.spec import ClusterSpec, job_class, seconds

if TYPE_CHECKING:
    from dask_jobqueue.core import Job

# Relative, since dask-jobqueue writes it into directives without quotes.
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


def _in_site_terms(scheduler: str, options: Table) -> Table:
    """`walltime`, `account` and `queue` under the names and in the forms that a queue takes."""
    if scheduler == "slurm":
        return options
    if options.get("walltime", "").count(":") == 2:
        total = seconds(options["walltime"])
        hours, minutes = divmod(-(-total // 60), 60)
        options["walltime"] = f"{hours:02}:{minutes:02}" + ("" if scheduler == "lsf" else ":00")
    if scheduler in ("sge", "lsf") and "account" in options:
        options["project"] = options.pop("account")
    if scheduler == "htcondor":
        directives = {}
        if "walltime" in options:
            directives["allowed_execute_duration"] = seconds(options.pop("walltime"))
        if "account" in options:
            directives["accounting_group"] = options.pop("account")
        options.pop("queue", None)  # it has none
        options["job_extra_directives"] = directives | dict(options["job_extra_directives"])
    return options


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
        "python": python(spec),
        "log_directory": log_directory(spec),
        "job_script_prologue": prologue(spec),
        "job_extra_directives": spec.setting("job_extra_directives") or [],
        # The user's come last, and so prevail.
        "worker_extra_args": [shlex.join(arguments), *(spec.setting("worker_extra_args") or [])],
    }
    if spec.scheduler == "htcondor":
        options["disk"] = spec.setting("disk") or "1GB"
    try:
        options = _in_site_terms(spec.scheduler, options | changes)
        return job_class(spec.scheduler)(address, name=name, **options)
    except (TypeError, KeyError, AttributeError) as error:
        raise ValueError(f"dask-jobqueue cannot use the cluster file's options: {error}") from error
