import json
import re
import signal
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

import sweeps
from sweeps import Sweep
from tests.commands import call, started, territory
from tests.stores import interrupted


@pytest.mark.slow
def test_a_users_own_modules_break_neither_the_command_nor_its_workers(tmp_path):
    for name in ("analysis", "cluster", "sweeps", "walkers"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('imported the wrong file')")
    done = territory("run", "quick", "-d1", "-N4,2^5", "--trials=1e2", "-o", "a b", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (0, "")
    assert done.stderr.splitlines()[-1].startswith("a b: 200 trials in 2 cells, seed 1")
    assert "Warning" not in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import sweeps.cli.app", "numba dask distributed matplotlib xarray numpy"),
        (
            "import sweeps.execution.batch, walkers.engines.hypercubic.sampler",
            "xarray zarr matplotlib pandas typer analysis",
        ),
    ],
)
def test_only_what_is_needed_is_imported(code, absent):
    loaded = subprocess.check_output([sys.executable, "-c", code + ", sys; print(*sys.modules)"])
    assert not set(loaded.decode().split()) & set(absent.split())


def test_flags_alone_extend_and_resume_a_store(client, tmp_path):
    store = interrupted(Sweep(1, [2, 4], 9, 30, seed=1), tmp_path, range(10))
    assert "To resume: territory run -o" in call("status", store).stdout
    where = "--scheduler", client.scheduler.address
    call("run", "-o", store, *where)
    call("run", "-o", store, "-N", 8, "-N", 16, "--trials", 50, *where)
    assert json.loads(call("status", store, "--json").stdout)["trials"] == [[30, 30, 50, 50]]
    call("run", "-o", store, "--trials", 200, "--rel-error", 1e-6, *where)
    assert "before reaching rel_error: (d = 1, N = 2), " in call("status", store).stdout


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["run", "-o", "s"], "must be given"),
        (["run", "quick", "-N", "0", "-o", "s"], "N must be between"),
        (["run", "missing.toml", "-o", "s"], "no file missing.toml"),
        (["run", "quick", "--workers", -1, "-o", "s"], "workers must be"),
        (["run", "quick", "--workers", 1, "--mpi", "-o", "s"], "only one of"),
        (["run", "quick", "--scheduler", "nowhere", "-o", "s"], "neither a scheduler file"),
        (["run", "quick", "--cluster", "c.toml", "-o", "s"], "c.toml: cannot be read"),
        (["run", "quick", "--max-time", "soon", "-o", "s"], "max-time"),
        (["status", "s"], "no store at s"),
        (["merge", "s", "-o", "t"], "two stores"),
        (["theory", "-d1", "-N1..200", "-t1..200"], "limit is 10,000"),
        (["snapshot", "-d2", "-N1", "-t1", "-o", "a.txt"], ".png"),
    ],
)
def test_a_mistake_exits_2_with_its_cause_and_makes_nothing(tmp_path, monkeypatch, args, cause):
    monkeypatch.chdir(tmp_path)
    done = call(*args, status=2)
    assert cause in done.stderr
    assert (done.stdout, list(tmp_path.iterdir())) == ("", [])


@pytest.mark.slow
def test_fit_prints_tables_or_json(full_store):
    text = call("fit", full_store, "--free", "A,mu", "--n-min", "2^5", "-t", 20).stdout
    assert all(words in text for words in ("d = 2, t = 20", "order 0", "μ", "without the model"))
    result = json.loads(call("fit", full_store, "--json").stdout)
    assert (result["d"], result["dof"], result["delta"][0][0]) == ([1, 2], [3, 3], None)
    assert "nearest is 24" in call("fit", full_store, "-t", 25, status=2).stderr


def test_check_exits_1_on_disagreement(full_store, full, monkeypatch):
    assert "agrees" in call("check", full_store).stdout
    monkeypatch.setattr(sweeps, "open", lambda _: full.assign(S_mean=full.S_mean * 1.01))
    assert (
        json.loads(call("check", full_store, "--json", status=1).stdout)["verdict"] == "disagrees"
    )


