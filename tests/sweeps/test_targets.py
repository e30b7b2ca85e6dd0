"""Hitting times: against exact values, and through a store's life."""

import shutil
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from matplotlib import pyplot

import analysis
import sweeps
import walkers
from analysis.datasets import gridded, parameters
from analysis.exact import hitting
from sweeps import Sweep
from sweeps.verbs.export import export
from tests.commands import call
from tests.datasets import computed, empty
from tests.oracles import LIMIT
from tests.walkers.engines.finite.test_finite import weighted
from tests.walkers.walks import plain
from tests.walkers.walks.test_sites import by_steps
from walkers.graphs import reach

NS = [1, 3, 10**12]
NAMED = nx.Graph([("Ann", "Bo"), ("Bo", "=Cy"), ("=Cy", "Ann"), ("=Cy", "007"), ("007", 7)])
SWEEP = Sweep(N=[1, 3], graph=NAMED, start="Ann", targets="all", trials=40, seed=1, samples=True)


def ring(L):
    return {"d": 1, "lattice": "torus", "parameters": {"L": L}}


def long_chain():
    """Directed and weighted. Each step forward is so rare that 10^12 walkers take a random time."""
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([(k, k + 1, 1) for k in range(6)], "w")
    graph.add_weighted_edges_from([(k, 0, 130) for k in range(7)], "w")
    return graph


def exact_times(graph, start, target, N):
    """The mean and the variance, from one walker's chance to arrive at each time."""
    P = nx.to_numpy_array(graph, sorted(graph), weight="w")
    P /= P.sum(axis=1, keepdims=True)
    here, arrived, missed = np.eye(len(P))[start], 0.0, [1.0]
    while missed[-1] > 1e-11:
        arrived, here[target] = arrived + here[target], 0
        missed.append(np.exp(N * np.log1p(-arrived)) if arrived < 1 else 0)
        here = here @ P
    mean = sum(missed[1:])
    return mean, np.dot(missed[1:], 2 * np.arange(len(missed) - 1) + 1) - mean**2


def counting(territory, d, N, rng, home=0):
    """Plain walkers as a count at each node, for a graph whose nodes are 0, 1, 2, ..."""
    x, counts = np.array([territory.node(home)]), np.zeros(territory.size, np.int64)
    counts[home] = N
    while territory.visit(x):
        for name in range(territory.size):
            site, left, rest = territory.node(name), counts[name], 1.0
            for k in range(territory.degree(site) if left else 0):
                chance, other = territory.chance(site, k), territory.neighbour(site, k)
                is_last = k == territory.degree(site) - 1
                moved = left if is_last else rng.binomial(left, min(1.0, chance / rest))
                territory.set(other, territory.get(other) + moved)
                left, rest = left - moved, rest - chance
        x, occupied = np.zeros(territory.size, np.int64), 0
        for name in range(territory.size):
            x[occupied] = site = territory.node(name)
            counts[name] = territory.get(site)
            occupied += counts[name] > 0
            territory.set(site, 0)
        x = x[:occupied]


CASES = {
    "ring": (nx.cycle_graph(11), None, NS, [1, 5, 10]),
    "long ring": (nx.cycle_graph(120), None, [10**12], [50, 60]),
    "weighted": (weighted(False), "w", NS, [1, 5]),
    "directed": (weighted(True), "w", NS, [3, 8]),
    "rare steps": (long_chain(), "w", [10**12], [5, 6]),
}


@pytest.mark.parametrize("walk", [None, counting])
@pytest.mark.parametrize("case", CASES)
def test_hitting_times_are_exact_both_simulated_and_computed(case, walk):
    graph, weights, Ns, targets = CASES[case]
    keys = {"graph": graph, "weights": weights, "start": 0, "targets": targets, "walk": walk}
    trials = 300 if case == "long ring" else 2000
    ds = computed(Sweep(N=Ns, trials=trials, seed=1, **keys))
    exact = np.array([[exact_times(graph, 0, x, N) for x in targets] for N in Ns])
    mean, variance = np.moveaxis(exact, -1, 0)
    error = np.sqrt(variance.clip(0) / trials) + 1e-6
    assert (abs(ds.t_hit_mean.values.reshape(mean.shape) - mean) < LIMIT * error).all()
    assert variance.max() > 0.1
    assert not ds.t_hit_censored.any()
    if walk is None:
        ours = hitting.hitting_time(gridded(ds, "t_hit_mean"))
        assert np.allclose(np.stack(ours, -1)[0], exact, 1e-6, 1e-5)


