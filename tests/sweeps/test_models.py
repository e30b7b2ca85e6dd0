"""Each model through the sweep machinery: format 2, resuming, extending, merging, exporting."""

import json
import shutil
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import analysis
import sweeps
import walkers
from sweeps import Sweep
from sweeps.store import record
from tests.commands import (
    assert_opens_whole,
    assert_same,
    call,
    children,
    contents,
    gone,
    started,
    territory,
    until,
)
from tests.kills import grown_under_kills
from tests.stores import interrupted
from tests.walkers.walks import plain
from walkers.media.percolation import CRITICAL
from walkers.user_code.walk import SHIPPED, Walk

USUAL = {"d": 2, "N": [2, 40], "t": [0, 3, 12], "trials": 30, "seed": 1}
ALL = {"observables": "R_outer", "passage_radii": [2, 9], "samples": True}
SWEEPS = {
    "medium": Sweep(**USUAL, **ALL, lattice="percolation", parameters={"p": [0.6, 0.8]}),
    "walk": Sweep(**USUAL, **ALL, walk="resetting", parameters={"rate": [0, 0.2]}),
    "traps": Sweep(**USUAL, traps=[0.1, 0.3]),
}
NAMES = ["medium", pytest.param("walk", marks=pytest.mark.slow), "traps"]
PLAIN = Path(plain.__file__).read_text()


@pytest.fixture
def run(client, tmp_path):
    return lambda sweep, name="s": sweeps.run(sweep, tmp_path / name, client=client)


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_resumed_extended_and_merged_stores_equal_a_straight_run(name, run, tmp_path):
    sweep = SWEEPS[name]
    straight = run(sweep, "straight")
    assert straight.status == "complete"
    interrupted(replace(sweep, N=40, trials=20), tmp_path / "s", range(3, 9))
    run(None)
    run(sweep)
    assert_same(tmp_path / "s", straight)
    a = interrupted(sweep, tmp_path / "a", range(20))
    b = interrupted(sweep, tmp_path / "b", range(10, 30))
    sweeps.merge([a, b], tmp_path / "both")
    assert_same(tmp_path / "both", straight)


@pytest.mark.parametrize("name", NAMES)
def test_the_kept_stores_of_format_2_open_whole_and_extend_with_the_same_trials(
    name, run, tmp_path
):
    shutil.copytree(Path(__file__).parents[1] / "format2" / f"{name}.zarr", tmp_path / "s")
    kept = sweeps.open(tmp_path / "s")
    assert_opens_whole(tmp_path / "s")
    xr.testing.assert_equal(kept, run(SWEEPS[name], "again"))
    more = replace(SWEEPS[name], trials=35)
    xr.testing.assert_equal(run(more), run(more, "again"))


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_every_command_takes_the_store(name, run, tmp_path):
    ds, store = run(SWEEPS[name]), tmp_path / "s"
    assert "is complete" in call("status", store).stdout
    cells = ds.trials.size
    assert f"{10 * cells} trials in {cells} cells" in call("plan", store, "--trials=40").stdout
    assert "nothing to check, since" in call("check", store).stdout
    call("export", store, "-o", tmp_path / "a.nc")
    xr.testing.assert_identical(sweeps.open(tmp_path / "a.nc"), ds)
    call("export", store, "-o", tmp_path / "a.csv")
    dims = (variable := ds.ln_survival if name == "traps" else ds.S_mean).dims
    table = pd.read_csv(tmp_path / "a.csv", converters={variable.name: float})
    back = table.set_index(list(dims)).to_xarray()
    assert np.array_equal(back[variable.name], variable)
    assert analysis.check(back).skipped == analysis.check(ds).skipped


