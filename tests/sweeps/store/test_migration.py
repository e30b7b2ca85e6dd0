"""Wrong results of a release, and values too small to keep, are never passed off as right."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import analysis
import sweeps
from sweeps import Sweep
from sweeps.store import migration
from sweeps.store.record import Record
from tests.commands import assert_opens_whole, call, contents
from tests.datasets import computed
from tests.stores import interrupted
from tests.walkers.walks.files import written

RELEASED = Path(__file__).parents[2]
STORES = sorted(RELEASED.glob("format*/*.zarr"))
WRONG = {
    "format2/signature": "ignored the options",
    "format3/wrapped": "msd counts a step",
    "format3/unweighted": "ignored the graph's",
    "format3/thirds": "too many",
    "format4/discovery": "lack the wait",
    "format4/ran_on": "ran beyond the last t",
    "format4/poisson": "did not follow NumPy's",
    "format4/leap": "marked reliable may be far too low",
    "format4/collapsed": "density near 1",
    "format4/elsewhere": "distances are not from",
}


@pytest.mark.slow
@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_store_opens_whole_says_so_and_is_never_pooled(tmp_path, name):
    store = shutil.copytree(RELEASED / f"{name}.zarr", tmp_path / "old")
    before, ds = contents(store), sweeps.open(store)
    assert WRONG[name] in ds.attrs["caution"]
    for words in (("status", store), ("run", "-o", store)):
        assert WRONG[name] in call(*words).stderr
    for words in (
        ("run", "--trials=400", "-o", store),
        ("merge", store, store, "-o", tmp_path / "both"),
    ):
        assert WRONG[name] in call(*words, status=2).stderr
    assert contents(store) == before

    (store / "trials/zarr.json").unlink()  # a repair writes the ledger again
    call("run", "-o", store)
    call("export", store, "-o", tmp_path / "old.nc")
    for repaired in (sweeps.open(store), xr.open_zarr(store), sweeps.open(tmp_path / "old.nc")):
        assert (repaired.format_version, repaired.caution) == (5, ds.caution)


def test_the_report_of_a_wrong_store_says_so_first(tmp_path, monkeypatch):
    ds = sweeps.open(RELEASED / "format3/thirds.zarr")
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, path, **__: path.touch())
    page = analysis.report(ds, tmp_path).read_text(encoding="utf-8")
    assert WRONG["format3/thirds"] in page.partition("<h2")[0]


def test_a_new_store_of_what_a_release_got_wrong_is_not_marked(tmp_path):
    ring = {"d": 1, "lattice": "torus", "parameters": {"L": 6}}
    right = interrupted(Sweep(N=1, trials=4, cover=2 / 3, **ring), tmp_path / "new", range(2))
    assert "caution" not in sweeps.merge([right], tmp_path / "merged").attrs


@pytest.mark.parametrize("store", STORES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_every_released_store_opens_whole_unchanged_and_merges_unless_it_is_wrong(store, tmp_path):
    before, ds = contents(store), sweeps.open(store)
    assert_opens_whole(store)
    assert ("caution" in ds.attrs) == (f"{store.parent.name}/{store.stem}" in WRONG)
    if "caution" not in ds.attrs:
        xr.testing.assert_equal(sweeps.merge([store, store], tmp_path / "merged"), ds)
        xr.testing.assert_equal(sweeps.open(tmp_path / "merged"), ds)
    assert contents(store) == before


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


@pytest.mark.parametrize(
    ("line", "is_wrong"),
    [
        ("k = rng.poisson(3)", False),
        ("k = rng.poisson(lam=low)", False),
        ("k = rng.poisson(high)", True),
        ("low = 50; k = rng.poisson(low)", True),
        ("k = rng.poisson(2 * N)", True),
        ("k = rng.negative_binomial(3, 0.1)", True),
        ("k = rng.integers(*bounds)", True),
        ("k = rng.integers(0, 5)", False),
        ("child = rng.choice(x); child[0] += 1", True),
        ("k = rng.choice(x); k += 1", False),
    ],
)
def test_an_old_walk_is_marked_if_its_draws_may_have_been_wrong(tmp_path, line, is_wrong):
    text = f"def walk(territory, d, N, rng, low=2.0, high=10.0):\n    {line}\n"
    sweep = Sweep(1, 1, 1, 1, walk=written(tmp_path, text))
    assert migration._drew_wrongly(Record.new(sweep), sweep.asked[0]) == is_wrong
