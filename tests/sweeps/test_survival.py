"""Survival curves, against exact values that are worked out here."""

import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import analysis
import sweeps
from sweeps import Sweep
from tests import engines
from tests.datasets import computed
from tests.oracles import LIMIT
from tests.stores import assert_outlives_all
from tests.walkers.walks import plain
from walkers import choose
from walkers.engines.hypercubic import sizing
from walkers.engines.hypercubic.sampler import HypercubicSampler
from walkers.rows.quantities import Readings

slow = pytest.mark.slow


def assert_binomial(ds, name, exact):
    """Each count of survivors is likely enough, which also holds where none or all survive."""
    n, exact = int(ds.trials.max()), np.clip(exact, 0, 1)
    counts = np.rint(ds[f"{name}_mean"].values.reshape(exact.shape) * n)
    tail = np.minimum(stats.binom.cdf(counts, n, exact), stats.binom.sf(counts - 1, n, exact))
    assert tail.min() > stats.norm.sf(LIMIT)
    assert ((exact > 0.1) & (exact < 0.9)).any()


def found_on_lattice(d, r, times):
    """One walker's chance to have found the site r, from its law in a box with a sink there."""
    half = times[-1] + 1
    P, found = np.zeros((2 * half + 1,) * d), [float(r == 0)]
    P[(half,) * d], target = r != 0, (half + r, *[half] * (d - 1))
    for _ in range(times[-1]):
        P = sum(np.roll(P, sign, axis) for axis in range(d) for sign in (-1, 1)) / (2 * d)
        found.append(found[-1] + P[target])
        P[target] = 0
    return np.array(found)[times]


@pytest.mark.parametrize("d", [1, pytest.param(2, marks=slow), pytest.param(3, marks=slow)])
@pytest.mark.parametrize(
    ("N", "targets", "trials"),
    [(1, [-2, 0, 1], 20_000), (100, [-9, 3, 6, 12], 4000), (10**12, [-15, 20, 21, 28, 31], 200)],
)
def test_targets_survive_as_they_must_on_the_infinite_lattice(d, N, targets, trials):
    times = [0, 1, 2, 7, 15, 16, *range(20, 34)] if d == 3 or N < 1000 else list(range(15, 75))
    if d == 1 and N > 1000:
        targets = [-15, 45, 46, 50]
    ds = computed(Sweep(d, N, times, trials, 1, targets=targets, survival=True))
    found = np.column_stack([found_on_lattice(d, r, times) for r in targets])
    with np.errstate(divide="ignore"):
        assert_binomial(ds, "hit_survival", np.exp(N * np.log1p(-found)))
    assert (ds.t_hit_censored == np.rint(ds.hit_survival_mean.isel(t=-1) * trials)).all()
    assert analysis.check(ds, budget=2).compared.sel(quantity="hit_survival_mean") > 5
    assert analysis.check(ds, budget=2).verdict == "agrees"


@slow
@pytest.mark.parametrize(
    ("d", "N", "t", "engine", "sparse"),
    [
        *((1, 3, 900, engine, False) for engine in ("line", "few")),
        *((2, N, 700, "few", False) for N in (1, 11)),
        *((3, N, 700, "trails", True) for N in (1, 3, 20)),
        *((2, 3000, 60, "flock", sparse) for sparse in (False, True)),
        (1, 10**5, 200, "line", False),
    ],
)
def test_each_engine_gives_the_first_visits_of_the_snapshot(d, N, t, engine, sparse):
    targets = (-(10**8), *range(-40, 41), 2**24)
    sizes = replace(sizing.sizes_for(d, N, t), engine=engine)
    sizes = replace(sizes, tiles=sizing.tile_count(d, N, t) if sparse else 0)
    sampler = HypercubicSampler(sizes, 1, Readings((5, t), targets=targets, survival=True))
    rows = sampler.rows(0, 4)
    assert np.array_equal(rows[:, :2], engines.trials(d, N, [5, t], 4))
    for trial, times in enumerate(sampler.layout.first_times(rows, "t_hit")):
        shot = analysis.snapshot(d, N, t, 1, trial)
        first = dict(zip(map(tuple, shot.position.values), shot.first_visit.values, strict=True))
        expected = [first.get((r, *[0] * (d - 1)), np.nan) for r in targets]
        np.testing.assert_array_equal(times, expected)


@slow
@pytest.mark.parametrize("walk", [plain.walk, "displacement"], ids=["by rows", "by sites"])
def test_a_walk_has_the_same_curves(walk):
    times, targets = [1, 4, 9, 20], [-1, 2, 3]
    ds = computed(Sweep(2, 3, times, 8000, 1, walk=walk, targets=targets, survival=True))
    found = np.column_stack([found_on_lattice(2, r, times) for r in targets])
    assert_binomial(ds, "hit_survival", (1 - found) ** 3)


def weighted_graph():
    """Node 5 cannot be reached, and node 4 cannot be left."""
    edges = [
        (0, 1, 2.0),
        (1, 0, 1),
        (1, 2, 3),
        (2, 0, 1),
        (2, 3, 0.5),
        (3, 1, 1),
        (3, 4, 1),
        (5, 0, 1),
    ]
    return nx.DiGraph([(a, b, {"weight": w}) for a, b, w in edges])


