"""territory check"""

from typer import Exit

import analysis
from sweeps.cli import exits, options


def check(store: options.Store, budget: options.Budget = 10, json: options.Json = False) -> None:
    """Compare a store with exact values. Exits 1 if they disagree."""
    from analysis.presentation import tables
    from sweeps.cli import printing

    checked = analysis.check(options.opened(store), budget)
    if json:
        printing.as_json(checked)
    else:
        verdict, pulls = tables.of_check(checked)
        printing.table(*pulls)
        for line in checked.attrs["skipped"]:
            printing.say(f"Skipped: {line}")
        printing.say(verdict)
    if checked.attrs["verdict"] == "disagrees":
        raise Exit(exits.FAILED)
