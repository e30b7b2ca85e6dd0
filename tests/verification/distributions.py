"""Whether the errors of a bin, of a density and of a jackknifed ratio cover the exact values."""

import numpy as np
import xarray as xr

import analysis
import walkers
from sweeps import Sweep
from tests.datasets import computed
from tests.oracles import LIMIT
from tests.verification import conclude

SEEDS, TRIALS, T = 200, 400, 200
EDGES = [1, 2, 4, 8, 16, 64]


def exact_counts(t):
    """For a walker on the line: the mean number of waits of 0, 1, ... t that begin by t, and ⟨S⟩.

    Each site begins one wait, so ⟨S⟩ is also the mean number of all waits.
    """
    counts, sites, found_at = np.zeros(t + 1), 0.0, np.eye(t + 1)[0]  # when the n-th site is found
    for n in range(1, t + 2):
        inside, wait = np.eye(n)[0], np.zeros(t + 1)  # it stands at one end of its n sites
        for k in range(1, t + 1):
            moved = np.convolve(inside, [0.5, 0, 0.5])
            inside, wait[k] = moved[1:-1], moved[0] + moved[-1]
        counts += wait * found_at.sum()
        sites += found_at.sum()
        found_at = np.convolve(found_at, wait)[: t + 1]
    return counts, sites


def growth(ds):
    mean = ds.S_samples.mean("trial")
    return mean[1] / mean[0]


def estimates(seed):
    """For each kind: its value, its error, and an error that ignores a correlation."""
    bins = {"tau": EDGES, "wait": [1, 2]}
    ds = computed(Sweep(1, 1, T, TRIALS, seed, walk="discovery", bins=bins))
    density = analysis.density(ds, "tau").squeeze()
    ds = ds.squeeze()
    for k in (0, 3):
        one, which = ds.isel(tau_bin=k), f"{EDGES[k]} ≤ τ < {EDGES[k + 1]}"
        yield f"a bin, {which}", one.tau_mean, one.tau_sem, np.sqrt(one.tau_mean / TRIALS)
        value = density.density[k]
        yield (
            f"its density, {which}",
            value,
            density.density_err[k],
            value * one.tau_sem / one.tau_mean,
        )
    S = walkers.simulate(1, 1, [T // 2, T], TRIALS, seed)
    ratio = analysis.jackknife(xr.Dataset({"S_samples": (("trial", "t"), S)}), growth)
    apart = ratio.value * np.hypot(*S.std(axis=0, ddof=1) / S.mean(axis=0)) / np.sqrt(TRIALS)
    yield f"jackknife of ⟨S({T})⟩/⟨S({T // 2})⟩", ratio.value, ratio.error, apart


def exact_values():
    each, sites = exact_counts(T)
    counts = np.add.reduceat(each, EDGES)
    for k in (0, 3):
        yield counts[k]
        yield counts[k] / sites / (EDGES[k + 1] - EDGES[k])
    yield sites / exact_counts(T // 2)[1]


def covers(pulls):
    return (
        abs(pulls.mean()) < LIMIT / SEEDS**0.5 and abs(pulls.std() - 1) < LIMIT / (2 * SEEDS) ** 0.5
    )


def rows():
    by_kind = zip(*(estimates(seed) for seed in range(SEEDS)), strict=True)
    for k, (found, exact) in enumerate(zip(by_kind, exact_values(), strict=True)):
        value, error, naive = np.array([[float(x) for x in each[1:]] for each in found]).T
        pulls, shifted = (value - exact) / error, (1.02 * value - exact) / error
        # In a bin of rare entries the correlations are weak, and a naive error is nearly right.
        is_rare = k in (2, 3)
        planted_show = not covers(shifted) and (is_rare or not covers((value - exact) / naive))
        yield (
            found[0][0],
            f"{pulls.mean():+.2f}, {pulls.std():.2f}",
            f"{np.mean(abs(pulls) < 1):.0%}, {np.mean(abs(pulls) < 2):.0%}",
            f"{shifted.mean():+.1f}",
            f"{((value - exact) / naive).std():.2f}",
            covers(pulls) and planted_show,
        )


if __name__ == "__main__":
    header = ["Value", "Pulls: mean, spread", "Within 1, 2 errors", "Mean pull if 2% too high"]
    conclude("Distributions", [*header, "Spread with a naive error"], rows())
