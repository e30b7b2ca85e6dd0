"""Tallies: their bins, exact sums and laws, format 4, and each command."""

import math
import shutil
import statistics
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import sweeps
import walkers
from sweeps import Sweep
from sweeps.spec import bins
from sweeps.verbs.export import export
from tests.commands import assert_opens_whole, assert_same, call
from tests.datasets import computed
from tests.kills import grown_under_kills
from tests.oracles import LIMIT
from tests.stores import merged_from_batches
from tests.walkers.walks import histograms
from tests.walkers.walks.files import written
from walkers.rows.layout import Entries, Layout, Outcomes
from walkers.rows.quantities import Quantity
from walkers.stats.row_sums import RowSums
from walkers.stats.sums import Sums
from walkers.user_code.walk import Walk

KITE = nx.Graph([("=1+1", "b"), ("b", "c, d"), ("c, d", "=1+1"), ("c, d", "007"), ("007", "é")])
WALK = Walk.of_file(histograms.__file__)
BINS = {"visits": "nodes", "flux": "-0.5..0.4 by 0.1", "grown": "1..5"}
KEYS = {"graph": KITE, "start": "b", "walk": WALK, "bins": BINS}
SWEEP = Sweep(None, [1, 3], [0, 12], 30, 1, samples=True, parameters={"scale": [1, 1e-20]}, **KEYS)


def pulls(ds, name, exact):
    return ((ds[f"{name}_mean"] - exact) / ds[f"{name}_sem"]).values


def test_on_the_line_the_wait_after_n_sites_has_the_mean_n():
    edges = {"tau": "1..100 log 9", "wait": "1..21"}
    ds = computed(Sweep(1, 1, 3000, 10_000, 1, walk="discovery", bins=edges)).squeeze()
    assert ds.wait_mean[0] == 1
    inner = ds.isel(wait_bin=slice(1, -1))
    assert abs(pulls(inner, "wait", inner.wait_bin)).max() < LIMIT
    assert abs(pulls(inner, "wait", inner.wait_bin + 1)).max() > LIMIT
    # Every site has begun one wait, also at the last step.
    assert ds.tau_total_mean == pytest.approx(ds.S_mean.item(), rel=1e-14)
    assert ds.tau_total_var == ds.S_var


def first_return(territory, d, N, rng):
    x = np.zeros((1, 1), np.int64)
    while territory.visit(x):
        x[0, 0] += 1 if rng.random() < 0.5 else -1
        if x[0, 0] == 0:
            territory.tally("back", territory.t)
            territory.stop()


def test_first_returns_on_the_line_have_their_law():
    ds = computed(Sweep(1, 1, 40, 100_000, 1, walk=first_return, bins={"back": "1..41"})).squeeze()
    law = np.array([math.comb(2 * k, k) / ((2 * k - 1) * 4**k) for k in range(1, 21)])
    even = ds.isel(back_bin=slice(1, None, 2))
    assert abs(pulls(even, "back", law)).max() < LIMIT < abs(pulls(even, "back", 1.05 * law)).max()
    assert even.back_var.values == pytest.approx(law * (1 - law), rel=0.25)
    assert (ds.back_mean[::2] == 0).all()
    assert even.back_reliable.all()
    assert not ds.back_reliable[::2].any()


def counting_visits(territory, d, N, rng):
    x = territory.start(N)
    while territory.visit(x):
        for i in range(N):
            x[i] = territory.step(x[i], rng)
            territory.tally("visits", x[i])


@pytest.mark.slow
@pytest.mark.parametrize("start", ["b", "random", "spread"])
def test_a_long_walk_visits_nodes_in_proportion_to_their_degrees(start):
    keys = {"start": start, "walk": counting_visits, "bins": {"visits": "nodes"}}
    ds = computed(Sweep(None, 2, 5000, 200, 1, **KEYS | keys)).squeeze()
    degrees = np.array([KITE.degree[name] for name in ds.visits_bin.values])
    assert abs(pulls(ds, "visits", 10_000 * degrees / degrees.sum())).max() < LIMIT
    assert abs(pulls(ds, "visits", 10_000 / len(degrees))).max() > LIMIT
    assert (ds.visits_total_cov == 0).all()


