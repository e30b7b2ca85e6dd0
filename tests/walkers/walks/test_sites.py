"""Walks that move by sites, on every medium, against exact values."""

from dataclasses import replace

import numpy as np
import pytest

import analysis
import walkers
from sweeps import Sweep
from tests.datasets import computed
from tests.engines import sampler_of
from tests.oracles import LIMIT, mean_pull
from tests.walkers.walks import plain
from tests.walkers.walks.files import written
from walkers.limits import PROCESS_BYTES, memory_limit
from walkers.rows.quantities import Readings
from walkers.user_code.walk import Walk

EXACT = [
    *(("hypercubic", d) for d in (1, 2, 3, 5)),
    *(("triangular", 2), ("honeycomb", 2), ("bcc", 3), ("fcc", 3)),
    *(("sierpinski", d) for d in (2, 3)),
]


def by_neighbours(territory, d, N, rng):
    x = territory.start(N)
    while territory.visit(x):
        for i in range(N):
            x[i] = territory.neighbour(x[i], int(territory.degree(x[i]) * rng.random()))


def by_steps(territory, d, N, rng):
    x = territory.start(N)
    while territory.visit(x):
        for i in range(N):
            x[i] = territory.step(x[i], rng)
        territory.record("distance", territory.distance(x[0]))


@pytest.mark.slow
@pytest.mark.parametrize(("lattice", "d"), EXACT)
def test_a_plain_walk_by_neighbours_has_the_exact_mean(lattice, d):
    S = walkers.simulate(d, 5, 20, 20_000, 1, lattice=lattice, walk=by_neighbours)
    exact = analysis.exact_mean(d, 5, 20, lattice=lattice)
    assert abs(mean_pull(S, exact)) < LIMIT < abs(mean_pull(S, 1.02 * exact))


@pytest.mark.slow
@pytest.mark.parametrize("d", [1, 2, 3, 4, 5])
def test_sites_and_rows_give_the_same_trials_over_many_tiles(d):
    found = [walkers.simulate(d, 2, 9000, 3, 1, walk=each) for each in (plain.walk, by_neighbours)]
    assert np.array_equal(*found)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["avoiding", "resetting"])
def test_a_shipped_walks_two_versions_give_the_same_trials(name):
    on_sites = replace(Walk.shipped(name, "on_sites"), name="copy.py")
    for d in (1, 3):
        found = [walkers.simulate(d, 9, 99, 20, 1, walk=each) for each in (name, on_sites)]
        assert np.array_equal(*found)


@pytest.mark.slow
def test_on_percolation_steps_are_those_of_the_plain_walk_and_distances_are_hops():
    keys = {"lattice": "percolation", "parameters": {"p": 0.62, "min_cluster": 300}}
    keys |= {"observables": "R_outer"}
    ours, theirs = (computed(Sweep(2, 1, 80, 6000, 1, **keys, walk=x)) for x in (by_steps, None))
    for name in ("S", "R_outer"):
        error = np.hypot(ours[f"{name}_sem"], theirs[f"{name}_sem"])
        assert abs(ours[f"{name}_mean"] - theirs[f"{name}_mean"]).item() < LIMIT * error.item()
    assert 0 < ours.distance_mean.item() < ours.R_outer_mean.item()
    moving = computed(Sweep(2, 1, 1, 99, 1, **keys, walk=by_neighbours))
    assert moving.S_mean.item() == 2  # its neighbours are the open sites


@pytest.mark.slow
@pytest.mark.parametrize(("lattice", "d"), EXACT)
def test_the_displacement_and_the_chance_to_be_at_the_start_are_exact(lattice, d):
    ds = computed(Sweep(d, [1, 7], "0..12", 4000, 1, lattice=lattice, walk="displacement"))
    checked = analysis.check(ds)
    assert checked.verdict == "agrees"
    # Most lattices allow a return at even times only, and what is certain is not compared.
    assert checked.compared.sel(quantity=["msd_mean", "at_start_mean"]).min() in (12, 22)
    assert (ds.msd_mean.sel(t=0) == 0).all()
    assert (ds.at_start_mean.sel(t=0) == 1).all()
    back = 1 / {"triangular": 6, "honeycomb": 3, "bcc": 8, "fcc": 12}.get(lattice, 2 * d)
    assert checked.at_start_mean_exact.sel(t=2).values == pytest.approx(back)
    if lattice != "sierpinski":
        assert (abs(ds.msd_mean - ds.t) <= LIMIT * ds.msd_sem + 1e-12).all()
    for name, factor in (("msd_mean", 1.05), ("at_start_mean", 1.5)):
        assert analysis.check(ds.assign({name: factor * ds[name]})).verdict == "disagrees"


