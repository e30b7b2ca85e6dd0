"""territory check"""

import logging

from typer import Exit

import analysis
from sweeps.cli import exits, options

log = logging.getLogger(__name__)


def check(store: options.Store, budget: options.Budget = 10, json: options.Json = False) -> None:
    """Compare a store with exact values. Exits 1 if they disagree."""
    from analysis.presentation import tables
    from sweeps.cli import printing

    checked = analysis.check(options.opened(store), budget)
    verdict, pulls = tables.of_check(checked)
    can_be_checked = "no_exact_value" not in checked.attrs
    if json:
        printing.as_json(checked)
    elif not can_be_checked:
        printing.say(verdict)
    else:
        if checked.attrs["verdict"] != "unchecked":
            printing.paragraph(tables.ABOUT_PULLS)
            printing.say()
            printing.wide_table(*pulls)
        for line in checked.attrs["skipped"]:
            printing.paragraph(f"Skipped: {line}")
        printing.paragraph(verdict)
    if checked.attrs["verdict"] == "unchecked" and can_be_checked:
        # The status is 0, which a script takes for a pass.
        log.warning("Warning: nothing was checked in %s. This is no pass.", store)
    if checked.attrs["verdict"] == "disagrees":
        raise Exit(exits.FAILED)
