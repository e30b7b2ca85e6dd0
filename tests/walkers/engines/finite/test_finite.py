"""The plain walk on finite media, against exact values."""

import math

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, stats

import analysis
import walkers
from analysis.datasets import gridded
from analysis.exact import finite
from sweeps import Sweep
from tests.datasets import computed
from tests.oracles import LIMIT, chi2_pull, mean_pull
from tests.walkers.walks.test_sites import by_neighbours, by_steps
from walkers.engines.finite import sizing
from walkers.jit.cache import kernel
from walkers.limits import real
from walkers.rng import binomial, streams
from walkers.rows.layout import sites_to_cover

HARMONIC = sum(1 / k for k in range(1, 7))


def weighted(directed):
    """Nine nodes, with loops, and weights over three orders of magnitude."""
    rng, graph = np.random.default_rng(1), nx.cycle_graph(9, nx.DiGraph if directed else nx.Graph)
    graph.add_edges_from([(0, 4), (2, 2), (5, 1), (7, 3), (0, 6), (0, 8), (6, 6)])
    nx.set_edge_attributes(graph, {edge: 30 ** rng.uniform(-1, 1) for edge in graph.edges}, "w")
    return graph


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "N", "share", "mean"),
    [
        ({"lattice": "torus", "d": 1, "parameters": {"L": 12}}, 1, 1, 66),
        ({"lattice": "torus", "d": 1, "parameters": {"L": 10}}, 1, 0.7, 21),
        ({"lattice": "torus", "d": 2, "parameters": {"L": 3}}, 1, 1, 24.11085),
        ({"lattice": "torus", "d": 2, "parameters": {"L": 3}}, 3, 1, 8.41429),
        ({"lattice": "torus", "d": 3, "parameters": {"L": 2}}, 1, 1, 1996 / 95),
        ({"lattice": "box", "d": 1, "parameters": {"L": 2}}, 1, 1, 2),
        ({"graph": nx.hypercube_graph(3)}, 1, 1, 1996 / 95),
        ({"graph": nx.complete_graph(7), "start": 2}, 1, 1, 6 * HARMONIC),
    ],
)
def test_cover_times_are_the_known_ones_both_simulated_and_computed(keys, N, share, mean):
    ds = computed(Sweep(N=N, cover=share, trials=40_000, seed=1, **keys))
    assert abs(ds.t_cover_mean - mean).item() < LIMIT * ds.t_cover_sem.item() < 0.02 * mean
    exact, variance = finite.cover_time(gridded(ds, "t_cover_mean"))
    assert exact.item() == pytest.approx(mean, rel=1e-6)
    assert abs(ds.t_cover_var.item() - variance.item()) < LIMIT * ds.t_cover_var_sem.item()


MEDIA = {
    "torus": {"lattice": "torus", "d": 2, "parameters": {"L": 3}},
    "box": {"lattice": "box", "d": 2, "parameters": {"L": [2, 3]}},
    "graph": {"graph": nx.lollipop_graph(4, 5)},
    "weighted": {"graph": weighted(False), "weights": "w"},
    "directed": {"graph": weighted(True), "weights": "none"},
    "both": {"graph": weighted(True), "weights": "w"},
}


def agreement(ds, *names, planted=1.04):
    checked = analysis.check(ds, budget=60)
    assert checked.verdict == "agrees", checked[["worst_pull", "worst_at"]].to_pandas()
    for name in names:
        assert checked[f"{name}_exact"].notnull().all()
        assert analysis.check(ds.assign({name: planted * ds[name]}), 60).verdict == "disagrees"


@pytest.mark.slow
@pytest.mark.parametrize("start", ["fixed", "random", "spread"])
@pytest.mark.parametrize("medium", MEDIA)
def test_means_and_cover_times_are_exact_for_each_start(medium, start):
    keys = MEDIA[medium] | {
        "start": {"fixed": 3 if "graph" in MEDIA[medium] else None}.get(start, start)
    }
    ds = computed(Sweep(N=[1, 3, 10**12], t="0..9", cover=[0.5, 1], trials=20_000, seed=1, **keys))
    agreement(ds, "S_mean", "t_cover_mean")


