"""Stores in the states that a kill leaves, made without relying on luck."""

from sweeps import samples
from sweeps.batch import Batch, compute
from sweeps.ledger import Ledger, Span
from sweeps.store import Store
from sweeps.writer import Writer


def interrupted(sweep, path, *ranges):
    """A store in which each cell has just these trials."""
    ledger = Ledger.new(sweep)
    ledger.ask(sweep)
    with Writer(Store(path)) as writer:
        writer.begin(ledger)
        for key in sweep.cells:
            for trials in ranges:
                result = compute(
                    Batch(*key, *ledger.source, trials.start, len(trials), sweep.readings)
                )
                if result.samples:
                    block = samples.encode(key, ledger.source, trials, result.samples)
                    writer.append_samples(ledger, block)
                ledger.cells[key].add(Span(ledger.source, trials.start, result.sums))
        writer.commit(ledger)
    return path
