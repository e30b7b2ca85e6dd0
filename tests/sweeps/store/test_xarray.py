"""Stores as xarray users treat them: added to, and copied."""

import shutil
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import sweeps
from sweeps import Sweep
from sweeps.store import writer
from sweeps.store.folder import Store
from tests.commands import call, contents

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata", "ignore:Object at")

SWEEP = Sweep(d=1, N=[2, 8], t=[0, 9], trials=20, seed=1, samples=True)


@pytest.fixture
def store(client, tmp_path):
    sweeps.run(SWEEP, tmp_path / "store", client=client)
    return tmp_path / "store"


def test_what_a_user_adds_outlives_runs(client, store):
    ds = xr.open_zarr(store)
    mine = xr.Dataset({"ratio": ds.S_mean / 2, "weights": ("k", [1.0, 2.0])}, {"k": [5, 6]})
    mine = mine.assign_coords(L=np.log(ds.N)).assign_attrs(project="thesis").load()
    mine.to_zarr(store, mode="a")
    xr.Dataset({"x": ("N", [1, 2, 3])}).to_zarr(store, mode="a", group="fits")
    for trials in (30, 40):
        sweeps.run(replace(SWEEP, trials=trials), store, client=client)
    after = xr.open_zarr(store)
    xr.testing.assert_equal(after[["ratio", "weights"]], mine)
    assert (after.project, after.status, int(after.trials.min())) == ("thesis", "complete", 40)
    assert xr.open_zarr(store, group="fits").x.values.tolist() == [1, 2, 3]
    assert sweeps.status(store).stale_files == []


@pytest.mark.parametrize(
    ("change", "dim"), [({"N": [2, 4, 8]}, "N"), ({"d": 2}, "d"), ({"trials": 21}, "trial")]
)
def test_a_run_that_would_outgrow_an_added_variable_is_refused(client, store, change, dim):
    xr.open_zarr(store).S_samples.rename("mine").load().to_zarr(store, mode="a")
    before = contents(store)
    with pytest.raises(ValueError, match=f"variable mine .* along {dim},"):
        sweeps.run(replace(SWEEP, **change), store, client=client)
    assert contents(store) == before
    shutil.rmtree(store / "mine")
    sweeps.run(replace(SWEEP, **change), store, client=client)
    assert "mine" not in xr.open_zarr(store)


def test_a_variable_added_during_a_run_that_outgrows_it_spoils_nothing(client, store):
    def add(done, total):
        if not (store / "mine").exists():
            xr.Dataset({"mine": ("N", [1.0, 2.0])}).to_zarr(store, mode="a")

    sweeps.run(replace(SWEEP, N=4), store, client=client, progress=add)
    assert xr.open_zarr(store).N.values.tolist() == [2, 4, 8]
    assert (store / "mine/c/0").exists()


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["zarr", "zarr2", "nc"])
def test_a_copy_is_analysed_like_its_store_and_is_no_store(full_store, full, tmp_path, kind):
    copy = tmp_path / f"copy.{kind}"
    if kind == "nc":
        call("export", full_store, "-o", copy)
    elif kind == "zarr":
        xr.open_zarr(full_store).to_zarr(copy)
    else:
        xr.open_zarr(full_store).drop_encoding().to_zarr(copy, zarr_format=2)
    xr.testing.assert_identical(sweeps.open(copy), full)
    for command in ("fit", "check"):
        assert call(command, copy, "--json").stdout == call(command, full_store, "--json").stdout
    call("export", copy, "-o", tmp_path / "again.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "again.nc"), full)
    before = contents(tmp_path)
    for command in (["run", "-o"], ["status"], ["plan"]):
        assert "without a store's record" in call(*command, copy, status=2).stderr
    assert contents(tmp_path) == before


def test_samples_of_several_chunks_are_published_and_copied(client, tmp_path):
    ds = sweeps.run(
        Sweep(1, 1, "0..200", 25_000, seed=1, samples=True), tmp_path / "s", client=client
    )
    assert len(list(tmp_path.glob("s/S_samples/c/0/0/*"))) == 2
    xr.open_zarr(tmp_path / "s").to_zarr(tmp_path / "copy")
    xr.testing.assert_identical(xr.open_zarr(tmp_path / "copy"), ds)


def test_a_store_whose_record_is_gone_is_damaged_and_no_copy(store):
    shutil.rmtree(store / "record")
    with pytest.raises(sweeps.StoreError, match="damaged"):
        sweeps.open(store)


def test_the_files_do_not_grow_with_the_cells_and_a_prompt_stop_counts_cells(
    client, tmp_path, monkeypatch
):
    sweeps.run(replace(SWEEP, N="1..40"), tmp_path, client=client)
    assert len(contents(tmp_path / "S_samples")) == 2
    monkeypatch.setattr(writer, "PROMPT_SAMPLES", 10 * 40 * 20 * 2)
    with writer.Writer(Store(tmp_path)) as holder:
        holder.publish(Store(tmp_path).read(), promptly=True)
    assert "S_samples" not in xr.open_zarr(tmp_path)
    assert sweeps.open(tmp_path).S_samples.notnull().all()


def test_opening_takes_no_memory_for_each_trial(client, tmp_path):
    trials = 10**6
    sweeps.run(Sweep(1, 1, 1, trials, seed=1, samples=True), tmp_path, client=client)
    tracemalloc.start()
    ds = sweeps.open(tmp_path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * trials
    assert ds.S_samples.sel(trial=trials - 1).values.ravel().tolist() == [2]