def steep():
    """A path whose next edge is ever harder to take, so that even 10^12 walkers take their time."""
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(
        [(k, k + 1, 10.0**-k) for k in range(8)] + [(k, 0, 1) for k in range(9)]
    )
    return graph


@pytest.mark.slow
def test_a_crowd_takes_rare_edges_as_often_as_it_should():
    keys = {"graph": steep(), "weights": "weight", "start": 0}
    ds = computed(Sweep(N=[10**9, 10**12, 2**52], t="1..20", trials=3000, seed=1, **keys))
    assert (ds.S_var.max("t") > 0).all()
    agreement(ds, "S_mean")


@pytest.mark.slow
@pytest.mark.parametrize("start", ["random", "spread"])
@pytest.mark.parametrize(
    "keys",
    [
        {"lattice": "torus", "d": 1, "parameters": {"L": 3000}},
        {"lattice": "box", "d": 2, "parameters": {"L": 30}},
        {"lattice": "torus", "d": 3, "parameters": {"L": 31}},
        {"graph": nx.gnm_random_graph(700, 900, seed=1, directed=True)},
        {"graph": nx.barabasi_albert_graph(900, 1, seed=1)},
    ],
    ids=["ring", "box", "torus", "dead ends", "hubs"],
)
def test_larger_media_are_exact_on_both_sides_of_each_switch(keys, start):
    Ns = [1, 32, 33, 4096, 4097, 30_000]
    ds = computed(Sweep(N=Ns, t=[0, 1, 2, 7, 33, 130], trials=300, seed=1, start=start, **keys))
    agreement(ds, "S_mean", planted=1.2)


@pytest.mark.slow
@pytest.mark.parametrize("d", [2, 4, 5])
def test_until_it_wraps_a_torus_is_the_lattice(d):
    keys = {"lattice": "torus", "parameters": {"L": 21}, "observables": "R_outer"}
    ds = computed(Sweep(d, [2, 9000], 9, 1000, 1, **keys, passage_radii=1))
    assert (abs(ds.S_mean - analysis.exact_mean(d, ds.N, 9)) < LIMIT * ds.S_sem).all()
    exact = analysis.exact_outer_radius(d, ds.N, 9)
    assert (abs(ds.R_outer_mean - exact) < LIMIT * ds.R_outer_sem).all()
    assert (ds.t_passage_mean == 1).all()


@pytest.mark.slow
@pytest.mark.parametrize("N", [1, 5, 100, 10**5])
@pytest.mark.parametrize("medium", ["box", "both"])
def test_batches_lanes_times_and_observables_change_no_trial(medium, N, monkeypatch):
    keys = MEDIA[medium] | ({"parameters": {"L": 40}} if medium == "box" else {})

    def rows(first, count, **more):
        sweep = Sweep(N=N, trials=1, **keys, **more)
        found = sweep.model.sampler(*sweep.asked, 1).rows(first, count)
        return lambda name: sweep.model.layout.part(found, name)

    whole = rows(0, 300, t="0..200", cover=[0.5, 1])
    assert np.array_equal(rows(290, 10, t=[3, 131])("S"), whole("S")[290:, [3, 131]])
    with_radii = rows(295, 5, t=77, cover=1, observables="R_outer")
    assert np.array_equal(with_radii("t_cover")[:, 0], whole("t_cover")[295:, 1])
    monkeypatch.setattr(sizing, "_WALKERS", 1)
    assert np.array_equal(rows(0, 9, cover=[0.5, 1])("t_cover"), whole("t_cover")[:9])


@pytest.mark.slow
@pytest.mark.parametrize("start", ["random", "spread"])
@pytest.mark.parametrize("medium", ["box", "both"])
def test_a_users_walk_covers_as_the_plain_walk_does(medium, start):
    keys = MEDIA[medium] | {"start": start, "walk": "common"}
    agreement(
        computed(Sweep(N=[1, 3], t="0..9", cover=[0.5, 1], trials=20_000, seed=1, **keys)),
        "S_mean",
        "t_cover_mean",
    )


