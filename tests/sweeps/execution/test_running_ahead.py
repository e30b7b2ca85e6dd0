"""Under rel_error, cells run ahead of their checkpoints and still stop at the same trial."""

import random
from dataclasses import replace

import numpy as np
import pytest

import sweeps
import walkers
from cluster import ClusterError
from sweeps import Sweep
from sweeps.execution import batch_queue, on_cluster
from sweeps.execution.batch import Batch, compute
from sweeps.execution.batch_queue import BatchQueue
from sweeps.execution.batch_sizes import BatchSizes
from sweeps.store import goals, ledger_format
from sweeps.store.goals import checkpoint
from sweeps.store.record import Record, Source, Span
from tests.commands import assert_same
from tests.stores import interrupted

SWEEP = Sweep(1, [1, 3, 9], 10, 3000, seed=1, rel_error=0.008, samples=True)


def ledger_of(sweep, borrowed=0):
    record = Record.new(sweep)
    goals.ask(record, sweep)
    for cell, stored in record.cells.items():
        if borrowed:  # as after a merge
            other = replace(Batch.of(record, cell, range(borrowed)), source=Source(7, 1))
            stored.add(Span(other.source, 0, compute(other).sums))
    return record


def in_step(record):
    """Finish a ledger one checkpoint at a time, and return its spans."""
    for cell, stored in record.cells.items():
        while gap := next(goals.Goal(record, stored).missing(), None):
            stored.add(Span(record.source, gap.start, compute(Batch.of(record, cell, gap)).sums))
    return [stored.spans for stored in record.cells.values()]


@pytest.fixture
def _long_batches(monkeypatch):
    """Each goes to the next checkpoint, as once a cell's trials have been timed."""
    monkeypatch.setattr(BatchSizes, "size", lambda *_: 10**6)


def all_there_is(batches):
    return list(iter(lambda: batches.take(500), None))


@pytest.mark.slow
@pytest.mark.parametrize("borrowed", [0, 37, 130])
def test_any_order_and_any_kill_stop_at_the_same_trial(borrowed):
    expected, rng = in_step(ledger_of(SWEEP, borrowed)), random.Random(borrowed)
    record, kept, commits = ledger_of(SWEEP, borrowed), [], []
    batches = BatchQueue(record, SWEEP.grid.cells, 1e-4)
    flying, ahead = [], 0
    while flying := flying + all_there_is(batches):
        batch = flying.pop(rng.randrange(len(flying)))
        ahead += batches.is_ahead(batch)
        assert checkpoint(borrowed + batch.first + 1) >= borrowed + batch.trials.stop
        if rng.random() < 0.1 and batch.count > 1:
            batches.retry(batch)
        else:
            batches.finish(batch, compute(batch), lambda batch, _: kept.append(batch.count))
        commits.append(ledger_format.encode(record))
    assert ahead > 10
    assert [stored.spans for stored in record.cells.values()] == expected
    assert sum(kept) == record.done - 3 * borrowed
    for commit in rng.sample(commits, 10):
        assert in_step(ledger_format.decode(commit)) == expected


def test_a_cell_runs_only_as_far_ahead_as_it_is_expected_to_go():
    sweep = replace(SWEEP, N=1, trials=10**9)
    record = ledger_of(sweep, borrowed=100)
    (stored,) = record.cells.values()
    handed = sum(batch.count for batch in all_there_is(BatchQueue(record, sweep.grid.cells)))
    assert (
        100 + handed == goals.Goal(record, stored).expected > 4 * goals.Goal(record, stored).trials
    )


@pytest.mark.usefixtures("_long_batches")
def test_sure_trials_go_first_and_waiting_results_are_bounded(monkeypatch):
    monkeypatch.setattr(batch_queue, "MAX_BYTES", 1)
    batches = BatchQueue(ledger_of(SWEEP), SWEEP.grid.cells, 1e9)
    taken = [batches.take(1) for _ in range(4)]
    assert [batch.trials for batch in taken] == [range(100)] * 3 + [range(100, 125)]
    batches.finish(taken[3], compute(taken[3]))
    assert batches.take(1) is None


@pytest.mark.usefixtures("_long_batches")
def test_a_store_holds_the_trials_up_to_its_checkpoint_whatever_lies_beyond(
    client, tmp_path, monkeypatch
):
    sweep = replace(SWEEP, N=9, rel_error=0.5)
    failed = tmp_path / "failed"

    def deadly(batch):
        if batch.first >= 100:
            failed.touch()
            raise MemoryError
        while not failed.exists():  # the other worker gets there
            compute(batch)
        return compute(batch)

    monkeypatch.setattr(on_cluster, "compute", deadly)
    monkeypatch.setattr(on_cluster, "IN_FLIGHT", 1)
    ds = sweeps.run(sweep, tmp_path / "a", client=client)
    np.testing.assert_array_equal(ds.S_samples[0, 0], walkers.simulate(1, 9, 10, 100, 1))
    with pytest.raises(ClusterError, match=r"trials? 1\d\d.*MemoryError"):
        sweeps.run(replace(sweep, rel_error=1e-4), tmp_path / "b", client=client)


@pytest.mark.slow
def test_samples_are_those_of_a_run_that_never_ran_ahead(client, tmp_path, monkeypatch):
    monkeypatch.setattr(on_cluster, "IN_FLIGHT", 20)
    ds = sweeps.run(SWEEP, tmp_path / "ahead", client=client)
    monkeypatch.setattr(batch_queue, "MAX_BYTES", 0)
    interrupted(SWEEP, tmp_path / "in step", range(40, 70))
    sweeps.run(SWEEP, tmp_path / "in step", client=client)
    assert_same(tmp_path / "in step", ds)
    assert len(np.unique(ds.trials)) == 3