@pytest.mark.parametrize("walk", [None, by_steps, plain.walk])
def test_on_a_ring_one_walker_takes_r_times_the_rest(walk):
    ds = computed(Sweep(N=1, targets="-1..6", trials=4000, seed=1, walk=walk, **ring([5, 12])))
    r = ds.target % ds.L
    assert (abs(ds.t_hit_mean - r * (ds.L - r)) <= LIMIT * ds.t_hit_sem).all()
    assert ds.target.dtype.kind == "i"


@pytest.mark.parametrize("walk", [None, "common"])
@pytest.mark.parametrize("start", ["fixed", "random", "spread"])
@pytest.mark.parametrize("medium", ["torus", "box", "graph"])
def test_check_agrees_from_each_start_and_sees_a_planted_error(medium, start, walk):
    keys = {"d": 2, "lattice": medium, "parameters": {"L": [4, 5]}, "targets": [-2, 0, 1]}
    if medium == "graph":
        keys = {"graph": weighted(True), "weights": "w", "targets": "all"}
    keys["start"] = {"fixed": 3 if medium == "graph" else None}.get(start, start)
    Ns = [1, 3] if walk else [1, 3, 70, 5000]
    ds = computed(Sweep(N=Ns, trials=1500, seed=1, walk=walk, **keys))
    checked = analysis.check(ds)
    assert checked.verdict == "agrees"
    assert checked.t_hit_mean_exact.notnull().all()
    assert checked.t_hit_mean_pull.dims[-1] == "target"
    assert analysis.check(ds.assign(t_hit_mean=1.15 * ds.t_hit_mean)).verdict == "disagrees"


def test_check_says_what_its_budget_and_its_size_limit_leave_out():
    ds = computed(SWEEP)
    assert "Covered: 1 of the 5 targets." in " ".join(analysis.check(ds, 1e-5).skipped)
    large = computed(Sweep(N=10**9, targets=2, trials=9, **ring(4 * 10**6)))
    assert "t_hit is known on up to 3,000,000 sites only" in analysis.check(large).no_exact_value


def rows_of(sweep, trials=150):
    (cell,) = sweep.asked
    rows, layout = (
        sweep.model.rows(cell, sweep.readings, 1)(0, trials),
        sweep.model.layout(sweep.readings),
    )
    return {name: layout.part(rows, name) for name in layout.quantities}


@pytest.mark.parametrize("radii", [(), ("R_outer",)])
@pytest.mark.parametrize(
    ("walk", "N"), [(None, 1), (None, 5), (None, 100), (None, 5000), ("avoiding", 2)]
)
def test_targets_change_no_trial_and_tell_its_territory(walk, N, radii):
    keys = {"graph": nx.grid_2d_graph(15, 15), "walk": walk, "observables": radii}
    keys["graph"] = nx.convert_node_labels_to_integers(keys["graph"])
    sweep = Sweep(N=N, t="0..300", trials=1, cover=1, **keys)
    before, after = rows_of(sweep), rows_of(replace(sweep, targets="all"))
    assert all(np.array_equal(before[name], after[name]) for name in before)
    assert np.array_equal((after["t_hit"][..., None] <= np.arange(301)).sum(axis=1), after["S"])
    assert np.array_equal(after["t_hit"].max(axis=1), after["t_cover"][:, 0])
    few = rows_of(replace(sweep, t=0, cover=None, targets=[200, 7]))
    assert np.array_equal(few["t_hit"], after["t_hit"][:, [7, 200]])


def giving_up(territory, d, N, rng):
    x = territory.start(N)
    while territory.visit(x):
        x[0] = territory.neighbour(x[0], 1)
        if territory.t == 3:
            territory.stop()


def test_a_trial_that_stops_first_is_censored():
    ds = computed(Sweep(N=1, targets="2..4", trials=5, walk=giving_up, **ring(9))).squeeze()
    assert np.array_equal(ds.t_hit_mean, [2, 3, np.nan], equal_nan=True)
    assert ds.t_hit_censored.values.tolist() == [0, 0, 5]