@pytest.mark.slow
def test_on_a_graph_distances_are_hops_from_the_start_and_there_are_no_positions():
    keys = {"graph": nx.path_graph(6, nx.DiGraph), "observables": "R_outer", "N": 2, "t": "1..7"}
    for walk in (None, by_steps):
        ds = computed(Sweep(**keys, trials=3, start=1, walk=walk)).squeeze()
        assert ds.R_outer_mean.values.tolist() == [1, 2, 3, 4, 4, 4, 4]
        ds = computed(Sweep(**keys, trials=999, seed=1, walk=walk))
        assert abs(ds.R_outer_mean - ds.S_mean + 1).max() < 1e-12
    with pytest.raises(ValueError, match="a graph has no positions"):
        walkers.simulate(N=1, t=1, graph=keys["graph"], walk="displacement")


@pytest.mark.slow
@pytest.mark.parametrize("walk", [None, by_neighbours])
@pytest.mark.parametrize("N", [3, 10**6])
def test_a_snapshot_of_a_box_is_of_the_trial_that_a_sweep_counts(walk, N):
    keys = {"lattice": "box", "parameters": {"L": 8}, "start": "random", "walk": walk}
    N = min(N, 50) if walk else N
    shot = analysis.snapshot(2, N, 30, 1, 2, **keys)
    S = walkers.simulate(2, N, range(31), 3, 1, **keys)[2]
    assert np.array_equal(np.bincount(shot.first_visit, minlength=31).cumsum(), S)
    assert shot.walker_count.sum() == N
    assert -4 <= shot.position.min() < shot.position.max() <= 3
    assert analysis.plot_snapshot(shot).get_xlim() == (-4.5, 3.5)


@pytest.mark.slow
def test_a_torus_of_a_hundred_million_sites_runs():
    S = walkers.simulate(
        2, 7, 1000, 400, 1, lattice="torus", parameters={"L": 10**4}, start="random"
    )
    assert abs(S.mean() - analysis.exact_mean(2, 7, 1000)) < LIMIT * S.std() / 20


@kernel
def _draw(coins, n, p, out):
    streams.start(coins.state, 1, 1, 1, 1, 0)
    for i in range(len(out)):
        out[i] = binomial.with_chance(coins, n, p)


@pytest.mark.parametrize(
    ("n", "p"),
    [
        (5, 0.3),
        (24, 0.5),
        (40, 0.7),
        (1000, 0.0119),
        (1000, 0.0121),
        (10**12, 3e-12),
        (2**52, 1e-14),
        (2**52, 1 / 7),
    ],
)
def test_binomials_of_any_chance_have_their_distribution(n, p):
    out = np.empty(10**6, np.int64)
    _draw(binomial.coins(np.zeros(streams.STATE_WORDS, np.uint64)), n, p, out)
    sigma = math.sqrt(n * p * (1 - p))
    law = stats.binom(n, p) if sigma < 1e4 else stats.norm(n * p, sigma)
    edges = np.unique(np.floor(n * p + sigma * np.linspace(-3.5, 3.5, 40)).clip(0, n - 1))
    counts = np.bincount(np.searchsorted(edges, out), minlength=len(edges) + 1)
    assert chi2_pull(counts, np.diff([0, *law.cdf(edges), 1])) < LIMIT


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"d": 2, "cover": 1}, "cover needs a finite medium"),
        ({"d": 2, "start": "random"}, "needs a finite medium"),
        ({"d": 2, "lattice": "torus", "cover": 50}, "up to 1, such as 0.5, not 50"),
        ({"d": 2, "lattice": "torus", "start": "randm"}, "Did you mean random"),
        ({"d": 5, "lattice": "box"}, "from 2 to 63, not 100"),
        ({"d": 2, "lattice": "box", "parameters": {"L": 1}}, "from 2 to"),
        ({"d": 2, "weights": "w"}, "needs --graph"),
        ({"d": 2, "lattice": "torus", "traps": 0.1, "cover": 1}, "cover does not go with"),
        ({"d": 2, "graph": nx.path_graph(3)}, "A graph has no d"),
        ({"d": np.array([2, 3]), "graph": nx.path_graph(3)}, "A graph has no d"),
        ({"d": np.int64(2), "graph": nx.path_graph(3)}, "A graph has no d"),
        ({"lattice": "fcc", "graph": nx.path_graph(3)}, "one medium"),
        ({"lattice": np.array(["fcc", "bcc"]), "graph": nx.path_graph(3)}, "must be one name"),
        ({"graph": nx.path_graph(["ann", "bob"]), "start": "anne"}, "Did you mean ann"),
        ({"graph": nx.Graph([(0, 1), (2, 3), (3, 4)]), "cover": 0.5}, "only 2: .* of 3, 2 nodes"),
        ({"graph": nx.DiGraph([(0, 1), (0, 2), (1, 2)]), "cover": 1, "start": 0}, "reach only 2"),
        ({"graph": [[0, 1]]}, "array of floats, not a list"),
    ],
)
def test_bad_input_is_refused_by_its_cause(keys, cause):
    with pytest.raises(ValueError, match=cause):
        Sweep(N=1, t=1, trials=1, **keys)


