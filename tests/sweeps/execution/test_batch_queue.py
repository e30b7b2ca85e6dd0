import math
import random

import numpy as np
import pytest

import sweeps
from cluster import ClusterError
from sweeps import Sweep
from sweeps.execution.batch import Batch, Result, compute
from sweeps.execution.batch_queue import BatchQueue
from sweeps.store import goals
from sweeps.store.record import Record
from sweeps.verbs import plan
from walkers.engines.finite.sampler import FiniteSampler


def batches_of(sweep, seconds=None):
    record = Record.new(sweep)
    goals.ask(record, sweep)
    return record, BatchQueue(record, sweep.grid.cells, seconds)


def timed(batches, cost):
    """Let the first batch come back, as if each of its trials had taken so many seconds."""
    first = batches.take(2)
    batches.finish(first, Result(compute(first).sums, (), first.count * cost, first.count * cost))
    return first


def test_batches_follow_the_measured_cost_and_lengthen_with_the_workers():
    _, batches = batches_of(Sweep(1, 1, 10, 10**12, seed=1))
    assert timed(batches, 1e-3).count == 1
    assert batches.take(2).count == pytest.approx(1000, abs=1)
    assert batches.take(10_000).count > 100 * 1000


def test_until_a_trial_is_timed_no_batch_keeps_trials_from_workers_that_join_later():
    _, batches = batches_of(Sweep(1, [1, 10**6], 10, 1000, seed=1))
    assert [batches.take(1).count for _ in range(3)] == [1, 1, 1]


def test_a_cell_with_more_walkers_is_taken_to_cost_more_until_it_is_timed():
    _, batches = batches_of(Sweep(1, [1, 1000], 10, 10**9, seed=1))
    timed(batches, 1e-5)
    crowded = batches.take(2)
    assert (crowded.cell.N, crowded.count) == (1000, 33)


def test_batches_never_come_faster_than_the_driver_takes_them_in():
    workers, cost = 500, 1e-5
    _, batches = batches_of(Sweep(1, 1000, 100, round(20 * workers / cost), seed=1))
    timed(batches, cost)
    lengths = [batch.count * cost for batch in iter(lambda: batches.take(workers), None)]
    assert workers / min(lengths[:-1]) == pytest.approx(80, rel=0.01)  # batches a second


def test_work_is_counted_by_cost_and_not_by_trials():
    _, batches = batches_of(Sweep(2, [1, 4000], 100, 10, seed=1))
    assert [timed(batches, cost).cell.N for cost in (0.01, 2)] == [1, 4000]
    assert batches.sizes.work_done == pytest.approx(2.01)
    assert batches.sizes.work_left == pytest.approx(9 * 2.01)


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
    assert not goals.unfinished(stormy)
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
    """Stands in for `time`. A trial on a finite medium costs it t^power microseconds."""

    def __init__(self, monkeypatch, power=1):
        self.now, self.longest_call = 0.0, 0.0
        for module in ("sweeps.execution.batch", "walkers.sampler"):
            monkeypatch.setattr(f"{module}.time", self)
        fill = FiniteSampler.fill

        def timed_fill(sampler, first, out):
            readings = sampler._readings
            seconds = (
                1e-6 * len(out) * (readings.limit if readings.cover else readings.t[-1]) ** power
            )
            self.now, self.longest_call = self.now + seconds, max(self.longest_call, seconds)
            return fill(sampler, first, out)

        monkeypatch.setattr(FiniteSampler, "fill", timed_fill)

    def perf_counter(self):
        return self.now


# A trial ends once it has covered this ring, so it is far quicker than the clock says.
RING = {"lattice": "torus", "parameters": {"L": 3}}


def test_batches_that_cost_far_more_than_their_estimate_come_back_in_time(monkeypatch):
    sweep = Sweep(1, 64, 10**5, 300, seed=1, samples=True, **RING)
    record, batches = batches_of(sweep)
    whole = compute(Batch.of(record, sweep.grid.cells[0], range(300)))
    timed(batches, 1e-6)
    Clock(monkeypatch)
    first = batches.take(1)
    result = compute(first)
    assert first.count == 299
    assert result.sums.trials in (20, 21)  # 2 s, and not 30
    batches.finish(first, result)
    drain(batches, lambda batch: False, random.Random(1))
    assert [cell.sums for cell in record.cells.values()] == [whole.sums]


@pytest.mark.parametrize(("N", "t", "power"), [(1, 10**8, 1), (10**5, 10**4, 2.5)])
def test_a_plan_times_a_long_trial_to_an_early_t_and_follows_its_growth(monkeypatch, N, t, power):
    clock = Clock(monkeypatch, power)
    planned = sweeps.plan(Sweep(1, N, t, 10, seed=1, **RING))
    assert planned.seconds_per_trial.item() == pytest.approx(1e-6 * t**power, rel=0.01)
    assert clock.longest_call < 1.01


def test_a_plan_of_many_cells_times_some_and_interpolates_the_rest(monkeypatch):
    def by_formula(record, cell):
        probed.append(cell)
        return plan._Figures(math.log(cell.N * dict(cell.parameters)["L"] ** 2))

    probed = []
    monkeypatch.setattr(plan, "_figures", by_formula)
    ds = sweeps.plan(Sweep(1, "2^0..2^30", 9, 1, lattice="torus", parameters={"L": "2^2..2^20"}))
    assert len(probed) == plan.PROBED_CELLS < ds.trials.size / 5
    assert abs(np.log(ds.seconds / ds.N / ds.L**2)).max() < math.log(1.5)


def test_a_plan_does_not_wait_for_a_cover_that_comes_far_later_than_estimated(
    monkeypatch, tmp_path, caplog
):
    (tmp_path / "g.csv").write_text("source,target,w\na,b,1e8\nb,c,1\n")
    sweep = Sweep(N=1, trials=10, graph=tmp_path / "g.csv", weights="w", start="a", cover=1)
    clock = Clock(monkeypatch)
    monkeypatch.setattr(plan.log, "handlers", [caplog.handler])
    sweeps.plan(sweep)
    assert clock.longest_call < 1.01
    assert "It may cost far more than is shown" in caplog.text
