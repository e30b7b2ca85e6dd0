"""A mean is over all trials, and asking for one quantity never changes another."""

import itertools
import json
import random
import re
import shutil
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import analysis
import sweeps
from sweeps import Sweep
from tests.commands import assert_same, call, contents
from tests.datasets import computed
from tests.stores import interrupted
from tests.walkers.walks.as_written import back, final, mortal, skewed
from tests.walkers.walks.files import written

pytestmark = pytest.mark.slow

LIMIT = 4.5  # standard errors
KEPT = Path(__file__).parents[1] / "format4"


def agrees(ds, name, exact):
    return bool((abs(ds[f"{name}_mean"] - exact) <= LIMIT * ds[f"{name}_sem"]).all())


def has_no_mean(ds, name):
    values = [ds[f"{name}_{end}"] for end in ("mean", "var", "sem", "var_sem")]
    return all(each.isnull().all() for each in values) and not ds[f"{name}_reliable"].any()


def test_a_return_time_that_the_last_t_cuts_off_has_no_mean(client, caplog):
    keys = {"walk": back.walk, "lattice": "torus", "parameters": {"L": 32}}
    ds = sweeps.run(Sweep(2, 1, 1000, 4000, 1, samples=True, **keys), client=client)
    assert has_no_mean(ds, "back")
    assert re.search("back_mean is NaN at .* later t.*stop.*back_given_mean", caplog.text)
    assert np.allclose(ds.back_given_mean, ds.back_samples.mean("trial"), rtol=1e-12)
    assert (
        ds.back_given_reliable.all() and ds.back_given_count.item() == ds.back_count.item() < 4000
    )
    whole = computed(Sweep(2, 1, None, 4000, 1, **keys))
    assert agrees(whole, "back", 32**2) and whole.back_mean.equals(whole.back_given_mean)


def test_a_record_after_stop_is_no_mean_over_the_survivors(tmp_path):
    ds = computed(Sweep(1, 10, [10, 300], 4000, 1, walk=mortal.walk))
    assert agrees(ds.sel(t=10), "alive", 10 * 0.99**10) and has_no_mean(ds.sel(t=300), "alive")
    text = Path(mortal.__file__).read_text().replace("territory.stop()", "pass")
    assert agrees(
        computed(Sweep(1, 10, 300, 4000, 1, walk=written(tmp_path, text))), "alive", 0.490
    )


def test_the_report_shows_the_given_mean_only_where_it_differs(tmp_path):
    pages = [
        analysis.report(computed(Sweep(1, 10, t, 200, 1, walk=mortal.walk)), tmp_path / str(k))
        for k, t in enumerate(([1, 10], [10, 300]))
    ]
    assert ["alive_given" in page.read_text("utf-8") for page in pages] == [False, True]


def test_rel_error_judges_the_given_mean_only_when_it_is_told_to(client):
    keys = {"walk": back.walk, "graph": nx.cycle_graph(9), "start": 0, "rel_error": 0.1}
    trials = [
        sweeps.run(Sweep(None, 1, 8, 1000, 1, rel_error_of=x, **keys), client=client).trials.item()
        for x in ("back", "back_given")
    ]
    assert trials[0] == 1000 > trials[1]


def test_a_users_own_name_that_ends_in_given_is_kept(client, tmp_path):
    text = """def walk(territory, d, N, rng, y_given_mean=1):
    territory.result("x", 1.0)
    territory.result("x_given", 2.0)
    territory.result("y", 3.0)
    while territory.visit(territory.start(1)):
        pass
"""
    ds = sweeps.run(
        Sweep(1, 1, 1, 5, 1, walk=written(tmp_path, text)), tmp_path / "s", client=client
    )
    names = "x_given_mean", "x_given__mean", "y_given_mean", "y_given__mean"
    assert [ds[name].item() for name in names] == [2, 1, 1, 3]
    assert_same(tmp_path / "s", ds)


# Tallies.


def discovery(t, trials, tau, wait, **keys):
    return Sweep(1, 1, t, trials, 1, walk="discovery", bins={"tau": tau, "wait": wait}, **keys)


def test_a_wait_is_S_or_is_unknown():
    ds = computed(discovery(1000, 4000, "1,3,9,513,1025", "1..60")).squeeze()
    known = ds.dropna("wait_bin", subset=["wait_mean"])
    assert 10 < known.wait_bin.size < 50 and agrees(known, "wait", known.wait_bin)
    assert has_no_mean(ds.sel(wait_bin=slice(known.wait_bin.size + 1, None)), "wait")
    assert ds.tau_total_mean == ds.S_mean  # one wait begins at each site