def test_a_share_that_every_trial_reaches_is_not_refused():
    ds = computed(Sweep(N=1, cover=1, trials=2, graph=nx.path_graph(5, nx.DiGraph), start=0))
    assert ds.t_cover_mean.item() == 4


@pytest.mark.parametrize("weights", [(1, 1, 1, 1), (9, 1, 3, 0.5)], ids=["even", "weighted"])
@pytest.mark.parametrize(("N", "t", "trials"), [(1, 1000, 4000), (300, 40, 400)])
def test_a_graph_too_large_for_the_cache_has_the_exact_mean(weights, N, t, trials):
    n, jumps, node = 20_000, np.array([1, 37, 1201, 7777]), np.arange(20_000)
    ends = np.repeat(node, 4), (node[:, None] + jumps).ravel() % n
    matrix = sparse.csr_array((np.tile(weights, n), ends), (n, n))
    keys = {"graph": matrix + matrix.T, "weights": "w" if weights[0] > 1 else None}
    assert keys["graph"].nnz > 2**17
    H = 1.0 * (node == 0)  # all nodes are alike, so one target serves for all
    for _ in range(t):
        sides = [np.roll(H, jump) + np.roll(H, -jump) for jump in jumps]
        H = np.average(sides, axis=0, weights=weights) / 2
        H[0] = 1
    S, exact = walkers.simulate(N=N, t=t, trials=trials, seed=1, **keys), np.sum(1 - (1 - H) ** N)
    assert abs(mean_pull(S, exact)) < LIMIT < abs(mean_pull(S, 1.01 * exact))


def test_a_share_of_k_in_n_is_k_sites():
    for n in [*range(2, 200), 40_960, 3**18, 10**9 - 1]:
        for k in {*range(1, min(n, 200)), n // 3 + 1, n - 1, n}:
            assert sites_to_cover(real("cover", k / n), n) == k
    assert [sites_to_cover(x, 6) for x in (1e-300, 0.5, 0.500001, 0.6667)] == [1, 3, 4, 5]
    assert sites_to_cover(0.9, 10**9 - 1) == 900_000_000


@pytest.mark.slow
@pytest.mark.parametrize("walk", [None, "common"])
@pytest.mark.parametrize("cover", [2 / 3, "2/3"])
def test_two_thirds_of_a_ring_of_six_take_six_steps(cover, walk):
    ring = {"lattice": "torus", "parameters": {"L": 6}}
    ds = computed(Sweep(1, 1, None, 20_000, 1, cover=cover, walk=walk, **ring))
    assert abs(ds.t_cover_mean - 6).item() < LIMIT * ds.t_cover_sem.item() < 0.3
    assert analysis.check(ds).t_cover_mean_exact.item() == pytest.approx(6)
