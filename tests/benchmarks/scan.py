"""Every feature through each interface, at its usual size and at ten times that.

Sizes are drawn at random, so that no tuning has seen them. The yardstick is the better Numba script
for the plain walk on Z^d at the same d, N and t, which does less than most features. Words given as
arguments choose among the tables, and a number is the seed.
"""

import logging
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

import analysis
import sweeps
import walkers
from sweeps import Sweep
from sweeps.verbs.export import export
from tests.benchmarks.finite import edge_file
from tests.benchmarks.timing import command, cpu_seconds, main, row, table
from tests.benchmarks.walks import better_script
from tests.stores import as_toml

SEED = next((int(word) for word in sys.argv[1:] if word.isdigit()), time.time_ns() % 10**6)
STEPS = 10**7  # at the usual size
TORUS = {"d": 2, "lattice": "torus", "parameters": {"L": 300}}
FEATURES = {
    **{f"d = {d}": {"d": d} for d in range(1, 6)},
    **{name: {"d": 2, "lattice": name} for name in ("triangular", "honeycomb", "sierpinski")},
    **{name: {"d": 3, "lattice": name} for name in ("bcc", "fcc")},
    "percolation": {"d": 2, "lattice": "percolation"},
    "a realisation of it": {"d": 2, "lattice": "percolation", "realisations": 1},
    "torus": TORUS,
    "box": TORUS | {"lattice": "box"},
    "a graph of 10^5 nodes": {"graph": "FILE"},
    "a family": {"graph": "erdos_renyi"},
    "radii": {"d": 2, "observables": "R_outer,R_inner"},
    "passage times": {"d": 3, "passage_radii": [5, 20]},
    "survival of 3 targets": {"d": 3, "targets": [2, 5, 20], "survival": True},
    "`ctrw`": {"d": 2, "walk": "ctrw"},
    "samples": {"d": 2, "samples": True},
    "`common`": {"d": 2, "walk": "common"},
    "`resetting`, with R_outer": {"d": 2, "walk": "resetting", "observables": "R_outer"},
    "`displacement` on the torus": TORUS | {"walk": "displacement"},
    "`displacement` on fcc": {"d": 3, "lattice": "fcc", "walk": "displacement"},
    "`discovery`'s tallies": {
        "d": 3,
        "walk": "discovery",
        "bins": {"tau": "1..99", "wait": "1..99"},
    },
}
ONLY_FOR_SWEEPS = {"observables", "passage_radii", "samples", "bins", "survival", "realisations"}


def wall_seconds(function, *arguments, **keywords):
    began = time.perf_counter()
    function(*arguments, **keywords)
    return time.perf_counter() - began


def features():
    table(
        *("Feature", "N", "t", "Trials", "The script, s"),
        *("`simulate`, s", "`sweeps.run`, s", "The command, s", "`sweeps.run` against the script"),
    )
    rng = np.random.default_rng(SEED)
    for name, keys in FEATURES.items():
        keys = keys | {"graph": str(edge_file(10**5))} if keys.get("graph") == "FILE" else keys
        N, usual_t = int(60 ** rng.random()), int(200 * 20 ** rng.random())
        N = 1 if keys.get("walk") == "discovery" else N
        for t in (usual_t, 10 * usual_t):
            trials = max(2, STEPS // (N * usual_t))
            whole = keys | {"N": N, "t": f"1..{t} log 30", "trials": trials, "seed": 1}
            sweeps.run(whole | {"trials": 2}, workers=0)  # compiles
            ours, simulated = wall_seconds(sweeps.run, whole, workers=0), ""
            if not keys.keys() & ONLY_FOR_SWEEPS:
                seconds = wall_seconds(walkers.simulate, N=N, t=t, trials=trials, seed=1, **keys)
                simulated = f"{seconds:.2f}"
            with tempfile.TemporaryDirectory() as folder:
                (file := Path(folder, "sweep.toml")).write_text(as_toml(whole))
                wall, _ = command("run", file, "--workers=0")
            some = max(1, trials * usual_t // (10 * t))
            theirs = trials / some * cpu_seconds(better_script(keys.get("d", 2), N, t, some))
            times = f"{theirs:.2f}", simulated, f"{ours:.2f}", f"{wall:.1f}"
            row(name, *(f"{x:,}" for x in (N, t, trials)), *times, f"{theirs / ours:.2g}×")


def tails():
    table("Rare values", "t", "`sweeps.run`, s", "ns for each step of a move")
    for keys in ({"traps": 0.2}, {"tails": "S=1,20"}):
        sweeps.run(Sweep(2, 1, 5, 1, 1, **keys), workers=0)  # compiles
        for t in (40, 400):
            began = time.perf_counter()
            ds = sweeps.run(Sweep(2, 1, t, 4, 1, moves=10**5, **keys), workers=0)
            seconds = time.perf_counter() - began
            each = 1e9 * seconds / (4 * t * int(ds.moves.max()))
            row(next(iter(keys)), str(t), f"{seconds:.2f}", f"{each:.1f}")


def verbs():
    table("Verb", "Values in the store", "In Python, s", "The command, s", "With xarray alone, s")
    times = int(100 * 3 ** np.random.default_rng(SEED).random())
    for count in (1, 10):
        with tempfile.TemporaryDirectory() as name:
            a, b, out = (Path(name, x) for x in ("a.zarr", "b.zarr", "out"))
            for seed, store in enumerate((a, b)):
                sweep = Sweep(2, f"100..{99 + 10 * count}", f"0..{times}", 20, seed)
                ds = sweeps.run(sweep, store, workers=0)

            def timed(verb, python, words, plainly=None, size=ds.S_mean.size):
                alone = f"{wall_seconds(plainly):.2f}" if plainly else ""
                seconds = f"{wall_seconds(python):.2f}", f"{command(*words)[0]:.1f}"
                row(verb, f"{size:,}", *seconds, alone)

            for verb in ("check", "fit"):
                timed(verb, partial(getattr(analysis, verb), ds), (verb, b))
            for kind, plainly in (
                ("csv", lambda ds=ds, out=out: ds.to_dataframe().to_csv(f"{out}0.csv")),
                ("nc", lambda ds=ds, out=out: ds.to_netcdf(f"{out}0.nc")),
            ):
                written = partial(export, ds, f"{out}1.{kind}")
                timed(f"export to {kind}", written, ("export", b, "-o", f"{out}2.{kind}"), plainly)
            merge = partial(sweeps.merge, [a, b], f"{out}1.zarr")
            timed("merge", merge, ("merge", a, b, "-o", f"{out}2.zarr"))
            timed("report", partial(analysis.report, ds, f"{out}1"), ("report", b))


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    print(f"Sizes from the seed {SEED}.")
    sys.argv = [word for word in sys.argv if not word.isdigit()]
    main(features, tails, verbs)
