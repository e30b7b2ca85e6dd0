"""Targets through a store's life, and in exports, figures and commands."""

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
from analysis.datasets import gridded, parameters
from sweeps import Sweep
from sweeps.verbs.export import export
from tests.commands import call
from tests.datasets import computed
from tests.sweeps.test_hitting_times import NAMED, SWEEP, ring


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
    assert parameters(gridded(ds, "t_hit_mean")) == ["target"]
    export(ds, tmp_path / "a.csv")
    assert pd.read_csv(tmp_path / "a.results.samples.csv").t_hit_samples.dtype == float
    with pytest.raises(ValueError, match="has a parameter target"):
        replace(sweep, targets=1)


KEPT = Path(__file__).parents[1] / "format4/targets.zarr"


@pytest.mark.slow
def test_the_kept_store_opens_whole_extends_merges_and_reproduces(client, tmp_path):
    kept = sweeps.open(store := shutil.copytree(KEPT, tmp_path / "kept"))
    xr.testing.assert_equal(kept, sweeps.run(SWEEP, client=client))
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
