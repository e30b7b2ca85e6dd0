"""The paper's campaign against exact values, and how well `check` tells right from wrong."""

import sys

import numpy as np
from scipy import stats

import analysis
import sweeps
from analysis.theory.finite_time import Curve
from tests.datasets import computed
from tests.verification import conclude

# The fit to exact means with the errors of 10^4 trials: A / A_theory.
FITTED = {1: 1.02, 2: 0.98, 3: 1.12}


def campaign(ds):
    last = ds.sel(t=200)
    chi2 = float((((last.S_mean - analysis.exact_mean(ds.d, ds.N, 200)) / last.S_sem) ** 2).sum())
    yield "χ² of the 45 means at t = 200", f"{chi2:.1f}", 1e-4 < stats.chi2.sf(chi2, 45) < 1 - 1e-4
    fit = analysis.fit(ds)
    for d, expected in FITTED.items():
        one = fit.sel(d=d)
        ratio, error = float(one.A / one.A_theory), float(one.A_err / one.A_theory)
        yield (
            f"A / A_theory in d = {d} ({expected} on exact means)",
            f"{ratio:.3f} ± {error:.3f}, χ² = {float(one.chi2):.1f} on 7",
            abs(ratio - expected) < 4.5 * one.A_err_stat / one.A_theory,
        )
        ratio, error = float(one.A_finite / one.A_theory), float(one.A_finite_err / one.A_theory)
        text = f"{ratio:.4f} ± {error:.4f}, χ² = {float(one.chi2_finite):.1f} on 7"
        yield f"A_finite / A_theory in d = {d}", text, error < 0.01 and abs(ratio - 1) < 3 * error
        cells = last.sel(d=d)
        curve = Curve(d, cells.N.values, 200)
        more = curve.mean(np.log(1.05)) / curve.mean()
        planted = analysis.fit(cells.assign(S_mean=cells.S_mean * more)).isel(d=0)
        ratio = float(planted.A_finite / planted.A_theory)
        yield (
            "the same, with the means raised as by κ = 1.05",
            f"{ratio:.4f}, a pull of {float(planted.A_finite_pull):+.1f}",
            abs(ratio - 1.05) < 3 * error and planted.A_finite_pull > 3,
        )
    for name, factor, verdict in (
        ("S_mean", 1, "agrees"),
        ("S_mean", 1.001, "disagrees"),
        ("S_mean", 0.999, "disagrees"),
        ("S_var", 1.1, "disagrees"),
        ("S_var", 0.9, "disagrees"),
    ):
        # Only from t = 30 on, so that the exact values of regime I do not give it away.
        off = ds.assign({name: ds[name].where(ds.t < 30, ds[name] * factor)})
        found = analysis.check(off).verdict
        yield f"`check` with `{name}` × {factor} from t = 30 on", found, found == verdict


def false_alarms():
    for trials in (3, 40, 1000):
        options = {"observables": "R_outer,S_plus", "passage_radii": [2, 5]}
        grids = (
            sweeps.Sweep([1, 2, 3], [1, 4, 64, 2048], "0..12", trials, seed, **options)
            for seed in range(300)
        )
        alarms = sum(analysis.check(computed(sweep)).verdict != "agrees" for sweep in grids)
        yield f"false alarms in 300 seeds of {trials} trials", alarms, alarms <= 6


if __name__ == "__main__":
    conclude("The paper's campaign", ["Check", "Result"], campaign(sweeps.open(sys.argv[1])))
    conclude("False alarms", ["Check", "Result"], false_alarms())
