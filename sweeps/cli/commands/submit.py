"""territory submit"""

import logging
import shlex
from typing import Annotated

from typer import Argument, Option

from sweeps.cli import options

log = logging.getLogger(__name__)


def submit(
    source: Annotated[str, Argument(metavar="SWEEP", help="A sweep file or a preset.")],
    output: options.Output,
    cluster: Annotated[str, Option(metavar="FILE", help="The cluster file.")],
    d: options.Dimensions = None,
    N: options.Walkers = None,
    t: options.Times = None,
    trials: options.Trials = None,
    seed: options.Seed = None,
    rel_error: options.RelError = None,
    observables: options.Observables = None,
    passage_radii: options.Radii = None,
    samples: options.Samples = None,
    lattice: options.Lattice = None,
    walk: options.Walk = None,
    parameters: options.Settings = None,
    traps: options.Traps = None,
    moves: options.Moves = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Print the job script only.")] = False,
) -> None:
    """Send a sweep to Slurm, as a job that requeues itself."""
    sweep = options.sweep(source, options.given(locals()))
    from cluster.queues import allocation
    from cluster.queues.cluster_file import ClusterSpec
    from sweeps.cli.printing import say
    from sweeps.store.folder import Store
    from sweeps.verbs.submit import job_script, send

    spec = ClusterSpec.from_file(cluster)
    script = job_script(sweep, Store(output), spec, "sweeps.cli.job")
    if script is None:
        log.info("%s already holds these trials, so there is nothing to submit.", output)
    elif dry_run:
        say(script.rstrip())
    else:
        job = send(spec, script)
        path = allocation.log_path(spec, job.id).absolute()
        watch = shlex.join(["squeue", *job.options, "-j", job.id])
        say(f"Submitted job {job.id}\nLog:    {path}\nWatch:  {watch}")
        say(f"        tail -F {shlex.quote(str(path))}")
        say(f"        territory status {shlex.quote(output)}")
