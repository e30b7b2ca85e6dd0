"""Stores in the states that a kill leaves, made without relying on luck."""

import sweeps
from sweeps.execution.batch import Batch, compute
from sweeps.store import goals
from sweeps.store.folder import Store
from sweeps.store.record import Record, Span
from sweeps.store.writer import Writer


def interrupted(sweep, path, *ranges):
    """A store in which each cell has just these trials."""
    record = Record.new(sweep)
    goals.ask(record, sweep)
    with Writer(Store(path)) as writer:
        writer.begin(record)
        for cell in sweep.grid.cells:
            for trials in ranges:
                result = compute(batch := Batch.of(record, cell, trials))
                for block in result.encoded_samples(batch):
                    writer.append_samples(record, block)
                record.cells[cell].add(Span(record.source, trials.start, result.sums))
        writer.commit(record)
    return path


def merged_from_batches(sweep, folder, cuts, random):
    """The merge of two stores that share a sweep's trials, cut at these places and shuffled."""
    ends = [0, *sorted(cuts), sweep.trials]
    batches = list(map(range, ends, ends[1:]))
    random.shuffle(batches)
    parts = [interrupted(sweep, folder / str(k), *batches[k::2]) for k in range(2)]
    sweeps.merge(parts, folder / "both")
    return folder / "both"