def test_a_target_is_refused_just_where_walkers_can_avoid_it():
    for seed in range(40):
        graph = nx.gnp_random_graph(7, 0.22, seed, directed=True)
        graph.add_edge(0, 1)
        ours = Sweep(N=1, t=1, trials=1, graph=graph).graph
        for start, target in np.ndindex(3, 7):
            rest = graph.subgraph(set(graph) - {target})
            met = {start} | nx.descendants(rest, start) if start != target else ()
            is_sure = all(nx.has_path(graph, node, target) for node in met)
            assert (reach.first_avoidable(ours, start, [target]) is None) == is_sure
        for target in range(7):
            is_sure = all(nx.has_path(graph, node, target) for node in graph)
            assert (reach.first_avoidable(ours, None, [target]) is None) == is_sure


FORK = {"graph": nx.DiGraph([("a", "b"), ("b", "x"), ("b", "y")]), "start": "a"}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"d": 2, "targets": 1}, "targets needs a finite medium"),
        ({"graph": NAMED, "targets": "Ann,Boo"}, "names 'Boo': .* no such node. Did you mean Bo"),
        ({**FORK, "targets": "b,x"}, "from start = a may never reach the target x"),
        ({"d": 1, "lattice": "box", "targets": 50}, "target 50 lies outside .* from -50 to 49"),
        ({**ring(9), "targets": 1, "traps": 0.1}, "targets does not go with trapping"),
        ({**ring(9), "targets": "all"}, "all needs one graph"),
        ({**ring(9), "targets": 1.5}, "targets must be a whole number"),
        ({"graph": "regular", "targets": "all"}, "all needs one graph"),
        ({"graph": "regular", "targets": 1000}, "target '1000' is none of its nodes"),
        ({**ring(9), "t": 1, "walk": counting}, "calls territory.node, and the torus has no names"),
    ],
)
def test_bad_targets_are_refused_beforehand(keys, cause):
    with pytest.raises(ValueError, match=cause):
        Sweep(N=1, trials=1, **keys)


def test_a_walk_that_jumps_may_hit_what_the_plain_walk_cannot():
    keys = {"walk": "resetting", "parameters": {"rate": 0.5}, "targets": "x"}
    sweep = Sweep(N=1, trials=4000, seed=1, **FORK, **keys)
    ds = computed(sweep)
    assert abs(ds.t_hit_mean - 14).item() < LIMIT * ds.t_hit_sem.item()
    assert "never jump" in sweep.model.warnings(sweep.readings)[0]


def by_name(territory, d, N, rng, number=7):
    x = np.array([territory.node("Bo"), territory.node(name="007"), territory.node(number)])
    while territory.visit(x[: territory.t + 1]):
        pass


def by_variable(territory, d, N, rng):
    name = "Ann"
    while territory.visit(np.array([territory.node(name)])):
        pass


@pytest.mark.slow
def test_a_walk_finds_nodes_by_text_and_by_number():
    graph = nx.Graph([*NAMED.edges, (7, -3), (7, 2**70), (7, 90)])
    keys = {"N": 1, "trials": 2, "graph": graph, "walk": by_name, "parameters": {"number": 90}}
    ds = computed(Sweep(targets="Bo,007,90", **keys)).squeeze()
    assert ds.t_hit_mean.to_series().to_dict() == {"90": 2, "007": 1, "Bo": 0}
    with pytest.raises(ValueError, match=r"line \d+: the graph has no node 8"):
        walkers.simulate(N=1, t=1, graph=graph, walk=by_name, parameters={"number": 8})
    with pytest.raises(ValueError, match=r"territory\.node names '007'.* no such node"):
        Sweep(**keys | {"t": 1, "graph": nx.path_graph(3)})
    with pytest.raises(ValueError, match=r"line \d+: write a text out in the call"):
        walkers.simulate(N=1, t=1, graph=graph, walk=by_variable)
    assert empty(Sweep(t=1, **keys)).format_version == 4


def rings(rng, loss=0.0):
    """A ring on which the nodes 100 and 200 are two steps apart, and the others' names vary."""
    a, b, c, d = rng.choice([*range(100), *range(201, 300)], 4, replace=False).tolist()
    return nx.cycle_graph([100, a, 200 + 999 * (rng.random() < loss), b, c, d])


