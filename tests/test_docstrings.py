"""Each public function and class has an example in its docstring, which runs."""

import contextlib
import doctest
import json
import os
from pathlib import Path

import pytest
from matplotlib import pyplot

import analysis
import cluster
import sweeps
import walkers

CLUSTER_FILE = """scheduler = "slurm"
cores = 1
memory = "2GB"
interface = "lo"
shared_temp_directory = "keys"
"""
# A queue that starts each job at once. A job's id is that of its process group.
QUEUE = {
    "sbatch": """grep -q mistyped "$1" && echo "invalid partition" >&2 && exit 1
set -m
bash -c "$(cat "$1")" >/dev/null 2>&1 &
echo "Submitted batch job $!"
""",
    "squeue": 'echo "${!#} RUNNING None" | sed s/--jobs=//',
    "scancel": 'kill -KILL -- "-$1"',
}


@pytest.fixture
def site(client, tmp_path, monkeypatch):
    """A folder with the files that the examples name, on a machine with a queue."""
    monkeypatch.chdir(tmp_path)
    Path("scheduler.json").write_text(json.dumps({"address": client.scheduler.address}))
    Path("slurm.toml").write_text(CLUSTER_FILE)
    Path("mistyped.toml").write_text(CLUSTER_FILE + 'queue = "mistyped"')
    for command, script in QUEUE.items():
        Path(command).write_text(f"#!/bin/bash\n{script}")
        Path(command).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")


def run_example(package, name):
    examples = doctest.DocTestParser().get_doctest(getattr(package, name).__doc__, {}, name, "", 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert outcome.attempted > 0
    assert outcome.failed == 0


@pytest.fixture
def own_workers(client, monkeypatch):
    """The tests' own workers spare each example a cluster's start."""
    monkeypatch.setattr(cluster, "local", lambda workers: contextlib.nullcontext(client))


@pytest.fixture(scope="module")
def stores(tmp_path_factory):
    """One folder for all of analysis, so that examples with the same sweep run it once."""
    return tmp_path_factory.mktemp("stores")


@pytest.mark.slow
@pytest.mark.parametrize("name", cluster.__all__)
def test_an_example_of_cluster_runs(name, site):
    run_example(cluster, name)


@pytest.mark.parametrize("name", sweeps.__all__)
def test_an_example_of_sweeps_runs(name, site, own_workers):
    run_example(sweeps, name)


@pytest.mark.parametrize("name", [x for x in walkers.__all__ if callable(getattr(walkers, x))])
def test_an_example_of_walkers_runs(name):
    run_example(walkers, name)


@pytest.mark.slow
@pytest.mark.parametrize("name", analysis.__all__)
def test_an_example_of_analysis_runs(name, stores, own_workers, monkeypatch):
    monkeypatch.chdir(stores)
    run_example(analysis, name)
    pyplot.close("all")
