"""Many trials on one draw of the disorder."""

import json

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import special

import analysis
import sweeps
import walkers
from sweeps import Sweep
from tests.commands import assert_same, call
from tests.datasets import computed
from tests.oracles import LIMIT
from tests.stores import assert_outlives_all

slow = pytest.mark.slow
CLUSTER = {"lattice": "percolation", "parameters": {"min_cluster": 300}}
FAMILY = {"graph": "erdos_renyi", "parameters": {"nodes": 30, "degree": 2.5}}


def sinai(territory, d, N, rng):
    x = np.zeros((N, 1), np.int64)
    while territory.visit(x):
        for i in range(N):
            x[i, 0] += 1 if rng.random() < 0.1 + 0.8 * territory.noise(x[i]) else -1
        territory.record("x", x[0, 0])
        territory.record("x2", x[0, 0] ** 2)
    territory.result("end", x[0, 0])


def reading_the_field(territory, d, N, rng, half=40):
    x = np.zeros((1, 1), np.int64)
    while territory.visit(x):
        territory.record("u", territory.noise(np.array([territory.t - 1 - half])))


def laws_of_sinai(realisations, t):
    """The chance of each x from -t to t after t steps, by the master equation."""
    keys = {"walk": reading_the_field, "parameters": {"half": t}, "realisations": realisations}
    field = computed(Sweep(1, 3, f"1..{2 * t + 1}", 1, 99, **keys)).u_mean.values
    right, P = 0.1 + 0.8 * field.reshape(-1, 2 * t + 1), np.eye(2 * t + 1)[t]
    for _ in range(t):
        P = np.roll(P * right, 1, axis=1) + np.roll(P * (1 - right), -1, axis=1)
    return P


@pytest.mark.slow
def test_the_sinai_walk_meets_its_master_equations():
    ds = computed(Sweep(1, 1, 200, 20_000, 1, walk=sinai, realisations="1..10")).squeeze()
    P, x = laws_of_sinai("1..10", 200), np.arange(-200, 201)
    assert (abs(ds.x_mean - P @ x) < LIMIT * ds.x_sem).all()
    assert (abs(ds.x2_mean - P @ x**2) < LIMIT * ds.x2_sem).all()
    assert ds.x_mean.std() > 50 * ds.x_sem.max()


@slow
def test_tails_on_a_realisation_are_those_of_a_fixed_medium():
    keys = {"walk": sinai, "tails": "end=-30..30 by 10"}
    sweep = Sweep(1, 1, 30, 20, 1, realisations=[1, 2], **keys)
    assert not sweep.model.warnings()
    ds = computed(sweep).squeeze()
    exact = np.log(np.add.reduceat(laws_of_sinai([1, 2], 30), range(0, 61, 10), axis=1))
    assert exact.min() < -20
    assert ds.reliable.all()
    assert (abs(ds.ln_probability - exact) < LIMIT * ds.ln_probability_sem).all()
    assert "ln_floor" not in ds
    mean = analysis.over_realisations(ds).squeeze()
    assert np.allclose(mean.ln_probability, ds.ln_probability.mean("realisation"))
    assert not mean.reliable.any()  # two values tell little of their scatter
    drawn = Sweep(1, 1, 30, 2, 1, **keys)
    assert "--realisations" in drawn.model.warnings()[0]
    ds = computed(drawn)
    assert not ds.reliable.where(ds.ln_probability < ds.ln_floor, False).any()


def ring_with_a_chord(rng, nodes=7):
    graph = nx.cycle_graph(nodes)
    graph.add_edge(0, int(rng.integers(2, nodes - 1)))
    return graph


