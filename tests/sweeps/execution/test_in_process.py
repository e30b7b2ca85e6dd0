"""With workers=0, the calling process computes."""

import signal
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
import xarray as xr

import sweeps
from cluster import ClusterError
from sweeps import Sweep
from tests.commands import assert_same, committed, started, until

slow = pytest.mark.slow


@pytest.mark.parametrize(
    "keys",
    [
        {"d": 2, "samples": True, "rel_error": 0.02},
        pytest.param({"d": 2, "walk": "displacement", "samples": True}, marks=slow),
        pytest.param({"graph": nx.wheel_graph(9), "cover": 1, "targets": 3}, marks=slow),
        pytest.param({"graph": "regular", "parameters": {"nodes": 30}}, marks=slow),
        pytest.param({"d": 1, "traps": 0.3, "trials": 4}, marks=slow),
    ],
    ids=["plain", "walk", "graph", "family", "traps"],
)
def test_the_dataset_is_that_of_workers_with_or_without_a_store(keys, client, tmp_path):
    sweep = Sweep(**{"N": [2, 5], "t": [3, 20], "trials": 300, "seed": 1} | keys)
    expected, shown = sweeps.run(sweep, tmp_path / "a", client=client), []
    found = sweeps.run(sweep, workers=0, progress=lambda *shares: shown.append(shares))
    xr.testing.assert_identical(found, expected)
    sweeps.run(sweep, tmp_path / "b", workers=0)
    assert_same(tmp_path / "b", expected)
    assert shown[0][0] == 0 < shown[-1][0] == shown[-1][1]


def test_it_reproduces_a_dataset(tmp_path):
    ds = sweeps.run(Sweep(2, 3, 9, 50, 1), workers=0)
    assert sweeps.reproduce(ds, tmp_path / "again", workers=0).equals(ds)


ALONE = """
import sys
children = []
sys.addaudithook(lambda event, args: event == "subprocess.Popen" and children.append(args[1]))
import sweeps
sweeps.run(sweeps.Sweep(2, 3, 9, 50, 1, walk="displacement"), "s.zarr", workers=0)
print("distributed" in sys.modules, [x for x in children if sys.executable in x])
"""


@slow
def test_it_starts_no_python_and_loads_no_scheduler(tmp_path):
    words = subprocess.check_output([sys.executable, "-c", ALONE], cwd=tmp_path, text=True)
    assert words.strip() == "False []"


@slow
def test_a_stopped_run_keeps_its_trials_and_resumes_to_the_same_values(tmp_path):
    sweep = Sweep(2, 3, 200, 10**12, 1)
    with pytest.raises(sweeps.Stopped, match="time limit"):
        sweeps.run(sweep, tmp_path / "s", workers=0, max_time=3, batch_seconds=0.05)
    trials = committed(tmp_path / "s")
    assert trials > 0
    sweep = Sweep(2, 3, 200, trials + 10, 1)
    resumed = sweeps.run(sweep, tmp_path / "s", workers=0)
    assert resumed.equals(sweeps.run(sweep, workers=0))


def late_mistake(territory, d, N, rng):
    x = np.zeros((N, d), np.int64)
    while territory.visit(x):
        if rng.random() < 1e-5:
            raise ValueError("not here")


@slow
def test_a_mistake_that_the_try_out_misses_names_its_line():
    with pytest.raises(ClusterError, match=r"test_in_process.py, line \d+: not here"):
        sweeps.run(Sweep(2, 3, 9, 10**7, 1, walk=late_mistake), workers=0)


ENDLESS = """
import numpy as np
def walk(territory, d, N, rng):
    x = np.zeros((N, d), np.int64)
    while territory.visit(x):
        while rng.random() < 1e-5:
            while rng.random() < 2:
                x[0, 0] = 1 - x[0, 0]
"""


@slow
def test_a_signal_ends_a_command_whose_walk_never_returns(tmp_path):
    (tmp_path / "endless.py").write_text(ENDLESS)
    flags = "-d2", "-N3", "-t9", "--trials=10^9", "--seed=1", "--workers=0"
    with started("run", "--walk", tmp_path / "endless.py", *flags, "-o", tmp_path / "s") as process:
        until(lambda: committed(tmp_path / "s"))
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 75


@pytest.mark.parametrize("workers", [-1, 1.5, True])
def test_workers_are_a_whole_number_from_0_on(workers):
    with pytest.raises(ValueError, match="whole number from 0 on"):
        sweeps.run("quick", workers=workers)
