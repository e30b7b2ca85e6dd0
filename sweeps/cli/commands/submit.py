"""territory submit"""

import logging
import shlex
from typing import Annotated

from typer import Argument, Option

from sweeps.cli import options

log = logging.getLogger(__name__)


@options.with_sweep_flags
def submit(
    source: Annotated[str, Argument(metavar="SWEEP", help="A sweep file or a preset.")],
    output: options.Output,
    cluster: Annotated[str, Option(metavar="FILE", help="The cluster file.")],
    *,
    dry_run: Annotated[bool, Option("--dry-run", help="Print the job script only.")] = False,
    **flags: object,
) -> None:
    """Send a sweep to Slurm, as a job that requeues itself."""
    flags = options.given(flags)
    from cluster.queues import allocation
    from cluster.queues.cluster_file import ClusterSpec
    from sweeps.cli.printing import say
    from sweeps.store.folder import Store
    from sweeps.verbs.submit import job_script, leave_graph, send

    sweep = options.sweep(source, flags, Store(output).model_if_begun())
    spec = ClusterSpec.from_file(cluster)
    script = job_script(sweep, Store(output), spec, "sweeps.cli.job")
    if script is None:
        log.info("%s already holds these trials, so there is nothing to submit.", output)
    elif dry_run:
        say(script.rstrip())
    else:
        leave_graph(sweep, Store(output))
        job = send(spec, script)
        path = allocation.log_path(spec, job.id).absolute()
        watch = shlex.join(["squeue", *job.options, "-j", job.id])
        say(f"Submitted job {job.id}\nLog:    {path}\nWatch:  {watch}")
        say(f"        tail -F {shlex.quote(str(path))}")
        say(f"        territory status {shlex.quote(output)}")