def from_100(territory, d, N, rng):
    x, goal = np.array([territory.node("100")]), territory.node(200)
    while territory.visit(x):
        x[0] = territory.step(x[0], rng)
        if x[0] == goal:
            territory.result("arrival", territory.t)
            territory.stop()


@pytest.mark.parametrize("keys", [{"start": 100}, {"walk": from_100}])
def test_names_apply_to_each_graph_of_a_family(keys):
    sweep = Sweep(N=1, graph=rings, targets=200, trials=600, seed=1, **keys)
    ds = computed(sweep)
    assert abs(ds.t_hit_mean - 8).item() < LIMIT * ds.t_hit_sem.item()
    assert ds.get("arrival_mean", ds.t_hit_mean).item() == ds.t_hit_mean.item()
    lossy = replace(sweep, parameters={"loss": 0.05})
    with pytest.raises(ValueError, match=r"graph of trial \d+.*targets names '200'"):
        computed(lossy)
    if "walk" in keys:
        with pytest.raises(ValueError, match=r"(?s)no node 200.*that of trial \d+"):
            computed(replace(lossy, t=99, targets=None))


@pytest.mark.slow
def test_a_graph_of_a_family_that_cannot_reach_a_target_stops_the_sweep():
    keys = {"graph": "erdos_renyi", "parameters": {"nodes": 30, "degree": 3}, "start": 0}
    with pytest.raises(ValueError, match=r"graph of trial \d+.* may never reach the target 1"):
        computed(Sweep(N=1, targets=1, trials=200, seed=1, **keys))


def own_names(territory, d, N, rng, target=1):
    x = territory.start(1)
    territory.result("t_hit", target + rng.random())
    while territory.visit(x):
        x[0] = territory.step(x[0], rng)


@pytest.mark.slow
def test_a_walk_without_targets_may_keep_their_names_for_its_own(client, tmp_path):
    keys = ring(9) | {"parameters": {"target": [1, 2]}, "walk": own_names}
    sweep = Sweep(N=1, t=2, trials=30, samples=True, **keys)
    ds = sweeps.run(sweep, tmp_path / "s", client=client)
    assert ds.format_version == 3
    assert parameters(gridded(ds, "t_hit_mean")) == ["target"]
    export(ds, tmp_path / "a.csv")
    assert pd.read_csv(tmp_path / "a.results.samples.csv").t_hit_samples.dtype == float
    with pytest.raises(ValueError, match="has a parameter target"):
        replace(sweep, targets=1)


KEPT = Path(__file__).parents[1] / "format4/targets.zarr"


def test_the_kept_store_opens_whole_extends_merges_and_reproduces(client, tmp_path):
    kept = sweeps.open(store := shutil.copytree(KEPT, tmp_path / "kept"))
    xr.testing.assert_equal(kept, sweeps.run(SWEEP, client=client))
    assert kept.format_version == 4
    assert kept.target.values.tolist() == ["7", "007", "=Cy", "Ann", "Bo"]
    assert np.allclose(kept.t_hit_samples.mean("trial"), kept.t_hit_mean)
    more = [sweeps.run(replace(SWEEP, trials=55), x, client=client) for x in (store, None)]
    xr.testing.assert_equal(*more)
    other = sweeps.run(replace(SWEEP, seed=2, trials=55), tmp_path / "other", client=client)
    both = sweeps.merge([store, tmp_path / "other"], tmp_path / "both")
    assert np.allclose(both.t_hit_mean, (other.t_hit_mean + more[0].t_hit_mean) / 2)
    again = sweeps.reproduce(both, tmp_path / "again", graph=NAMED, client=client)
    xr.testing.assert_equal(again.t_hit_mean, both.t_hit_mean)


