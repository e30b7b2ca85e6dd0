"""Finite media beside baseline-graph.c and igraph's `random_walk`, and the cost of a large graph.

Words given as arguments choose among the tables. Without igraph its column stays empty.
"""

import functools
import importlib.util
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import cluster
import sweeps
from sweeps import Sweep
from sweeps.execution.batch import Batch, compute
from sweeps.store.record import Source
from tests.benchmarks.baselines import built
from tests.benchmarks.timing import main, median_ratio, row, table, verdict

FOLDER = tempfile.TemporaryDirectory()
STEPS = 10**7  # in a turn
# The torus's side or the graph's nodes, N, t or 0 for a cover time, and the least ratio wanted.
TORI = [
    (100, 1, 0, 2.5),
    (30, 1, 0, None),
    (300, 1, 0, None),
    (100, 5, 0, None),
    (100, 100, 0, None),
]
GRAPHS = [
    (2 * 10**6, 1, 10**4, 3),
    (2 * 10**6, 13, 1000, None),
    (2 * 10**6, 1000, 100, 1.3),
    (10**5, 1, 10**4, None),
    (2000, 1, 1000, 1),
    (2000, 1000, 10, 1),
]


@functools.cache
def edge_file(nodes, weighted=False):
    """A ring with random chords, of mean degree 10. No pair of nodes is listed twice."""
    rng, ring = np.random.default_rng(1), np.arange(nodes)
    ends = np.vstack([np.c_[ring, (ring + 1) % nodes], rng.integers(nodes, size=(4 * nodes, 2))])
    firsts = np.unique(ends.min(axis=1) * nodes + ends.max(axis=1), return_index=True)[1]
    ends = ends[np.sort(firsts)]
    frame, path = pd.DataFrame(ends), Path(FOLDER.name, f"{nodes}{'w' * weighted}.txt")
    if weighted:
        frame[2] = rng.integers(1, 1000, len(frame)) / 10
    frame.to_csv(path, sep=" ", header=False, index=False)
    return path


def in_c(edges, N, t, trials):
    command = built("baseline-graph"), edges, N, t, trials
    return float(subprocess.check_output(list(map(str, command))).split()[-1])


def in_igraph(edges, steps):
    """One long walk, whose distinct nodes are not even counted."""
    if not importlib.util.find_spec("igraph"):
        return float("nan")
    graph, began = _igraph(edges), time.process_time()
    graph.random_walk(0, steps)
    return 1e9 * (time.process_time() - began) / steps


@functools.lru_cache(1)
def _igraph(edges):
    import igraph

    if isinstance(edges, int):
        return igraph.Graph.Lattice([edges, edges])
    return igraph.Graph.Read_Edgelist(str(edges), directed=False)


def race(name, edges, sweep, t, target):
    """`t` is the mean number of time steps in a trial."""
    (cell,) = sweep.grid.cells
    batch = Batch(sweep.spec, cell, Source(1, 1), 0, sweep.trials)
    compute(batch)  # compiles
    turns = [
        (
            in_c(edges, cell.N, 0 if sweep.readings.cover else t, sweep.trials),
            1e9 * compute(batch).kernel_seconds / (sweep.trials * cell.N * t),
        )
        for _ in range(3 if sweep.model.memory(cell) > 1e8 else 7)
    ]
    theirs, ours = zip(*turns, strict=True)
    ratio, step = median_ratio(theirs, ours), statistics.median(ours)
    peer = f"{in_igraph(edges, 10**6) / step:.0f}×".replace("nan×", "")
    wanted = verdict(ratio, target, "C") if target else ""
    row(name, f"{cell.N:,}", f"{step:.2g}", f"{ratio:.2g}×", peer, wanted)


