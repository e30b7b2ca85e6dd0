"""Families of graphs through the sweep machinery and the commands."""

import json
import pickle
import re
import signal
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sweeps
import walkers
from sweeps import Sweep
from sweeps.execution.batch import Batch, compute
from sweeps.store.folder import Store
from sweeps.store.record import Source
from sweeps.store.writer import Writer
from tests.commands import assert_same, call, contents, started, until
from tests.stores import interrupted
from walkers.families import examples
from walkers.families.family import SHIPPED, Family

GEOMETRIC = """import networkx as nx

def graph(rng, nodes=20, radius=0.4):
    return nx.random_geometric_graph(nodes, radius, seed=int(rng.integers(2**32)))
"""
FROM_FILES = """import numpy as np

def graph(size=3):
    return np.loadtxt(f"{size}.txt", int)
"""
FLAGS = "-N", 2, "--cover", 1, "--component", "largest", "--trials", 8, "--seed", 1


def sparse_graph(rng, nodes=20):
    return rng.integers(nodes, size=(nodes, 2))


def tree(nodes=20):
    return nx.full_rary_tree(2, nodes)


def by_degree(territory, d, N, rng):
    x = territory.start(N)
    while territory.visit(x):
        for i in range(N):
            territory.tally("visits", territory.degree(x[i]))
            x[i] = territory.step(x[i], rng)
    territory.result("nodes_seen_by_walk", territory.size)


USUAL = {"N": [2, 2**52], "t": [0, 3], "cover": [0.5, 1], "trials": 30, "seed": 1, "samples": True}
USUAL |= {"component": "largest", "parameters": {"nodes": [12, 30]}}


@pytest.fixture
def run(client, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(GEOMETRIC)
    where = "--scheduler", client.scheduler.address
    return lambda *words, status=0: call("run", *words, *where, status=status).stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "graph",
    [sparse_graph, *(pytest.param(x, marks=pytest.mark.slow) for x in ("erdos_renyi", tree))],
)
def test_resumed_merged_and_reproduced_stores_equal_a_straight_run(graph, client, tmp_path):
    sweep = Sweep(**USUAL, graph=graph)
    straight = sweeps.run(sweep, tmp_path / "straight", client=client)
    assert straight.S_mean.dims == ("N", "nodes", "t")
    assert straight.size_samples.mean("trial").values == pytest.approx(straight.size_mean.values)
    interrupted(replace(sweep, N=2, trials=20), tmp_path / "s", range(3, 9))
    sweeps.run(sweep, tmp_path / "s", client=client)
    assert_same(tmp_path / "s", straight)
    parts = [
        interrupted(sweep, tmp_path / x, y) for x, y in (("a", range(20)), ("b", range(20, 30)))
    ]
    sweeps.merge(parts, tmp_path / "both")
    assert_same(tmp_path / "both", straight)
    call("export", tmp_path / "s", "-o", tmp_path / "s.nc")
    given = {"graph": graph} if callable(graph) else {}
    with xr.open_dataset(tmp_path / "s.nc") as published:
        again = sweeps.reproduce(published, tmp_path / "again", client=client, **given)
    assert_same(tmp_path / "s", again)
    keys = {"graph": graph, "component": "largest", "parameters": {"nodes": 30}}
    S = walkers.simulate(None, 2, 3, 30, 1, **keys)
    assert (S[:, 0] == straight.S_samples.sel(N=2, nodes=30, t=3)).all()


@pytest.mark.slow
def test_a_walk_tallies_and_records_on_each_graph(client):
    keys = {"N": 3, "t": 9, "trials": 40, "seed": 1, "samples": True, "bins": {"visits": "0..9"}}
    ds = sweeps.run(Sweep(**keys, graph=sparse_graph, walk=by_degree), client=client)
    assert (ds.nodes_seen_by_walk_samples == ds.size_samples).all()
    assert ds.size_var > 0
    assert (ds.visits_samples.sum("visits_bin") == 27).all()


