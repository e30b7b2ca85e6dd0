"""The last check before trials are computed, or a job is queued."""

from collections.abc import Callable, Sequence

from sweeps.store.ledger import Ledger
from walkers.model import Cell, require_memory


def try_out(
    ledger: Ledger,
    cells: Sequence[Cell],
    memory: float,
    stopped: Callable[[], object] = lambda: False,
) -> None:
    """Refuse faulty code of a user's, and a cell that it then shows not to fit in `memory`."""
    ledger.model.try_out(cells, ledger.readings, stopped)
    for cell in cells:
        require_memory(ledger.model, cell, ledger.readings, memory)
