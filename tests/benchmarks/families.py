"""The shipped families beside NetworkX's generators, and their cost up to 10^7 edges.

Words given as arguments choose among the tables.
"""

import statistics
import subprocess
import sys
import time

import networkx as nx

from sweeps import Sweep
from tests.benchmarks.timing import median_ratio, row, table, verdict

# With the families' defaults. NetworkX's `erdos_renyi_graph` tries every pair, and is far slower.
NETWORKX = {
    "erdos_renyi": lambda seed: nx.fast_gnp_random_graph(1000, 6 / 999, seed),
    "regular": lambda seed: nx.random_regular_graph(3, 1000, seed),
    "barabasi_albert": lambda seed: nx.barabasi_albert_graph(1000, 3, seed),
    "watts_strogatz": lambda seed: nx.watts_strogatz_graph(1000, 6, 0.1, seed),
}
TURNS = 9


def microseconds(work, count):
    began = time.process_time()
    work(count)
    return 1e6 * (time.process_time() - began) / count


def trials_to_time_0(name, **keys):
    """Such a trial draws its graph, readies it, starts the engine on it and writes its row."""
    sweep = Sweep(N=1, t=0, trials=1, graph=name, **keys)
    run = sweep.model.sampler(*sweep.asked, 1).rows
    run(0, 1)  # compiles
    return lambda count: run(0, count)


def drawing():
    ways = {"": {}, "largest": {"component": "largest"}, "walk": {"walk": "resetting"}}
    table(
        *("Family of 1,000 nodes", "NetworkX, µs", "A trial to t = 0, µs", "Against NetworkX"),
        *("With `component`", "With a walk", "Target"),
    )
    for name, generator in NETWORKX.items():
        works = [trials_to_time_0(name, **keys) for keys in ways.values()]

        def theirs(count, generator=generator):
            for seed in range(count):
                generator(seed)

        turns = [
            (microseconds(theirs, 15), *(microseconds(work, 400) for work in works))
            for _ in range(TURNS)
        ]
        baseline, *ours = zip(*turns, strict=True)
        ratios = [median_ratio(baseline, each) for each in ours]
        times = (f"{statistics.median(each):,.0f}" for each in (baseline, ours[0]))
        row(name, *times, *(f"{x:.0f}×" for x in ratios), verdict(ratios[0], 10, "NetworkX"))


_LARGE = """
import logging, sys, time, walkers
logging.disable()
def peak():
    return 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
def trials(nodes, count):
    parameters = {"nodes": nodes, "degree": 6}
    walkers.simulate(None, 1, 0, count, 1, graph=sys.argv[1], parameters=parameters)
trials(10, 1)
edges = int(sys.argv[2])
count, before, began = max(1, 10**6 // edges), peak(), time.process_time()
trials(edges // 3, count)
print(1e9 * (time.process_time() - began) / (count * edges), (peak() - before) / edges)
"""


def growth():
    sizes = [10**4, 10**5, 10**6, 10**7]
    table("Family, of degree 6", *(f"ns an edge, of {x:,}" for x in sizes), "Bytes an edge")
    for name in NETWORKX:
        commands = ([sys.executable, "-c", _LARGE, name, str(edges)] for edges in sizes)
        found = [list(map(float, subprocess.check_output(x).split())) for x in commands]
        row(name, *(f"{ns:.0f}" for ns, _ in found), f"{found[-1][1]:.0f}")


if __name__ == "__main__":
    for measure in (drawing, growth):
        if measure.__name__ in sys.argv or len(sys.argv) == 1:
            measure()
