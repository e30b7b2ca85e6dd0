"""Faults that a referee would name: empty legend entries, poor ticks, chords, missing guides."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import analysis
import sweeps
from analysis.datasets import gridded
from analysis.figures import style
from analysis.figures.growth import plot_local_exponent
from analysis.presentation.sections.contents import sections
from analysis.presentation.sections.recorded import distributions
from sweeps import Sweep
from tests.datasets import computed


def axes():
    return Figure().add_subplot()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.fixture(scope="module")
def plane():
    return computed(Sweep(2, [1, 16, 128], "0..30", 50, 1))


@pytest.fixture(scope="module")
def gasket():
    return computed(
        Sweep(2, "2^7..2^11", [20, 100], 100, 1, observables="R_outer", lattice="sierpinski")
    )


@pytest.fixture(scope="module")
def torus():
    keys = {"lattice": "torus", "cover": [0.5, 0.9, 1], "parameters": {"L": [5, 8, 12]}}
    return computed(Sweep(2, [1, 32], "1..400 log 12", 30, 1, **keys))


@pytest.mark.parametrize(
    "limits",
    [(0.08, 0.3), (5, 20), (290, 1280), (11, 95), (18, 210), (0.04, 2), (3e6, 9e7), (1.1e7, 2e7)],
)
def test_a_logarithmic_axis_has_several_labels_in_one_notation(limits):
    ax = axes()
    ax.set(xscale="log", xlim=limits)
    style.finish(ax, "x", "y", "").figure.draw_without_rendering()
    ticks = ax.get_xticklabels(which="both")
    labels = [x.get_text() for x in ticks if limits[0] <= x.get_position()[0] <= limits[1]]
    assert len(labels := [label for label in labels if label]) >= 2
    assert len(labels) >= 3 or len(ax.get_xticks(minor=True))  # so that it does not look linear
    assert len({"10^" in label or "e+" in label or "e−" in label for label in labels}) == 1


def test_a_curve_outside_the_axes_gets_no_legend_entry():
    ax = axes()
    ax.plot([0, 1], [0, 1], label="inside")
    ax.plot([0, 1], [5, 6], label="above")
    ax.plot([0, 1], [np.nan] * 2, label="empty")
    ax.set_ylim(0, 1)
    assert legend(style.finish(ax, "x", "y", "")) == ["inside"]


@pytest.mark.slow
def test_the_legend_says_what_a_family_of_curves_leaves_out():
    ds = computed(Sweep(1, 1, [0, 4, 90], 20, 1, lattice="torus", parameters={"L": "3..10"}))

    def note(ds, **choices):
        return analysis.plot_family(ds, ax=axes(), **choices).get_legend().get_title().get_text()

    assert note(ds) == "6 of 8 curves"
    assert note(ds.sel(L=[3, 4])) == ""
    from_0 = ds.assign_coords(L=[0, *2 ** np.arange(7)]).isel(t=[1])
    assert note(from_0, x="L", variable="S_var") == "$L = 0$ not shown"
    steep = ds.assign(S_mean=ds.S_mean * 0 + (ds.L - 3) ** 3)
    assert note(steep, x="L") == "values of 0 not shown"


def test_one_walker_has_no_regime_and_the_legend_names_only_what_is_drawn(plane):
    entries = legend(analysis.plot_regimes(plane, ax=axes()))
    assert "regime II" in entries
    assert not [entry for entry in entries if "III" in entry]
    assert legend(analysis.plot_regimes(plane.sel(N=[1]), ax=axes())) == ["$N = 1$"]


def test_a_report_without_d_1_has_no_figure_of_d_1_and_every_caption_explains(plane):
    figures = [x for each in sections(plane, None) for x in each.figures]
    figures += [x for each in sections(plane, analysis.fit(plane)) for x in each.figures]
    assert "figure1" not in [x.name for x in figures]
    assert all(x.caption.count(". ") >= 1 for x in figures)


def test_an_exact_curve_is_computed_between_the_stored_points():
    ds = computed(Sweep(1, [1, 100], 10, 12, 1, traps=0.1))
    lines = analysis.plot_survival(ds, x="N", ax=axes()).lines
    N, exact = next(x for x in lines if x.get_linestyle() == "-").get_data()
    assert len(N) > 15
    assert np.allclose(exact, analysis.exact_ln_survival(N, 10, 0.1))


@pytest.mark.slow
def test_the_collapse_shows_its_limit_and_a_band_that_holds_the_points(gasket):
    fitted = analysis.fit(gasket)
    low, high = analysis.plot_collapse(fitted, ax=axes()).get_ylim()
    assert low < fitted.K.item() < high
    assert (abs(fitted.scaled - fitted.scaled_fit) < 2 * fitted.scaled_model_err).all()


@pytest.mark.slow
@pytest.mark.parametrize(("variable", "factor"), [("S", 3), ("R_outer", 2)])
def test_growth_on_the_gasket_has_a_guide_with_theorys_slope(gasket, variable, factor):
    ax = analysis.plot_family(gasket, variable=variable, ax=axes())
    t, y = next(x for x in ax.lines if x.get_linestyle() == "-.").get_data()
    assert np.diff(np.log(y)) / np.diff(np.log(t)) == pytest.approx(np.log(factor) / np.log(5))


@pytest.mark.slow
def test_a_parameter_with_one_fitted_value_stands_in_the_title_of_the_collapse():
    values = {"p": [0.59274605079, 0.8], "min_cluster": 500}
    sweep = Sweep(2, "2^7..2^9", [30, 40], 20, 1, lattice="percolation", parameters=values)
    ax = analysis.plot_collapse(analysis.fit(computed(sweep), [30, 40]), ax=axes())
    assert "$p = 0.592746$" in ax.get_title()
    assert {"$t = 30$", "$t = 40$"} <= set(legend(ax))


def test_too_many_cover_curves_are_cut_down_to_the_largest_share(torus):
    ax = analysis.plot_cover(torus, x="N", ax=axes())
    assert "share = 1" in ax.get_title()
    assert legend(ax)[:3] == ["$L = 5$", "$L = 8$", "$L = 12$"]
    assert len(analysis.plot_cover(torus.sel(L=[5, 8]), x="N", ax=axes()).containers) == 6
    censored = torus.assign(t_cover_mean=torus.t_cover_mean.where(torus.share < 1))
    assert "share = 0.9" in analysis.plot_cover(censored, x="N", ax=axes()).get_title()


def test_the_cover_times_guide_has_slope_minus_one_and_stays_near_the_data():
    ds = computed(Sweep(1, "2^0..2^16", None, 30, 1, lattice="box", cover=1, parameters={"L": 5}))
    ax = analysis.plot_cover(ds, ax=axes())
    N, t = next(x for x in ax.lines if x.get_linestyle() == "-.").get_data()
    assert np.diff(np.log(t)) / np.diff(np.log(N)) == pytest.approx(-1)
    assert t.min() > ds.t_cover_mean.min() / 2


def test_the_variance_of_a_covered_medium_does_not_flatten_the_curves(torus):
    assert (torus.S_var.sel(N=32, t=400) == 0).all()
    assert analysis.plot_variance(torus, ax=axes()).get_yscale() == "log"


def test_a_histogram_on_a_finite_medium_is_of_the_time_at_which_its_own_cell_varies_most(torus):
    noise = np.random.default_rng(1).integers(1, 9, (*torus.S_mean.shape, 30))
    ds = torus.assign(S_samples=((*torus.S_mean.dims, "trial"), noise))
    (section,) = distributions(gridded(ds, "S_var", "S_samples"))
    own, lone = (int(torus.S_var.sel(d=2, L=12, N=N).idxmax("t")) for N in (32, 1))
    assert own < lone
    assert f"$N = 32$, $t = {own}$" in section.figures[0].draw().axes[0].get_title()


def test_a_variance_at_one_time_stands_in_the_middle_of_its_logarithmic_axis():
    ds = sweeps.open(Path(__file__).parents[2] / "format3" / "wrapped.zarr")
    low, high = analysis.plot_variance(ds, ax=axes()).get_xlim()
    assert low < 5 < 20 < high


@pytest.mark.parametrize("t", [7, 10, 17, 30])
def test_a_lone_point_has_room_on_a_logarithmic_axis(plane, t):
    one = gridded(plane.sel(N=[16], t=[1, 2, t]), "S_mean", "S_sem")
    exponent = one.assign(S_mean=one.S_mean.where(one.t > 1))
    mean = one.assign(S_mean=one.S_mean.where(one.t == t)).assign_coords(lattice="percolation")
    figures = {
        np.sqrt(2 * t): plot_local_exponent(exponent, "S", 2, axes()),
        t: analysis.plot_family(mean, ax=axes()),
    }
    for x, ax in figures.items():
        low, high = ax.get_xlim()
        assert low < 0.99 * x < 1.01 * x < high
