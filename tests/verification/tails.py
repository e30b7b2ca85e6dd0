"""Tails, and traps for any walk: exact laws far out, the error bars over many seeds, and the reach.

Arguments choose among laws, traps, error_bars and reach.
"""

import math
import sys
import time

import networkx as nx
import numpy as np

import analysis
import walkers
from sweeps import Sweep
from tests import rare_laws as known
from tests.datasets import computed
from tests.oracles import LIMIT
from tests.verification import conclude
from tests.walkers.walks import plain

TRIALS, SEEDS = 20, 100


def tails(edges, t, d=1, trials=TRIALS, seed=1, **keys):
    ds = computed(Sweep(d, 1, t, trials, seed, tails=edges, **keys)).squeeze()
    return ds, ds[ds.ln_probability.dims[0]].values


def self_avoiding(t):
    """ln of the chance that a walker on Z² visits no site twice. Beyond 71, to about 0.01."""
    if t == 71:
        return math.log(known.SELF_AVOIDING_71 / 4**t)
    return math.log(1.177043) + t * math.log(2.63815853 / 4) + 11 / 32 * math.log(t)


def law_rows():
    cases = {
        "S on the line, t = 101": ("S=4..102", 101, {}, known.line_law(101)),
        "S on the line, t = 300": ("S=2..20", 300, {}, known.line_law(300)),
        "a biased walker's x, t = 70": (
            *("x=-70..70 by 2", 70, {"walk": known.biased}),
            known.biased_law(70),
        ),
        "S on the complete graph of 50, t = 60": (
            *("S=11..50", 60, {"d": None, "graph": nx.complete_graph(50), "start": 0}),
            known.complete_graph_law(50, 60),
        ),
        **{
            f"no site twice on Z², t = {t}": (
                *(f"S={t + 1}", t, {"d": 2}),
                {t + 1: math.exp(self_avoiding(t))},
            )
            for t in (71, 180)
        },
    }
    for name, (edges, t, keys, law) in cases.items():
        ds = computed(Sweep(**{"d": 1} | keys, N=1, t=t, trials=TRIALS, seed=1, tails=edges))
        exact = known.in_bins(law, ds[ds.ln_probability.dims[-1]].values)
        value, error, reliable = (
            ds[x].values.ravel() for x in ("ln_probability", "ln_probability_sem", "reliable")
        )
        pulls, k = (value - exact) / error, exact.argmin()
        worst = pulls[abs(pulls).argmax()]
        rarest = f"{value[k]:.2f} ± {error[k]:.2f}", f"{exact[k]:.2f}"
        passes = reliable.all() and abs(worst) < LIMIT
        yield name, f"{reliable.sum()} of {len(exact)}", *rarest, f"{worst:+.2f}", passes


def laws():
    header = ["Law", "Reliable bins", "The rarest ln P", "Exact", "Worst pull"]
    conclude("Tails against exact laws", header, law_rows())


def trap_rows():
    for d, N, t, c in ((1, 1, 200, 0.5), (2, 1, 200, 0.5), (2, 10, 50, 0.5), (3, 1, 150, 0.8)):
        ours = computed(Sweep(d, N, t, TRIALS, 1, traps=c, walk=plain.walk)).squeeze()
        if d == 1:
            value, error = analysis.exact_ln_survival(N, t, c), 0.0
        else:
            released = computed(Sweep(d, N, t, 200, 1, traps=c)).squeeze()
            value, error = float(released.ln_survival), float(released.ln_survival_sem)
        pull = float((ours.ln_survival - value) / np.hypot(ours.ln_survival_sem, error))
        found = f"{ours.ln_survival:.2f} ± {ours.ln_survival_sem:.2f}"
        expected = f"{value:.2f} ± {error:.2f}" if error else f"{value:.2f}"
        yield d, N, t, c, found, expected, f"{pull:+.2f}", ours.reliable and abs(pull) < LIMIT


def traps():
    header = ["d", "N", "t", "c", "ln Φ", "Expected", "Pull"]
    conclude("Traps for a walk, against the plain walk's own", header, trap_rows())


def coverage_rows():
    cases = {
        "a biased walker's x, t = 14": (
            *("x=-14..14 by 4", 14, {"walk": known.biased}),
            known.biased_law(14),
        ),
        "S on the complete graph of 12, t = 12": (
            *("S=3..12", 12, {"d": None, "graph": nx.complete_graph(12), "start": 0}),
            known.complete_graph_law(12, 12),
        ),
    }
    for name, (edges, t, keys, law) in cases.items():
        pulls = {1: [], 10: [], 100: []}
        for seed in range(SEEDS):
            default = None
            for part, found in pulls.items():
                moves = default and default // part
                ds, bins = tails(edges, t, seed=seed, moves=moves, **keys)
                default = default or int(ds.moves)
                z = (ds.ln_probability - known.in_bins(law, bins)) / ds.ln_probability_sem
                found.extend(z.where(ds.reliable).values)
        for part, found in pulls.items():
            z = abs(np.array(found)[~np.isnan(found)])
            share, within, worst = len(z) / len(found), np.mean(z < 2), z.max(initial=0)
            passes = worst < LIMIT and (part > 1 or (share > 0.9 and within >= 0.88))
            moves = f"1/{part}" if part > 1 else "default"
            yield name, moves, f"{share:.1%}", f"{within:.1%}", f"{worst:.2f}", passes


def error_bars():
    header = ["Law", "Moves", "Reliable", "Of those, within 2 errors", "Worst pull"]
    conclude(f"The error bars of tails, over {SEEDS} seeds", header, coverage_rows())


def reach_rows():
    tails("S=1, 2", 1, d=2, trials=1)  # compiles
    began = time.process_time()
    ds, edges = tails("S=45..750 by 15", 1000, d=2, trials=14)
    yield "core time", f"{(time.process_time() - began) / 60:.1f} min", True
    value, error = ds.ln_probability.values, ds.ln_probability_sem.values
    yield "reliable bins", f"{int(ds.reliable.sum())} of {len(edges)}", ds.reliable.all()
    yield "ln P of the first and the last", f"{value[0]:.1f} and {value[-1]:.1f}", True
    yield "largest error", f"{error.max():.2f}", error.max() <= 0.3
    total, at_most = np.exp(value).sum(), np.exp(value) @ error
    yield "sum over the bins", f"{total:.4f}", abs(total - 1) < at_most
    counts = np.histogram(walkers.simulate(2, 1, 1000, 10**6, 1), [*edges, np.inf])[0]
    seen = counts >= 100
    pulls = (value[seen] - np.log(counts[seen] / 10**6)) / np.sqrt(
        error[seen] ** 2 + 1 / counts[seen]
    )
    worst = abs(pulls).max()
    yield (
        f"worst pull against 10^6 plain trials, in {seen.sum()} bins",
        f"{worst:.2f}",
        worst < LIMIT,
    )


def reach():
    conclude("Both tails of S in d = 2 at t = 1000, from 14 trials", ["", "Found"], reach_rows())


if __name__ == "__main__":
    for part in (laws, traps, error_bars, reach):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
