"""territory plan"""

import logging

import sweeps
from sweeps.cli import options

log = logging.getLogger(__name__)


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