@pytest.mark.slow
def test_a_default_is_a_coordinate_until_it_is_named(run, tmp_path):
    keys = {"N": 4, "t": [2, 9], "trials": 20, "seed": 1, "lattice": "percolation", "samples": True}
    small = {"min_cluster": 50}
    first = run(Sweep([2, 3], **keys, parameters=small)).load()
    assert (first.S_mean.dims, first.p.values.tolist()) == (
        ("d", "N", "min_cluster", "t"),
        [*CRITICAL.values()],
    )
    assert_same(tmp_path / "s", first)
    named = Sweep(2, **keys, parameters=small | {"p": "0.7..0.9 by 0.1"})
    run(named, "other")
    merged = sweeps.merge([tmp_path / "s", tmp_path / "other"], tmp_path / "merged")
    ds = run(named)
    assert_same(tmp_path / "s", ds)
    xr.testing.assert_equal(merged, ds)
    assert ds.trials.squeeze().values.tolist() == [[0, 20, 20, 20, 20], [20, 0, 0, 0, 0]]
    assert np.array_equal(ds.S_samples.sel(d=3, p=CRITICAL[3]), first.S_samples.sel(d=3))
    S = walkers.simulate(2, 4, [2, 9], 20, 1, lattice="percolation", parameters=small | {"p": 0.8})
    assert np.array_equal(ds.S_samples.sel(d=2, p=0.8).squeeze(), S)
    assert sweeps.plan(tmp_path / "s").core_hours == 0


@pytest.mark.slow
def test_a_scalar_default_becomes_a_dimension_and_rel_error_stops_each_cell(run, tmp_path):
    sweep = Sweep(1, 4, 20, 10**5, 1, rel_error=0.01, walk="resetting")
    assert run(sweep).rate.shape == ()
    ds = run(replace(sweep, parameters={"rate": 0.5}))
    assert_same(tmp_path / "s", ds)
    assert ds.rate.values.tolist() == [0.01, 0.5]
    assert ((ds.S_sem / ds.S_mean <= 0.01) & (ds.trials < 2000)).all()


@pytest.mark.parametrize(
    ("mine", "theirs", "cause"),
    [
        (
            {"lattice": "triangular"},
            {"lattice": "honeycomb"},
            "lattice is triangular, not honeycomb",
        ),
        ({}, {"lattice": "triangular"}, "lattice is hypercubic, not triangular"),
        ({"walk": "knight"}, {}, "walk is knight, not plain"),
        ({"traps": 0.1}, {"traps": 0.2}, r"traps is \[0.1\], not \[0.2\]"),
        ({"traps": 0.1}, {"traps": 0.1, "moves": 9}, "moves is not set, not 9"),
    ],
)
def test_different_models_are_neither_merged_nor_mixed(mine, theirs, cause, run, tmp_path):
    a = interrupted(Sweep(**USUAL, **mine), tmp_path / "s")
    b, before = interrupted(Sweep(**USUAL, **theirs), tmp_path / "b"), contents(a)
    with pytest.raises(ValueError, match=cause):
        sweeps.merge([b, a], tmp_path / "both")
    with pytest.raises(ValueError, match=cause):
        run(Sweep(**USUAL, **theirs))
    assert contents(a) == before


@pytest.mark.slow
def test_a_search_that_will_not_fit_is_refused_by_plan():
    sweep = Sweep(
        3, 1, 10**7, 1, observables="R_outer", lattice="percolation", parameters={"p": 0.9}
    )
    with pytest.raises(ValueError, match=r"A worker for .*GB.*leave out the radii"):
        sweeps.plan(sweep)


@pytest.mark.slow
def test_a_killed_and_extended_percolation_store_equals_a_straight_run(run, tmp_path):
    flags = ["--lattice=percolation", "-d2", "-N4,300", "-t0..40", "--seed=1", "--samples"]
    for values in ("0.6,0.9", "0.6,0.7,0.9"):
        trials = grown_under_kills([*flags, f"--set=p={values}"], tmp_path / "killed", 700)
    keys = {"lattice": "percolation", "parameters": {"p": [0.6, 0.7, 0.9]}}
    straight = run(Sweep(2, [4, 300], "0..40", trials, 1, samples=True, **keys))
    assert_same(tmp_path / "killed", straight)


