import random
from dataclasses import replace

import pytest

import sweeps
from cluster import ClusterError
from sweeps import Sweep
from sweeps.execution import batch as batch_module
from sweeps.execution.batch import Batch, Result, compute
from sweeps.execution.batch_queue import BatchQueue
from sweeps.store.ledger import Ledger
from sweeps.verbs.plan import log as plan_log


def batches_of(sweep, seconds=None):
    ledger = Ledger.new(sweep)
    ledger.ask(sweep)
    return ledger, BatchQueue(ledger, sweep.grid.cells, seconds)


def test_batches_follow_the_measured_cost_and_lengthen_with_the_workers():
    _, batches = batches_of(Sweep(1, 1, 10, 10**12, seed=1))
    first = batches.take(2)
    batches.finish(first, Result(compute(first).sums, (), first.count * 1e-3, 0))
    assert batches.take(2).count == pytest.approx(1000, abs=1)
    assert batches.take(10_000).count > 100 * 1000


def test_batches_never_come_faster_than_the_driver_takes_them_in():
    workers, sweep = 500, Sweep(1, 1000, 100, 1, seed=1)
    cost = sweep.model.seconds(sweep.grid.cells[0], sweep.readings)
    _, batches = batches_of(replace(sweep, trials=round(20 * workers / cost)))
    lengths = [batch.count * cost for batch in iter(lambda: batches.take(workers), None)]
    assert workers / min(lengths[:-1]) == pytest.approx(80, rel=0.01)  # batches a second


def test_work_is_counted_by_cost_and_not_by_trials():
    _, batches = batches_of(Sweep(2, [1, 4000], 100, 10, seed=1))
    cheap = batches.take(1)
    batches.finish(cheap, compute(cheap))
    assert (cheap.cell.N, cheap.count) == (1, 10)
    assert 0 < batches.work_done < 0.05 * batches.work_left


def drain(batches, dies, rng):
    flying = []
    while flying := flying + list(iter(lambda: batches.take(2), None)):
        batch = flying.pop(rng.randrange(len(flying)))
        if dies(batch):
            batches.retry(batch)
        else:
            batches.finish(batch, compute(batch))


def test_batches_that_are_lost_again_and_again_count_once():
    sweep, rng = Sweep(1, [1, 9], 10, 300, seed=1, rel_error=0.012), random.Random(1)
    (calm, batches), (stormy, others) = batches_of(sweep), batches_of(sweep, 1e-4)
    drain(batches, lambda batch: False, rng)
    drain(others, lambda batch: batch.count > 1 and rng.random() < 0.7, rng)
    assert stormy.complete
    assert [cell.spans for cell in stormy.cells.values()] == [
        cell.spans for cell in calm.cells.values()
    ]


def test_a_trial_that_always_kills_is_found_and_named():
    _, batches = batches_of(Sweep(1, [1, 9], 10, 300, seed=1))
    with pytest.raises(ClusterError, match="d = 1, N = 9, trial 123 of seed 1 dies"):
        drain(
            batches,
            lambda b: b.cell.N == 9 and b.first <= 123 < b.first + b.count,
            random.Random(1),
        )


class Clock:
    """Stands in for `time`. Each step that a trial is asked to take costs it a microsecond."""

    def __init__(self, monkeypatch, model):
        self.now, self.longest_call = 0.0, 0.0
        monkeypatch.setattr(batch_module, "time", self)
        rows = type(model).rows

        def timed_rows(model, cell, readings, seed):
            def run(first, count):
                steps = 1 + (readings.limit if readings.cover else readings.t[-1])
                self.now += 1e-6 * steps * count
                self.longest_call = max(self.longest_call, 1e-6 * steps * count)
                return real(first, count)

            real = rows(model, cell, readings, seed)
            return run

        monkeypatch.setattr(type(model), "rows", timed_rows)

    def perf_counter(self):
        return self.now


# The time model knows that a trial ends once it has covered this ring. The clock does not.
RING = {"lattice": "torus", "parameters": {"L": 3}}


def test_batches_that_cost_far_more_than_their_estimate_come_back_in_time(monkeypatch):
    sweep = Sweep(1, 64, 10**5, 300, seed=1, samples=True, **RING)
    ledger, batches = batches_of(sweep)
    whole = compute(Batch.of(ledger, sweep.grid.cells[0], range(300)))
    Clock(monkeypatch, sweep.model)
    first = batches.take(1)
    result = compute(first)
    assert first.count == 300
    assert result.sums.trials == 20  # 2 s, and not 30
    batches.finish(first, result)
    drain(batches, lambda batch: False, random.Random(1))
    assert [cell.sums for cell in ledger.cells.values()] == [whole.sums]


def test_a_plan_times_a_trial_that_costs_far_more_than_its_estimate_to_an_early_t(monkeypatch):
    sweep = Sweep(1, 1, 10**8, 10, seed=1, **RING)
    clock = Clock(monkeypatch, sweep.model)
    assert sweeps.plan(sweep).seconds_per_trial.item() == pytest.approx(100, rel=0.01)
    assert clock.longest_call < 1


def test_a_plan_does_not_wait_for_a_cover_that_comes_far_later_than_estimated(
    monkeypatch, tmp_path, caplog
):
    (tmp_path / "g.csv").write_text("source,target,w\na,b,1e8\nb,c,1\n")
    sweep = Sweep(N=1, trials=10, graph=tmp_path / "g.csv", weights="w", start="a", cover=1)
    clock = Clock(monkeypatch, sweep.model)
    monkeypatch.setattr(plan_log, "handlers", [caplog.handler])
    sweeps.plan(sweep)
    assert clock.longest_call < 1
    assert "It may cost far more than is shown" in caplog.text
