"""Faults that a referee would name: empty legend entries, poor ticks, chords, missing guides."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import analysis
from analysis.figures import style
from analysis.presentation.sections import sections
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
    return computed(Sweep(2, "2^7..2^11", [20, 100], 100, 1, lattice="sierpinski"))


@pytest.mark.parametrize(
    "limits", [(0.08, 0.3), (5, 20), (11, 95), (18, 210), (0.04, 2), (3e6, 9e7), (1.1e7, 2e7)]
)
def test_a_logarithmic_axis_has_several_labels_in_one_notation(limits):
    ax = axes()
    ax.set(xscale="log", xlim=limits)
    style.finish(ax, "x", "y", "").figure.draw_without_rendering()
    ticks = ax.get_xticklabels(which="both")
    labels = [x.get_text() for x in ticks if limits[0] <= x.get_position()[0] <= limits[1]]
    assert len(labels := [label for label in labels if label]) >= 2
    assert len({"10^" in label or "e+" in label or "e−" in label for label in labels}) == 1


def test_a_curve_outside_the_axes_gets_no_legend_entry():
    ax = axes()
    ax.plot([0, 1], [0, 1], label="inside")
    ax.plot([0, 1], [5, 6], label="above")
    ax.plot([0, 1], [np.nan] * 2, label="empty")
    ax.set_ylim(0, 1)
    assert legend(style.finish(ax, "x", "y", "")) == ["inside"]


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


def test_the_collapse_shows_its_limit_and_a_band_that_holds_the_points(gasket):
    fitted = analysis.fit(gasket)
    low, high = analysis.plot_collapse(fitted, ax=axes()).get_ylim()
    assert low < fitted.K.item() < high
    assert (abs(fitted.scaled - fitted.scaled_fit) < 2 * fitted.scaled_model_err).all()


def test_growth_on_the_gasket_has_a_guide_with_theorys_slope(gasket):
    ax = analysis.plot_family(gasket, ax=axes())
    t, S = next(x for x in ax.lines if x.get_linestyle() == "-.").get_data()
    assert np.diff(np.log(S)) / np.diff(np.log(t)) == pytest.approx(np.log(3) / np.log(5))
