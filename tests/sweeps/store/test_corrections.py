"""Wrong results of a release, and values too small to keep, are never passed off as right."""

import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import xarray as xr

import analysis
import sweeps
from sweeps import Sweep
from tests.commands import call, contents
from tests.datasets import computed, empty
from tests.stores import interrupted

RELEASED = Path(__file__).parents[2] / "format3"
WRONG = {"wrapped": "msd counts a step", "unweighted": "ignored the graph's", "thirds": "too many"}


@pytest.mark.slow
@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_store_opens_whole_says_so_and_is_never_pooled(tmp_path, name):
    store = shutil.copytree(RELEASED / f"{name}.zarr", tmp_path / "old")
    before, ds, published = contents(store), sweeps.open(store), xr.open_zarr(store)
    xr.testing.assert_equal(ds[list(published.data_vars)], published)
    assert WRONG[name] in ds.attrs["caution"]
    for words in (("status", store), ("run", "-o", store)):
        assert WRONG[name] in call(*words).stderr
    for words in (
        ("run", "--trials=40", "-o", store),
        ("merge", store, store, "-o", tmp_path / "both"),
    ):
        assert WRONG[name] in call(*words, status=2).stderr
    assert contents(store) == before

    (store / "trials/zarr.json").unlink()  # a repair writes the ledger again
    call("run", "-o", store)
    call("export", store, "-o", tmp_path / "old.nc")
    for repaired in (sweeps.open(store), xr.open_zarr(store), sweeps.open(tmp_path / "old.nc")):
        assert (repaired.format_version, repaired.caution) == (3, ds.caution)


def test_the_report_of_a_wrong_store_says_so_first(tmp_path, monkeypatch):
    ds = sweeps.open(RELEASED / "thirds.zarr")
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, path, **__: path.touch())
    page = analysis.report(ds, tmp_path).read_text(encoding="utf-8")
    assert WRONG["thirds"] in page.partition("<h2")[0]


def test_only_a_store_that_the_release_would_get_wrong_has_the_new_format(tmp_path):
    def version(**keys):
        return empty(Sweep(N=1, trials=1, **{"t": 3} | keys)).format_version

    ring = {"d": 1, "lattice": "torus", "parameters": {"L": 6}}
    assert [version(**ring, cover=share) for share in (0.5, 1 / 3, 2 / 3)] == [3, 3, 4]
    moved = [{}, {"t": 4}, {"start": "random"}, {"t": 4, "lattice": "box"}]
    assert [version(**ring | keys, walk="displacement") for keys in moved] == [3, 4, 4, 3]
    graph = nx.Graph([(0, 1, {"even": 2, "w": 1}), (1, 2, {"even": 2, "w": 9})])
    found = [version(graph=graph, weights=x, walk="avoiding") for x in (None, "even", "w")]
    assert found == [3, 3, 4]
    right = interrupted(Sweep(N=1, trials=4, cover=2 / 3, **ring), tmp_path / "new", range(2))
    assert "caution" not in sweeps.merge([right], tmp_path / "merged").attrs


def tiny(territory, d, N, rng, digits=0):
    while territory.visit(territory.start(N)):
        territory.record("nothing", 0.0)
    territory.result("alive", 10.0**-digits * (rng.random() - 0.2))


@pytest.mark.parametrize("digits", [35, 43, 67, 300])
def test_values_that_are_too_small_to_keep_are_not_taken_for_0(digits):
    ds = computed(Sweep(1, 1, 1, 1000, 1, walk=tiny, parameters={"digits": digits})).squeeze()
    assert ds.nothing_mean == 0
    assert ("alive were too small" in ds.attrs.get("caution", "")) == (digits > 40)
    assert ds.alive_reliable == (digits < 40)
    if digits > 46:
        assert np.isnan(ds.alive_mean) and np.isnan(ds.alive_sem)
    else:
        assert abs(ds.alive_mean - 0.3 * 10.0**-digits) < 4.5 * ds.alive_sem