@slow
def test_traps_on_a_family_meet_the_sum_over_all_paths(tmp_path):
    keys = {"graph": ring_with_a_chord, "start": 0, "realisations": "1..4"}
    ds = sweeps.run(Sweep(N=1, t=60, trials=20, seed=1, traps=0.9, **keys), workers=0)

    def exact(chord):
        graph = nx.cycle_graph(7)
        graph.add_edge(0, chord)
        chances = {(0, frozenset([0])): 1.0}
        for _ in range(60):
            before, chances = chances, {}
            for (node, seen), chance in before.items():
                for other in graph[node]:
                    state = other, seen | {other}
                    chances[state] = chances.get(state, 0) + chance / len(graph[node])
        return special.logsumexp(
            [(len(x) - 1) * np.log(0.1) for _, x in chances], b=[*chances.values()]
        )

    # The chords 2 and 5 are mirror images, and so are 3 and 4. One step tells them from the rest.
    steps = computed(Sweep(N=1, t=1, trials=99, seed=5, targets=[2, 5], survival=True, **keys))
    is_short = (steps.hit_survival_mean < 1).any("target").squeeze()
    wanted = np.where(is_short, exact(2), exact(3))
    assert ds.reliable.all()
    assert (abs(ds.ln_survival.squeeze() - wanted) < LIMIT * ds.ln_survival_sem).all()
    assert "quenched average" in analysis.report(ds, tmp_path).read_text()


@pytest.mark.parametrize(("keys", "d"), [(CLUSTER, 2), pytest.param(FAMILY, None, marks=slow)])
def test_the_law_of_total_variance(keys, d):
    fixed = computed(Sweep(d, 2, 60, 20, 1, realisations="1..1500", **keys)).squeeze()
    drawn = computed(Sweep(d, 2, 60, 40_000, 1, **keys)).squeeze()
    mean = analysis.over_realisations(fixed).squeeze()
    assert abs(mean.S_mean - drawn.S_mean) < LIMIT * np.hypot(mean.S_sem, drawn.S_sem)
    # The variance of the measured means has a twentieth of that within a realisation.
    parts = (1 - 1 / 20) * fixed.S_var + (fixed.S_mean - mean.S_mean) ** 2
    error = np.hypot(parts.std() / 1500**0.5, drawn.S_var_sem)
    assert abs(parts.mean() - drawn.S_var) < LIMIT * error
    assert drawn.S_var - fixed.S_var.mean() > 2 * LIMIT * error


def cluster_seen(**keys):
    """The sites that very many walkers visit in 12 steps: all within 12 hops."""
    shot = analysis.snapshot(2, t=12, **CLUSTER, **{"N": 2**40, "realisation": 3} | keys)
    return set(map(tuple, shot.position.values))


def test_a_realisation_is_the_same_under_another_seed_and_N():
    first = cluster_seen()
    assert cluster_seen(seed=5, N=2**41, trial=9) == first != cluster_seen(realisation=4)


@slow
def test_a_realisation_is_the_same_for_another_walk():
    assert cluster_seen(walk="avoiding", N=500) <= cluster_seen()
    keys = FAMILY | {"realisations": "1..8", "component": "largest"}
    plain = computed(Sweep(N=1, t=1, trials=5, seed=1, **keys))
    other = computed(Sweep(N=3, t=1, trials=5, seed=2, walk="resetting", **keys))
    assert (plain.size_var == 0).all()
    assert plain.size_mean.std() > 0
    assert (plain.size_mean.values == other.size_mean.values).all()


@slow
def test_a_walk_measures_the_distances_of_its_realisation():
    keys = CLUSTER | {"observables": "R_outer", "realisations": "1..3"}
    plain, walk = (
        computed(Sweep(2, 4, 300, 4000, 1, walk=x, **keys)) for x in (None, "displacement")
    )
    difference = abs(plain.R_outer_mean.values - walk.R_outer_mean.values)
    assert (difference < LIMIT * 2**0.5 * plain.R_outer_sem).all()


def test_simulate_gives_the_trials_of_a_realisation():
    ds = computed(Sweep(2, 3, 50, 40, 1, realisations=[2, 6], **CLUSTER))
    S = walkers.simulate(2, 3, 50, 40, 1, realisation=6, **CLUSTER)
    assert S.mean() == ds.S_mean.sel(realisation=6).item()


def wrong_order(ds):
    return ds.assign_coords(realisation=np.roll(ds.realisation, 1))