def near_edges(territory, d, N, rng, reach=1.0):
    """Values of any size, and some that are round and so may be edges."""
    x = np.zeros((1, 1), np.int64)
    while territory.visit(x):
        value = reach * rng.random() ** 12
        value = np.floor(value * 8) / 8 if territory.t % 2 else value
        territory.record("given", value)
        territory.tally("real", value)
        territory.tally("whole", int(value))


@pytest.mark.parametrize(
    "edges",
    [
        "0",
        "0, 1",
        "-3..40",
        "0..99999",
        "0, 1..10^6 log 300",
        "0.0..20 by 0.125",
        "0, 1e-12..1e7 log 2000",
        "-1e20, -1, 0, 0.125, 0.12500000001, 0.1250000001, 0.25, 0.5, 1e5, 100000.125, 1e25",
    ],
)
def test_each_value_goes_to_the_bin_that_holds_it(edges):
    keys = {"walk": near_edges, "bins": {"real": edges, "whole": edges}}
    sweep = Sweep(1, 1, "1..3000", 1, 1, **keys)
    layout, points = sweep.model.layout, np.array(sweep.bins["real"], float)
    for reach in (30, 2e5, 1e15):
        cell = sweep.spec.cell({"d": 1, "N": 1, "reach": reach})
        ((rows, tallies),) = sweep.model.sampler(cell, 1).outcomes(0, 1)
        given = layout.part(rows, "given")[0]
        for name, values in {"real": given, "whole": np.floor(given)}.items():
            expected = np.bincount(np.searchsorted(points, values, "right") - 1, None, len(points))
            assert tallies[name].table(len(points))[0].tolist() == expected.tolist()


def sums_of(table):
    bins_ = Quantity("x", "", "x_bin", tuple(range(table.shape[1])), real=True, is_tally=True)
    layout = Layout([Quantity("x_total", "", "", real=True), bins_])
    sums, (trials, places) = RowSums(layout), np.nonzero(table)
    ends = np.cumsum(np.count_nonzero(table, axis=1))
    entries = Entries(
        ends, places.astype(np.uint32), table[trials, places], np.full(len(table), table.shape[1])
    )
    sums.add(Outcomes(table.sum(axis=1, keepdims=True).view(np.int64), {"x": entries}))
    return Sums.of(sums.trials, sums.pieces()), layout


counts = (st.integers(0, 9) | st.integers(2**15 - 2, 2**15) | st.integers(-9, 2**40)).map(float)
weights = counts | st.floats(1e-15, 1e29) | st.floats(-1e29, -1e-15)


@given(st.lists(st.tuples(counts, counts | weights), min_size=2, max_size=30), st.integers(0, 30))
def test_sums_of_bins_are_those_of_exact_arithmetic_in_any_grouping(rows, cut):
    table = np.array(rows * 5)
    whole, layout = sums_of(table)
    assert (sums_of(table[cut:])[0] + sums_of(table[:cut][::-1])[0]).packed == whole.packed
    n, totals = len(table), table.sum(axis=1)
    found = zip(whole.of_quantity(layout, "x"), whole.covariances(layout, "x"), strict=True)
    for column, ((count, stats), covariance) in zip(table.T, found, strict=True):
        exact = list(map(Fraction, column))
        assert count == n
        assert stats[:2] == (float(statistics.mean(exact)), float(statistics.variance(exact)))
        products, apart = (
            sum(map(Fraction, column * totals)),
            sum(exact) * sum(map(Fraction, totals)),
        )
        assert covariance == float((products - apart / n) / (n - 1))


def test_small_counts_have_the_sums_of_any_other_value():
    table = np.full((50, 1), 2.0**15 - 1)  # whose fourth powers overflow an int64 together
    table[::3] -= 7
    negated, layout = sums_of(-table)
    ((_, slow),), ((_, quick),) = (x.of_quantity(layout, "x") for x in (negated, sums_of(table)[0]))
    assert quick == slow._replace(mean=-slow.mean)


def every_step(territory, d, N, rng):
    x = np.zeros((1, 1), np.int64)
    while territory.visit(x):
        x[0, 0] += 10**6  # so that the table of far sites must grow in mid-trial
        territory.tally("when", territory.t, 0.0)
        territory.tally("when", territory.t, 2)


