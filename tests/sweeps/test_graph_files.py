"""The keys that say how to read a graph's file, through the commands and the stores."""

import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import analysis
import sweeps
import walkers
from sweeps import Sweep
from sweeps.spec.spelling import named
from sweeps.spec.sweep import as_sweep, to_table
from sweeps.store.migration import migrated_header
from tests.commands import assert_same, call
from tests.graph_readings import arcs_of
from walkers import choose, graph_keys

SAMPLES = Path(__file__).parents[1] / "walkers/graphs/files/samples"
CONTACTS = "20 101 102\n20 103 104\n40 101 102\n40 102 103\n60 101 104\n80 102 103\n"
RING = nx.cycle_graph([101, 102, 103, 104])


@pytest.fixture(autouse=True)
def contacts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tij.dat").write_text(CONTACTS)
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)


def test_columns_serves_in_files_flags_resumes_and_reproductions(client):
    where = "--scheduler", client.scheduler.address
    Path("s.toml").write_text('graph = "tij.dat"\nN = 1\nt = 5\ntrials = 9\nseed = 1\n')
    assert "--columns 2,3" in call("plan", "s.toml", status=2).stderr
    assert (
        "4 nodes, 4 edges"
        in call("run", "s.toml", "--columns=2,3", "--weights=none", "-os", *where).stderr
    )
    call("run", "-os", "--trials=12", "--graph=tij.dat", *where)
    call("run", "-os", "--trials=15", "--columns=2, 3", *where)
    assert "fixed for a store's life" in call("run", "-os", "--columns=1,2", status=2).stderr
    Path("s.toml").write_text(Path("s.toml").read_text() + 'columns = [2, 3]\nweights = "none"\n')
    ds = sweeps.run(replace(Sweep.load("s.toml"), trials=15), "straight", client=client)
    assert_same("s", ds)
    assert_same("s", sweeps.reproduce(ds, "again", graph="tij.dat", client=client))
    nx.write_gml(RING, "ring.gml")
    for store, given in {"a": {"graph": RING}, "b": {"graph": "ring.gml", "columns": ""}}.items():
        again = sweeps.reproduce(ds, store, client=client, **given)
        assert (again.S_mean.item(), again.S_var.item()) == (ds.S_mean.item(), ds.S_var.item())


def test_simulate_takes_columns():
    found = walkers.simulate(
        N=1, t=5, trials=30, seed=1, graph="tij.dat", columns=(2, 3), weights="none"
    )
    assert np.array_equal(found, walkers.simulate(N=1, t=5, trials=30, seed=1, graph=RING))
    with pytest.raises(ValueError, match="columns says how to read a graph"):
        walkers.simulate(2, 1, 5, columns="2,3")


def test_a_record_keeps_the_keys_by_which_its_graph_was_read():
    sweep = Sweep(N=1, t=5, trials=9, graph="tij.dat", columns="2,3", weights="none")
    record, table = json.loads(json.dumps([sweep.spec.as_json, named(to_table(sweep), sweep.spec)]))
    assert Sweep(**table | choose.from_json(record).keys) == sweep  # as a submitted job does


def test_parallel_bridges_weighed_by_repeats_have_their_exact_cover_time(client):
    Path("g.csv").write_text("source,target\n" + "hub,left\n" * 3 + "hub,right\n")
    sweep = Sweep(N=1, cover=1, trials=4000, seed=1, graph="g.csv", weights="repeats", start="hub")
    ds = sweeps.run(sweep, "s", client=client).squeeze()
    assert abs(ds.t_cover_mean - 23 / 3) < 4 * ds.t_cover_sem
    assert abs(ds.t_cover_mean - 5) > 10 * ds.t_cover_sem  # with the bridges as one


def flags_of(keys):
    return ["--directed" if key == "directed" else f"--{key}={x}" for key, x in keys.items()]