@pytest.mark.slow
def test_a_shipped_family_resumes_plans_and_stops_at_its_precision(run):
    run("--graph", "regular", "--set", "nodes=10,20", *FLAGS, "-o", "s")
    run("-o", "s", "--trials", 5000, "--rel-error", 0.04)
    ds = sweeps.open("s")
    assert (ds.t_cover_sem / ds.t_cover_mean <= 0.04).all()
    assert (ds.trials < 500).all()
    assert (ds.size_mean == ds.nodes).all()
    assert (ds.graph, ds.degree, ds.start) == ("regular", 3, "random")
    assert "Core-hours" in call("plan", "s", "--set", "nodes=40").stdout
    call("export", "s", "-o", "s.csv")
    tables = [pd.read_csv(path) for path in Path().glob("s*.csv")]
    assert any("size_mean" in table and len(table) == 2 for table in tables)


def test_a_store_never_runs_its_family_and_compares_its_text(run):
    assert "An example with nodes = 20, radius = 0.4" in run("--graph=mine.py", *FLAGS, "-o", "s")
    ds = sweeps.open("s")
    assert ds.graph_source == GEOMETRIC
    assert json.loads(ds.software)[0]["networkx"] == nx.__version__
    before = contents("s")
    assert "never runs the code" in run("-o", "s", "--trials", 9, status=2)
    assert "never runs the code" in call("plan", "s", "--trials", 9, status=2).stderr
    Path("other.py").write_text(GEOMETRIC.replace("2**32", "2**31"))
    assert "the code of other.py is different" in run("-o", "s", "--graph=other.py", status=2)
    assert "graph is mine.py, not regular" in run(*FLAGS, "-o", "s", "--graph=regular", status=2)
    assert "start is random, not 3" in run("-o", "s", "--graph=mine.py", "--start=3", status=2)
    assert contents("s") == before
    Path("other.py").write_text(f"# The same\n{GEOMETRIC}")
    run("-o", "s", "--graph=other.py", "--trials", 9)
    assert (sweeps.open("s").trials, sweeps.open("s").graph) == (9, "mine.py")
    with pytest.raises(ValueError, match="attribute graph_source, save"):
        sweeps.reproduce("s", "again")
    with pytest.raises(ValueError, match="not the family in the dataset"):
        sweeps.reproduce("s", "again", graph=Family.of_file(_written(GEOMETRIC + "    x = 1")))


def _written(text):
    Path("written.py").write_text(text)
    return "written.py"


def test_only_the_command_line_runs_a_file_of_code(run):
    family = Family.of_file(_written(f"{GEOMETRIC}open('ran', 'w'), graph"))
    interrupted(Sweep(N=1, cover=0.01, trials=5, graph=family), "s", range(2))
    Path("ran").unlink()
    Path("sweep.toml").write_text('graph = "written.py"\nN = 1\nt = 1\ntrials = 1')
    assert "runs only where the command line names it" in run("sweep.toml", "-o", "x", status=2)
    assert "never runs the code" in run("-o", "s", status=2)
    for command in (("status", "s"), ("merge", "s", "s", "-o", "m"), ("export", "s", "-o", "s.nc")):
        call(*command)
    assert not Path("ran").exists()
    run("sweep.toml", "-o", "x", "--graph=written.py")
    run("-o", "s", "--graph=written.py")
    assert sweeps.open("s").status == "complete"


def test_a_file_wins_over_the_family_of_its_name(run):
    Path("folder").mkdir()
    Path("folder/sweep.toml").write_text('graph = "regular"\nN = 1\nt = 1\ntrials = 1')
    Path("regular").write_text("1 2\n2 3\n")
    assert Sweep(N=1, t=1, trials=1, graph="regular").graph.facts.nodes == 3
    assert Sweep.load("folder/sweep.toml").graph.is_shipped
    Path("regular").rename("folder/regular")
    assert Sweep.load("folder/sweep.toml").graph.facts.nodes == 3