@pytest.mark.slow
@pytest.mark.parametrize(("d", "shared"), [(1, 9.399), (2, 9.751), (3, 3.970)])
def test_common_sites_are_exact(d, shared):
    assert analysis.exact_visited_by(d, 2, 100) == pytest.approx(shared, abs=5e-4)
    total = analysis.exact_visited_by(d, 5, 30, k=range(1, 8)).sum()
    assert total == pytest.approx(analysis.exact_mean(d, 5, 30), rel=1e-10)
    ds = computed(Sweep(d, [2, 63], [0, 9, 100], 600, 1, walk="common", parameters={"k": [1, 2]}))
    checked = analysis.check(ds)
    assert checked.verdict == "agrees"
    assert checked.compared.sel(quantity=["S_common_mean", "S_exactly_mean"]).min() == 8
    assert (ds.S_common_mean.sel(t=0) == 1).all()
    assert analysis.check(ds.assign(S_exactly_mean=1.1 * ds.S_exactly_mean)).verdict == "disagrees"


def keeping(territory, d, N, rng):
    """Counts its visits to each site twice: with `set`, and in a dict."""
    x, counts = np.zeros((1, d), np.int64), {(0, 0): 0}
    while territory.visit(x):
        key = x[0, 0], x[0, 1]
        if territory.get(x[0]) != counts.get(key, 0):
            raise ValueError("a number was lost, or is an earlier trial's")
        counts[key] = counts.get(key, 0) - 3
        territory.set(x[0], counts[key])
        x[0, int(2 * rng.random())] += N * (2 * int(2 * rng.random()) - 1)


@pytest.mark.slow
@pytest.mark.parametrize("stride", [1, 10**5])
def test_a_number_stays_at_its_site_for_one_trial(stride):
    assert walkers.simulate(2, stride, 3000, 300, 1, walk=keeping).min() > 256


@pytest.mark.slow
def test_a_trial_that_would_not_fit_is_stopped_with_a_message():
    token = memory_limit.set(PROCESS_BYTES + 10**5)
    model = Walk.of_function(keeping)
    sweep = Sweep(2, 10**5, 10**5, 1, walk=model)
    try:
        with pytest.raises(ValueError, match=r"has visited [\d,]+ sites by t = .* GB is available"):
            sweep.model.sampler(*sweep.asked, 1).rows(0, 1)
    finally:
        memory_limit.reset(token)


@pytest.mark.slow
@pytest.mark.parametrize("lattice", ["hypercubic", "triangular", "sierpinski", "percolation"])
def test_a_snapshot_is_of_the_trial_that_a_sweep_counts(lattice):
    shot = analysis.snapshot(2, 6, 40, 3, 2, lattice=lattice, walk=by_neighbours)
    S = walkers.simulate(2, 6, range(41), 3, 3, lattice=lattice, walk=by_neighbours)[2]
    assert np.array_equal(np.bincount(shot.first_visit, minlength=41).cumsum(), S)
    assert shot.walker_count.sum() == 6
    assert np.linalg.norm(shot.position[1]) == pytest.approx(1)
    assert ("bond" in shot) == (lattice != "hypercubic")


