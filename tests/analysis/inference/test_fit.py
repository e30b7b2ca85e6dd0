import numpy as np
import pytest
import xarray as xr

import analysis
from analysis.inference import least_squares
from analysis.theory import series
from tests.datasets import PAPER_N as N
from tests.datasets import of_means, paper_means
from tests.oracles import LIMIT


@pytest.mark.parametrize(
    ("d", "plain", "ratio", "error", "chi2"),
    [(1, 0.959, 1.02, 0.03, 0.8), (2, 0.973, 0.98, 0.027, 4), (3, 1.084, 1.12, 0.12, 11)],
)
def test_the_fit_to_exact_means_has_its_known_values(d, plain, ratio, error, chi2):
    fit = analysis.fit(paper_means(d)).sel(d=d)
    assert fit.A_stat_only / fit.A_theory == pytest.approx(plain, abs=0.01)
    assert fit.A / fit.A_theory == pytest.approx(ratio, abs=0.01)
    assert fit.A_err / fit.A_theory == pytest.approx(error, abs=0.007)
    assert (fit.dof, fit.chi2) == (7, pytest.approx(chi2, rel=0.3))
    assert fit.chi2_stat_only > 100
    assert fit.A_err == pytest.approx(np.hypot(fit.A_err_stat, fit.A_err_model))


def test_the_spread_over_orders_is_reported_where_it_exceeds_the_error():
    fit = analysis.fit(paper_means(3)).sel(d=3)
    assert fit.A_spread_orders / fit.A_theory == pytest.approx(0.08, abs=0.02)
    assert "quote the spread" not in fit.notes.item()  # the bias makes the error the larger
    assert "quote the spread" in analysis.fit(paper_means(3), model_error=False).notes.item()


@pytest.mark.slow
@pytest.mark.parametrize("model_error", [False, True])
@pytest.mark.parametrize("d", [1, 3])
def test_the_interval_covers_the_true_amplitude_68_times_in_100(d, model_error):
    rng, runs = np.random.default_rng(d), 400
    truth = series.theory(d, 200)
    truth["A"] = 1.05 * truth["A"]
    S = least_squares.model(least_squares.Points(d, 200, N, N, N), 2, truth)
    clean = least_squares.Points(d, 200, N, S, 3e-4 * S)
    shapes, pulls = least_squares.model_shapes(clean, 2) * model_error, []
    for _ in range(runs):
        noisy = clean._replace(S=S + rng.normal(0, clean.error) + rng.normal(size=3) @ shapes)
        best = least_squares.solve(noisy, 2, ["A"], model_error)
        pulls.append((1 - truth["A"] / best.parameters["A"]) / np.sqrt(best.covariance[0, 0]))
    covered, sem = np.mean(np.abs(pulls) < 1), np.sqrt(0.683 * 0.317 / runs)
    assert abs(covered - 0.683) < LIMIT * sem
    assert abs(np.mean(np.abs(pulls) < 1.5) - 0.683) > LIMIT * sem  # a wrong error would show
    fit = analysis.fit(of_means(d, N, 200, noisy.S, noisy.error), model_error=model_error)
    assert float(fit.A[0]) == pytest.approx(best.parameters["A"])
    error = np.hypot(fit.A * np.sqrt(best.covariance[0, 0]), fit.A_bias * model_error)
    assert error < fit.A_err if model_error else fit.A_err == pytest.approx(float(error[0]))


@pytest.mark.slow
def test_three_free_parameters_are_recovered_and_called_ill_conditioned():
    truth = {"A": 0.21, "mu": 1.1, "h1": -0.7}
    S = least_squares.model(least_squares.Points(2, 200, N, N, N), 2, truth)
    fit = analysis.fit(of_means(2, N, 200, S, 0.9), free="A,mu,h1", model_error=False).sel(d=2)
    assert {name: float(fit[name]) for name in truth} == pytest.approx(truth, rel=1e-5)
    assert np.allclose(fit.s, series.coefficients(2, 2, **truth), 1e-4, equal_nan=True)
    assert fit.s_err.sel(n=1, m=1) == pytest.approx(2 * float(fit.mu_err), rel=1e-5)
    assert "Ill-conditioned" in fit.notes.item()


def test_the_measured_delta_stands_beside_three_orders(full):
    fit, cell = analysis.fit(full).sel(d=2, N=512), full.sel(d=2, N=512, t=24)
    leading = np.pi * 24 * np.log(512)
    assert (fit.t, fit.delta) == (24, pytest.approx(1 - cell.S_mean / leading))
    assert fit.delta_err == pytest.approx(cell.S_sem / leading)
    assert fit.delta_theory.values.tolist() == [analysis.delta(2, 512, 24, n) for n in (0, 1, 2)]


def test_a_selection_fits_like_the_whole(full):
    xr.testing.assert_identical(
        analysis.fit(full.sel(d=2, t=20)), analysis.fit(full, t=20).sel(d=[2])
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [({"n_min": 1024}, "there are 1"), ({"t": 4}, "regime I,"), ({"t": 0}, "No fit")],
)
def test_where_there_can_be_no_fit_it_says_why(full, options, words):
    fit = analysis.fit(full, **options)
    assert fit.A.isnull().all()
    assert all(words in note for note in fit.notes.values)


def test_points_in_regime_three_are_left_out_by_name():
    fit = analysis.fit(of_means(3, N, 2000, analysis.expansion(3, N, 2000).values, 50)).sel(d=3)
    assert "N = 128, 256: regime III" in fit.notes.item()
    assert (fit.dof, fit.dof_finite) == (5, 7)
    assert fit.used_finite.all()


def test_points_near_regime_one_are_left_out_of_the_finite_fit_by_name(full):
    fit = analysis.fit(full).sel(d=2)
    assert fit.N[fit.used_finite].values.tolist() == [128, 256]
    assert "N = 512, 1,024: ln N is above t/4" in fit.notes.item()


def test_several_times_add_a_dimension(full):
    fit = analysis.fit(full, t=[24, 4, 23], d=full.d[1])
    assert fit.A_finite.sizes == {"d": 1, "t": 3}
    for t in (4, 24):
        xr.testing.assert_identical(fit.sel(t=t), analysis.fit(full, t).sel(d=[2]))


@pytest.mark.parametrize(
    "options", [{"free": "B"}, {"free": "h1", "order": 1}, {"order": 0}, {"t": 99}]
)
def test_bad_options_are_refused(full, options):
    with pytest.raises(ValueError, match=r"free|order|no t = 99"):
        analysis.fit(full, **options)