def waits_that_begin_by(t, longest):
    """The mean number of waits of each length on the line, by the master equation."""

    def leaving(n):  # from one end of n sites, by the length of the wait
        p, out = np.eye(n)[0], np.zeros(longest + 1)
        for length in range(1, longest + 1):
            spread = np.convolve(p, [0.5, 0, 0.5])
            out[length], p = spread[0] + spread[-1], spread[1:-1]
        return out

    found, total = np.eye(t + 1)[0], np.zeros(longest + 1)  # when the n-th site is found
    for n in range(1, t + 2):
        total += found.sum() * leaving(n)
        found = np.convolve(found, leaving(n))[: t + 1]
    return total


def test_every_wait_that_begins_by_the_last_t_counts_to_its_end():
    edges = [1, 3, 9, 21, 41, 1000]
    ds = computed(discovery(40, 20_000, edges, 1)).squeeze()
    exact = np.add.reduceat(waits_that_begin_by(40, 40), edges[:4])
    assert agrees(ds.isel(tau_bin=slice(4)), "tau", exact)
    assert has_no_mean(ds.isel(tau_bin=slice(4, None)), "tau")
    found = analysis.density(ds, "tau").squeeze().isel(tau_bin=slice(4))
    expected = exact / np.diff(edges[:5]) / analysis.exact_mean(1, 1, 40)
    assert (abs(found.density - expected) < LIMIT * found.density_err).all()


def test_no_wait_begins_on_a_covered_medium():
    ring = {"lattice": "torus", "parameters": {"L": 5}}
    for keys in ({"t": 500}, {"t": None, "cover": 1}):
        ds = computed(discovery(trials=2000, tau="1..9", wait="1..6", **ring, **keys)).squeeze()
        assert (ds.tau_total_mean, ds.tau_total_var) == (4, 0)
        assert agrees(ds, "wait", [1, 2, 3, 4, 0, 0])


def cutting(territory, d, N, rng, knows=0):
    while territory.visit(territory.start(1)):
        territory.tally("x", 5 * rng.random(), rng.random())
    if rng.random() < 0.1:
        territory.cut_off("x", 4, 2.0)
        if knows:
            territory.cut_off("x", 3.5, 0.5)
        else:
            territory.cut_off("x", 2)


def test_a_trial_that_is_cut_off_has_no_value_from_that_bin_on(client, tmp_path):
    keys = {"walk": cutting, "bins": {"x": "0..4"}, "parameters": {"knows": [0, 1]}}
    sweep = Sweep(1, 1, 9, 300, 1, samples=True, **keys)
    ds = sweeps.run(sweep, tmp_path / "s", client=client).squeeze()
    assert ds.x_mean.notnull().sum("x_bin").values.tolist() == [2, 3]
    assert ds.x_count.equals(ds.x_samples.count("trial"))
    assert np.allclose(ds.x_samples.mean("trial", skipna=False), ds.x_mean, equal_nan=True)
    assert has_no_mean(ds.sel(knows=0), "x_total") and agrees(ds.sel(knows=1), "x_total", 4.75)
    parts = [interrupted(sweep, tmp_path / str(k), range(k, k + 150)) for k in (150, 0)]
    xr.testing.assert_equal(sweeps.merge(parts, tmp_path / "both").squeeze(), ds)
    assert "tally_x" in analysis.report(sweeps.open(tmp_path / "s"), tmp_path).read_text("utf-8")


def test_only_a_tally_can_be_cut_off(tmp_path):
    text = "def walk(territory, d, N, rng):\n    territory.cut_off('x', 1)\n"
    with pytest.raises(ValueError, match=r"line 2: .*nothing tallies x"):
        written(tmp_path, text)


# One quantity and another.


def test_targets_leave_a_result_at_the_last_t():
    keys = {"graph": nx.barbell_graph(6, 2), "start": 0, "bins": {"links": "1..7"}}
    ds = computed(Sweep(None, 1, 10, 400, 1, walk=final.walk, targets=13, **keys))
    assert ds.final_mean.item() == ds.S_mean.item() and ds.links_total_mean.item() == 10
    without_t = computed(Sweep(None, 1, None, 400, 1, walk=final.walk, targets=13, **keys))
    assert without_t.t_hit_mean.item() == ds.t_hit_mean.item() == without_t.links_total_mean.item()
    assert "t" not in json.loads(without_t.sweep)
    at_0 = computed(Sweep(None, 1, 0, 400, 1, walk=final.walk, targets=13, **keys))
    assert (at_0.final_mean.item(), at_0.t_hit_mean.item()) == (1, ds.t_hit_mean.item())


