import resource
import shutil
import signal

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sweeps
from sweeps import Sweep
from sweeps.store.formats import csv_tables
from sweeps.verbs.export import export
from tests.commands import call, contents, territory


def test_exports_read_back_exactly(client, tmp_path):
    sweep = Sweep([1, 2], [2, 64], "0..9", 7, seed=1, passage_radii=[2, 9], samples=True)
    ds = sweeps.run(sweep, tmp_path / "s", client=client)
    call("export", tmp_path / "s", "-o", tmp_path / "out.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "out.nc"), ds)
    files = call("export", tmp_path / "s", "-o", tmp_path / "out.csv").stdout.splitlines()
    for file, name in zip(files, ("S_var_sem", "t_passage_mean", "S_samples"), strict=True):
        table = np.genfromtxt(file, delimiter=",", names=True)
        assert table.dtype.names[: ds[name].ndim] == ds[name].dims
        assert np.array_equal(table[name], ds[name].values.ravel(), equal_nan=True)


@pytest.fixture
def plain(full):
    return full[["S_mean", "S_var", "S_sem", "S_var_sem", "trials"]]


@pytest.mark.parametrize("name", ["o.csv", "o.nc"])
def test_a_replaced_file_is_named_and_a_link_stays_a_link(full_store, tmp_path, name):
    target, link = tmp_path / f"real-{name}", tmp_path / name
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    sweeps.open(full_store).isel(trial=slice(2)).to_netcdf(tmp_path / "small.nc")
    assert (
        f"Replaced {link}"
        in call("export", tmp_path / "small.nc", "-o", link, "--overwrite").stderr
    )
    assert link.is_symlink()
    assert (target.stat().st_size > 1000, target.stat().st_mode & 0o777) == (True, 0o640)


def test_an_export_replaces_its_own_files_and_removes_no_other(full, plain, tmp_path):
    small = full.isel(trial=slice(2))
    shutil.copy(export(plain, tmp_path / "mine.csv")[0], tmp_path / "o.results.csv")
    for name in ("o.csv", "o.nc"):
        export(small, tmp_path / name)
    before = contents(tmp_path)
    (tmp_path / f".o.csv.pending{2**22 + 1}").write_text("of a killed export")
    for name in ("o.csv", "o.nc"):
        export(small.isel(N=[0]), tmp_path / name)
    after = contents(tmp_path)
    assert after.keys() == before.keys()
    kept = sorted(path.name for path in after if after[path] == before[path])
    assert kept == ["mine.csv", "o.results.csv"]


@pytest.mark.parametrize("name", ["o.csv", "o.passage.csv", "o.samples.csv", "o.nc"])
@pytest.mark.parametrize("text", ["source,target\n0,1\n", "d,N,t,trials,S_mean\n1,1,1,1,2\n", ""])
def test_another_file_in_the_way_is_refused_before_anything_is_written(full, tmp_path, name, text):
    (mine := tmp_path / name).write_text(text)
    small, output = full.isel(trial=slice(2)), tmp_path / f"o{mine.suffix}"
    with pytest.raises(ValueError, match=f"{name} is in the way.*--overwrite"):
        export(small, output)
    assert contents(tmp_path) == {mine: text.encode()}
    assert mine in export(small, output, overwrite=True)


def test_a_users_own_netcdf_file_and_the_input_are_never_taken_for_an_export(plain, tmp_path):
    plain.drop_attrs().to_netcdf(tmp_path / "mine.nc")
    export(plain, tmp_path / "a.nc")
    (tmp_path / "link.nc").symlink_to("a.nc")
    before = contents(tmp_path)
    assert (
        "in the way"
        in call("export", tmp_path / "a.nc", "-o", tmp_path / "mine.nc", status=2).stderr
    )
    for name in ("a.nc", "link.nc"):
        words = "export", tmp_path / "a.nc", "-o", tmp_path / name, "--overwrite"
        assert "is being read" in call(*words, status=2).stderr
    assert contents(tmp_path) == before


@pytest.mark.slow
@pytest.mark.parametrize(("name", "size"), [("o.nc", 8192), ("o.nc", 300_000), ("o.csv", 300_000)])
def test_an_export_that_cannot_be_written_changes_nothing(full_store, tmp_path, name, size):
    (tmp_path / name).write_text("old")
    limit = resource.RLIMIT_FSIZE, (size, size)
    done = territory(
        "export",
        full_store,
        "-o",
        tmp_path / name,
        "--overwrite",
        preexec_fn=lambda: resource.setrlimit(*limit),
    )
    assert done.returncode == 1
    assert done.stderr.startswith("Error: Cannot write")
    assert done.stderr.endswith(": File too large.\n")
    assert contents(tmp_path) == {tmp_path / name: b"old"}


@pytest.mark.parametrize("name", ["o.nc", "o.csv"])
def test_a_signal_leaves_no_half_file(full, tmp_path, name):
    def signalling(block):
        signal.raise_signal(signal.SIGTERM)
        return block

    samples = full.S_samples.chunk(d=1)
    samples = samples.copy(data=samples.data.map_blocks(signalling, meta=samples.data._meta))
    with pytest.raises(sweeps.Stopped, match="No file was changed"):
        export(full.assign(S_samples=samples), tmp_path / name)
    assert not contents(tmp_path)


def test_a_folder_with_colons_is_no_url(plain, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    export(plain, "run::1/o.nc")
    plain.to_zarr(tmp_path / "copy", consolidated=False)
    (tmp_path / "copy").rename("run::1/copy")
    for name in ("o.nc", "copy"):
        xr.testing.assert_identical(sweeps.open(f"run::1/{name}"), plain)


def test_a_table_does_not_depend_on_the_pieces_it_is_written_in(full, tmp_path, monkeypatch):
    ds = full.isel(N=[0, 5], trial=slice(9))
    whole = export(ds, tmp_path / "a.csv")
    monkeypatch.setattr(csv_tables, "_ROWS", 60)
    pieces = export(ds, tmp_path / "b.csv")
    assert [path.read_text() for path in pieces] == [path.read_text() for path in whole]


def test_a_reshaped_copy_gives_a_tidy_table_whose_text_stays_text(plain, tmp_path):
    one = plain.sel(d=2).transpose("t", "N")
    export(xr.concat([one, one], pd.Index(["=1+1", "b"], name="run")), tmp_path / "o.csv")
    table = pd.read_csv(tmp_path / "o.csv")
    assert list(table)[:5] == ["d", "N", "run", "t", "trials"]
    assert set(table.run) == {"'=1+1", "b"}
    assert np.allclose(table.S_mean[table.run == "b"], plain.S_mean.sel(d=2).values.ravel())
