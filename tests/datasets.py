"""Datasets of real trials, made without a cluster or a store."""

from sweeps import dataset
from sweeps.batch import Batch, compute
from sweeps.ledger import Ledger, Span


def computed(sweep):
    ledger = Ledger.new(sweep)
    ledger.ask(sweep)
    for key, cell in ledger.cells.items():
        result = compute(Batch(*key, *ledger.source, 0, sweep.trials, sweep.readings))
        cell.add(Span(ledger.source, 0, result.sums))
    return dataset.summary(ledger)
