"""The commands that compute trials: run and submit."""

import contextlib
import logging
import shlex
import time
from typing import Annotated

from typer import Argument, Option

from sweeps.cli import exits, options, printing
from sweeps.execution.cluster_choice import ClusterChoice
from sweeps.execution.stopping import Stop

log = logging.getLogger(__name__)


@options.with_sweep_flags
def run(
    output: options.Output,
    source: options.SweepFile = None,
    *,
    workers: Annotated[
        int | None,
        Option(
            metavar="n",
            help="Local workers; by default one per usable core. With 0 the command itself "
            "computes, which is quickest for a job of seconds.",
        ),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS_OR_FILE", help="Use a running Dask scheduler.")
    ] = None,
    cluster: Annotated[
        str | None, Option(metavar="FILE", help="Get workers from the queue in this file.")
    ] = None,
    mpi: Annotated[bool, Option("--mpi", help="Use the ranks of mpiexec.")] = False,
    interface: Annotated[
        str | None, Option(metavar="NAME", help="With --mpi, the network interface.")
    ] = None,
    max_time: Annotated[
        str | None, Option(metavar="TIME", help="Save and exit 75 after this long, such as 2h.")
    ] = None,
    **flags: object,
) -> None:
    """Run a sweep into a store, or resume or extend one.

    Flags override the sweep file. With only -o, the store is resumed as it stands.
    """
    began = time.monotonic()
    choice = ClusterChoice(None, workers, scheduler, cluster, mpi or None)
    if interface and not mpi:
        raise ValueError("--interface goes with --mpi. A cluster file has a key of that name.")
    with contextlib.ExitStack() as stack:
        stop = stack.enter_context(Stop(max_time).listening())
        if mpi:  # first, so that one rank alone reads the sweep, and reports a mistake
            chosen = stack.enter_context(choice.opened(interface))
            stack.enter_context(exits.reported())
        flags = options.given(flags)  # before the slow imports, so that refusals are prompt
        sweep = options.sweep_for(output, source, flags)
        code = {"walk", "graph"} if sweep and not sweep.spec.graph else {"walk"}
        only_gives_code = not source and flags.keys() <= code  # so the store is just resumed
        asked = sweep.spec if sweep and only_gives_code else sweep
        if sweep and sweep.walk and workers != 0:
            from walkers.walks.try_out import child_in_waiting

            stack.enter_context(child_in_waiting())
        from sweeps.cli import progress
        from sweeps.store.folder import Store
        from sweeps.verbs.run import run_on

        if not mpi:
            chosen = stack.enter_context(choice.opened())
        ds = run_on(chosen, asked, Store(output), stop, stack.enter_context(progress.shown()))
    done, cells = int(ds.trials.sum()), int((ds.trials > 0).sum())
    counts = f"{printing.counted(done, 'trial')} in {printing.counted(cells, 'cell')}"
    log.info("%s: %s, seed %d (%.1f s).", output, counts, ds.seed, time.monotonic() - began)
    if "reliable" in ds.data_vars:
        from analysis.presentation.annealing import caution

        if text := caution(ds):
            log.warning("Warning: %s", text)
    if ds.attrs["status"] != "complete":
        log.info(
            "Cells of an earlier sweep are unfinished: territory run -o %s", shlex.quote(output)
        )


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

    sweep = options.sweep(source, flags, Store(output).spec_if_begun())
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
