import json
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import sweeps
import walkers
from sweeps import Sweep
from sweeps.store.folder import Store
from sweeps.store.goals import checkpoint
from sweeps.store.record import Record
from tests.commands import assert_same, contents
from walkers import frozen

SWEEP = Sweep(d=[1, 2], N=[3, 700], t="0..20 by 5", trials=400, seed=3)
RICH = replace(SWEEP, observables="R_outer,R_inner,S_plus", passage_radii=[3, 30], samples=True)


def test_a_store_holds_the_statistics_of_the_trials_that_simulate_gives(client, tmp_path):
    ds = sweeps.run(SWEEP, tmp_path / "a", client=client)
    assert_same(tmp_path / "a", ds)
    for d, N in SWEEP.cells:
        S, cell = walkers.simulate(d, N, SWEEP.t, 400, seed=3), ds.sel(d=d, N=N)
        assert np.array_equal(cell.S_mean, S.mean(axis=0))
        assert np.allclose(cell.S_var, S.var(axis=0, ddof=1), rtol=1e-12)
        assert np.allclose(cell.S_sem, S.std(axis=0, ddof=1) / 20, rtol=1e-12)


def test_plain_xarray_finds_names_types_and_the_recipe(full_store):
    for consolidated in (None, False):
        ds = xr.open_zarr(full_store, consolidated=consolidated)
        assert all("long_name" in variable.attrs for variable in ds.variables.values())
        assert {ds[name].dtype for name in [*ds.coords, "trials"]} == {np.dtype(np.int64)}
    assert (ds.status, ds.format_version, ds.seed, ds.stream_version) == ("complete", 5, 11, 1)
    assert tuple(ds.N.values) == Sweep(**json.loads(ds.sweep)).N
    assert ds.S_samples.dims == ("d", "N", "trial", "t")
    assert ds.S_samples.chunks


def test_workers_and_batch_sizes_change_nothing(client, tmp_path):
    expected = sweeps.run(RICH, tmp_path / "two", client=client)
    sweeps.run(RICH, tmp_path / "one", workers=1)
    sweeps.run(RICH, tmp_path / "short", client=client, batch_seconds=0.003)
    assert_same(tmp_path / "one", expected)
    assert_same(tmp_path / "short", expected)


def test_observables_leave_S_as_it_is_and_the_samples_reproduce_it(client, tmp_path):
    plain, rich = (sweeps.run(s, tmp_path / str(s.samples), client=client) for s in (SWEEP, RICH))
    xr.testing.assert_equal(rich[list(plain.data_vars)], plain)
    assert np.array_equal(rich.S_samples.mean("trial"), rich.S_mean)
    assert np.array_equal(
        rich.S_samples[1, 1, 7:90:3], walkers.simulate(2, 700, RICH.t, 90, 3)[7::3]
    )
    assert rich.S_plus_mean.sel(d=2).isnull().all()


def test_a_passage_mean_that_late_trials_would_bias_is_nan(full):
    assert (full.t_passage_mean.isnull() == (full.t_passage_censored > 0)).all()
    assert 0 < full.t_passage_censored.sel(d=1, N=8, r=12) < 2000
    assert full.t_passage_mean.sel(d=2, N=1024, r=2) == 2


def test_a_finished_store_is_not_touched(client, tmp_path):
    sweeps.run(SWEEP, tmp_path, client=client)
    before = contents(tmp_path), [path.stat().st_mtime_ns for path in tmp_path.rglob("*")]
    for again in (SWEEP, replace(SWEEP, trials=10, seed=None, N=3), None):
        assert sweeps.run(again, tmp_path).trials.min() == 400
    assert before == (contents(tmp_path), [path.stat().st_mtime_ns for path in tmp_path.rglob("*")])


def test_a_drawn_seed_is_kept(client, tmp_path):
    seed = sweeps.run(replace(SWEEP, seed=None, trials=5), tmp_path / "a", client=client).seed
    sweeps.run(replace(SWEEP, seed=None), tmp_path / "a", client=client)
    assert_same(
        tmp_path / "a", sweeps.run(replace(SWEEP, seed=seed), tmp_path / "b", client=client)
    )


@pytest.mark.parametrize("base", [SWEEP, RICH], ids=["plain", "rich"])
def test_an_extended_store_equals_a_straight_run_and_computes_no_trial_twice(
    client, tmp_path, base
):
    larger = replace(base, d=[1, 2, 3], N=[1, 3, 50, 700, 900], trials=1000)
    sweeps.run(base, tmp_path / "grown", client=client)
    sweeps.run(larger, tmp_path / "grown", client=client)
    assert_same(tmp_path / "grown", sweeps.run(larger, tmp_path / "straight", client=client))
    cells = Store(tmp_path / "grown").read().cells
    assert {cell.timed_trials for cell in cells.values()} == {1000}