@pytest.mark.parametrize(("t", "trials"), [(2, 9000), (9000, 40)])
def test_nothing_is_lost_or_doubled_where_the_list_of_entries_fills(t, trials):
    ds = computed(Sweep(1, 1, t, trials, 1, walk=every_step, bins={"when": f"1..{t}"}))
    assert (ds.when_mean == 2).all()
    assert (ds.when_var == 0).all()
    assert (ds.when_count == trials).all()


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("1..10 log 30", tuple(range(1, 11))),
        ("1.0..100 log 3", (1, 10, 100)),
        ("1.0..2 log 3", (1, 1.41421356237, 2)),
        ("1e-2..1 log 3", (0.01, 0.1, 1)),
        ("10^-1, 1/2", (0.1, 0.5)),
        ("2^0..2^3", (1, 2, 4, 8)),
        ("-2..2 by 2", (-2, 0, 2)),
        (np.linspace(0, 1, 3), (0, 0.5, 1)),
        (range(3), (0, 1, 2)),
    ],
)
def test_edges_are_whole_if_they_are_written_so(text, edges):
    assert bins.checked({"x": text}) == {"x": edges}
    assert bins.checked({"x": bins.spelled(bins.checked({"x": text})["x"])}) == {"x": edges}


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (None, 'tallies tau, wait. Give .* --bins "tau=0, 1..10\\^4 log 40" --bins "wait='),
        ({"tau": 1, "wiat": 1}, "bins are given for 'wiat'.*Did you mean .?wait"),
        ({"tau": "1..10^6", "wait": 1}, "bins.tau .* the limit is 100,000"),
        ({"tau": "0..1 by 1e-6", "wait": 1}, "bins.tau .* over 100,000"),
        ({"tau": "", "wait": 1}, "bins.tau is empty"),
        ({"tau": "nodes", "wait": 1}, "needs one graph"),
        ("tau=1..9", "bins must be a table"),
    ],
)
def test_wrong_bins_are_refused_before_the_run(given, message):
    with pytest.raises(ValueError, match=message):
        Sweep(1, 1, 9, 1, walk="discovery", bins=given)


