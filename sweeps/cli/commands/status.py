"""territory status"""

import shlex
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Option

import sweeps
from sweeps.cli import options

if TYPE_CHECKING:
    import pandas as pd

MAX_ROWS = 50  # the most cells to list; more are summarised
MAX_NAMED = 4


def status(
    store: options.Store,
    every: Annotated[bool, Option("--all", help="List every cell, however many.")] = False,
    json: options.Json = False,
) -> None:
    """Show trials, precision and remaining cost for each cell."""
    from sweeps.cli import printing

    ds = sweeps.status(store)
    if json:
        return printing.as_json(ds)
    cells = printing.by_cell(ds)
    if every or len(cells) <= MAX_ROWS:
        _list(cells)
    else:
        _sum_up(cells)
    spent, left = (3600 * ds.attrs[f"core_hours_{x}"] for x in ("spent", "left"))
    rest = f"{printing.span(left)} left" if left >= 0 else "and territory plan times what is left"
    printing.say(
        f"{store} is {ds.status}. Seed {ds.seed}; core time: {printing.span(spent)} spent, {rest}."
    )
    if recorded := ds.attrs.get("recorded"):
        printing.say(f"Its walk records {', '.join(recorded)}.")
    if judged := ds.attrs.get("rel_error_of"):
        printing.say(f"The relative error is that of {judged}.")
    places = cells.index[cells.state == "capped"]
    if capped := [_named_cell(cells.index.names, place) for place in places]:
        named = ", ".join(capped) if every else _first_few(capped)
        printing.say(f"Ran out of trials before reaching rel_error: {named}.")
    resume = f"territory run -o {shlex.quote(store)}"
    if ds.writer:
        printing.say(f"It is being written by {ds.writer}.")
    elif ds.status != "complete":
        printing.say(f"To resume: {resume}")
    elif stale := ds.attrs["stale_files"]:
        named = ", ".join(stale) if every else _first_few(stale)
        printing.say(f"Missing, damaged or changed since the last run: {named}.")
        printing.say(f"To repair, keeping any variables that you added: {resume}")
    return None


def _first_few(names: list[str]) -> str:
    text = ", ".join(names[:MAX_NAMED])
    if len(names) > MAX_NAMED:
        text += f" and {len(names) - MAX_NAMED:,} more"
    return text


def _named_cell(names: Sequence[object], place: tuple) -> str:
    pairs = (f"{name} = {value}" for name, value in zip(names, place, strict=True))
    return f"({', '.join(pairs)})"


def _progress(trials: int, expected: int, rel_error: float, seconds: float) -> list[str]:
    from sweeps.cli.printing import span

    precision = f"{rel_error:.1e}" if rel_error >= 0 else "-"
    return [f"{trials:,}", f"{expected:,}", precision, span(seconds) if seconds > 0 else "-"]


def _list(cells: "pd.DataFrame") -> None:
    from sweeps.cli.printing import coordinate, table

    rows = [
        [*map(coordinate, place), *_progress(*numbers), state]
        for place, *numbers, state in cells.itertuples()
    ]
    header = [*map(str, cells.index.names), "trials", "of", "rel. error", "core time left", "state"]
    table("", header, rows)


def _sum_up(cells: "pd.DataFrame") -> None:
    from sweeps.cli.printing import table

    rows = []
    for state, some in cells.groupby("state"):
        totals = sum(map(int, some.trials)), sum(map(int, some.trials_expected))
        progress = _progress(*totals, some.rel_error.max(), some.seconds_left.sum(skipna=False))
        rows.append([str(state), f"{len(some):,}", *progress])
    header = ["state", "cells", "trials", "of", "worst rel. error", "core time left"]
    table(f"{len(cells):,} cells in all; --all lists each.", header, rows)
