"""Histograms of samples: their scale, and the laws beside them."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import analysis
import sweeps
from analysis.theory.distributions import mean_hitting_time
from sweeps import Sweep
from tests.datasets import censored_cover_times
from tests.oracles import LIMIT


def drawn(ds, *args, **options):
    ax = analysis.plot_distribution(ds, *args, ax=Figure().add_subplot(), **options)
    return ax, [text.get_text() for text in ax.get_legend().get_texts()]


def of_result(values):
    variables = {"x_samples": ("trial", values), "x_mean": values.mean(), "trials": len(values)}
    return xr.Dataset(variables, {"d": 1, "N": 1, "t": 1, "walk": "mine.py"})


def test_a_power_law_of_even_numbers_gets_logarithmic_bins_with_the_right_density():
    k = np.floor(np.random.default_rng(1).random(10**5) ** -2)  # P(k ≥ m) = m^(-1/2)
    ax, legend = drawn(of_result(2 * k), "x")
    assert (ax.get_xscale(), ax.get_yscale(), legend) == ("log", "log", ["100,000 trials"])
    x, y = (np.array(each, float) for each in ax.containers[0].lines[0].get_data())
    errors = np.array([bar[1, 1] for bar in ax.containers[0].lines[2][0].get_segments()]) - y
    assert x[0] == 2
    assert abs(y[0] - (1 - 0.5**0.5) / 2) < LIMIT * errors[0]
    tail = (x > 1000) & (x < 10**7)
    assert (abs(y - (x / 2) ** -1.5 / 4) < LIMIT * errors)[tail].all()
    assert drawn(of_result(2 * k), "x", log=False)[0].get_xscale() == "linear"


def test_an_exponential_stays_linear_and_zeros_that_a_logarithm_hides_are_counted():
    values = np.random.default_rng(1).exponential(size=1000)
    assert drawn(of_result(values), "x")[0].get_xscale() == "linear"
    values[:100] = 0
    assert drawn(of_result(values), "x", log=True)[1] == ["1,000 trials (10% not shown)"]


@pytest.mark.slow
def test_the_gaussian_stands_only_beside_S_of_plain_walkers_in_three_dimensions(full):
    assert drawn(full)[1] == ["2,000 trials"]
    assert "standard deviation" in drawn(full, scaled=True)[0].get_xlabel()
    in_three = full.sel(d=[2]).assign_coords(d=[3])
    assert "Gaussian" in drawn(in_three)[1][0]
    assert drawn(in_three.assign_coords(walk="mine.py"))[1] == ["2,000 trials"]


@pytest.mark.parametrize(("d", "L"), [(1, 2), (1, 30), (2, 5), (3, 4)])
def test_the_mean_hitting_time_solves_the_linear_system(d, L):
    sites = np.arange(L**d).reshape((L,) * d)
    steps = [np.roll(sites, by, axis).ravel() for axis in range(d) for by in (1, -1)]
    P = np.mean([np.eye(L**d)[step] for step in steps], axis=0)[1:, 1:]
    times = np.linalg.solve(np.eye(len(P)) - P, np.ones(len(P)))
    assert mean_hitting_time(d, L) == pytest.approx(times.sum() / L**d, rel=1e-9)


@pytest.mark.slow
def test_a_cover_time_is_drawn_in_a_scaling_that_takes_nothing_from_the_data():
    keys = {"lattice": "torus", "cover": [0.5, 1], "samples": True, "parameters": {"L": 6}}
    ds = sweeps.run(Sweep(3, [1, 4], None, 200, 1, **keys))
    ax, legend = drawn(ds, "t_cover", N=1)
    assert "Gumbel" in legend[0]
    z, y = next(line for line in ax.lines if "Gumbel" in line.get_label()).get_data()
    np.testing.assert_allclose(y, np.exp(-z - np.exp(-z)))
    first = ds.t_cover_samples.sel(N=1, share=1).min().values
    assert z[0] == pytest.approx(first / mean_hitting_time(3, 6) - np.log(216), abs=0.01)
    for elsewhere in ({"N": 4}, {"N": 1, "share": 0.5}):
        assert drawn(ds, "t_cover", **elsewhere)[1] == ["200 trials"]


def test_censored_trials_count_in_the_normalisation():
    ds = censored_cover_times()
    ax, legend = drawn(ds, "t_cover")
    density, edges, _ = ax.patches[0].get_data()
    assert density @ np.diff(edges) == pytest.approx(1 - ds.t_cover_censored.item() / 200)
    assert "not shown" in legend[0]
