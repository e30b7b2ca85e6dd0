"""The commands that take a sweep."""

import contextlib
import logging
import shlex
import time
from typing import Annotated, Any

from typer import Argument, Option

import sweeps
from sweeps.cli import exits, options
from sweeps.stopping import Stop

log = logging.getLogger(__name__)


def _sweep_for(store: str, source: str | None, flags: dict[str, Any]) -> Any:
    """Without a file, the store supplies what the flags leave out."""
    from sweeps.spec import REQUIRED, to_table
    from sweeps.store import Store

    partial = source is None and not set(REQUIRED) <= set(flags)
    if partial and (ledger := Store(store).read_if_begun()):
        return options.sweep(None, to_table(ledger.sweep) | flags) if flags else None
    return options.sweep(source, flags)


def run(
    output: options.Output,
    source: options.Source = None,
    d: options.Dimensions = None,
    N: options.Walkers = None,
    t: options.Times = None,
    trials: options.Trials = None,
    seed: options.Seed = None,
    rel_error: options.RelError = None,
    observables: options.Observables = None,
    passage_radii: options.Radii = None,
    samples: options.Samples = None,
    workers: Annotated[
        int | None, Option(metavar="n", help="Local workers; by default one per usable core.")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS_OR_FILE", help="Use a running Dask scheduler.")
    ] = None,
    cluster: Annotated[str | None, Option(metavar="FILE", help="Ask a queue for workers.")] = None,
    mpi: Annotated[bool, Option("--mpi", help="Use the ranks of mpiexec.")] = False,
    interface: Annotated[
        str | None, Option(metavar="NAME", help="With --mpi, the network interface.")
    ] = None,
    max_time: Annotated[
        str | None, Option(metavar="TIME", help="Commit and exit 75 after this long, such as 2h.")
    ] = None,
) -> None:
    """Run a sweep into a store, or resume or extend one.

    Flags override the sweep file. With only -o, the store is resumed as it stands.
    """
    flags, began = options.given(locals()), time.monotonic()
    if sum(choice is not None for choice in (workers, scheduler, cluster, mpi or None)) > 1:
        raise ValueError("Give only one of --workers, --scheduler, --cluster and --mpi.")
    if interface and not mpi:
        raise ValueError("--interface goes with --mpi. A cluster file has a key of that name.")
    with contextlib.ExitStack() as stack:
        stop = stack.enter_context(Stop(max_time).listening())
        client = None
        if mpi:
            from cluster.mpi import ranks

            client = stack.enter_context(ranks(interface))
            stack.enter_context(exits.reported())
        sweep = _sweep_for(output, source, flags)  # before the slow imports: refusals are prompt
        from sweeps import running, venues
        from sweeps.cli import progress
        from sweeps.store import Store

        venue = stack.enter_context(venues.chosen(client, workers, scheduler, cluster))
        ds = running.run_at(
            venue, sweep, Store(output), stop, stack.enter_context(progress.shown())
        )
    counts = f"{int(ds.trials.sum()):,} trials in {int((ds.trials > 0).sum()):,} cells"
    log.info("%s: %s, seed %d (%.1f s).", output, counts, ds.seed, time.monotonic() - began)
    if ds.attrs["status"] != "complete":
        log.info(
            "Cells of an earlier sweep are unfinished: territory run -o %s", shlex.quote(output)
        )


def plan(
    source: options.Source = None,
    d: options.Dimensions = None,
    N: options.Walkers = None,
    t: options.Times = None,
    trials: options.Trials = None,
    seed: options.Seed = None,
    rel_error: options.RelError = None,
    observables: options.Observables = None,
    passage_radii: options.Radii = None,
    samples: options.Samples = None,
    json: options.Json = False,
) -> None:
    """Estimate core-hours, memory and store size."""
    sweep = options.sweep(source, options.given(locals()))
    from sweeps.cli import printing

    log.info("Timing a few trials. A first run also compiles.")
    ds = sweeps.plan(sweep)
    if json:
        return printing.as_json(ds)
    cells = ds.to_dataframe().nlargest(10, "seconds").reset_index()
    rows = [
        [f"{c.d}", f"{c.N:,}", f"{c.trials:,}", printing.span(c.seconds), printing.size(c.memory)]
        for c in cells.itertuples()
    ]
    title = f"The {len(rows)} dearest of {ds.trials.size:,} cells" * (len(rows) < ds.trials.size)
    printing.table(title, ["d", "N", "trials", "core time", "memory"], rows)
    printing.say(f"Core-hours:         {ds.core_hours:.3g} ({printing.span(3600 * ds.core_hours)})")
    printing.say(f"Memory per worker:  {printing.size(ds.memory_per_worker)}")
    return printing.say(f"Store size:         {printing.size(ds.store_bytes)}")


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
    dry_run: Annotated[bool, Option("--dry-run", help="Print the job script only.")] = False,
) -> None:
    """Send a sweep to Slurm, as a job that requeues itself."""
    sweep = options.sweep(source, options.given(locals()))
    from cluster import allocation
    from cluster.spec import ClusterSpec
    from sweeps import submitting
    from sweeps.cli.printing import say
    from sweeps.store import Store

    spec = ClusterSpec.from_file(cluster)
    script = submitting.script(sweep, Store(output), spec, "sweeps.cli.job")
    if script is None:
        log.info("%s already holds these trials, so there is nothing to submit.", output)
    elif dry_run:
        say(script.rstrip())
    else:
        job = allocation.submit(spec, script)
        path = allocation.log_path(spec, job).absolute()
        say(f"Submitted job {job}\nLog:    {path}\nWatch:  squeue -j {job}")
        say(f"        tail -F {shlex.quote(str(path))}")
        say(f"        territory status {shlex.quote(output)}")
