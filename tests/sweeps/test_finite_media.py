"""Finite media through the sweep machinery, the commands and the analyses."""

import itertools
import pickle
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import analysis
import cluster
import sweeps
from sweeps import Sweep
from tests import pinned
from tests.commands import assert_opens_whole, assert_same, call, contents
from tests.datasets import computed
from tests.stores import interrupted
from walkers.graphs.graph import Graph

USUAL = {
    "N": [2, 5000],
    "t": [0, 3, 12],
    "cover": [0.5, 1],
    "trials": 30,
    "seed": 1,
    "samples": True,
}
SWEEPS = {
    "torus": Sweep(**USUAL, d=2, lattice="torus", start="spread", parameters={"L": [3, 8]}),
    "graph": Sweep(**USUAL, graph=pinned.GRAPH, weights="w", directed=False, start=7),
}
NAMED = 'from,to\n"=1+1",<b>\n<b>,"c, d"\n"c, d","=1+1"\n"c, d",e\n'


@pytest.fixture
def run(client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    where = "--scheduler", client.scheduler.address
    return lambda *words, status=0: call("run", *words, *where, status=status).stderr


@pytest.mark.slow
@pytest.mark.parametrize("name", SWEEPS)
def test_resumed_merged_and_kept_stores_equal_a_straight_run(name, client, tmp_path):
    sweep = SWEEPS[name]
    straight = sweeps.run(sweep, tmp_path / "straight", client=client)
    interrupted(replace(sweep, N=2, trials=20), tmp_path / "s", range(3, 9))
    sweeps.run(None, tmp_path / "s", client=client)
    sweeps.run(sweep, tmp_path / "s", client=client)
    assert_same(tmp_path / "s", straight)
    parts = [
        interrupted(sweep, tmp_path / x, y) for x, y in (("a", range(20)), ("b", range(10, 30)))
    ]
    sweeps.merge(parts, tmp_path / "both")
    assert_same(tmp_path / "both", straight)
    assert straight.t_cover_samples.mean("trial").values == pytest.approx(
        straight.t_cover_mean.values
    )
    graph = {"graph": pinned.GRAPH} if sweep.graph else {}
    assert_same(
        tmp_path / "s", sweeps.reproduce(straight, tmp_path / "again", client=client, **graph)
    )
    kept = shutil.copytree(Path(__file__).parents[1] / f"format3/{name}.zarr", tmp_path / "kept")
    assert_opens_whole(kept)
    more = [sweeps.run(replace(sweep, trials=35), x, client=client) for x in (kept, tmp_path / "s")]
    xr.testing.assert_equal(*more)


def test_a_store_keeps_its_graph_and_refuses_another(run):
    Path("data").mkdir()
    Path("data/g.csv").write_text(NAMED)
    Path("data/sweep.toml").write_text('graph = "g.csv"\nN = 1\ncover = 1\ntrials = 9\nstart = "e"')
    assert "4 nodes, 4 edges, undirected, weights ignored" in run("data/sweep.toml", "-os")
    shutil.rmtree("data")
    run("-os", "--trials=20", "-N1,2")
    ds, before = sweeps.open("s"), contents("s")
    assert (ds.t_cover_mean.dims, ds.trials.values.tolist()) == (("N", "share"), [20, 20])
    Path("other.csv").write_text(NAMED + "e,<b>\n")
    Path("same.tsv").write_text("e\tc, d\n<b>\t=1+1\nc, d\t<b>\n=1+1\tc, d\n")
    for flag, cause in [
        ("--graph=other.csv", "its graph is g.csv .*not other.csv"),
        ("--start=random", "its start is e, not random"),
        ("--cover=0.5", "its cover is"),
        ("--directed", "fixed for a store's life"),
    ]:
        assert re.search(cause, run("-os", flag, status=2))
    assert contents("s") == before
    Path("s/record/graph.npz").write_bytes(b"damaged")
    assert "record/graph.npz" in call("status", "s").stdout
    assert "Give g.csv again" in run("-os", "--trials=30", status=2)
    run("-os", "--trials=30", "--graph=same.tsv")
    assert "is complete" in call("status", "s").stdout


@pytest.mark.slow
def test_every_command_takes_a_graphs_store_and_names_stay_text(run):
    Path("g.csv").write_text(NAMED)
    flags = "--graph=g.csv", "-N1..3", "-t0..9", "--cover=0.5,1", "--trials=500", "--seed=1"
    assert "1 component of 4 nodes; 0 dead ends" in call("plan", *flags).stderr
    for store, start in (("a", "=1+1"), ("b", "<b>")):
        run(*flags, "--samples", "--start", start, "-o", store)
    assert "agrees with the exact values in 33" in call("check", "a").stdout
    assert "do not apply to a graph" in call("fit", "a", status=2).stderr
    call("export", "a", "-o", "a.csv")
    assert set(pd.read_csv("a.cover.csv").start) == {"'=1+1"}
    assert len(pd.read_csv("a.cover.samples.csv")) == 3 * 500 * 2
    call("export", "a", "-o", "a.nc")
    assert analysis.check(sweeps.open("a.nc"), graph="g.csv").compared.sum() == 33
    page = analysis.report(sweeps.open("b"), "report").read_text(encoding="utf-8")
    assert "<b>" not in page
    assert [
        x
        for x in ("coverage", "cover_N", "cover_share", "distribution_t_cover")
        if f"{x}.pdf" not in page
    ] == []


def test_rel_error_is_judged_on_the_largest_shares_time(client, tmp_path):
    sweep = Sweep(1, 1, None, 10**5, 1, 0.02, lattice="torus", cover=[0.01, 1])
    ds = sweeps.run(sweep, tmp_path, client=client).isel(share=-1).squeeze()
    assert 0.017 < ds.t_cover_sem / ds.t_cover_mean <= 0.02
    assert sweeps.plan(sweep).trials.item() == pytest.approx(ds.trials.item(), rel=0.6)


@pytest.mark.slow
def test_a_worker_in_another_process_gets_the_graph_and_no_batch_carries_it(client, tmp_path):
    sweep = SWEEPS["graph"]
    with cluster.local(1) as other:
        sweeps.run(sweep, tmp_path / "far", client=other)
        kept = other.cluster.scheduler.task_metadata
        assert [value for key, value in kept.items() if "graph" in key] == [None]
    assert_same(tmp_path / "far", sweeps.run(sweep, tmp_path / "near", client=client))
    assert len(pickle.dumps(sweep.spec)) < 800 < len(sweep.graph.arrays.encoded())


@pytest.mark.slow
def test_the_cover_figure_draws_theory_where_there_is_one():
    ds = computed(
        Sweep(
            3,
            [1, 4],
            None,
            50,
            1,
            lattice="torus",
            start="spread",
            cover=1,
            parameters={"L": [2, 12]},
        )
    )
    ax = analysis.plot_cover(ds, x="N")
    assert [text.get_text()[:5] for text in ax.get_legend().get_texts()[2:]] == [
        "not r",
        "exact",
        "leadi",
        "slope",
    ]
    estimate = [line for line in ax.lines if line.get_marker() == "D"][-1].get_ydata()
    assert estimate == pytest.approx(ds.t_cover_mean.sel(L=12).values.ravel(), rel=0.15)


def test_a_graph_whose_names_move_the_start_is_refused(client, tmp_path):
    paths = {"first": "a,b\nb,c", "moved": "b,c\nc,d", "renamed": "A,b\nb,z"}
    found = {}
    for name, edges in paths.items():
        (file := tmp_path / name / "g.csv").parent.mkdir()
        file.write_text(f"source,target\n{edges}\n")
        found[name] = Sweep(N=1, t=3, trials=20, seed=1, graph=file, start="b")
    assert len({sweep.graph for sweep in found.values()}) == 1
    ds = sweeps.run(found["first"], tmp_path / "a", client=client)
    sweeps.run(found["moved"], tmp_path / "b", client=client)
    with pytest.raises(ValueError, match="same edges under other names"):
        sweeps.run(found["moved"], tmp_path / "a", client=client)
    with pytest.raises(ValueError, match="same edges under other names"):
        sweeps.merge([tmp_path / "a", tmp_path / "b"], tmp_path / "c")
    with pytest.raises(ValueError, match="start = b is another node"):
        sweeps.reproduce(ds, tmp_path / "c", graph=found["moved"].graph, client=client)
    again = sweeps.reproduce(ds, tmp_path / "c", graph=found["renamed"].graph, client=client)
    assert again.equals(ds)


@pytest.mark.slow
def test_no_flipped_bit_in_a_stores_graph_gives_another_graph_or_a_traceback(tmp_path):
    graph, file = SWEEPS["graph"].graph, tmp_path / "graph.npz"
    sound, refused = graph.arrays.encoded(), 0
    headers = [*range(200), *range(len(sound) - 260, len(sound))]  # of the names, and the listing
    for place, bit in itertools.product(headers, range(8)):
        file.write_bytes(sound[:place] + bytes([sound[place] ^ 1 << bit]) + sound[place + 1 :])
        try:
            assert Graph.kept_in(file, graph.facts).arrays.encoded() == sound
        except ValueError as error:
            assert "missing or damaged" in str(error)
            refused += 1
    assert refused > 2000


@pytest.mark.parametrize("damaged", ["a", "b"])
def test_a_merge_needs_the_graph_of_only_one_store(damaged, tmp_path):
    sweep = replace(SWEEPS["graph"], N=2)
    parts = [interrupted(sweep, tmp_path / "a", range(20))]
    parts.append(interrupted(sweep, tmp_path / "b", range(10, 30)))  # so some trials run again
    expected = sweeps.merge(parts, tmp_path / "sound")
    (tmp_path / damaged / "record/graph.npz").write_bytes(b"damaged")
    sweeps.merge(parts, tmp_path / "both")
    assert_same(tmp_path / "both", expected)
    with pytest.raises(ValueError, match="In every one of these stores"):
        sweeps.merge([tmp_path / damaged] * 2, tmp_path / "none")
    assert not (tmp_path / "none").exists()
