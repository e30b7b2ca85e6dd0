"""Stores written in format 1, which every later release must open, extend and merge."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sweeps
from sweeps import Sweep
from tests.commands import assert_opens_whole

SWEEP = Sweep(
    d=[1, 2],
    N=[4, 600],
    t=[0, 3, 20],
    trials=40,
    seed=1,
    observables="R_outer, R_inner, S_plus",
    passage_radii=[3, 15],
    samples=True,
)


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(Path(__file__).parents[2] / "format1", tmp_path / "old")


def test_the_finished_store_opens_whole(old):
    ds = sweeps.open(old / "finished.zarr")
    assert_opens_whole(old / "finished.zarr")
    assert (ds.status, len(ds.data_vars), int(ds.trials.sum())) == ("complete", 23, 160)
    assert ds.S_mean.sel(t=20).values.tolist() == [[12.6, 28.075], [38.15, 252.675]]
    assert sweeps.status(old / "finished.zarr").stale_files == []


def test_the_finished_store_extends_and_keeps_its_trials(old, client):
    before = sweeps.open(old / "finished.zarr").S_samples.values
    ds = sweeps.run(replace(SWEEP, N=[4, 9, 600], trials=60), old / "finished.zarr", client=client)
    assert (ds.trials == 60).all()
    assert np.array_equal(ds.S_samples.sel(N=[4, 600])[:, :, :40], before)
    assert np.array_equal(ds.S_samples.mean("trial"), ds.S_mean)


def test_the_interrupted_store_resumes(old, client):
    before = sweeps.open(old / "interrupted.zarr")
    assert (before.status, int(before.trials.sum())) == ("incomplete", 80)
    kept = before.S_samples.values[:, :, :15]
    ds = sweeps.run(replace(SWEEP, seed=2), old / "interrupted.zarr", client=client)
    assert (ds.status, int(ds.trials.sum())) == ("complete", 160)
    assert np.array_equal(ds.S_samples[:, :, :15], kept)
    assert np.array_equal(ds.S_samples.mean("trial"), ds.S_mean)


def test_the_two_merge(old):
    a, b = (old / name for name in ("finished.zarr", "interrupted.zarr"))
    ds = sweeps.merge([a, b, a], old / "both")
    assert (ds.trials == 60).all()
    assert np.allclose(ds.S_mean, (2 * sweeps.open(a).S_mean + sweeps.open(b).S_mean) / 3, 1e-14)
