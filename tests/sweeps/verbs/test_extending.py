"""Extending a store whose grid has holes or rounding noise, and computing any store again."""

import json
import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import sweeps
from sweeps import Sweep
from sweeps.spec import parameters, real_axes
from sweeps.store.folder import Store
from tests.commands import assert_same, call
from tests.stores import interrupted
from tests.walkers.walks import ruin
from tests.walkers.walks.files import written


@pytest.mark.parametrize("text", ["0...1 by 0.5", "0....5 by 0.1", "1...5 log 3"])
def test_three_dots_are_refused(text):
    with pytest.raises(ValueError, match=r"three dots|not a number"):
        real_axes.axis("bias", text)


@pytest.mark.parametrize(
    ("given", "has_zero"),
    [
        (np.linspace(-0.9, 0.9, 7), True),
        (np.arange(-1, 1, 0.01), True),
        (np.linspace(-0.9, 0.9, 7)[3:], True),
        (np.linspace(-0.9e-20, 0.9e-20, 7), True),
        (np.float32(-0.9) + np.arange(7, dtype=np.float32) * np.float32(0.3), True),
        (np.geomspace(1.234567e-30, 1, 9), False),
        ([1e-15, 0.5, 1], False),
        ([1.23456789e-17, 0.1, 1], False),
    ],
)
def test_noise_on_an_even_axis_is_zero_and_a_value_that_was_meant_stays(given, has_zero):
    found = real_axes.axis("bias", given)
    assert (0 in found, len(found)) == (has_zero, len(given))


@pytest.mark.slow
def test_a_store_that_holds_such_noise_still_resumes(client, tmp_path):
    values = np.linspace(-0.9, 0.9, 7)
    sweep = Sweep(1, 2, 9, 6, 1, walk="avoiding", parameters={"strength": values})
    noisy = sweep.with_values({"strength": tuple(float(f"{x:.12g}") for x in values)})
    interrupted(noisy, tmp_path, range(3))
    ds = sweeps.run(sweep, tmp_path, client=client)
    assert (ds.strength[3], ds.trials.values.ravel().tolist()) == (-1.11022302463e-16, [6] * 7)
    call("run", "-o", tmp_path, "--trials=8", "--scheduler", client.scheduler.address)
    assert sweeps.open(tmp_path).trials.values.ravel().tolist() == [8] * 7
    again = sweeps.reproduce(tmp_path, tmp_path.with_name("noise again"), client=client)
    xr.testing.assert_equal(again, sweeps.open(tmp_path))


@pytest.mark.slow
def test_flags_extend_the_stores_own_cells(client, tmp_path):
    def run(*flags):
        call("run", *flags, "-o", tmp_path / "s", "--scheduler", client.scheduler.address)
        return sweeps.open(tmp_path / "s").trials

    run("--lattice=percolation", "-d2,3", "-N4", "-t10", "--trials=5")
    before = run("--set=p=0.7")
    assert (before == 0).sum() == 2
    assert "20 trials in 4 cells" in call("plan", tmp_path / "s", "--trials=10").stdout
    assert (run("--trials=10") == 2 * before).all()
    assert (run("-N8").sel(N=8) == 2 * before.sel(N=4)).all()
    again = sweeps.reproduce(tmp_path / "s", tmp_path / "again", client=client)
    assert_same(tmp_path / "s", again)


@pytest.mark.slow
def test_any_store_is_computed_again_from_its_export(client, tmp_path):
    sweep = Sweep([1, 2], [2, 9], [3, 8], 20, 1, samples=True)
    sweeps.run(sweep, tmp_path / "a", client=client)
    sweeps.run(replace(sweep, d=2, N=30, trials=50), tmp_path / "a", client=client)
    interrupted(replace(sweep, seed=2), tmp_path / "b", range(2, 5), range(11, 13))
    merged = sweeps.merge([tmp_path / "a", tmp_path / "b"], tmp_path / "both")
    call("export", tmp_path / "both", "-o", tmp_path / "both.nc")
    for _ in range(2):  # the second call finds all done
        again = sweeps.reproduce(tmp_path / "both.nc", tmp_path / "again", client=client)
        xr.testing.assert_equal(again, merged)
    assert json.loads(again.sources) == json.loads(merged.sources)
    assert (again.seed, again.status) == (1, "complete")
    with pytest.raises(ValueError, match="holds other trials"):
        sweeps.reproduce(tmp_path / "b", tmp_path / "a", client=client)


@pytest.mark.slow
def test_a_users_walk_must_be_given_to_compute_its_store_again(client, tmp_path):
    ds = sweeps.run(Sweep(1, 1, 9, 20, 1, walk=ruin.walk), tmp_path / "s", client=client)
    with pytest.raises(ValueError, match="never runs the code"):
        sweeps.reproduce(ds, tmp_path / "again", client=client)
    other = written(tmp_path, Path(ruin.__file__).read_text().replace("/ 3", "/ 2"))
    with pytest.raises(ValueError, match="is not the walk"):
        sweeps.reproduce(ds, tmp_path / "again", walk=other, client=client)
    assert_same(
        tmp_path / "s", sweeps.reproduce(ds, tmp_path / "again", walk=ruin.walk, client=client)
    )


def named(territory, d, N, rng, mu=0.5, T=1.0, method=1):
    while territory.visit(territory.start(N)):
        pass


def test_parameter_names_are_refused_only_where_they_do_harm(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(parameters.log, "handlers", [caplog.handler])
    parameters._warn_of_keyword.cache_clear()
    with caplog.at_level(logging.WARNING):
        sweep = Sweep(1, 1, 1, 1, walk=named)
    assert "ds.sel({'method': ...})" in caplog.text
    interrupted(sweep, tmp_path / "a")
    assert not Store(tmp_path / "a").ignores_case()
    # Such a disk finds a folder under any spelling.
    (tmp_path / "b/record").mkdir(parents=True)
    (tmp_path / "b/RECORD").symlink_to("record")
    with pytest.raises(ValueError, match="ignores letter case, so it cannot hold both T and t"):
        interrupted(sweep, tmp_path / "b")