# One walker's mean hitting time, from the first-step equations of the graph that the file means.
HITTING_TIMES = [
    ("weighted.csv", {}, "A", "C", 101),
    ("strength.csv", {"weights": "strength"}, "A", "C", 101),
    ("strength.csv", {"weights": "none"}, "A", "C", 2),
    ("chain.csv", {"directed": True, "weights": "probability"}, "sun", "rain", 10),
    ("some_both_ways.txt", {"directed": True}, "0", "3", 5),
    ("all_both_ways.csv", {"weights": "weight"}, "A", "C", 26 / 3),
    ("all_both_ways.csv", {}, "A", "C", 26 / 3),
    ("repeated.csv", {"weights": "repeats"}, "hub", "b", 7),
    ("ragged.txt", {"columns": "1,2", "weights": "none"}, "1", "3", 4),
]


@pytest.mark.parametrize(("file", "keys", "start", "target", "right"), HITTING_TIMES)
def test_a_file_gives_its_hitting_time(client, file, keys, start, target, right):
    keys = keys | {"graph": file, "start": start, "targets": target, "trials": 4000, "seed": 1}
    call("run", "-N1", *flags_of(keys), "-os", "--scheduler", client.scheduler.address)
    assert_same("s", ds := sweeps.run(Sweep(N=1, **keys), "t", client=client))
    assert abs(ds.t_hit_mean.item() - right) < 4 * ds.t_hit_sem.item() < 0.1 * right
    assert analysis.check(ds).t_hit_mean_exact.item() == pytest.approx(right)


@pytest.mark.parametrize(
    ("file", "keys", "said"),
    [
        ("strength.csv", {}, ["--weights strength", "--weights none"]),
        ("chain.csv", {}, ["--directed", "--weights probability", "sun | sun | 0.9"]),
        ("some_both_ways.txt", {}, ["--directed", "--undirected"]),
        ("repeated.csv", {}, ["--weights repeats", "--weights none"]),
        ("contacts.csv", {}, ["--columns nurse,patient"]),
        ("snapshots.txt", {}, ["--columns 2,3"]),
        ("points.csv", {"weights": "weight"}, ["line 4", "1.200 could be thousands"]),
    ],
)
def test_a_file_that_can_mean_two_graphs_is_refused_with_its_flags(file, keys, said):
    flags = flags_of(keys | {"graph": file, "trials": 9})
    printed = call("run", "-N1", "-t5", *flags, "-os", status=2).stderr
    with pytest.raises(ValueError, match=file) as refusal:
        Sweep(N=1, t=5, trials=9, graph=file, **keys)
    assert all(text in printed and text in str(refusal.value) for text in said)
    assert not Path("s").exists()


def test_ragged_rows_are_a_ring():
    sweep = Sweep(N=1, t=5, trials=9, graph="ragged.txt", columns="1,2", weights="none")
    assert set(arcs_of(sweep.graph)) == set(nx.cycle_graph("1234").to_directed().edges)


def test_a_dense_array_is_a_matrix_to_sweeps_and_reproductions(client):
    chain = np.array([[0.9, 0.1], [0.5, 0.5]])
    sweep = Sweep(N=1, graph=chain, start=0, targets=1, trials=4000, seed=1)
    ds = sweeps.run(sweep, "s", client=client)
    assert abs(ds.t_hit_mean.item() - 10) < 4 * ds.t_hit_sem.item() < 1
    assert_same("s", sweeps.reproduce(ds, "again", graph=chain, client=client))


@pytest.mark.slow
def test_a_script_is_shown_what_was_read(client):
    keys = {"N": 1, "t": 1, "trials": 2, "graph": "weighted.csv"}
    script = f"import sweeps; sweeps.run({keys}, scheduler={client.scheduler.address!r})"
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "weighted.csv: 3 nodes, 3 edges, undirected, weights from weight" in said


