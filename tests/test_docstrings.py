"""Each public name of `sweeps` and `cluster` has an example in its docstring, which runs."""

import contextlib
import doctest
import json
import os
from pathlib import Path

import pytest

import cluster
import sweeps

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


@pytest.mark.parametrize("name", [*sweeps.__all__, *cluster.__all__])
def test_a_public_names_example_runs(name, site, client, monkeypatch):
    package = sweeps if name in sweeps.__all__ else cluster
    examples = doctest.DocTestParser().get_doctest(getattr(package, name).__doc__, {}, name, "", 0)
    if package is sweeps:  # the tests' own workers spare each example a cluster's start
        monkeypatch.setattr(cluster, "local", lambda workers: contextlib.nullcontext(client))
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert outcome.attempted > 0
    assert outcome.failed == 0