def test_a_mistake_in_any_cell_is_found_before_a_store_is_begun(run):
    _written(GEOMETRIC.replace("(nodes, radius", "(nodes, 1 / radius"))
    said = run("--graph=written.py", "--set=radius=0, 2", *FLAGS, "-o", "s", status=2)
    assert "written.py, line 4: ZeroDivisionError" in said
    assert "That was with nodes = 20, radius = 0.0." in said
    _written("import networkx as nx\ndef graph(k=1):\n    return nx.empty_graph(k)")
    said = run("--graph=written.py", "--set=k=1,2", *FLAGS[:4], *FLAGS[6:], "-o", "s", status=2)
    assert "The graph with k = 2: cover = 1 takes 2 nodes" in said
    assert not Path("s").exists()


@pytest.mark.slow
def test_ctrl_c_ends_a_family_that_never_returns(run):
    _written("def graph(rng):\n    open('begun', 'w')\n    while True:\n        pass")
    with started("run", "--graph=written.py", *FLAGS, "-o", "s", "--workers=1") as process:
        until(Path("begun").exists)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130


def test_a_graph_that_cannot_be_covered_stops_the_sweep(run):
    said = run("--graph=erdos_renyi", "--set=degree=3", *FLAGS[:4], *FLAGS[6:], "-o", "s", status=1)
    assert "will stop the sweep" in said
    assert re.search(r"graph of trial \d+ with degree = 3.0, nodes = 1000: cover = 1 takes", said)
    assert said.endswith("Give --component largest, or a smaller share.\n")


def test_a_changed_file_of_data_is_refused_by_the_store_and_by_a_worker(run):
    Path("3.txt").write_text("0 1\n1 2\n")
    run("--graph", _written(FROM_FILES), *FLAGS, "-o", "s")
    assert sweeps.open("s").size_mean == 3
    sweep = Sweep(N=1, t=1, trials=1, graph=Family.of_file("written.py"))
    sweep.model.try_out(sweep.asked)
    batch = pickle.dumps(Batch(sweep.spec, *sweep.asked, Source(1, 1), 0, 1))
    Path("3.txt").write_text("0 1\n0 2\n")
    assert "no longer gives the graph" in run("-o", "s", "--graph=written.py", "-N", 3, status=2)
    run("--graph=written.py", *FLAGS, "-o", "other")
    said = call("merge", "s", "other", "-o", "both", status=2).stderr
    assert "ran with other data: the graph with size = 3" in said
    examples._GRAPHS.clear()  # as on a new worker
    with pytest.raises(ValueError, match="another graph than where the sweep began"):
        compute(pickle.loads(batch))


def test_a_resume_under_another_version_of_a_library_warns(run):
    run("--graph=mine.py", *FLAGS, "-o", "s")
    record = Store("s").read()
    record.software[-1]["networkx"] = record.spec.medium.family.libraries["networkx"] = "1.0"
    for place, example in (stored := record.spec.medium.examples.stored).items():
        stored[place] = example._replace(fingerprint="that of another stream")
    with Writer(Store("s")) as writer:
        writer.commit(record)
    assert "written with networkx 1.0" in run("-o", "s", "--graph=mine.py", "--trials", 9)
    assert len(json.loads(sweeps.open("s").software)) == 2


def test_names_that_would_clash_are_refused():
    def walk(territory, d, N, rng, nodes=3):
        territory.result("size", 1)

    def graph(size_mean=1):
        return np.array([[0, 1]])

    with pytest.raises(ValueError, match="nodes is a parameter both of"):
        Sweep(N=1, t=1, trials=1, graph="regular", walk=walk)
    with pytest.raises(ValueError, match="records 'size', and the dataset uses the name size_mean"):
        Sweep(N=1, t=1, trials=1, graph=ring_of_three, walk=walk)
    with pytest.raises(ValueError, match="has a parameter size_mean"):
        Sweep(N=1, t=1, trials=1, graph=graph)


def ring_of_three():
    return nx.cycle_graph(3)


def test_the_shipped_families_are_listed_and_printed():
    listed = call("graphs").stdout
    assert "watts_strogatz (nodes = 1000, degree = 6, rewiring = 0.1)" in listed
    for name, module in SHIPPED.items():
        assert name in listed
        assert call("graphs", name).stdout == Path(module.__file__).read_text()
    assert "Did you mean regular?" in call("graphs", "regulr", status=2).stderr