def test_theory_shows_values_side_by_side():
    result = json.loads(call("theory", "-d1", "-N2^14,10^100", "-t200", "--json").stdout)
    assert result["exact_mean"][0][0] == pytest.approx([116.272111449])
    assert result["continuum"][0][1] == pytest.approx([603.384731933])
    assert "116.901 " in call("theory", "-d1", "-N2^14", "-t200").stdout


def test_plan_adds_up_its_cells():
    flags = "plan", "-d2", "-N1,2^12", "-t100", "--trials=1e6"
    result = json.loads(call(*flags, "--json").stdout)
    assert result["core_hours"] == pytest.approx(np.sum(result["seconds"]) / 3600)
    assert result["trials"] == [[10**6] * 2]
    few, many = sweeps.plan(Sweep(2, [1, 2**12], 100, 10**6, rel_error=0.001)).trials.values[0][
        ::-1
    ]
    assert 300 < few < 1500 < 20_000 < many < 50_000
    assert "Core-hours" in call(*flags).stdout


@pytest.mark.slow
def test_snapshot_writes_a_picture(tmp_path):
    call("snapshot", "-d2", "-N50", "-t10,40", "-o", tmp_path / "a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_a_long_snapshot_gives_an_estimate_and_stops_on_ctrl_c(tmp_path):
    with started("snapshot", "-d2", "-N10^6", "-t10^5", "-o", tmp_path / "a.png") as process:
        said = next(line for line in process.stderr if not line.endswith("compiles.\n"))
        assert re.search(r"t = 100,000: about [\d,]+ min", said)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130


@pytest.mark.slow
def test_plan_of_a_store_is_what_is_left(client, tmp_path):
    store = interrupted(Sweep(1, [2, 4], 9, 30, seed=1), tmp_path, range(10))
    assert sweeps.plan(store).trials.values.tolist() == [[20, 20]]
    assert "40 trials in 2 cells." in call("plan", store).stdout
    assert "1 trial in 1 cell." in call("plan", store, "-N4", "--trials=11").stdout
    more = json.loads(call("plan", store, "-N4,8", "--trials=100", "--json").stdout)
    assert more["trials"] == [[90, 100]]
    sweeps.run(None, store, client=client)
    assert "nothing is left" in call("plan", store).stdout
    assert sweeps.plan(store).core_hours == 0


def test_status_sums_up_many_cells_and_lists_them_on_request(client, tmp_path):
    sweeps.run(Sweep(1, "1..60", 9, 2, seed=1, rel_error=1e-9), tmp_path, client=client)
    short, every = (call("status", tmp_path, *flag).stdout for flag in ([], ["--all"]))
    assert len(short.splitlines()) < 12 < 60 < len(every.splitlines())
    assert re.search(r"60 cells in all.*and \d\d more", short, re.DOTALL)
    assert len(json.loads(call("status", tmp_path, "--json").stdout)["N"]) == 60


def test_the_status_dataset_can_be_saved(full_store, tmp_path):
    status = sweeps.status(full_store)
    status.sel(d=1).to_netcdf(tmp_path / "status.nc")
    assert xr.load_dataset(tmp_path / "status.nc").state.values.tolist() == ["done"] * 11
    assert (status.writer, status.stale_files) == (None, [])


def test_a_name_with_a_tilde_that_is_no_user_stays_as_it_is(client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "~a.toml").write_text("d = 1\nN = 2\nt = 3\ntrials = 4")
    call("run", "~a.toml", "-o", "~a.zarr", "--scheduler", client.scheduler.address)
    call("export", "~a.zarr", "-o", "~a.csv")
    call("snapshot", "-d1", "-N2", "-t3", "-o", "~a.png")
    assert len(list(tmp_path.glob("~a.*"))) == 4