def walking():
    table("Medium", "N", "ns a step", "Against C", "Against igraph", "Target")
    for L, N, _, target in TORI:
        trials = max(128, STEPS // (30 * L * L))
        sweep = Sweep(2, N, trials=trials, lattice="torus", parameters={"L": L}, cover=1)
        rows = sweep.model.sampler(*sweep.asked, 1).rows(0, trials)
        t = sweep.model.layout.part(rows, "t_cover").mean()
        race(f"{L} × {L} torus, until covered", L, sweep, t, target)
    for nodes, N, t, target in GRAPHS:
        # On the small graph t is short, since our trials would stop once they have covered it.
        sweep = Sweep(
            N=N,
            t=t,
            trials=max(64, STEPS // (1 + 3 * (nodes > 10**5)) // (N * t)),
            graph=edge_file(nodes),
            start=0,
        )
        race(f"{nodes:,} nodes, t = {t:,}", edge_file(nodes), sweep, t, target)


def race_with_targets(name, wanted, **keys):
    """The same trials to the same t, with and without their targets, which few of them hit."""
    sweep = Sweep(trials=1, **keys)
    (cell,), readings = sweep.grid.cells, sweep.readings
    trials = max(64, STEPS // (cell.N * sweep.t[-1]))
    batches = [
        Batch(sweep.spec.reading(each), cell, Source(1, 1), 0, trials)
        for each in (replace(readings, cut_short=True), readings.without_first_times())
    ]
    turns = [[compute(batch).kernel_seconds for batch in batches] for _ in range(12)]
    ratio = median_ratio(*zip(*turns[1:], strict=True))  # the first turn compiles
    met = verdict(1 / ratio, 1 / wanted, "the speed with none") if wanted else ""
    row(name, f"{cell.N:,}", f"{len(sweep.targets):,}", f"{ratio:.2f}×", met)


def targets():
    table("Medium", "N", "Targets", "Time against none", "Target")
    torus = {"d": 2, "lattice": "torus", "parameters": {"L": 300}, "targets": 150}
    graph = {"graph": edge_file(2000), "start": 0}
    for N, t in ((1, 20_000), (100, 2000), (10**9, 100)):
        race_with_targets("300 × 300 torus", 4 / 3, N=N, t=t, **torus)
    for N, t in ((1, 1000), (100, 10)):
        race_with_targets("2,000 nodes", 4 / 3, N=N, t=t, targets=1000, **graph)
    race_with_targets("2,000 nodes", None, N=1, t=10_000, targets="all", **graph)
    race_with_targets("torus, `resetting`", None, N=10, t=2000, walk="resetting", **torus)


_READ = """
import sys, time
from walkers.graphs import reading
began = time.monotonic()
reading.read(sys.argv[1], None, sys.argv[2] or None, False)
print(time.monotonic() - began, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def reading():
    table("Edges", "Weights", "Reading", "Peak memory of the driver", "A worker's bytes an edge")
    for nodes, weights in ((2 * 10**5, None), (2 * 10**6, None), (2 * 10**6, "3")):
        path = edge_file(nodes, bool(weights))
        words = subprocess.check_output([sys.executable, "-c", _READ, path, weights or ""])
        seconds, peak = map(float, words.split())
        row(
            f"{5 * nodes:,}",
            "yes" if weights else "no",
            f"{seconds:.1f} s",
            f"{peak / 977:,.0f} MB",
            f"{worker_bytes(path, weights) / (5 * nodes):.0f}",
        )


def worker_bytes(path, weights):
    """How far the peak of a real worker's memory rises above that with a tiny graph."""

    def peak():
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])

    def peak_with(graph):
        with cluster.local(workers=1) as client, tempfile.TemporaryDirectory() as folder:
            sweep = Sweep(N=[1, 1000], t=100, trials=100, graph=graph, weights=weights)
            sweeps.run(sweep, Path(folder, "store"), client=client)
            return max(client.run(peak).values())

    tiny = edge_file(50, bool(weights))
    peak_with(tiny)  # compiles
    return peak_with(path) - peak_with(tiny)


if __name__ == "__main__":
    main(walking, targets, reading)
