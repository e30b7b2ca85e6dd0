"""NAME_reliable, rel_error_of, and what the commands say of them."""

import json
import random
import shutil
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import analysis
import sweeps
from analysis.datasets import gridded
from analysis.presentation.report import _caution
from analysis.presentation.sections import recorded
from analysis.variables import reliable_flags
from sweeps import Sweep
from sweeps.execution.batch import compute
from sweeps.execution.batch_queue import BatchQueue
from sweeps.store import goals, ledger_format
from sweeps.store.record import Record
from sweeps.verbs import remarks
from tests.commands import assert_same, call, contents
from tests.datasets import computed
from tests.oracles import LIMIT
from tests.stores import interrupted
from tests.verification import error_bars
from tests.walkers.walks.files import written

RARE = "source,target,w\ns,a,199\ns,slow,1\nslow,slow,100000\nslow,a,1\na,b,1\nb,s,1\n"


def laws(territory, d, N, rng, chance=0.01):
    territory.result("mild", -1 - rng.random())
    territory.result("rare", 1.0 + (rng.random() < chance))
    territory.result("constant", 3.0)
    territory.result("centred", rng.random() - 0.5)
    if rng.random() < 0.1:
        territory.result("seldom", 1 + rng.random())
    x = territory.start(N)
    while territory.visit(x):
        territory.record("w", 1 / rng.random() ** territory.t)


SWEEP = Sweep(1, 1, [0, 2], 3000, 1, walk=laws)


@pytest.fixture
def run(client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    where = "--scheduler", client.scheduler.address
    return lambda *words, status=0: call("run", *words, *where, status=status).stderr


@given(st.lists(st.floats(-1e6, 1e6).map(lambda x: 1e9 + x), min_size=2, max_size=30))
def test_the_fewest_values_follow_from_the_exact_skewness(values):
    exact = np.array([Fraction(x) for x in values])
    m2, m3 = (((exact - exact.mean()) ** k).mean() for k in (2, 3))
    least = error_bars.statistics_of(np.array(values)).least_values
    if m2 == 0:
        assert least == np.inf
    else:
        assert least > 28 + 25 * m3**2 / m2**3 >= least - 1


@pytest.mark.parametrize("law", error_bars.LAWS)
def test_few_values_are_both_reliable_and_far_off_and_mild_laws_are_reliable(law):
    off, off_and_reliable, reliable = error_bars.shares(law)
    assert off_and_reliable <= 0.02
    if law in error_bars.MILD:
        assert reliable == 1
    elif law != "Pareto, α = 1.5":
        assert off > 0.05  # so a rule that passed everything would fail here


def test_recorded_quantities_and_cover_times_say_if_they_are_reliable():
    ds = computed(replace(SWEEP, trials=200)).squeeze()
    found = {name: ds[flag].values.tolist() for name, flag in reliable_flags(ds).items()}
    assert all(
        found.pop(f"{name}_given") == found[name]
        for name in ("w", "mild", "rare", "constant", "centred")
    )
    assert found.pop("seldom_given") is False
    assert found == {
        **{"w": [False, False], "mild": True, "rare": False},
        **{"constant": False, "centred": True, "seldom": False},
    }
    assert 1 < ds.seldom_count < 29
    ring = Sweep(1, 1, None, 500, 1, lattice="torus", parameters={"L": 9}, cover=[0.2, 1])
    assert computed(ring).t_cover_reliable.values.ravel().tolist() == [False, True]


def stopped_at(sweep, rng=None):
    """The finished cell's sums. With `rng`, in any order and with many kills."""
    record = Record.new(sweep)
    goals.ask(record, sweep)
    while goals.unfinished(record):
        batches, flying = BatchQueue(record, sweep.grid.cells, 1e-4 if rng else None), []
        for _ in range(rng.randrange(1, 9) if rng else 1):
            flying += filter(None, [batches.take(20) for _ in range(6 if rng else 1)])
            if flying:
                batch = flying.pop(rng.randrange(len(flying)) if rng else 0)
                batches.finish(batch, compute(batch))
        record = ledger_format.decode(ledger_format.encode(record))
        goals.take_code(record, sweep.spec)
    (cell,) = record.cells.values()
    return cell.sums


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "rel_error", "least", "most"),
    [
        ("S", 0.01, 100, 100),  # which has never varied either
        ("mild", 0.1, 100, 100),
        ("mild", 0.01, 350, 400),  # (0.19 / 0.01)², though its mean is negative
        ("rare", 0.01, 1400, 3000),  # 28 + 25 g² is about 2,450; its error alone would allow 100
        ("constant", 0.01, 1000, 1000),
        ("seldom_given", 0.1, 200, 500),  # 29 values or more, from a tenth of the trials
        ("centred", 0.1, 3000, 3000),
    ],
)
def test_a_cell_stops_once_the_named_quantity_is_precise_and_reliable(name, rel_error, least, most):
    sweep = replace(SWEEP, rel_error=rel_error, rel_error_of=name)
    sums = stopped_at(sweep)
    assert least <= sums.trials <= most
    assert stopped_at(sweep, random.Random(1)) == sums