MISTAKE = """
def walk(territory, d, N, rng):
    x = territory.start(N)
    while territory.visit(x):
        territory.tally("v", {})
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "edges", "message"),
    [
        ("3 - territory.t", "1..9", "line 5: v is tallied at x = 0, which is below .* at 1"),
        ("territory.t * 1e308 * 9 * 0", "0", "line 5: v is tallied at x = NaN"),
        ("x[0]", "0..9", "line 5: v is tallied at a site.*--bins v=nodes"),
        ("2", "nodes", "line 5: v has a bin for each node, so x must be a site, not 2"),
        ("2.5", "nodes", "line 5: v has a bin for each node"),
        ("x", "nodes", "line 5: .*one real number, not an array"),
        ("1, 1e31", "1", "line 5: a weight must be a number"),
        ("1, 9e29", "1", "add up to more than 10"),
        ("1, size=2", "1", 'line 5: write territory.tally\\("name", x, weight\\)'),
    ],
)
def test_a_mistake_in_a_tally_names_its_cause(tmp_path, arguments, edges, message):
    with pytest.raises(ValueError, match=message):
        walk = written(tmp_path, MISTAKE.format(arguments))
        computed(Sweep(N=1, t=9, trials=1, graph=KITE, walk=walk, bins={"v": edges}))


def test_a_tallys_names_are_kept_for_it(tmp_path):
    for other in ("v_bin", "v_total"):
        walk = written(tmp_path, MISTAKE.format(1) + f"    territory.result({other!r}, 1)\n")
        with pytest.raises(ValueError, match=f"uses the name {other} already"):
            Sweep(1, 1, 1, 1, walk=walk, bins={"v": 1})


@pytest.fixture(scope="module")
def straight(client, tmp_path_factory):
    store = tmp_path_factory.mktemp("tallies") / "s"
    sweeps.run(SWEEP, store, client=client)
    return store


@pytest.mark.slow
def test_the_statistics_are_those_of_the_samples_which_change_no_trial(straight):
    ds = sweeps.open(straight)
    for name in BINS:
        values, close = ds[f"{name}_samples"].load(), {"rtol": 1e-10, "atol": 0}
        total = values.sum(f"{name}_bin")
        xr.testing.assert_allclose(ds[f"{name}_mean"], values.mean("trial"), **close)
        xr.testing.assert_allclose(ds[f"{name}_var"], values.var("trial", ddof=1), **close)
        xr.testing.assert_allclose(ds[f"{name}_total_cov"], xr.cov(values, total, "trial"), **close)
    assert [ds[f"{name}_bin"].attrs["weighted"] for name in BINS] == [0, 1, 1]
    keys = {"graph": KITE, "start": "b", "walk": WALK}
    S = walkers.simulate(N=3, t=[0, 12], trials=30, seed=1, **keys)  # which needs no bins
    assert S.tolist() == ds.S_samples.sel(N=3, scale=1).values.tolist()


@pytest.mark.slow
@settings(max_examples=5)
@given(st.lists(st.integers(1, 29), min_size=2, max_size=6, unique=True), st.randoms())
def test_any_batching_and_merge_give_the_same_bits(straight, tmp_path_factory, cuts, random):
    merged = merged_from_batches(SWEEP, tmp_path_factory.mktemp("parts"), cuts, random)
    assert_same(merged, sweeps.open(straight))


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_bits(client, tmp_path):
    flags = ["discovery", "-d2", "-t2000", "--bins", "tau=1..50", "--samples"]
    trials = grown_under_kills(flags, tmp_path / "killed", 5000)
    sweep = Sweep.load("discovery", d=2, t=2000, trials=trials, samples=True, bins={"tau": "1..50"})
    assert_same(tmp_path / "killed", sweeps.run(sweep, tmp_path / "calm", client=client))


@pytest.mark.slow
def test_the_kept_store_of_format_4_opens_whole_and_extends(straight, client, tmp_path):
    store = shutil.copytree(Path(__file__).parents[1] / "format4/tallies.zarr", tmp_path / "s")
    assert_opens_whole(store)
    xr.testing.assert_equal(sweeps.open(store), sweeps.open(straight))
    more = [sweeps.run(replace(SWEEP, trials=35), x, client=client) for x in (store, None)]
    xr.testing.assert_equal(*more)


@pytest.mark.slow
def test_bins_are_fixed_for_a_stores_life(straight):
    with pytest.raises(ValueError, match=r'its bins.grown is "1..5", not "1..6" \(6 is in only'):
        sweeps.run(replace(SWEEP, bins=BINS | {"grown": "1..6"}), straight)
    with pytest.raises(ValueError, match=r"its bins\.grown is"):
        sweeps.run(replace(SWEEP, bins=BINS | {"grown": "1.5"}), straight)


@pytest.mark.slow
def test_every_command_takes_the_store(straight, client, tmp_path):
    ds = sweeps.open(straight)
    assert "records hops, last, visits, flux, grown" in call("status", straight).stdout
    assert sweeps.plan(replace(SWEEP, trials=99), straight).trials.min() == 69
    call("export", straight, "-o", tmp_path / "a.nc")
    xr.testing.assert_identical(published := sweeps.open(tmp_path / "a.nc"), ds)
    again = sweeps.reproduce(published, tmp_path / "again", walk=WALK, graph=KITE, client=client)
    assert again.equals(ds)

    call("export", straight, "-o", tmp_path / "a.csv")
    table = pd.read_csv(tmp_path / "a.visits_bin.csv", dtype={"visits_bin": str})
    assert set(table.visits_bin) == {"'=1+1", "b", "c, d", "007", "é"}
    assert table.visits_mean.tolist() == pytest.approx(ds.visits_mean.values.ravel().tolist())
    table = pd.read_csv(tmp_path / "a.flux_bin.samples.csv")
    assert list(table)[:4] == ["N", "scale", "trial", "flux_bin"]
    export(ds[["S_mean", "trials"]], tmp_path / "a.csv", overwrite=True)
    assert (tmp_path / "a.visits_bin.csv").exists()  # an export removes no file


def test_many_bins_do_not_make_each_trial_a_call_of_its_own():
    sweep = Sweep(1, 1, 9, 1, walk="discovery", bins={"tau": "1..10^5", "wait": "1..9"})
    sampler = sweep.model.sampler(*sweep.asked, 1)
    sampler.compile()
    assert len(list(sampler.outcomes(0, 1000))) < 500
    assert len(list(sampler.outcomes(0, 20, with_samples=True))) == 20