@slow
def test_curves_on_a_weighted_graph_need_no_target_within_reach(tmp_path):
    graph, times = weighted_graph(), [0, 1, 3, 8, 30]
    keys = {"graph": graph, "start": 0, "targets": "all", "cover": [0.5, 1], "survival": True}
    ds = sweeps.run(Sweep(None, 2, times, 8000, 1, **keys), workers=0)
    P = nx.to_numpy_array(graph, range(6)) + np.diag([0, 0, 0, 0, 1, 0])
    P /= P.sum(axis=1, keepdims=True)

    def missed(target, t):
        is_other = np.arange(6) != target
        return (is_other[0] * np.linalg.matrix_power(P * is_other, t)[0].sum()) ** 2

    assert_binomial(ds, "hit_survival", np.array([[missed(r, t) for r in range(6)] for t in times]))
    assert (ds.cover_survival_mean.sel(share=1) == 1).all()
    checked = analysis.check(ds)
    assert checked.verdict == "agrees"
    assert (checked.compared.sel(quantity=["hit_survival_mean", "cover_survival_mean"]) > 1).all()
    page = analysis.report(ds, tmp_path).read_text()
    assert "hit_survival_t.png" in page and "cover_survival_t.png" in page


def test_passage_curves_are_exact_and_a_wrong_curve_is_noticed():
    ds = computed(Sweep(1, [1, 5], "0..40", 4000, 1, passage_radii=[2, 6], survival=True))
    times = ds.t.values
    assert_binomial(ds.sel(N=1, r=2), "passage_survival", 0.5 ** (times // 2))
    assert analysis.check(ds).verdict == "agrees"
    wrong = ds.assign(passage_survival_mean=ds.passage_survival_mean**1.3)
    assert analysis.check(wrong).failed.sel(quantity="passage_survival_mean")


@slow
def test_on_a_family_a_curve_is_the_share_of_later_first_times():
    keys = {"graph": "erdos_renyi", "parameters": {"nodes": 20, "degree": 2}, "start": 0}
    sweep = Sweep(None, 2, [0, 3, 9], 500, 1, targets=[1, 7], survival=True, samples=True, **keys)
    ds = sweeps.run(sweep, workers=0)
    later = (ds.t_hit_samples.fillna(np.inf) > ds.t).mean("trial")
    assert abs(later - ds.hit_survival_mean).max() < 1e-12
    assert 0.2 < ds.hit_survival_mean.min() < 0.9


@slow
def test_the_best_resetting_rate_on_the_line_needs_no_torus():
    """The mean time is the sum of the curve. It is (λ^-r - 1)/rate, with λ from one step."""
    rates, r = np.array([0.015, 0.1, 0.3]), 3
    keys = {"walk": "resetting", "parameters": {"rate": rates}, "targets": r, "survival": True}
    ds = computed(Sweep(1, 1, "0..1500", 4000, 1, **keys)).squeeze()
    z = 1 - rates
    exact = (((1 - np.sqrt(1 - z**2)) / z) ** -r - 1) / rates
    assert (ds.hit_survival_mean.isel(t=-1) == 0).all()
    mean = ds.hit_survival_mean.sum("t")
    assert (abs(mean - exact) < LIMIT * ds.t_hit_sem).all()
    assert mean.idxmin() == rates[exact.argmin()] == 0.1


def test_rel_error_judges_the_curve_at_its_last_point():
    sweep = Sweep(1, 1, [9, 99], 10**6, 1, 0.05, targets=[1, 2], survival=True)
    last = sweeps.run(sweep, workers=0).isel(t=-1, target=-1).squeeze()
    assert 0.04 < last.hit_survival_sem / last.hit_survival_mean <= 0.05
    p, n = float(last.hit_survival_mean), int(last.trials)
    assert last.hit_survival_sem == pytest.approx(math.sqrt(p * (1 - p) / (n - 1)))


@slow
def test_a_store_outlives_kills_merges_and_exports(client, tmp_path):
    keys = {"d": 2, "N": [1, 300], "t": "0..20 by 5", "targets": [1, 6], "passage_radii": 4}
    ds = assert_outlives_all(keys | {"survival": True}, tmp_path, client, step=3000)
    table = pd.read_csv(tmp_path / "s.hit_survival.csv")
    again = table.set_index(["d", "N", "t", "target"]).to_xarray()
    assert again.hit_survival_mean.variable.equals(ds.hit_survival_mean.variable)
    assert analysis.plot_family(again, variable="hit_survival").get_ylabel().startswith("$P(")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"targets": 3}, "Give --survival with targets"),
        ({"survival": True}, "Give --targets, --cover or --passage-radii"),
        ({"survival": True, "targets": 3, "t": None}, "t must be given"),
        ({"survival": True, "targets": 3, "lattice": "honeycomb"}, "see --passage-radii"),
        ({"survival": True, "targets": 10**9}, "up to 100,000,000 steps"),
        ({"survival": True, "traps": 0.1}, "survival does not go with"),
    ],
)
def test_what_has_no_curve_is_refused(keys, cause):
    with pytest.raises(ValueError, match=cause):
        Sweep(**{"d": 2, "N": 1, "t": 5, "trials": 5} | keys)


@slow
def test_run_and_plan_name_survival_where_the_wait_costs_far_more(caplog):
    keys = {"lattice": "torus", "parameters": {"L": 60}, "targets": 20}
    sweep = Sweep(3, 1, 100, 10**9, 1, **keys)
    sweeps.plan(sweep)
    assert "--survival" in caplog.text
    caplog.clear()
    with pytest.raises(sweeps.Stopped):
        sweeps.run(sweep, workers=0, max_time=2)
    assert caplog.text.count("--survival") == 1
    caplog.clear()
    sweeps.plan(replace(sweep, t=None))
    sweeps.plan(replace(sweep, survival=True))
    assert "--survival" not in caplog.text
    assert not choose.model(replace(sweep, survival=True).spec).readings.awaits