def test_a_cover_time_stops_at_the_same_trial_whatever_the_kills():
    ring = {"lattice": "torus", "parameters": {"L": 3}, "cover": 1}
    sweep = Sweep(1, 1, None, 10**4, 1, 0.2, **ring)
    sums = stopped_at(sweep)
    assert 100 < sums.trials < 400  # the error allows 100, and the skewness of 2.1 does not
    assert all(stopped_at(sweep, random.Random(seed)) == sums for seed in range(5))


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"rel_error": 0.1, "rel_error_of": "mil"}, "Did you mean mild. Its quantities are S, w"),
        ({"rel_error": 0.1, "rel_error_of": "t_cover"}, "not measured by this sweep"),
        ({"rel_error_of": "mild"}, "needs rel_error"),
        ({"walk": None, "traps": 0.1, "rel_error_of": "S"}, "does not go with"),
        (
            {"walk": None, "d": 2, "observables": "S_plus", "rel_error": 0.1}
            | {"rel_error_of": "S_plus"},
            "needs d = 1",
        ),
    ],
)
def test_a_quantity_that_cannot_be_judged_is_refused(keys, cause):
    with pytest.raises(ValueError, match=cause):
        replace(SWEEP, **keys)


@pytest.mark.slow
def test_every_verb_keeps_the_choice_and_the_flags(client, tmp_path):
    sweep = replace(SWEEP, rel_error=0.01, rel_error_of="constant")
    assert sweeps.plan(sweep).trials.item() == 1000
    store = interrupted(sweep, tmp_path / "s", range(100))
    assert sweeps.plan(sweep, store).trials.item() == 900
    status = sweeps.status(store)
    assert (status.rel_error_of, status.state.item()) == ("constant", "unfinished")
    ds = sweeps.run(sweep, store, client=client)
    assert_same(store, ds)
    assert (ds.trials.item(), json.loads(ds.sweep)["rel_error_of"]) == (1000, "constant")
    assert sweeps.merge([store, store], tmp_path / "both").equals(ds)
    call("export", store, "-o", tmp_path / "a.nc")
    xr.testing.assert_identical(sweeps.open(tmp_path / "a.nc"), ds)
    assert sweeps.reproduce(tmp_path / "a.nc", tmp_path / "r", walk=laws, client=client).equals(ds)
    call("export", store, "-o", tmp_path / "a.csv")
    (row,) = pd.read_csv(tmp_path / "a.results.csv").itertuples()
    assert (row.mild_reliable, row.constant_reliable) == (True, False)
    call("run", "-o", store, "--rel-error-of=mild", "--rel-error=0.1")  # which it has reached


def test_a_job_gets_the_choice(tmp_path):
    (tmp_path / "c.toml").write_text('scheduler="slurm"\ncores=1\nmemory="2GB"')
    flags = "--observables=R_outer", "--rel-error=0.1", "--rel-error-of=R_outer", "--dry-run"
    done = call("submit", "quick", *flags, "-o", tmp_path / "s", "--cluster", tmp_path / "c.toml")
    assert Sweep(**json.loads(done.stdout.splitlines()[-2])["sweep"]).rel_error_of == "R_outer"


def test_run_and_report_name_what_is_judged_and_what_is_not_reliable(
    client, tmp_path, caplog, monkeypatch
):
    monkeypatch.setattr(remarks.log, "handlers", [caplog.handler])
    with caplog.at_level("INFO", remarks.log.name):
        ds = sweeps.run(replace(SWEEP, rel_error=0.01), tmp_path, client=client)
    assert "rel_error is judged on S, at the last t, and not on w, mild" in caplog.text
    assert "w is not reliable at d = 1, N = 1, t = 2. The sample is too small" in caplog.text
    assert "constant is not reliable at d = 1, N = 1. Every trial gave the same" in caplog.text
    assert "mild is not" not in caplog.text
    ds = gridded(ds, *map(str, ds.data_vars))
    assert "w at t = 2 (1 of 1 values); rare (1 of 1 values); const" in _caution(ds)
    rows = {x.title: str(x.tables[0].rows) for x in recorded.sections(ds)}
    marked = [name for name, text in rows.items() if "not reliable" in text]
    assert marked == ["w", "rare", "constant", "seldom_given"]