@pytest.mark.parametrize("d", [2, pytest.param(3, marks=slow)])
def test_check_has_exact_values_on_a_cluster(d):
    ds = computed(Sweep(d, [1, 50], [3, 25], 2000, 1, realisations="1..4", **CLUSTER))
    checked = analysis.check(ds)
    assert (checked.verdict, checked.compared.item()) == ("agrees", 16)
    assert analysis.check(ds.sel(realisation=2)).verdict == "agrees"
    assert analysis.check(wrong_order(ds)).verdict == "disagrees"


@slow
def test_check_has_exact_values_on_the_graphs_of_a_family(tmp_path):
    keys = {"graph": "barabasi_albert", "parameters": {"nodes": [9, 12], "degree": 2}}
    keys |= {"realisations": "1..25", "cover": 1, "targets": 3}
    ds = sweeps.run(Sweep(N=[1, 2], t=9, trials=1000, seed=1, **keys), tmp_path / "s", workers=0)
    call("export", tmp_path / "s", "-o", tmp_path / "s.nc")
    checked = analysis.check(sweeps.open(tmp_path / "s.nc"))
    assert checked.verdict == "agrees"
    assert checked.compared.size == 3 and checked.compared.min() > 75
    assert "first 20 realisations" in checked.attrs["skipped"][0]
    assert analysis.check(wrong_order(ds)).verdict == "disagrees"


@slow
def test_check_runs_a_users_family_only_if_it_is_given(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (
        "import networkx as nx\ndef graph(rng):\n    return nx.random_labeled_tree(9, seed=rng)\n"
    )
    (tmp_path / "tree.py").write_text(text)
    (tmp_path / "other.py").write_text(text.replace("9", "8"))
    keys = "--graph=tree.py -N 1 -t 9 --trials=999 --seed=1 --realisations=1..3 --workers=0 -o s"
    call("run", *keys.split())
    assert "--graph FILE.py" in analysis.check(sweeps.open("s")).attrs["no_exact_value"]
    assert "agrees" in call("check", "s", "--graph", "tree.py").stdout
    assert "is not the family" in call("check", "s", "--graph", "other.py", status=2).stderr


def own_parameter(territory, d, N, rng, realisation=1):
    x = territory.start(N)
    while territory.visit(x):
        territory.record("u", realisation + territory.noise(x[0]))


@slow
def test_a_parameter_of_that_name_works_without_the_key():
    ds = computed(Sweep(1, 1, 1, 99, 1, walk=own_parameter, parameters={"realisation": [1, 5]}))
    assert (ds.u_mean.astype(int).squeeze() == ds.realisation).all()
    assert (ds.u_var > 0).all()
    ax = analysis.plot_family(ds, variable="u")
    assert len(ax.containers) == 2
    plt.close()


def path(nodes=3):
    return nx.path_graph(nodes)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"d": 2, "realisations": 1}, "has none"),
        ({"d": 2, "walk": "avoiding", "realisations": 1}, "has none"),
        ({"graph": path, "realisations": 1}, "has none"),
        ({"d": 1, "walk": own_parameter, "realisations": 1}, "Rename the parameter"),
        ({"d": 1, "walk": sinai, "realisations": 0.5}, "whole"),
        ({"d": 1, "walk": sinai, "parameters": {"realisation": 1}}, "--realisations"),
        ({"graph": "regular", "traps": 0.1}, "--realisations"),
    ],
)
def test_what_is_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        Sweep(N=1, t=5, trials=2, **keys)


def test_a_store_is_extended_by_realisations(tmp_path):
    def sweep(realisations):
        return Sweep(2, [1, 4], 30, 50, 1, realisations=realisations, samples=True, **CLUSTER)

    whole = sweeps.run(sweep("1..6"), tmp_path / "whole", workers=0)
    assert json.loads(whole.attrs["sweep"])["realisations"] == "1..6"
    for name, some in {"a": "1..3", "b": "3..6"}.items():
        sweeps.run(sweep(some), tmp_path / name, workers=0)
    sweeps.merge([tmp_path / "a", tmp_path / "b"], tmp_path / "both")
    assert_same(tmp_path / "both", whole)
    call("run", "-o", tmp_path / "a", "--realisations", "4,5", "--realisations=6", "--workers=0")
    assert_same(tmp_path / "a", whole)
    with pytest.raises(ValueError, match="realisations is set, not left out"):
        sweeps.run(sweep(None), tmp_path / "a", workers=0)


