"""Stores of format 5, which every later release must open, extend and merge."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest
import xarray as xr

import sweeps
from sweeps import Sweep
from tests.commands import assert_opens_whole

FOLDER = Path(__file__).parents[2] / "format5"
_FEW = {"N": [1, 3], "t": [4, 20], "trials": 30, "seed": 1}
SWEEPS = {
    "survival": Sweep(2, **_FEW, targets=[1, 3], passage_radii=3, survival=True, samples=True),
    "clock": Sweep(**_FEW, graph="regular", walk="ctrw", targets=1, realisations=[1, 2]),
    "tallies": Sweep(1, 1, 20, 30, 1, walk="discovery", bins={"tau": "1..5", "wait": "1..30 by 9"}),
    "tails": Sweep(1, 1, 12, 3, 1, tails="S=2, 4, 9"),
}


@pytest.mark.parametrize("name", SWEEPS)
def test_a_store_opens_whole_and_merges(name, tmp_path):
    store = shutil.copytree(FOLDER / f"{name}.zarr", tmp_path / "store")
    assert_opens_whole(store)
    ds = sweeps.open(store)
    assert (ds.status, "caution" in ds.attrs) == ("complete", False)
    assert sweeps.merge([store, store], tmp_path / "both").equals(ds)


@pytest.mark.slow
@pytest.mark.parametrize("name", SWEEPS)
def test_a_store_extends_to_what_a_new_run_gives(name, tmp_path):
    store = shutil.copytree(FOLDER / f"{name}.zarr", tmp_path / "store")
    more = replace(SWEEPS[name], trials=SWEEPS[name].trials + 2)
    extended, anew = sweeps.run(more, store, workers=0), sweeps.run(more, workers=0)
    xr.testing.assert_allclose(
        extended, anew, rtol=1e-12
    )  # a wait has the last bits of a logarithm