def test_cells_that_no_sweep_asked_for_are_empty(client, tmp_path):
    sweeps.run(replace(RICH, d=1, N=3), tmp_path, client=client)
    ds = sweeps.run(replace(RICH, d=2, N=5, trials=9), tmp_path, client=client)
    assert_same(tmp_path, ds)
    assert (ds.trials.values.tolist(), ds.status) == ([[400, 0], [0, 9]], "complete")
    assert (ds.S_mean.isnull() == (ds.trials == 0)).all()
    assert (ds.S_samples.count("trial") == ds.trials).all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"seed": 4}, "seed is 3, not 4.*merge"),
        ({"t": "0..25 by 5"}, 't is "0..20 by 5", not "0..25 by 5".*new store'),
        ({"observables": "R_outer"}, "observables"),
        ({"passage_radii": 3}, "passage_radii"),
        ({"samples": True}, "samples is false, not true"),
    ],
)
def test_another_sweep_is_refused_with_the_difference(client, tmp_path, change, cause):
    sweeps.run(replace(SWEEP, trials=2), tmp_path, client=client)
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=cause):
        sweeps.run(replace(SWEEP, **change), tmp_path, client=client)
    assert contents(tmp_path) == before


def test_a_new_stream_version_extends_with_independent_trials(client, tmp_path, monkeypatch):
    sweep = replace(SWEEP, d=2, N=3, samples=True)
    old = sweeps.run(sweep, tmp_path, client=client).S_samples.values[0, 0]
    monkeypatch.setattr(frozen, "STREAM_VERSION", 2)
    monkeypatch.setattr("walkers.model.Model.stream_version", 2)
    new = sweeps.run(replace(sweep, trials=800), tmp_path, client=client).S_samples.values[0, 0]
    assert np.array_equal(new[:400], old)
    assert np.array_equal(new[400:], walkers.simulate(2, 3, sweep.t, 400, 3))
    assert not np.array_equal(new[400:], old)


def test_a_cell_beyond_a_workers_memory_is_refused_before_anything_is_made(tmp_path):
    with pytest.raises(ValueError, match=r"N = 1,024, t = 1,000,000,000 needs about [\d,.]+ GB"):
        sweeps.run(Sweep(3, [1024], 10**9, 1), tmp_path / "a")
    assert not (tmp_path / "a").exists()


@pytest.mark.slow
def test_rel_error_stops_at_the_first_checkpoint_that_meets_it(client, tmp_path):
    sweep = replace(SWEEP, trials=1500, rel_error=0.004)
    ds = sweeps.run(sweep, tmp_path / "a", client=client)
    for d, N in sweep.cells:
        S = walkers.simulate(d, N, 20, 1500, 3)[:, 0]
        stops = sorted({min(1500, checkpoint(n)) for n in range(1501)})
        precise = [n for n in stops if S[:n].std(ddof=1) / n**0.5 <= 0.004 * S[:n].mean()]
        assert ds.trials.sel(d=d, N=N) == min(precise, default=1500)
        assert sweeps.status(tmp_path / "a").state.sel(d=d, N=N) == (
            "done" if precise else "capped"
        )
    assert len(np.unique(ds.trials)) == 3

    sweeps.run(replace(sweep, trials=130, rel_error=0.02), tmp_path / "b", client=client)
    sweeps.run(sweep, tmp_path / "b", client=client, batch_seconds=0.02)
    assert_same(tmp_path / "b", ds)


def test_progress_rises_from_nothing_to_all(client, tmp_path):
    seen = []
    sweep = Sweep(2, [1, 4000], 100, 200, seed=1)
    sweeps.run(sweep, tmp_path, client=client, progress=lambda *work: seen.append(work))
    done, total = np.transpose(seen)
    assert (np.diff(done) >= 0).all()
    assert (done <= total).all()
    assert done[0] == 0 < done[-1] == total[-1]


@pytest.mark.slow
def test_the_files_are_few_and_do_not_grow_with_the_trials(client, tmp_path):
    counts = []
    for trials in (2, 20):
        sweeps.run(replace(Sweep.load("paper"), trials=trials), tmp_path, client=client)
        counts.append(len(list(tmp_path.rglob("*"))))
    assert counts[0] == counts[1] < 200


def test_a_drawn_seed_survives_readers_that_hold_doubles_and_larger_ones_are_accepted():
    seeds = [Record.new(replace(SWEEP, seed=None)).seed for _ in range(200)]
    assert 2**48 < max(seeds) < 2**53
    assert Record.new(replace(SWEEP, seed="9223372036854775807")).seed == 2**63 - 1