def test_targets_and_the_names_of_nodes_are_fixed_for_a_stores_life(client, tmp_path):
    sweep = Sweep(N=1, graph=nx.path_graph("abc"), targets="b", trials=9)
    ds, renamed = sweeps.run(sweep, tmp_path / "s", client=client), nx.path_graph("bcd")
    with pytest.raises(ValueError, match='its targets is "b", not "a, b"'):
        sweeps.run(replace(sweep, targets="b,a"), tmp_path / "s", client=client)
    with pytest.raises(ValueError, match="same edges under other names"):
        sweeps.run(replace(sweep, graph=renamed), tmp_path / "s", client=client)
    with pytest.raises(ValueError, match="edges under other names"):
        sweeps.reproduce(ds, tmp_path / "again", graph=renamed, client=client)
    # The workers still hold the first graph, which has the same edges.
    ds = sweeps.run(replace(sweep, graph=renamed, start="b"), client=client)
    assert ds.t_hit_mean.item() == 0


def test_rel_error_judges_the_last_target_unless_there_is_a_cover_time(client):
    sweep = Sweep(N=1, targets=[0, 3], trials=10**5, rel_error=0.02, seed=1, **ring(9))
    ds = sweeps.run(sweep, client=client).squeeze().sel(target=3)
    assert 0.012 < ds.t_hit_sem / ds.t_hit_mean <= 0.02
    assert ds.t_hit_reliable
    assert 0.5 < sweeps.plan(sweep).trials.item() / ds.trials < 2
    assert sweeps.run(replace(sweep, cover=1), client=client).trials < ds.trials
    named = replace(sweep, cover=1, rel_error_of="t_hit")
    assert sweeps.run(named, client=client).trials == ds.trials


def test_exports_keep_names_as_text(tmp_path):
    ds = sweeps.open(KEPT)
    for name in ("a.nc", "a.csv"):
        export(ds, tmp_path / name)
    xr.testing.assert_identical(sweeps.open(tmp_path / "a.nc"), ds)
    table = pd.read_csv(tmp_path / "a.hit.csv", dtype={"target": str})
    assert table.target[:5].tolist() == ["7", "007", "'=Cy", "Ann", "Bo"]
    assert np.allclose(table.t_hit_mean, ds.t_hit_mean.values.ravel())
    samples = pd.read_csv(tmp_path / "a.hit.samples.csv")
    assert list(samples)[:3] == ["N", "trial", "target"]
    assert samples.t_hit_samples.dtype == int


def test_figures_take_names_and_sizes():
    ax = analysis.plot_family(sweeps.open(KEPT), variable="t_hit")
    assert [x.get_text() for x in ax.get_xticklabels()] == ["7", "007", "=Cy", "Ann", "Bo"]
    assert "exact" in [x.get_text() for x in ax.get_legend().get_texts()]
    family = {"graph": "regular", "parameters": {"nodes": [20, 30], "degree": 6}, "start": 0}
    for x, keys in (("L", ring([8, 12])), ("nodes", family)):
        ds = computed(Sweep(N=1, targets=[0, 1, 2], trials=50, seed=1, **keys))
        ax = analysis.plot_family(ds, x=x, variable="t_hit")
        assert ax.get_xscale() == ax.get_yscale() == "log"
        assert len(ax.containers) == 2
    pyplot.close("all")


@pytest.mark.slow
def test_the_commands_take_targets(tmp_path):
    (graph := tmp_path / "kite.csv").write_text("source,target\nAnn,Bo\nBo,Cy\nCy,Ann\nCy,<Di>\n")
    store = tmp_path / "s"
    flags = "--graph", graph, "--start", "Ann", "--targets", "<Di>,Bo", "--targets", "Cy", "-N1,4"
    call("run", *flags, "--trials=300", "--seed=1", "--samples", "-o", store)
    call("run", "--trials=400", "-o", store)
    assert sweeps.open(store).t_hit_samples.shape == (2, 400, 3)
    assert "complete" in call("status", store).stdout
    assert "t_hit_mean" in call("check", store).stdout
    call("report", store, "-o", tmp_path / "report")
    page = (tmp_path / "report/index.html").read_text()
    assert "Hitting time" in page
    assert "<Di>" not in page
    assert (tmp_path / "report/hit_target.png").exists()


@pytest.mark.slow
def test_a_plan_of_a_target_that_a_walk_never_hits_ends_and_says_so(caplog):
    sweep = Sweep(
        2, 1, trials=5, lattice="torus", walk="resetting", targets=50, parameters={"rate": 0.9}
    )
    sweeps.plan(sweep)
    assert "or hit its targets" in caplog.text