def test_a_resume_reads_the_file_by_the_choices_that_the_store_recorded(client):
    where = "--scheduler", client.scheduler.address
    keys = {"graph": "chain.csv", "seed": 1}
    chosen = {"directed": True, "weights": "probability"}
    call("run", "-N1", "-t5", "--trials=9", *flags_of(keys | chosen), "-os", *where)
    call("run", "-N1", "-t5", "--trials=12", *flags_of(keys), "-os", *where)
    ds = sweeps.run(keys | {"N": 1, "t": 5, "trials": 15}, "s", client=client)
    assert_same("s", sweeps.run(Sweep(N=1, t=5, trials=15, **keys, **chosen), "t", client=client))
    assert ds.trials.item() == 15
    refusal = call("run", "-os", "--graph=chain.csv", "--weights=none", status=2)
    assert "its graph is chain.csv" in refusal.stderr
    Path("chain.csv").write_text(Path("chain.csv").read_text().replace("0.9", "0.8"))
    assert "its graph is chain.csv" in call("run", "-os", "--graph=chain.csv", status=2).stderr


RUIN = nx.DiGraph([(k, k + step) for k in (1, 2, 3) for step in (-1, 1)])


def test_the_advice_on_the_ends_of_a_gamblers_ruin_works(client):
    keys = {"N": 1, "trials": 4000, "seed": 1, "start": 2}
    with pytest.raises(ValueError, match="give them one name") as refusal:
        Sweep(**keys, graph=RUIN, targets=[0, 4])
    assert "largest" not in str(refusal.value)
    merged = nx.relabel_nodes(RUIN, {0: "end", 4: "end"})
    ds = sweeps.run(Sweep(**keys, graph=merged, targets="end"), client=client)
    assert abs(ds.t_hit_mean.item() - 2 * 2) < 4 * ds.t_hit_sem.item() < 0.4


def test_the_largest_component_is_advised_exactly_where_it_serves():
    rng, advised = np.random.default_rng(1), []
    for seed in range(150):
        graph = nx.gnm_random_graph(7, 9, seed, directed=bool(seed % 2))
        keys = {"N": 1, "trials": 2, "graph": graph, "start": rng.choice(["random", "0"])}
        keys |= [{"cover": 1}, {"targets": "all"}, {"targets": [1, 2]}][seed % 3]
        try:
            Sweep(**keys)
        except ValueError as error:
            try:
                serves = Sweep(**keys, component="largest").graph.facts.nodes > 1
            except ValueError:
                serves = False
            advised.append("--component largest" in str(error))
            assert advised[-1] == serves, seed
    assert 10 < sum(advised) < len(advised) - 10


@pytest.mark.parametrize(
    ("file", "weights", "digest"),
    [
        (
            "weighted.csv",
            None,
            "d63b8b592e1f6326d988a43ba984e5bbc102f89bff3b63c0c4b80de851e14077",
        ),
        (
            "chain.csv",
            "probability",
            "47fba04a6289797a65fec709af8965ca1920cc2ea6f643d09fa6e75de30d2b70",
        ),
        (
            "all_both_ways.csv",
            "weight",
            "450be209258c86fcb6356679115d051eefbd93f5dd72a3c87ee91841aaa21ec6",
        ),
        (
            "contacts.csv",
            None,
            "19bc7a1cdd249d8e4dc6f6b56e540c34d748fac81d364fadde144451540c7dbd",
        ),
        (
            "repeated.csv",
            None,
            "abd5484910cf543c01e6d078e0bb0263b28c10277639def22adeb2543299b2ce",
        ),
    ],
)
def test_a_file_gives_the_graph_that_release_1_3_recorded_of_it(file, weights, digest):
    keys = {"directed": False, "weights": weights}
    assert graph_keys.graph_again(file, keys, digest).facts.digest == digest
    assert graph_keys.graph_again("some_both_ways.txt", keys, digest) is None


def heavy(rng):
    return nx.Graph([(0, 1, {"weight": 9}), (1, 2, {"weight": 1}), (2, 0, {"weight": 1})])


def test_a_family_of_an_earlier_store_goes_on_without_its_weights():
    record = json.loads(json.dumps(choose.spec(graph=heavy).as_json))
    stored = choose.from_json(migrated_header({"model": record})["model"])
    keys = {"N": 1, "t": 5, "trials": 9, "graph": heavy}
    assert as_sweep(keys, stored).weights == as_sweep(Sweep(**keys), stored).weights == "none"
    assert as_sweep(keys, choose.spec(graph=heavy)).weights is None
