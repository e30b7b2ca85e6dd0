"""Walks that say how long each visit lasts."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import analysis
import sweeps
import walkers
from analysis.exact import clock
from sweeps import Sweep
from tests.datasets import computed
from tests.oracles import LIMIT
from tests.stores import assert_outlives_all

slow = pytest.mark.slow


def without_waits(territory, d, N, rng):
    x = territory.start(N)
    while territory.visit(x):
        for i in range(N):
            x[i] = territory.step(x[i], rng)
        territory.record("time", territory.t)
        territory.tally("sites", territory.S)
        if rng.random() < 0.001:
            territory.stop()
    territory.result("end", territory.t)


def with_waits_of_1(territory, d, N, rng):
    x = territory.start(N)
    while territory.visit(x, 1):
        for i in range(N):
            x[i] = territory.step(x[i], rng)
        territory.record("time", territory.t)
        territory.tally("sites", territory.S)
        if rng.random() < 0.001:
            territory.stop()
    territory.result("end", territory.t)


@slow
@pytest.mark.parametrize("survival", [False, True])
def test_a_wait_of_1_gives_the_very_trials_of_the_walk_without_one(survival):
    keys = {"lattice": "torus", "parameters": {"L": 12}, "cover": [0.1, 1], "targets": [0, 5]}
    keys |= {"passage_radii": [1, 8], "observables": "R_outer", "bins": {"sites": "1..144 by 20"}}
    keys |= {"t": [0, 1, 5, 255, 256, 257, 300], "samples": True, "survival": survival}
    steps, waits = (
        sweeps.run(Sweep(2, 2, trials=60, seed=1, walk=walk, **keys), workers=0)
        for walk in (without_waits, with_waits_of_1)
    )
    assert steps.t_cover_censored.sel(share=1) > 0
    assert set(steps.data_vars) == set(waits.data_vars)
    for name in steps.data_vars:
        np.testing.assert_allclose(waits[name], steps[name], rtol=1e-12, err_msg=name)


def scheduled(territory, d, N, rng):
    """Site k is visited from the time 0, 0.5, 0.5, 2, 2 and 10^12 + 2.25 on."""
    waits, x = (0.5, 0.0, 1.5, 0.0, 1e12 + 0.25, math.inf), np.zeros((1, 1), np.int64)
    while True:
        territory.record("began", territory.t)
        if not territory.visit(x, wait=waits[x[0, 0]]):
            break
        x[0, 0] += 1


def test_each_asked_time_gets_the_visit_that_lasts_over_it():
    times = [0, 1, 2, 3, 10**12 + 2, 10**12 + 3, 10**15]
    keys = {"walk": scheduled, "targets": [1, 5, 6], "passage_radii": 3, "survival": True}
    ds = computed(Sweep(1, 1, times, 2, 1, **keys)).squeeze()
    assert ds.S_mean.values.tolist() == [1, 3, 5, 5, 5, 6, 6]
    assert ds.began_mean.values.tolist() == [0, 0.5, 2, 2, 2, 1e12 + 2.25, 1e12 + 2.25]
    np.testing.assert_array_equal(ds.t_hit_mean, [0.5, 1e12 + 2.25, np.nan])
    assert ds.t_passage_mean == 2
    assert ds.hit_survival_mean.sel(target=5).values.tolist() == [1, 1, 1, 1, 1, 0, 0]
    assert ds.passage_survival_mean.values.tolist() == [1, 1, 0, 0, 0, 0, 0]


def faulty(territory, d, N, rng, kind=0):
    x = territory.start(1)
    while territory.visit(x, (-1.0, math.nan, 0.0)[kind] if territory.t > 2 else 1.0):
        pass


@slow
@pytest.mark.parametrize(
    ("kind", "cause"), [(0, "negative or NaN"), (1, "negative or NaN"), (2, r"10\^9 visits")]
)
def test_a_wrong_wait_and_a_clock_that_stands_still_are_errors_with_their_line(kind, cause):
    line = faulty.__code__.co_firstlineno + 2
    with pytest.raises(ValueError, match=f"line {line}: .*{cause}"):
        walkers.simulate(1, 1, 9, walk=faulty, parameters={"kind": kind})


def test_only_a_clock_goes_beyond_a_billion():
    with pytest.raises(ValueError, match="t must be between 0 and 1,000,000,000,"):
        Sweep(1, 1, 10**12, 1, walk=without_waits)


def poisson_S(mean):
    """Of one walker on the line, after a Poisson number of steps."""
    return special.i0e(mean) + 2 * mean * (special.i0e(mean) + special.i1e(mean))


def half_S(t):
    """At alpha = 1/2 that mean is the size of a normal number with the variance 2t."""
    return integrate.quad(lambda z: 2 * stats.norm.pdf(z) * poisson_S(z * (2 * t) ** 0.5), 0, 12)[0]


@slow
def test_ctrw_meets_its_exact_values():
    sweep = Sweep(
        1, [1, 4], [1, 7, 300, 5000], 4000, 1, walk="ctrw", parameters={"alpha": [0.5, 1]}
    )
    ds = computed(sweep).sel(d=1)
    exact = np.array([[half_S(t) for t in sweep.t], poisson_S(np.array(sweep.t))])
    assert (abs(ds.S_mean.sel(N=1) - exact) < LIMIT * ds.S_sem.sel(N=1)).all()
    steps = ds.t**ds.alpha / special.gamma(1 + ds.alpha)
    assert (abs(ds.msd_mean - steps) < LIMIT * ds.msd_sem).all()
    checked = analysis.check(ds)
    assert checked.verdict == "agrees"
    assert checked.compared.values.tolist() == [16, 16]
    np.testing.assert_allclose(
        checked.S_mean_exact.sel(d=1, N=1).transpose("alpha", "t"), exact, rtol=1e-6
    )
    assert analysis.check(ds.assign_coords(alpha=[0.52, 1])).verdict == "disagrees"


@slow
def test_ctrw_reaches_long_times_and_its_exponent_is_alpha():
    sweep = Sweep(
        2, 1, [10**10, 10**12], 300, 1, samples=True, walk="ctrw", parameters={"alpha": 0.4}
    )
    slope = analysis.local_exponent(sweeps.run(sweep, workers=0), "msd").squeeze()
    assert abs(slope.exponent - 0.4) < LIMIT * slope.exponent_err < 0.2


@pytest.mark.parametrize("alpha", [0.05, 0.3, 0.7, 0.99, 1])
def test_the_law_of_the_steps_has_the_known_first_two_moments(alpha):
    n, scale = np.arange(40_000), 500**alpha
    law = clock.steps_law(alpha, 500, len(n))
    pairs = 2 * scale**2 / math.gamma(1 + 2 * alpha)
    expected = [1, scale / math.gamma(1 + alpha), pairs]
    np.testing.assert_allclose([law.sum(), law @ n, law @ (n * (n - 1))], expected, rtol=1e-6)


@slow
def test_on_a_graph_ctrw_has_the_plain_walks_mean_first_times():
    keys = {"graph": nx.cycle_graph(7), "start": 0, "cover": 1, "targets": 3, "walk": "ctrw"}
    ds = sweeps.run(Sweep(None, [1, 3], [2, 9], 4000, 1, **keys), workers=0)
    one = ds.sel(N=1)
    assert abs(one.t_cover_mean - 21) < LIMIT * one.t_cover_sem
    assert abs(one.t_hit_mean - 12) < LIMIT * one.t_hit_sem
    assert "msd_mean" not in ds
    checked = analysis.check(ds)
    assert (checked.verdict, int(checked.compared.sum())) == ("agrees", 4)


def counting(territory, d, N, rng):
    x = np.zeros((1, 1), np.int64)
    while territory.visit(x, -math.log(1 - rng.random())):
        x[0, 0] += 1
    territory.result("events", x[0, 0])


@slow
def test_tails_and_traps_follow_the_clock():
    ds = computed(Sweep(1, 1, 6, 20, 1, walk=counting, tails="events=0..24 by 4")).squeeze()
    exact = np.log(-np.diff(stats.poisson.sf(np.arange(-1, 25, 4), 6), append=0))
    assert ds.reliable.all()
    assert (abs(ds.ln_probability - exact) < LIMIT * ds.ln_probability_sem).all()
    ds = computed(Sweep(1, 1, 20, 20, 1, walk=counting, traps=0.7)).squeeze()
    assert ds.reliable
    assert abs(ds.ln_survival + 20 * 0.7) < LIMIT * ds.ln_survival_sem


@slow
def test_a_store_outlives_kills_merges_and_exports(client, tmp_path):
    keys = {"d": 2, "N": [1, 9], "t": [5, 50], "walk": "ctrw", "lattice": "torus", "targets": 2}
    keys |= {"parameters": {"L": 5, "alpha": 0.8}, "survival": True}
    ds = assert_outlives_all(keys, tmp_path, client, step=3000)
    times = pd.read_csv(tmp_path / "s.hit.samples.csv").t_hit_samples
    assert times.max() == pytest.approx(ds.t_hit_samples.max().values, rel=1e-15)
    assert (times % 1 > 0).all()