def everything(territory, d, N, rng, death=0.0):
    x = territory.start(N)
    while territory.visit(x):
        for i in range(N):
            x[i] = territory.step(x[i], rng)
        territory.record("u", rng.random())
        territory.tally("grown", territory.S, rng.random())
        if rng.random() < death:
            territory.stop()
    territory.result("end", territory.t + rng.random())
    if rng.random() < 0.05:
        territory.cut_off("grown", 6)


MEDIA = [
    {"d": 2},
    {"d": 1, "lattice": "torus", "parameters": {"L": 9}},
    {"d": 2, "lattice": "box", "parameters": {"L": 5}, "start": "random"},
    {"d": 2, "lattice": "torus", "parameters": {"L": 5}, "start": "spread"},
    {"graph": nx.lollipop_graph(5, 4), "start": "random"},
    {"graph": "regular", "parameters": {"nodes": 10, "degree": 5}},
]


def extras(medium):
    """The keys that each ask for one more quantity."""
    found = [{"samples": True}]
    if medium.get("start") != "spread":
        found += [{"observables": "R_outer"}, {"passage_radii": [1, 3]}]
    if len(medium) > 1:
        found += [{"cover": [0.5, 1]}, {"targets": [1, 2]}]
    return found


@pytest.mark.parametrize("walk", [None, everything], ids=["plain", "own"])
@pytest.mark.parametrize("medium", MEDIA, ids=lambda keys: str(keys.get("lattice", len(keys))))
def test_with_t_one_more_quantity_changes_no_other(medium, walk):
    chance, keys = random.Random(1), dict(medium)
    if walk:
        keys |= {"walk": walk, "bins": {"grown": "1..8"}}
        keys["parameters"] = keys.get("parameters", {}) | {"death": [0, 0.02]}
    options = extras(medium)
    for some in itertools.chain(*(itertools.combinations(options, k) for k in range(len(options)))):
        t = sorted(chance.sample(range(chance.choice([3, 30, 600])), chance.randint(1, 2)))
        N, seed = chance.choice([1, 3, 40, 5000 if not walk else 7]), chance.randrange(1000)
        asked = {key: x for each in some for key, x in each.items()}
        fewer = Sweep(N=N, t=t, trials=12, seed=seed, **keys, **asked)
        one_more = chance.choice([each for each in options if each not in some])
        ds, more = computed(fewer), computed(replace(fewer, **one_more))
        xr.testing.assert_equal(more[list(ds.data_vars)], ds)


# Distances.


def far(territory, d, N, rng):
    x = territory.start(N)
    territory.result("first", territory.distance(x[0]))
    while territory.visit(x):
        x[0] = territory.step(x[0], rng)


@pytest.mark.parametrize("walk", [None, far], ids=["plain", "own"])
def test_a_distance_is_from_the_trials_own_start(walk):
    keys = {"lattice": "torus", "start": "random", "walk": walk, "observables": "R_outer"}
    ds = computed(Sweep(2, 1, [0, 20, 1000], 2000, 1, passage_radii=5, **keys))
    assert agrees(ds, "t_passage", 25.98) and (ds.R_outer_mean.sel(t=0) == 0).all()
    assert agrees(ds.sel(t=20), "R_outer", analysis.exact_outer_radius(2, 1, 20))
    assert ds.get("first_mean", 0) == 0
    # From each of a line's 4 sites, the farthest is 3, 2, 2 or 3 away. On a ring it is always 2.
    for lattice, farthest in (("box", 2.5), ("torus", 2)):
        line = keys | {"lattice": lattice, "parameters": {"L": 4}}
        assert agrees(computed(Sweep(1, 1, 500, 400, 1, **line)), "R_outer", farthest)


@pytest.mark.parametrize("medium", [{"d": 2, "lattice": "box"}, {"graph": nx.path_graph(5)}])
@pytest.mark.parametrize("asked", [{"observables": "R_outer"}, {"passage_radii": 2}, {"walk": far}])
def test_spread_walkers_have_no_distances(medium, asked):
    with pytest.raises(ValueError, match="with start = spread they have none"):
        Sweep(N=2, t=5, trials=5, start="spread", **medium, **asked)