BY_SITES = """\
def walk(territory, d, N, rng):
    x = territory.start(N)
    while territory.visit(x):
        x[0] = territory.step(x[0], rng)
        pass
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("new", "lattice", "cause"),
    [
        ("territory.seen(7)", None, "no site"),
        ("territory.degree(-x[0])", None, "no site"),
        ("territory.get(x[0] + 1)", "triangular", "no site"),
        ("territory.set(2**63 - 1, 1)", "sierpinski", "no site"),
        ("territory.distance(x[0] * 1.0)", None, "one integer, not a float"),
        ("territory.neighbour(x[0], 4)", None, "take a k from 0"),
        ("territory.neighbour(x[0], territory.degree(x[0]))", "percolation", "take a k from 0"),
        ("territory.position(x[0], d)", None, "takes an axis"),
        ("territory.set(x[0], 0.5)", None, "keeps must be one integer"),
        ("territory.seen(x[:2])", "triangular", r"write x = territory\.start"),
        ("territory.neighbor(x[0], 0)", None, "Did you mean neighbour"),
        ("territory.record('a', 1); territory.record('a', 2)", None, "their sum or their mean"),
        ("territory.result('a', 1)", None, "already given in this trial"),
        ("territory.record('a', 1e31)", None, "from -10.30 to 10.30"),
        ("territory.result('a', float('nan'))", None, "NaN"),
        ("territory.record('a', x)", None, "one real number, not an array"),
        ("territory.record(str(N), 1)", None, "spelled out in quotes"),
        ("territory.record('a/b', 1)", None, "letters, digits"),
        ("territory.record('a', 1); territory.result('a', 1)", None, "both a record and a result"),
    ],
)
def test_a_mistake_gets_one_message_with_its_line(tmp_path, new, lattice, cause):
    with pytest.raises(ValueError, match=f"mine.py, line 5: .*{cause}"):
        walkers.simulate(
            2, 3, 9, lattice=lattice, walk=written(tmp_path, BY_SITES.replace("pass", new))
        )


@pytest.mark.slow
def test_a_walker_that_leaves_the_range_of_sites_is_told_so(tmp_path):
    ahead = written(tmp_path, BY_SITES.replace("step(x[0], rng)", "neighbour(x[0], 8)"))
    assert walkers.simulate(5, 1, 2000, walk=ahead) == 2001
    with pytest.raises(ValueError, match="beyond what one int64 can hold"):
        walkers.simulate(5, 1, 3000, walk=ahead)


def test_the_parameters_of_a_walk_and_its_medium_combine_and_may_not_clash(tmp_path):
    values = {"p": [0.7, 0.9], "rate": 0.5}
    sweep = Sweep(2, 1, 9, 1, lattice="percolation", walk="resetting", parameters=values)
    assert [dict(cell.parameters)["p"] for cell in sweep.asked] == [0.7, 0.9]
    with pytest.raises(ValueError, match="p is a parameter both of the walk"):
        Sweep(
            2,
            1,
            9,
            1,
            lattice="percolation",
            walk=written(tmp_path, BY_SITES.replace("rng)", "rng, p=1)", 1)),
        )


@pytest.mark.slow
@pytest.mark.parametrize("walk", ["displacement", "common", "knight"])
def test_a_snapshot_on_the_hypercubic_lattice_has_the_radius_of_its_sites(walk):
    shot = analysis.snapshot(2, 5, 60, walk=walk)
    assert shot.R_outer == pytest.approx(np.hypot(*shot.position.values.T).max())


def marking_now_and_then(territory, d, N, rng):
    """One trial in 64 leaves a number at some site. Every trial looks at all sites first."""
    x = np.zeros((1, 1), np.int64)
    stale = 0.0
    for site in range(64):
        x[0, 0] = site
        stale += territory.get(x[0]) + territory.seen(x[0])
    territory.result("stale", stale)
    if rng.integers(64) == 0:
        x[0, 0] = rng.integers(64)
        territory.set(x[0], 7)
    else:
        x[0, 0] = 70
    while territory.visit(x):
        pass


@pytest.mark.parametrize("medium", [{}, {"lattice": "torus", "parameters": {"L": 200}}])
def test_no_trial_sees_an_earlier_ones_values_when_the_stamp_wraps(medium):
    """A stamp is one byte, and most of these sites lie untouched for many more than 255 trials."""
    sampler = sampler_of(Readings((1,)), 1, walk=marking_now_and_then, **medium)
    assert not sampler.layout.part(sampler.rows(0, 5000), "stale").any()
