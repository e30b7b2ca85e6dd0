"""What a notebook leaves out: the store, the last t, and the names of files."""

import tempfile

import networkx as nx
import numpy as np
import pytest

import analysis
import sweeps
import walkers
from sweeps import Sweep
from tests.walkers.walks import plain


def walk(territory, d, N, rng):
    """One walker in d = 1, until it has seen five sites."""
    x = territory.start(1)
    while territory.visit(x):
        x[0] = territory.step(x[0], rng)
        if territory.S == 4 and not territory.seen(x[0]):
            territory.result("steps", territory.t)
            territory.stop()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, which also gets all temporary files of this process."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize("samples", [False, True])
def test_without_a_store_the_dataset_is_in_memory_and_nothing_is_left(client, folder, samples):
    sweep = Sweep(d=[1, 2], N=[1, 4], t=[0, 10], trials=50, seed=1, samples=samples)
    ds = sweeps.run(sweep, client=client)
    assert list(folder.iterdir()) == []
    assert not ds.chunks
    assert ("S_samples" in ds) == samples
    assert ds.equals(sweeps.run(sweep, "kept.zarr", client=client))


def test_a_run_without_a_store_says_that_a_stop_keeps_nothing(client, folder):
    with pytest.raises(sweeps.Stopped, match="No trial is kept"):
        sweeps.run(Sweep(d=2, N=10, t=100, trials=10**11), client=client, max_time=0.5)
    assert list(folder.iterdir()) == []


def test_samples_that_cannot_fit_in_memory_need_a_store(client, monkeypatch):
    monkeypatch.setattr("walkers.limits.memory", lambda: 10**9)
    with pytest.raises(ValueError, match=r"1\.6\d GB, and 1\.00 GB is available\. Give a store"):
        sweeps.run(Sweep(d=2, N=1, t="1..10", trials=10**7, samples=True), client=client)


def test_there_must_be_a_sweep_or_a_store():
    with pytest.raises(ValueError, match="Give a sweep to run, or a store"):
        sweeps.run(None)


def test_only_a_walk_that_stops_needs_no_t():
    assert Sweep(d=1, N=1, trials=1, walk=walk).t == (10**9,)
    assert Sweep(d=1, N=1, trials=1, walk=walk, lattice="torus", cover=1).t == ()
    for never_stops in (None, plain.walk):
        with pytest.raises(ValueError, match="t must be given"):
            Sweep(d=1, N=1, trials=1, walk=never_stops)


@pytest.mark.slow
def test_without_t_a_trial_runs_until_it_stops(client, folder):
    ds = sweeps.run(Sweep(d=1, N=1, trials=4000, seed=1, walk=walk), client=client)
    found = ds.squeeze()
    # From the end of a stretch of k sites, a walker needs k steps on average to leave it.
    assert abs(found.steps_mean - (1 + 2 + 3 + 4)) < 4.5 * found.steps_sem
    assert (found.S_mean, found.S_var, found.steps_count) == (5, 0, 4000)
    assert np.array_equal(walkers.simulate(1, 1, trials=3, walk=walk), [[5]] * 3)
    assert "walk walk" not in analysis.report(ds, "report").read_text()


def test_titles_read_as_english():
    sweep = Sweep(N=1, trials=1, walk=walk, graph=nx.cycle_graph(6))
    assert str(sweep.spec) == "a user's walk on a NetworkX graph"