# What is not reliable stays marked.


def open_markers(ax):
    lines = [line for line in ax.lines if line.get_markerfacecolor() == "white"]
    return [x for line in lines for x in line.get_xdata()]


def test_an_unreliable_mean_stays_marked(client, caplog):
    ds = sweeps.run(Sweep(1, 1, "1..200 log 10", 1000, 1, walk=skewed.walk), client=client)
    assert "it may be infinite or out of reach" in caplog.text
    flags = ds.w_reliable.squeeze()
    assert flags[0] and not flags[-1]
    for variable in ("w", "w_var"):
        ax = analysis.plot_family(ds, variable=variable, ax=Figure().add_subplot())
        assert open_markers(ax) == ds.t[~flags.values].values.tolist()
        assert "not reliable" in [text.get_text() for text in ax.get_legend().get_texts()]
    found = analysis.local_exponent(ds, "w").reliable.squeeze()
    assert found.values.tolist() == (flags.values[1:] & flags.values[:-1]).tolist()


def test_an_unreliable_cover_time_stays_marked():
    ds = computed(Sweep(1, [1, 2], None, 20, 1, lattice="torus", cover=1, parameters={"L": 9}))
    assert open_markers(analysis.plot_cover(ds, "N", ax=Figure().add_subplot())) == [1, 2]


def test_comparing_0_with_0_is_no_check():
    ring = {"lattice": "torus", "parameters": {"L": 9}}
    ds = computed(Sweep(1, 1, None, 100, 1, targets=0, **ring))
    checked = analysis.check(ds)
    assert (checked.verdict, int(checked.compared.sum())) == ("unchecked", 0)
    assert "another target" in checked.remedy
    assert analysis.check(ds.assign(t_hit_mean=ds.t_hit_mean + 5)).verdict == "disagrees"
    assert (
        analysis.check(computed(Sweep(1, 1, 0, 100, 1, walk="displacement"))).verdict == "unchecked"
    )


def test_merge_says_how_many_trials_were_duplicates(tmp_path):
    sweep = Sweep(1, 1, 5, 30, 1)
    stores = [interrupted(sweep, tmp_path / str(n), range(n)) for n in (30, 20)]
    assert "20 trials were duplicates" in call("merge", *stores, "-o", tmp_path / "a").stderr
    other = interrupted(replace(sweep, seed=2), tmp_path / "other", range(30))
    assert "duplicates" not in call("merge", stores[0], other, "-o", tmp_path / "b").stderr


# What earlier releases wrote.


@pytest.mark.parametrize("name", ["returns.zarr", "returns.nc"])
def test_an_old_mean_that_left_trials_out_opens_as_the_given_one(name):
    ds = sweeps.open(KEPT / name)
    assert has_no_mean(ds, "back") and ds.status == "complete"
    assert ds.back_given_mean.item() == xr.open_zarr(KEPT / "returns.zarr").back_mean.values
    assert "not-a-real" not in str(ds.attrs) and "graph_data" not in ds.attrs


def test_old_stores_resume_with_the_users_file_and_lose_what_they_leaked(client, tmp_path):
    kite = nx.Graph([("Ann", "Bo"), ("Bo", "Cy"), ("Cy", "Ann"), ("Cy", "Di")])
    keys = {"graph": kite, "N": 1, "trials": 150, "seed": 1}
    asked = {
        "returns": Sweep(t=8, start="Di", walk=back.walk, **keys),
        "awaiting": Sweep(
            start="Ann", walk=final.walk, bins={"links": "1..3"}, targets="Di", **keys
        ),
    }
    for name, sweep in asked.items():
        store = shutil.copytree(KEPT / f"{name}.zarr", tmp_path / name)
        again = sweeps.reproduce(
            xr.open_zarr(store),
            tmp_path / f"{name} again",
            client=client,
            walk=sweep.walk,
            graph=kite,
        )
        xr.testing.assert_equal(
            again.reset_coords(drop=True), sweeps.open(store).reset_coords(drop=True)
        )
        ds = sweeps.run(sweep, store, client=client)
        xr.testing.assert_equal(ds.reset_coords(drop=True), computed(sweep).reset_coords(drop=True))
        assert_same(store, ds)
        assert not any(b"not-a-real" in data for data in contents(store).values())