@pytest.mark.slow
def test_a_store_that_version_1_2_stopped_too_early_stays_finished_until_it_is_asked_for(run):
    shutil.copytree(Path(__file__).parents[1] / "format3/unvaried.zarr", "old")
    ds, before = sweeps.open("old"), contents("old")
    assert (ds.status, ds.trials.item(), ds.t_cover_sem.item()) == ("complete", 100, 0)
    assert not ds.t_cover_reliable.item()
    assert sweeps.status("old").state.item() == "capped"
    assert sweeps.plan("old").trials.item() == 0
    assert "t_cover is not reliable" in run("-o", "old")
    assert contents("old") == before
    Path("rare.csv").write_text(RARE)
    flags = "--graph=rare.csv", "--directed", "--weights=w", "--start=s", "-N1", "--cover=0.75"
    for store in ("old", "new"):
        said = run(*flags, "--trials=2000", "--rel-error=0.01", "--seed=1", "-o", store)
        assert "ran out of trials before t_cover reached rel_error" in said
    ds = sweeps.open("new")
    assert ds.equals(sweeps.open("old"))
    assert (ds.trials.item(), ds.t_cover_reliable.item()) == (2000, False)
    assert ds.t_cover_var.item() > 0


@pytest.mark.slow
def test_a_parameter_or_a_record_may_have_the_name_of_a_flag(client, tmp_path):
    text = """def walk(territory, d, N, rng, x_reliable=0.5, t_cover_reliable=1):
    territory.result("x", x_reliable)
    territory.result("y", rng.random())
    territory.result("y_reliable", 1.0)
    x = territory.start(N)
    while territory.visit(x):
        x[0] = territory.step(x[0], rng)
"""
    keys = {"lattice": "torus", "cover": 1, "parameters": {"L": 9, "x_reliable": [1, 2]}}
    sweep = Sweep(1, 1, 1, 500, 1, walk=written(tmp_path, text), **keys)
    ds = sweeps.run(sweep, tmp_path / "s", client=client)
    assert_same(tmp_path / "s", ds)
    assert ds.x_mean.values.ravel().tolist() == ds.x_reliable.values.tolist() == [1, 2]
    assert (ds.x_reliable_.any(), ds.y_reliable.all(), ds.t_cover_reliable_.all()) == (0, 1, 1)
    ds = gridded(ds, *map(str, ds.data_vars))
    assert ": x (2 of 2 values); y_reliable (2 of 2 values)." in _caution(ds)


def test_a_variable_that_a_user_gave_a_flags_name_outlives_a_run(client, tmp_path):
    store = shutil.copytree(Path(__file__).parents[1] / "format3/torus.zarr", tmp_path / "s")
    with pytest.warns(UserWarning, match="not recognized|Consolidated"):
        xr.Dataset({"t_cover_reliable": ("N", [7, 8])}).to_zarr(store, mode="a")
    call("run", "-o", store, "--trials=31", "--scheduler", client.scheduler.address)
    assert xr.open_zarr(store).t_cover_reliable.values.tolist() == [7, 8]
    assert sweeps.open(store).t_cover_reliable.dtype == bool


def rosenbluth(territory, d, N, rng):
    x = territory.start(1)
    w = 1.0
    while territory.visit(x):
        here, free = x[0], 0
        for k in range(territory.degree(here)):
            site = territory.neighbour(here, k)
            if not territory.seen(site):
                free += 1
                if rng.random() * free < 1:
                    x[0] = site
        w *= free / 2.638
        territory.record("w", w)


@pytest.mark.slow
def test_rosenbluths_weights_are_reliable_only_for_short_walks(tmp_path):
    ds = computed(Sweep(2, 1, [4, 200], 2000, 1, walk=rosenbluth))
    short = ds.sel(t=4).squeeze()
    assert abs(short.w_mean - 100 / 2.638**4) < LIMIT * short.w_sem  # 100 walks of four steps
    assert ds.w_reliable.values.ravel().tolist() == [True, False]
    page = analysis.report(ds, tmp_path).read_text(encoding="utf-8")
    assert "These error bars are not reliable: w at t = 200" in page


def return_time(territory, d, N, rng):
    x = territory.start(1)
    home = x[0]
    while territory.visit(x):
        x[0] = territory.step(x[0], rng)
        if x[0] == home:
            territory.result("back", territory.t)
            territory.stop()


@pytest.mark.slow
def test_a_return_time_is_run_to_its_own_precision(client, tmp_path):
    (tmp_path / "g.csv").write_text("source,target\n0,1\n1,2\n2,3\n2,4\n")
    keys = {"graph": tmp_path / "g.csv", "start": 0, "walk": return_time, "rel_error_of": "back"}
    ds = sweeps.run(Sweep(None, 1, 2000, 10**7, 1, 0.001, **keys), tmp_path / "s", client=client)
    assert 0.007 < ds.back_sem.item() <= 0.001 * ds.back_mean.item()
    assert abs(ds.back_mean.item() - 8) < LIMIT * ds.back_sem.item()  # 2 × edges / degree
