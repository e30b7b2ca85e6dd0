"""Tallies: their densities, figures and sections, however a user has reshaped the dataset."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import analysis
import sweeps
from analysis.datasets import parameters, with_every_variable
from analysis.presentation.sections.contents import sections
from analysis.theory.distributions import waits_at_least
from sweeps import Sweep
from tests.analysis.presentation.test_report import Page
from tests.oracles import LIMIT

NAMES = ["<script>", "$x^$", "007", "a"]


def tallied(bins, weighted=0):
    """A tally x of made-up trials, whose bins rise and fall together."""
    rng = np.random.default_rng(1)
    counts = rng.poisson(rng.gamma(4, size=(2, 500, 1)) * np.arange(len(bins), 0, -1))
    x = xr.DataArray(1.0 * counts, {"N": [1, 2], "x_bin": bins}, ("N", "trial", "x_bin"))
    total = x.sum("x_bin")
    ds = xr.Dataset({"x_samples": x, "x_total_cov": xr.cov(x, total, "trial")})
    for name, values in {"x": x, "x_total": total, "S": total.expand_dims(t=[9])}.items():
        variance = values.var("trial", ddof=1)
        ds[f"{name}_mean"], ds[f"{name}_var"] = values.mean("trial"), variance
        ds[f"{name}_sem"] = ds[f"{name}_var_sem"] = np.sqrt(variance / 500)
    ds = ds.assign(x_count=x.count("trial"), trials=total.count("trial")).expand_dims(d=[1])
    ds.x_bin.attrs["weighted"] = weighted
    return ds.assign_coords(walk="mine.py")


def drawn(ds, *args, **options):
    return analysis.plot_distribution(ds, *args, ax=Figure().add_subplot(), **options)


def points(ax, k=0):
    return np.array(ax.containers[k].lines[0].get_data(), float)


@pytest.mark.slow
def test_a_density_and_its_error_are_those_of_the_jackknife():
    ds = tallied([1, 2, 4, 8])
    found = analysis.density(ds.drop_vars("x_samples"), "x")

    def density(ds):
        mean = ds.x_samples.mean("trial")
        return mean / mean.sum("x_bin") / [1, 2, 4, np.nan]

    plain = analysis.jackknife(ds, density, blocks=500)
    np.testing.assert_allclose(found.density, plain.value)
    np.testing.assert_allclose(found.density_err, plain.error, rtol=0.01)


def test_a_table_read_back_has_the_same_density_and_its_bins_are_no_parameter():
    ds = tallied([0.5, 1, 2, 8])
    names = list(ds.drop_dims(["t", "trial"]))
    table = ds[names].to_dataframe().reset_index().sample(frac=1, random_state=1)
    back = table.set_index(["x_bin", "N", "d"]).to_xarray()
    xr.testing.assert_allclose(analysis.density(back, "x"), analysis.density(ds, "x"))
    np.testing.assert_allclose(points(drawn(back, "x")), points(drawn(ds, "x")))
    assert parameters(with_every_variable(ds)) == []


def test_selected_bins_are_refused_and_selected_nodes_keep_their_shares():
    for some in ([1, 4, 8], [1, 2], 2):
        with pytest.raises(ValueError, match="select from the result"):
            analysis.density(tallied([1, 2, 4, 8]).sel(x_bin=some), "x")
    ds = tallied(NAMES)
    whole = analysis.density(ds, "x")
    assert whole.x_bin.values.tolist() == NAMES
    np.testing.assert_allclose(whole.density.sum("x_bin"), 1)
    for some in (["a", "007"], "a"):
        found = analysis.density(ds.sel(x_bin=some), "x")
        xr.testing.assert_allclose(found, whole.sel(x_bin=np.atleast_1d(some)))
    with pytest.raises(ValueError, match=r"no tally 'S'\. It has: x"):
        analysis.density(ds, "S")


def test_a_figure_shows_the_density_or_with_weights_the_total_over_the_width():
    ds = tallied([1, 2, 4, 8, 16, 32])
    ax = drawn(ds, "x", N=2)
    assert (ax.get_xscale(), ax.get_title()) == ("log", "mine.py, $d = 1$, $N = 2$")
    np.testing.assert_allclose(points(ax)[0] ** 2, [1, 2 * 3, 4 * 7, 8 * 15, 16 * 31])
    np.testing.assert_allclose(points(ax)[1], analysis.density(ds, "x").density[0, 1, :-1])
    assert "% not shown" in ax.get_legend().get_texts()[0].get_text()
    ax = drawn(tallied([0, 2, 4], weighted=1), "x")
    assert (ax.get_xscale(), len(ax.containers)) == ("linear", 2)
    np.testing.assert_allclose(points(ax), [[1, 3], tallied([0, 2, 4]).x_mean[0, 0, :2] / 2])


def test_the_law_of_the_waits_on_the_line_is_that_of_a_first_passage():
    chances = -np.diff(waits_at_least(np.arange(9)))
    np.testing.assert_allclose(chances, [0, 1 / 2, 0, 1 / 8, 0, 2 / 32, 0, 5 / 128], atol=1e-15)


@pytest.mark.slow
def test_names_of_nodes_stay_text_in_the_report(tmp_path):
    page = Page(analysis.report(tallied(NAMES), tmp_path))
    assert "script" not in page.tags
    assert all(name in page.text for name in NAMES)
    assert "tally_x_d1.pdf" in page.links


@pytest.mark.slow
def test_the_report_of_discovery_leads_with_its_tallies_and_draws_no_cut_off_waits():
    bins = {"tau": "1..1000 log 12", "wait": "1..200 log 14"}
    ds = sweeps.run(Sweep(1, 1, 3000, 1000, 1, walk="discovery", bins=bins))
    assert [section.title for section in sections(with_every_variable(ds), None)][:3] == [
        "tau",
        "wait",
        "Growth",
    ]
    ax = drawn(ds, "wait")
    exact = next(line for line in ax.lines if "exact" in line.get_label()).get_ydata()
    found = ds.squeeze().isel(wait_bin=slice(len(exact)))
    widths = np.diff(ds.wait_bin)[: len(exact)]
    assert 6 < len(exact) < 11
    assert (abs(found.wait_mean / widths - exact) <= LIMIT * found.wait_sem / widths).all()
    assert sum(points(ax, k).shape[1] for k in range(len(ax.containers))) == len(exact)
