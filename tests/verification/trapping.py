"""Whether the errors of ln Φ are true, and whether the marks on unreliable values are."""

import multiprocessing
import os

import numpy as np
import xarray as xr

import analysis
from sweeps import Sweep
from tests.datasets import computed
from tests.oracles import LIMIT, reference
from tests.verification import conclude

SEEDS, TRIALS = 400, 30
# N, t and densities, in d = 1.
CASES = [(1, 1000, (0.05, 0.5)), (10, 100, (0.1, 0.9)), (100, 50, (0.05, 0.5))]
# ln Φ in d = 2 from an independent implementation of annealing: N, t, c, the value and its error.
INDEPENDENT = [
    (1, 1000, 0.5, -88.1, 0.2),
    (100, 200, 0.1, -114.9, 0.3),
    (1024, 200, 0.1, -238.2, 0.4),
]


def one_seed(task):
    (N, t, c), moves, seed = task
    return computed(Sweep(1, N, t, TRIALS, seed, traps=c, moves=moves)).squeeze().drop_attrs()


def over_seeds(pool, moves=None):
    for case in CASES:
        ds = xr.concat(pool.map(one_seed, [(case, moves, seed) for seed in range(SEEDS)]), "seed")
        pull = (ds.ln_survival - analysis.exact_ln_survival(*case[:2], ds.c)) / ds.ln_survival_sem
        for c in case[2][1:] if moves else case[2]:
            reliable = ds.reliable.sel(c=c).values
            covered = np.mean(abs(pull.sel(c=c).values[reliable]) < 2) if reliable.any() else np.nan
            good = reliable.mean() < 0.05 if moves else reliable.mean() >= 0.8 and covered >= 0.88
            yield (
                *case[:2],
                c,
                moves or int(ds.moves[0]),
                f"{reliable.mean():.1%}",
                f"{covered:.1%}",
                good,
            )


def against(task):
    d, N, t, c, expected, error = task
    ds = computed(Sweep(d, N, t, 24, 2, traps=c)).squeeze()
    pull = float((ds.ln_survival - expected) / np.hypot(ds.ln_survival_sem, error))
    good = abs(pull) < LIMIT and ds.ln_survival_sem < 0.3 and ds.reliable
    found = f"{ds.ln_survival:.3f} ± {ds.ln_survival_sem:.3f}"
    return d, N, t, c, found, f"{expected:.3f}" + f" ± {error}" * bool(error), f"{pull:+.2f}", good


if __name__ == "__main__":
    exact = [(1, *row.values(), 0) for row in reference("survival_1d") if row["N"] <= 100]
    with multiprocessing.get_context("spawn").Pool(len(os.sched_getaffinity(0))) as pool:
        header = ["d", "N", "t", "c", "ln Φ", "Expected", "Pull"]
        conclude("24 trials", header, pool.imap(against, exact + [(2, *x) for x in INDEPENDENT]))
        header = ["N", "t", "c", "Moves", "Reliable", "Of those, within 2 errors"]
        conclude(f"{SEEDS} seeds of {TRIALS} trials", header, over_seeds(pool))
        conclude("The same with far too few moves", header, over_seeds(pool, 3))
