"""Datasets of real trials, made without a cluster or a store."""

from sweeps.execution.batch import Batch, compute
from sweeps.store import dataset
from sweeps.store.ledger import Ledger
from sweeps.store.tally import Span


def computed(sweep):
    ledger = Ledger.new(sweep)
    ledger.ask(sweep)
    for cell, tally in ledger.cells.items():
        result = compute(Batch.of(ledger, cell, range(sweep.trials)))
        tally.add(Span(ledger.source, 0, result.sums))
    return dataset.summary(ledger)