@pytest.mark.slow
def test_a_store_never_runs_its_walk_and_takes_only_the_same_again(client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = f"{PLAIN}        # </pre><script>\n        _ = RAN\nRAN = len([np.save('ran.npy', 0)])\n"
    Path("=mine.py").write_text(text)
    sweep = Sweep(**USUAL, walk=Walk.of_file("=mine.py"))
    interrupted(sweep, "s", range(5))
    interrupted(sweep, "overlapping", range(3, 9))
    Path("ran.npy").unlink()
    where = "--scheduler", client.scheduler.address
    for words in (["run", *where, "-o", "s"], ["run", *where, "-o", "s", "-N9"], ["plan", "s"]):
        assert "--walk FILE" in call(*words, status=2).stderr
    assert "must run again" in call("merge", "s", "overlapping", "-o", "m", status=2).stderr
    Path("sweep.toml").write_text('d=2\nN=1\nt=1\ntrials=1\nwalk="=mine.py"')
    assert "only where the command line" in call("plan", "sweep.toml", status=2).stderr
    assert "is for the plain walk" in call("fit", "s", status=2).stderr
    assert "no exact value is known for the walk" in call("check", "s").stdout
    call("export", "s", "-o", "a.csv")
    assert set(pd.read_csv("a.csv").walk) == {"'=mine.py"}
    page = analysis.report(sweeps.open("s"), "report").read_text(encoding="utf-8")
    assert "&lt;/pre&gt;&lt;script&gt;" in page
    assert "<script" not in page
    assert not Path("ran.npy").exists()
    Path("changed.py").write_text(text.replace("npy', 0", "npy', 1"))
    refusal = call("run", *where, "-o", "s", "--walk", "changed.py", status=2).stderr
    assert "is different" in refusal
    assert "run into a new store" in refusal
    Path("moved.py").write_bytes(text.replace("\n", "\r\n").encode())
    monkeypatch.setattr(record.metadata, "version", lambda name: "0.1")
    assert "was written with numpy" in call("run", *where, "-o", "s", "--walk", "moved.py").stderr
    ds = sweeps.open("s")
    assert (ds.status, ds.walk, json.loads(ds.sweep)["walk"]) == (
        "complete",
        "=mine.py",
        "=mine.py",
    )
    S = walkers.simulate(2, 40, 12, 30, 1, walk=plain.walk)
    assert ds.S_mean.sel(d=2, N=40, t=12) == pytest.approx(S.mean(), rel=1e-14)


@pytest.mark.slow
def test_a_mistake_is_reported_before_a_store_or_a_job_exists(tmp_path):
    (tmp_path / "mine.py").write_text(PLAIN.replace("k // 2]", "k]"))
    (tmp_path / "c.toml").write_text(
        'scheduler="slurm"\ncores=1\nmemory="2GB"\nwalltime="00:10:00"'
    )
    words = "submit", "quick", "--walk=mine.py", "--cluster=c.toml", "--dry-run", "-os"
    done = territory(*words, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "mine.py, line 11: IndexError" in done.stderr
    assert not (tmp_path / "s").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "status"),
    [
        (["run", "-os"], 130),
        (["plan"], 130),
        (["snapshot", "-oa.png"], 130),
        (["run", "-os", "--max-time=15"], 75),
    ],
)
def test_a_walk_that_never_returns_can_be_stopped(tmp_path, words, status):
    (tmp_path / "mine.py").write_text(PLAIN.replace("for i in range(N):", "while (i := 0) < N:"))
    flags = ["--walk=mine.py", "-d2", "-N3", "-t9", *["--trials=9"] * (words[0] != "snapshot")]
    with started(*words, *flags, cwd=tmp_path) as process:
        (child,) = until(lambda: children(process))
        if status == 130:
            until(lambda: child.cpu_times().user > 10)
            process.send_signal(signal.SIGINT)
        assert process.wait(60) == status
    assert until(lambda: gone([child]))


def test_the_shipped_walks_are_listed_and_a_printed_one_is_the_same_walk(tmp_path):
    assert all(
        name in call("walks").stdout for name in ("exclusion", "avoiding", "resetting", "knight")
    )
    for name in SHIPPED:
        (tmp_path / "copy.py").write_text(call("walks", name).stdout)
        assert Walk.of_file(tmp_path / "copy.py") == Walk.shipped(name)
