"""The keys that say how to read a graph's file, through the commands and the stores."""

import json
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import sweeps
import walkers
from sweeps import Sweep
from sweeps.spec.sweep import named, to_table
from tests.commands import assert_same, call
from walkers import choose

CONTACTS = "20 101 102\n20 103 104\n40 101 102\n40 102 103\n60 101 104\n80 102 103\n"
RING = nx.cycle_graph([101, 102, 103, 104])


@pytest.fixture(autouse=True)
def contacts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tij.dat").write_text(CONTACTS)


def test_columns_serves_in_files_flags_resumes_and_reproductions(client):
    where = "--scheduler", client.scheduler.address
    Path("s.toml").write_text('graph = "tij.dat"\nN = 1\nt = 5\ntrials = 9\nseed = 1\n')
    assert "--columns 2,3" in call("plan", "s.toml", status=2).stderr
    assert "4 nodes, 4 edges" in call("run", "s.toml", "--columns=2,3", "-os", *where).stderr
    call("run", "-os", "--trials=12", "--graph=tij.dat", *where)
    call("run", "-os", "--trials=15", "--columns=2, 3", *where)
    assert "fixed for a store's life" in call("run", "-os", "--columns=1,2", status=2).stderr
    Path("s.toml").write_text(Path("s.toml").read_text() + "columns = [2, 3]\n")
    ds = sweeps.run(replace(Sweep.load("s.toml"), trials=15), "straight", client=client)
    assert_same("s", ds)
    assert_same("s", sweeps.reproduce(ds, "again", graph="tij.dat", client=client))
    nx.write_gml(RING, "ring.gml")
    for store, given in {"a": {"graph": RING}, "b": {"graph": "ring.gml", "columns": ""}}.items():
        again = sweeps.reproduce(ds, store, client=client, **given)
        assert (again.S_mean.item(), again.S_var.item()) == (ds.S_mean.item(), ds.S_var.item())


def test_simulate_takes_columns():
    found = walkers.simulate(N=1, t=5, trials=30, seed=1, graph="tij.dat", columns=(2, 3))
    assert np.array_equal(found, walkers.simulate(N=1, t=5, trials=30, seed=1, graph=RING))
    with pytest.raises(ValueError, match="columns says how to read a graph"):
        walkers.simulate(2, 1, 5, columns="2,3")


def test_a_record_keeps_columns_apart_from_the_facts_that_older_releases_read():
    sweep = Sweep(N=1, t=5, trials=9, graph="tij.dat", columns="2,3")
    record, table = json.loads(
        json.dumps([sweep.model.record, named(to_table(sweep), sweep.model)])
    )
    released = "name digest nodes edges directed weights component components component_sizes"
    assert list(record["graph"]) == f"{released} dead_ends largest_degree remark".split()
    assert Sweep(**table | choose.from_record(record).keys) == sweep  # as a submitted job does
    assert "columns" not in Sweep(N=1, t=5, trials=9, graph=RING).model.record


def test_parallel_bridges_weighed_by_repeats_have_their_exact_cover_time(client):
    Path("g.csv").write_text("source,target\n" + "hub,left\n" * 3 + "hub,right\n")
    sweep = Sweep(N=1, cover=1, trials=4000, seed=1, graph="g.csv", weights="repeats", start="hub")
    ds = sweeps.run(sweep, "s", client=client).squeeze()
    assert abs(ds.t_cover_mean - 23 / 3) < 4 * ds.t_cover_sem
    assert abs(ds.t_cover_mean - 5) > 10 * ds.t_cover_sem  # with the bridges as one
