"""Walks that keep a count at each site, and what a walk's memory is taken to be."""

import numpy as np
import pytest

import analysis
import sweeps
import walkers
from sweeps import Sweep
from tests.datasets import computed
from tests.oracles import LIMIT


def in_environment(d, N, t, trials, disorder, **keys):
    keys["parameters"] = keys.get("parameters", {}) | {"disorder": disorder}
    return computed(Sweep(d, N, t, trials, 1, walk="random_environment", **keys))


def as_plain(ds):
    return analysis.check(ds.squeeze("disorder", drop=True).assign_coords(walk="plain"))


@pytest.mark.parametrize(
    ("d", "N", "t", "trials"), [(1, [10**12, 2**52], 120, 600), (2, [3, 10**12], 36, 100)]
)
@pytest.mark.slow
def test_an_environment_without_disorder_gives_the_plain_walk(d, N, t, trials):
    checked = as_plain(in_environment(d, N, [t // 2, t], trials, 0))
    assert checked.verdict == "agrees"
    assert checked.S_mean_pull.sel(t=t).notnull().all()
    assert as_plain(in_environment(d, N[-1], t, trials // 4, 1)).verdict == "disagrees"


@pytest.mark.slow
def test_one_walker_feels_no_disorder_on_a_torus():
    ds = in_environment(2, 1, [3, 20], 3000, 1, lattice="torus", parameters={"L": 4})
    assert as_plain(ds).verdict == "agrees"


@pytest.mark.parametrize("d", [1, 3])
def test_two_walkers_on_a_site_share_its_chances(d):
    ds, k = in_environment(d, 2, 1, 20_000, [0, 0.5, 1]), 2 * d
    together = 1 / k + ds.disorder**2 * (2 / (k + 1) - 1 / k)
    assert (abs(ds.S_mean - (3 - together)) < LIMIT * ds.S_sem).all()


def each_walker(territory, d, N, rng):
    x, ages = np.zeros((N, d), np.int64), np.zeros((N, 10))
    while territory.visit(x):
        x[0, 0] += 1 + int(ages.sum())


def up_to_a_limit(territory, d, N, rng):
    x = np.zeros((min(N, 100_000), d), np.int64)
    while territory.visit(x):
        x[0, 0] += 1


@pytest.mark.slow
def test_memory_is_judged_by_what_a_walk_takes():
    sweep = Sweep(2, 10**12, 1, 1, walk=each_walker)
    with pytest.raises(ValueError, match=r"needs about 9[56],\d\d\d\.\d\d GB"):
        walkers.simulate(2, 10**12, 1, walk=each_walker)
    assert sweep.model.memory(*sweep.asked) == pytest.approx(96e12, rel=0.01)
    assert walkers.simulate(2, 2**52, 3, walk=up_to_a_limit).item() == 4


@pytest.mark.slow
def test_a_run_and_a_plan_take_a_crowd_and_refuse_as_many_single_walkers(client, tmp_path):
    sweep = Sweep(1, [1, 2**52], 300, 20, 1, walk="random_environment")
    planned = sweeps.plan(sweep)
    assert planned.memory_per_worker < 4e8
    assert planned.seconds_per_trial.max() < 10
    assert (sweeps.run(sweep, client=client).trials == 20).all()
    too_many = Sweep(3, 10**12, 1, 1, walk=each_walker)
    for verb in (sweeps.plan, lambda x: sweeps.run(x, tmp_path / "s", client=client)):
        with pytest.raises(ValueError, match=r"needs about 10[34],\d\d\d\.\d\d GB"):
            verb(too_many)
    assert not (tmp_path / "s").exists()
