"""A store of tails, with each command."""

import json
import shutil
import signal
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import analysis
import sweeps
from analysis.exact import range_law
from analysis.presentation.annealing import caution
from sweeps import Sweep
from tests import rare_laws as laws
from tests.commands import assert_opens_whole, assert_same, call, started, until
from tests.datasets import computed, empty
from tests.oracles import enumerate_S
from tests.stores import interrupted
from walkers.user_code.walk import Walk

SWEEP = Sweep(1, [1, 2], [4, 6], 24, 1, tails="S=2..7", moves=8000)


@pytest.fixture(scope="module")
def straight(client, tmp_path_factory):
    store = tmp_path_factory.mktemp("tails") / "s"
    sweeps.run(SWEEP, store, client=client)
    return store


def exact(N, t, edges):
    ds = empty(Sweep(1, N, t, 1, tails={"S": edges}))
    return range_law.ln_probability(ds).values.ravel()


def test_the_exact_law_is_that_of_all_paths_far_into_both_tails():
    edges = [0, 2, 3, 6, 7, 50, 280, 301, 302]
    found = exact(1, 300, edges)
    assert found == pytest.approx(laws.in_bins(laws.line_law(300), edges), abs=1e-9)
    assert found[3] == pytest.approx(-29.583, abs=5e-4)
    edges = range(1, 11)
    assert exact(3, 4, edges) == pytest.approx(laws.in_bins(enumerate_S(1, 3, 4), edges))
    assert exact(1, 9, [2.5, 4.0]).tolist() == exact(1, 9, [3, 4]).tolist()


@pytest.mark.slow
def test_check_compares_with_the_exact_law_also_after_a_selection(straight):
    ds = sweeps.open(straight)
    assert analysis.check(ds).verdict == "agrees"
    assert analysis.check(ds.isel(S_bin=[0, 3], t=1)).verdict == "agrees"
    assert analysis.check(ds.assign(ln_probability=ds.ln_probability - 0.1)).verdict == "disagrees"
    assert "in d = 1 only" in analysis.check(ds.assign_coords(d=[2])).no_exact_value
    assert caution(ds).startswith("No run reached 2 of the values")


@pytest.mark.slow
def test_any_batching_merge_and_extension_give_the_same_bits(straight, client, tmp_path):
    parts = [interrupted(SWEEP, tmp_path / "a", range(5, 24)), tmp_path / "b"]
    interrupted(SWEEP, parts[1], range(3), range(3, 9))
    sweeps.merge(parts, tmp_path / "both")
    assert_same(tmp_path / "both", sweeps.open(straight))
    alone = computed(replace(SWEEP, N=2, t=6))
    assert alone.ln_probability.equals(sweeps.open(straight).ln_probability.sel(N=[2], t=[6]))
    with pytest.raises(ValueError, match=r'its tails is S = "2\.\.7", not S = "2\.\.8"'):
        sweeps.run(replace(SWEEP, tails="S=2..8"), straight)


@pytest.mark.slow
def test_a_released_store_opens_whole_and_extends_with_trials_of_a_new_stream(client, tmp_path):
    store = shutil.copytree(Path(__file__).parents[1] / "format4/tails.zarr", tmp_path / "s")
    assert_opens_whole(store)
    ds = sweeps.run(replace(SWEEP, trials=30), store, client=client)
    assert {source["stream_version"] for source in json.loads(ds.sources)} == {1, 2}
    assert analysis.check(ds).verdict == "agrees"


@pytest.mark.slow
def test_every_command_takes_a_store_of_a_users_walk(client, tmp_path):
    (file := tmp_path / "mine.py").write_text(Walk.of_function(laws.biased).source.text)
    store, on = tmp_path / "s", ["--scheduler", client.scheduler.address]
    flags = ["-d1", "-N1", "-t8", "--tails", "x=-8..8 by 4", "--set", "bias=0,0.5", "--seed=1"]
    assert "Core-hours" in call("plan", "--walk", file, *flags, "--trials=12").stdout
    call("run", "--walk", file, *flags, "--trials=12", "-o", store, *on)
    assert "never runs the code" in call("run", "-o", store, "--trials=14", status=2).stderr
    call("run", "-o", store, "--trials=14", "--walk", file, *on)
    ds = sweeps.open(store)
    assert ds.ln_probability.dims == ("d", "N", "bias", "t", "x_bin")
    assert "complete" in call("status", store).stdout
    assert "nothing to check" in call("check", store).stdout
    call("export", store, "-o", tmp_path / "a.nc")
    again = sweeps.reproduce(tmp_path / "a.nc", tmp_path / "t", walk=laws.biased, client=client)
    assert again.equals(ds)
    assert call("export", store, "-o", tmp_path / "a.csv").stdout.split() == [f"{tmp_path}/a.csv"]
    assert list(pd.read_csv(tmp_path / "a.csv"))[:5] == list(ds.ln_probability.dims)
    page = analysis.report(ds, tmp_path / "report").read_text(encoding="utf-8")
    assert "the tails of x for the walk mine.py" in page
    assert (tmp_path / "report/tails_N1_2_d1.png").exists()


@pytest.mark.slow
def test_a_walk_that_often_lacks_its_result_is_refused_before_there_is_a_store(client, tmp_path):
    sweep = Sweep(1, 1, 100, 16, 1, walk=laws.first_return, tails="life=1,21,41")
    with pytest.raises(ValueError, match="It could belong to any bin"):
        sweeps.run(sweep, tmp_path / "s", client=client)
    assert not (tmp_path / "s").exists()


@pytest.mark.slow
def test_a_report_of_traps_on_a_random_medium_says_what_to_do(tmp_path):
    keys = {"lattice": "percolation", "parameters": {"p": [0.7, 0.9], "min_cluster": 20}}
    ds = computed(Sweep(2, 1, [5, 12], 20, 1, traps=[0.1, 0.8], **keys))
    assert "lie below ln_floor" in analysis.report(ds, tmp_path).read_text(encoding="utf-8")
    assert (tmp_path / "survival_t_2_d2.png").exists()


LONG = {"d": 2, "N": 1, "t": 100, "trials": 2, "tails": "S=40, 70", "moves": 2 * 10**8}


@pytest.mark.slow
def test_a_long_trial_shows_its_progress_and_a_time_limit_frees_its_worker(client, tmp_path):
    computed(Sweep(**LONG | {"moves": 100}))  # compiles
    shares = []
    with pytest.raises(sweeps.Stopped):
        sweeps.run(
            LONG, tmp_path, client=client, max_time=8, progress=lambda x, y: shares.append(x / y)
        )
    assert shares[0] == 0 < shares[-1] < 0.1
    until(lambda: not any(client.run(lambda dask_worker: dask_worker.active_threads).values()), 20)


@pytest.mark.slow
def test_ctrl_c_stops_a_long_trial(tmp_path):
    flags = ["-d2", "-N1", "-t100", "--tails=S=40,70", "--trials=2", "--moves=2e8", "--workers=1"]
    with started("run", *flags, "-o", tmp_path / "s") as process:
        until((tmp_path / "s/record/ledger").exists)
        time.sleep(2)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