@slow
@pytest.mark.parametrize("keys", [CLUSTER | {"d": 2}, FAMILY])
def test_a_store_outlives_kills_merges_and_exports(client, tmp_path, keys):
    keys = keys | {"N": [1, 9], "t": [5, 500], "realisations": "1..3"}
    ds = assert_outlives_all(keys, tmp_path, client, step=20_000)
    table = pd.read_csv(tmp_path / "s.csv")
    assert np.allclose(
        table.groupby("realisation").S_mean.sum(), ds.S_mean.sum(["N", "t"]).squeeze()
    )
    assert "3 realisations" in (tmp_path / "report" / "index.html").read_text()


@pytest.fixture(scope="module")
def clusters():
    return computed(Sweep(2, [1, 8], "1..100 log 6", 30, 1, realisations="1..40", **CLUSTER))


def test_the_mean_over_realisations_has_its_error_from_their_scatter(clusters):
    mean = analysis.over_realisations(clusters)
    each = clusters.S_mean
    assert np.allclose(mean.S_mean.squeeze(), each.mean("realisation").squeeze())
    assert np.allclose(mean.S_sem.squeeze(), each.std("realisation", ddof=1).squeeze() / 40**0.5)
    assert (mean.trials == 40).all()
    assert not analysis.over_realisations(clusters.isel(realisation=slice(9))).S_reliable.any()
    with pytest.raises(ValueError, match="independent cells"):
        analysis.fit(mean)
    unfinished = clusters.where(clusters.realisation < 31)
    xr.testing.assert_allclose(
        analysis.over_realisations(unfinished).S_sem,
        analysis.over_realisations(clusters.isel(realisation=slice(30))).S_sem,
    )


@pytest.mark.parametrize("variable", ["S_mean", "S_var"])
def test_a_figure_has_that_mean_over_faint_curves(clusters, variable):
    ax = analysis.plot_family(clusters, variable=variable, N=8)
    (bars,), each = ax.containers, clusters[variable].sel(N=8).squeeze()
    assert np.allclose(bars[0].get_ydata(orig=False), each.mean("realisation"))
    faint = [line.get_ydata() for line in ax.lines if line.get_alpha()]
    assert np.allclose(np.nan_to_num(faint), each[:12])
    plt.close()


@slow
def test_a_snapshot_draws_a_chosen_realisation(tmp_path):
    keys = [
        "snapshot",
        "--lattice",
        "percolation",
        "-d",
        "2",
        "-N",
        "99",
        "-t",
        "20",
        "--realisation",
    ]
    pictures = []
    for k, realisation in enumerate((1, 1, 2)):
        call(*keys, realisation, "-o", tmp_path / f"{k}.png")
        pictures.append((tmp_path / f"{k}.png").read_bytes())
    assert pictures[0] == pictures[1] != pictures[2]


def test_a_mean_over_realisations_has_samples_and_knows_its_constants():
    ds = computed(Sweep(N=1, trials=9, seed=1, graph="regular", targets=1, realisations="1..5"))
    mean = analysis.over_realisations(ds)
    found = analysis.jackknife(mean, lambda ds: ds.t_hit_samples.sum("trial") / ds.trials)
    assert found.value.item() == pytest.approx(mean.t_hit_mean.item())
    assert mean.size_reliable.all() and not mean.t_hit_reliable.any()
    ax = analysis.plot_distribution(mean, "t_hit")
    assert "means of realisations" in ax.get_title().replace("\n", " ")
    assert ax.get_legend().get_texts()[0].get_text() == "5 realisations"
    plt.close()
