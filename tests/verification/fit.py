"""Whether the fit's errors are true: on exact means, and over many seeds."""

import itertools

import numpy as np
import xarray as xr

import analysis
import walkers
from sweeps import Sweep
from tests.datasets import computed, of_means
from tests.verification import conclude

# For each d, as far as the exact mean of 2^50 walkers takes under a minute and 4 GB.
TIMES = {
    1: [30, 50, 100, 200, 1000, 3000, 10_000],
    2: [30, 50, 100, 200, 1000, 3000, 10_000],
    3: [30, 50, 100, 200, 500, 1000],
    4: [30, 50, 100, 200, 300],
    5: [30, 50, 100],
}
WINDOWS = [(7, 11), (7, 14), (10, 20), (7, 30), (14, 30), (7, 50), (14, 50)]  # of log₂ N
POWERS = np.arange(7, 51)
_SIMULATED = 8  # the first of these


def spreads(d, t, exact):
    """The standard deviation of S over POWERS: simulated up to N = 2^14, and scaled beyond.

    Of the sites that one more e-fold of N adds, each walker brings what it visits in t / ln N
    steps. Their product follows the variance.
    """
    N = 2 ** POWERS[:_SIMULATED]
    measured = np.array([walkers.simulate(d, n, t, 100, seed=1).std(ddof=1) for n in N])
    scaling = np.sqrt(np.gradient(exact) * analysis.finite_time_mean(d, 1, t / np.log(2.0**POWERS)))
    scaling = scaling.values[_SIMULATED - 1 :]
    return np.concatenate([measured, measured[-1] * scaling[1:] / scaling[0]])


def fits_to_exact_means(d, t, exact, spread, windows=WINDOWS):
    """Each window's fit, with the errors of 10^4 and of 10^8 trials."""
    for (low, high), trials in itertools.product(windows, (10**4, 10**8)):
        ds = of_means(d, 2**POWERS, t, exact, spread / np.sqrt(trials), trials)
        yield analysis.fit(ds.sel(N=slice(2**low, 2**high))).isel(d=0)


def pulls(fit):
    """Of the two amplitudes from theory. A fit that declines with enough points gets infinity."""
    d, N, t = int(fit.d), fit.N.values, int(fit.t)
    points = {"A_finite": np.log(N) <= t / 4, "A": analysis.regime(d, N, t).values == 2}
    for name, fitted in points.items():
        pull = float((fit[name] - fit.A_theory) / fit[f"{name}_err"])
        yield np.inf if np.isnan(pull) and fitted.sum() > 1 else pull


def exact_means():
    for d, times in TIMES.items():
        means = analysis.exact_mean(d, 2**POWERS, times)
        for t in times:
            exact = means.sel(t=t).values
            fits = fits_to_exact_means(d, t, exact, spreads(d, t, exact))
            found = np.abs([list(pulls(fit)) for fit in fits])
            counts, worst = (~np.isnan(found)).sum(axis=0), np.fmax.reduce(found, initial=0)
            yield d, t, counts[0], f"{worst[0]:.2f}", counts[1], f"{worst[1]:.2f}", worst.max() <= 2


def fits_over_seeds(dimensions, seeds):
    sweeps = (Sweep(dimensions, "2^7..2^11", 50, 200, seed) for seed in range(seeds))
    return xr.concat([analysis.fit(computed(sweep)) for sweep in sweeps], "seed")


def over_seeds():
    fits = fits_over_seeds([1, 2, 3], 400)
    for d in fits.d.values:
        one = fits.sel(d=d)
        covered = float((abs(one.A_finite - one.A_theory) < 2 * one.A_finite_err).mean())
        ratios = [
            float(one[name].std(ddof=1) / one[f"{name}_err_stat"].mean())
            for name in ("A", "A_finite")
        ]
        good = covered >= 0.9 and all(abs(ratio - 1) <= 0.2 for ratio in ratios)
        yield d, f"{covered:.1%}", *(f"{ratio:.2f}" for ratio in ratios), good


if __name__ == "__main__":
    header = ["d", "t", "Finite-t fits", "Worst pull", "Series' fits", "Worst pull"]
    conclude("The fit on exact means", header, exact_means())
    header = ["d", "Theory within 2 errors", "Scatter / `A_err_stat`", "The same for `A_finite`"]
    conclude("The fit over 400 seeds", header, over_seeds())
