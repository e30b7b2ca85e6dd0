"""Both engines and both fits on the other media."""

import itertools
import multiprocessing
import os

import numpy as np
import xarray as xr

import analysis
from sweeps import Sweep
from tests import costs
from tests.datasets import computed
from tests.engines import on_medium
from tests.oracles import mean_pull, reference
from tests.verification import conclude
from tests.verification.engines import family

# The occupied sites at which a crowd disperses: at once, after a few steps, and never.
ENGINES = {"single walkers": 0, "a handover": 12, "a crowd": 2**62}


def of_reference(task):
    row, occupied = task
    d, N, t = (row[key] for key in "dNt")
    count = int(np.clip(0.2 / costs.on_lattice(row["lattice"], d, N, t), 100, 20_000))
    return mean_pull(
        on_medium(row["lattice"], d, N, [t], count, occupied, seed=t)[:, 0], row["mean"]
    )


def engines(pool):
    for name, occupied in ENGINES.items():
        rows = [row for row in reference("media_mean") if row["N"] < 2**20 or occupied == 2**62]
        yield family(name, pool.map(of_reference, zip(rows, itertools.repeat(occupied))))


def amplitude(lattice):
    ds = computed(Sweep(None, "2^7..2^14", 200, 300, 1, lattice=lattice))
    fit = analysis.fit(ds).squeeze()
    found = (
        f"{fit[x] / fit.A_theory:.4f} ± {fit[f'{x}_err'] / fit.A_theory:.4f}"
        for x in ("A_finite", "A")
    )
    return lattice, *found, f"{fit.A_finite_pull:+.2f}", abs(fit.A_finite_pull) < 3


def wobble():
    """On exact means, over one period in t. The scatter must not exceed the error."""
    times = np.geomspace(100, 500, 11).round().astype(int)
    S = analysis.exact_mean([2], 2 ** np.arange(7, 31), times, lattice="sierpinski")
    ds = xr.Dataset({"S_mean": S, "S_sem": S / 1000, "trials": 1000}, {"lattice": "sierpinski"})
    for last in (14, 20, 30):
        fit = analysis.fit(ds.sel(N=slice(2**last)), times).squeeze()
        ratios = [
            float(np.log(fit[x]).std(ddof=1) / (fit[f"{x}_err"] / fit[x]).mean()) for x in "KA"
        ]
        K = f"{fit.K.min():.3f} to {fit.K.max():.3f}"
        yield (
            f"2^7..2^{last}",
            K,
            f"{fit.K_err.mean():.3f}",
            *(f"{x:.2f}" for x in ratios),
            max(ratios) < 1.2,
        )


def fractal(task):
    lattice, d, last, trials = task
    ds = computed(Sweep(d, f"2^7..2^{last}", [20, 50, 100, 250, 500], trials, 1, lattice=lattice))
    fit = analysis.fit(ds, [100, 250, 500]).squeeze()
    K = (f"{x:.3f} ± {error:.3f}" for x, error in zip(fit.K.values, fit.K_err.values, strict=True))
    chi2 = f"{fit.chi2.max():.1f} on {int(fit.dof[0])}"
    return lattice, d, f"2^7..2^{last}", *K, chi2, (abs(fit.K - fit.K.mean()) < 2 * fit.K_err).all()


if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(len(os.sched_getaffinity(0))) as pool:
        conclude("The reference means", ["With", "Number", "RMS", "Worst"], engines(pool))
        header = ["Lattice", "`A_finite` / theory", "The series' `A` / theory", "Pull"]
        conclude(
            "The fits", header, pool.imap(amplitude, ["triangular", "honeycomb", "bcc", "fcc"])
        )
        cases = [
            ("sierpinski", 2, 20, 100),
            ("percolation", 2, 20, 400),
            ("percolation", 3, 16, 400),
        ]
        header = ["Medium", "d", "N", "K at t = 100", "250", "500", "Largest χ²"]
        conclude("The fractal fit", header, pool.imap(fractal, cases))
    header = ["N", "K", "Its error", "Scatter of K / error", "The same for A"]
    conclude("The gasket's wobble", header, wobble())
