"""Quick samples of tests/verification/fit.py, and errors planted for the fit to find."""

import numpy as np
import pytest
from scipy import stats

import analysis
from analysis.inference import finite_fit, series_fit
from analysis.inference.least_squares import Points
from analysis.theory.finite_time import Curve
from tests.datasets import PAPER_N, of_means, paper_means
from tests.oracles import LIMIT
from tests.verification import fit as long


@pytest.mark.slow
@pytest.mark.parametrize(
    ("d", "t", "window"),
    [
        (1, 30, (7, 50)),
        (1, 50, (14, 30)),
        (1, 200, (14, 50)),
        (2, 200, (14, 30)),
        (3, 50, (7, 14)),
        (4, 30, (7, 11)),
        (5, 30, (7, 14)),
    ],
)
def test_on_exact_means_both_amplitudes_are_within_two_errors_of_theory(d, t, window):
    exact = analysis.exact_mean(d, 2**long.POWERS, t).values
    fits = long.fits_to_exact_means(d, t, exact, np.sqrt(exact), [window])
    assert np.abs([list(long.pulls(fit)) for fit in fits]).max() < 2


@pytest.mark.slow
def test_over_seeds_theory_is_covered_and_the_scatter_is_as_stated():
    fits = long.fits_over_seeds([1], 24).isel(d=0)
    missed = int((abs(fits.A_finite_pull) > 2).sum())
    assert stats.binom.sf(missed - 1, 24, 0.046) > stats.norm.sf(LIMIT)
    assert np.isfinite(fits.A_finite_pull).all()
    for name in ("A", "A_finite"):
        chi2 = float((((fits[name] - fits[name].mean()) / fits[f"{name}_err_stat"]) ** 2).sum())
        assert abs(stats.norm.isf(stats.chi2.sf(chi2, 23))) < LIMIT


@pytest.mark.slow
def test_noise_moves_the_finite_fit_as_stated_and_another_size_would_show():
    rng, runs, ds = np.random.default_rng(1), 300, paper_means(3)
    S, error = ds.S_mean.values.ravel(), ds.S_sem.values.ravel()
    noisy = (Points(3, 200, PAPER_N, rng.normal(S, error), error) for _ in range(runs))
    fits = [finite_fit.solve(points, model_error=True) for points in noisy]
    ratio = np.std([fit["A_finite"] for fit in fits], ddof=1) / fits[0]["A_finite_err_stat"]
    assert abs(ratio - 1) < LIMIT / np.sqrt(2 * runs) < abs(ratio / 1.5 - 1)


@pytest.mark.parametrize("d", [1, 2, 3])
def test_an_amplitude_five_percent_too_high_is_found_and_disagrees(d):
    S = Curve(d, PAPER_N, 200).mean(np.log(1.05))
    fit = analysis.fit(of_means(d, PAPER_N, 200, S, paper_means(d).S_sem.values.ravel()))
    assert fit.A_finite / fit.A_theory == pytest.approx(1.05, abs=1e-5)
    assert fit.A_finite_err / fit.A_theory < 0.01
    assert fit.A_finite_pull > LIMIT


def test_means_of_the_wrong_shape_get_a_note():
    ds = paper_means(2)
    bent = ds.assign(S_mean=ds.S_mean + 5 * ds.S_sem * (-1) ** np.arange(8)[:, None])
    notes = [analysis.fit(each).notes.item() for each in (ds, bent)]
    assert ["finite-t curve misses" in note for note in notes] == [False, True]


@pytest.mark.slow
@pytest.mark.parametrize("d", [1, 2, 3])
def test_the_bias_is_where_exact_means_put_the_series_and_errors_cover_it(d):
    fit = analysis.fit(paper_means(d))
    assert (fit.A - fit.A_bias) / fit.A_theory == pytest.approx(1, abs=0.005)
    assert fit.A_err_model > abs(fit.A_bias)
    fit = analysis.fit(paper_means(d), free="A,mu,h1").isel(d=0)
    for name in ("A", "mu", "h1", "s"):
        assert abs((fit[name] - fit[f"{name}_theory"]) / fit[f"{name}_err"]).max() < 2


def test_without_the_model_error_all_that_is_left_is_noise():
    fit = analysis.fit(paper_means(3), model_error=False)
    assert (fit.A_err, fit.A_err_model) == (fit.A_err_stat, 0)
    assert fit.A_finite_err == pytest.approx(float(fit.A_finite_err_stat[0]))


def test_an_unknown_bias_leaves_no_error_to_quote(monkeypatch):
    monkeypatch.setattr(series_fit, "_true_means", lambda at: -1e30 * at.S[None])
    fit = analysis.fit(paper_means(1))
    assert fit.A.notnull() & fit.A_err.isnull()
    assert "bias could not be found" in fit.notes.item()
