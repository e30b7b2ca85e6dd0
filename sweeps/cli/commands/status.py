"""territory status"""

import shlex

import sweeps
from sweeps.cli import options


def status(store: options.Store, json: options.Json = False) -> None:
    """Show trials, precision and remaining cost for each cell."""
    from sweeps.cli import printing

    ds = sweeps.status(store)
    if json:
        return printing.as_json(ds)
    cells = ds.to_dataframe().reset_index()
    rows = [
        [
            *(f"{count:,}" for count in (c.d, c.N, c.trials, c.trials_expected)),
            f"{c.rel_error:.1e}" if c.trials > 1 else "-",
            printing.span(c.seconds_left) if c.seconds_left else "-",
            c.state,
        ]
        for c in cells.itertuples()
    ]
    printing.table("", ["d", "N", "trials", "of", "rel. error", "core time left", "state"], rows)
    spent, left = (
        printing.span(3600 * hours) for hours in (ds.core_hours_spent, ds.core_hours_left)
    )
    printing.say(f"{store} is {ds.status}. Seed {ds.seed}; core time: {spent} spent, {left} left.")
    if capped := [f"(d = {c.d}, N = {c.N})" for c in cells.itertuples() if c.state == "capped"]:
        printing.say(f"Hit the cap before rel_error, and need more trials: {', '.join(capped)}.")
    resume = f"territory run -o {shlex.quote(store)}"
    if ds.writer:
        printing.say(f"It is being written by {ds.writer}.")
    elif ds.status != "complete":
        printing.say(f"To resume: {resume}")
    elif ds.stale_files:
        printing.say(
            f"Missing, damaged or out of date: {', '.join(ds.stale_files)}. To repair: {resume}"
        )
    return None
