"""Which format a store has.

It has the oldest format that holds it, so that older releases can read it and resume it. A release
refuses a newer format by its number.
"""

from sweeps.store import corrections
from sweeps.store.ledger import Ledger

NEWEST = 4

# Each format, with the features that no release before it had. Format 1 is of version
# 1.0.0, format 2 of 1.1.0, format 3 of 1.2.0, and format 4 of 1.3.0.
_FEATURES = {
    2: {"a model"},
    3: {
        *(
            "a finite medium",
            "a walk on another medium",
            "the walk common",
            "the walk displacement",
        ),
        *("Numba's options", "NumPy's idioms", "lists as constants", "imports for annotations"),
        "parameter mu",  # which version 1.1.0 reserved
        *(f"territory.{name}" for name in ("record", "result", "stop", "t", "last_t", "S", "size")),
        *(f"territory.{name}" for name in ("start", "step", "degree", "neighbour")),
        *(f"territory.{name}" for name in ("distance", "position", "get", "set")),
    },
    4: {
        "a family of graphs",
        "annealing on a tape",
        "rel_error_of",
        "rows on a finite medium",
        "targets",
        "territory.chance",
        "territory.node",
        "territory.period",
        "territory.tally",
        "the walk discovery",
        "the walk random_environment",
    },
}


def format_of(ledger: Ledger) -> int:
    if ledger.wrong_results:  # by this format, they are known to be wrong
        return ledger.format_as_read
    if any(corrections.of_cell(ledger.model, cell, ledger.readings) for cell in ledger.cells):
        return corrections.FIRST_RIGHT_FORMAT
    features = set(ledger.model.features)
    if any(each.rel_error_of for each in ledger.cells.values()):
        features.add("rel_error_of")
    if ledger.readings.targets:
        features.add("targets")
    needed = [number for number, new in _FEATURES.items() if features & new]
    return max([ledger.format_as_read, *needed])
