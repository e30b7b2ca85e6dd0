from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import sweeps
import walkers
from sweeps import Sweep
from tests.commands import assert_same, contents
from tests.stores import interrupted

SWEEP = Sweep(d=2, N=[2, 30], t=[0, 5, 12], trials=50, seed=1, samples=True)


@pytest.fixture
def made(client, tmp_path):
    def make(name, **changes):
        sweeps.run(replace(SWEEP, **changes), tmp_path / name, client=client)
        return tmp_path / name

    return make


def test_other_seeds_pool_and_the_inputs_stay_as_they_are(made, tmp_path):
    a, b = made("a"), made("b", seed=2, N=[30, 40], trials=20)
    before = contents(a), contents(b)
    ds = sweeps.merge([a, b], tmp_path / "ab")
    assert_same(tmp_path / "ab", ds)
    assert (ds.trials.values.tolist(), ds.status) == ([[50, 70, 20]], "complete")
    S = np.vstack([walkers.simulate(2, 30, SWEEP.t, *each) for each in ((50, 1), (20, 2))])
    assert np.array_equal(ds.S_samples.sel(d=2, N=30), S)
    assert np.array_equal(ds.S_mean.sel(d=2, N=30), S.mean(axis=0))
    assert before == (contents(a), contents(b))


def test_a_trial_in_both_counts_once_however_often_stores_are_merged(made, tmp_path):
    a, longer, b = made("a"), made("longer", trials=80), made("b", seed=2)
    xr.testing.assert_identical(sweeps.merge([a, longer, a], tmp_path / "x"), sweeps.open(longer))
    sweeps.merge([a, b], tmp_path / "ab")
    sweeps.merge([b, longer], tmp_path / "bl")
    again = sweeps.merge([tmp_path / "ab", tmp_path / "bl", b], tmp_path / "again")
    xr.testing.assert_identical(again, sweeps.merge([longer, b], tmp_path / "once"))
    assert (again.trials == 130).all()


def test_interrupted_runs_that_overlap_in_part_lose_no_trial(made, client, tmp_path):
    a = interrupted(SWEEP, tmp_path / "a", range(20), range(40, 45))
    b = interrupted(SWEEP, tmp_path / "b", range(10, 35))
    ds = sweeps.merge([a, b], tmp_path / "ab")
    S = walkers.simulate(2, 30, SWEEP.t, 50, 1)[np.r_[:35, 40:45]]
    assert ds.status == "incomplete"
    assert np.array_equal(ds.S_samples.sel(d=2, N=30), S)
    assert np.array_equal(ds.S_mean.sel(d=2, N=30), S.mean(axis=0))
    sweeps.run(None, tmp_path / "ab", client=client)
    assert_same(tmp_path / "ab", sweeps.open(made("straight")))


def test_a_merged_store_extends_to_a_total(made, client, tmp_path):
    b = made("b", seed=2)
    sweeps.merge([made("a"), b], tmp_path / "ab")
    ds = sweeps.run(replace(SWEEP, seed=None, trials=130), tmp_path / "ab", client=client)
    xr.testing.assert_identical(ds, sweeps.merge([made("longer", trials=80), b], tmp_path / "x"))


def test_what_cannot_be_merged_is_refused(made, tmp_path):
    a, b = made("a"), made("b", t=[0, 5])
    with pytest.raises(ValueError, match="12 is in only one"):
        sweeps.merge([a, b], tmp_path / "x")
    for output, cause in ((a, "one of the inputs"), (a / "x", "one of the inputs"), (b, "already")):
        with pytest.raises(ValueError, match=cause):
            sweeps.merge([a, a], output)
    assert not (tmp_path / "x").exists()


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("t", 6),
        ("observables", "R_outer"),
        ("passage_radii", 2),
        ("samples", True),
        ("cover", 1),
        ("targets", 2),
        ("survival", True),
    ],
)
def test_stores_that_differ_in_any_reading_are_not_pooled(tmp_path, key, value):
    keys = {"d": 1, "N": 1, "t": 5, "trials": 1, "lattice": "torus", "targets": 1}
    stores = [interrupted(Sweep(**keys | x), tmp_path / str(len(x))) for x in ({}, {key: value})]
    with pytest.raises(ValueError, match=f"its {key} is"):
        sweeps.merge(stores, tmp_path / "both")
