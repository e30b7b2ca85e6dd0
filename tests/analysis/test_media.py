"""Exact values, theory, fits and reports on the other media, and for walks and traps."""

import itertools

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import analysis
from analysis.presentation.sections.contents import sections
from analysis.theory import fractals
from sweeps import Sweep
from tests.datasets import computed, of_means
from tests.oracles import reference
from walkers.media import neighbourhoods
from walkers.media.catalogue import MEDIA

LATTICES = {"triangular": 2, "honeycomb": 2, "bcc": 3, "fcc": 3}


@pytest.mark.slow
def test_the_exact_mean_is_the_reference():
    rows = reference("media_mean")
    found = [analysis.exact_mean(x["d"], x["N"], x["t"], lattice=x["lattice"]) for x in rows]
    assert found == pytest.approx([row["mean"] for row in rows], rel=1e-9)


@pytest.mark.parametrize(("lattice", "d"), LATTICES.items())
def test_the_series_meets_the_finite_t_curve_where_n_and_t_are_huge(lattice, d):
    at = None, 10**100, 10**12
    expected = analysis.finite_time_mean(*at, lattice=lattice)
    tolerance = 1e-6 if d == 3 else 2e-3  # in d = 2 the tail has corrections in 1/ln t
    assert analysis.expansion(*at, 8, lattice=lattice) == pytest.approx(expected, rel=tolerance)


@pytest.mark.slow
@pytest.mark.parametrize(("lattice", "d"), LATTICES.items())
def test_the_amplitude_is_that_of_theory_on_this_lattice_and_not_on_another(lattice, d):
    ds = computed(Sweep(d, "2^7..2^11", 60, 300, 1, lattice=lattice))
    fitted = analysis.fit(ds).squeeze()
    assert abs(fitted.A_finite_pull) < 3
    assert fitted.A_finite_err < 0.03 * fitted.A_theory
    assert abs(fitted.A - fitted.A_theory) < 3 * fitted.A_err
    assert analysis.check(ds).verdict == "agrees"
    mistaken = ds.assign_coords(lattice="hypercubic")
    assert abs(analysis.fit(mistaken).A_finite_pull) > 3
    assert analysis.check(mistaken).verdict == "disagrees"
    with pytest.raises(ValueError, match="mixes more than one lattice"):
        analysis.fit(
            xr.concat([ds, mistaken], "N", data_vars="all", coords="different", compat="equals")
        )


@pytest.mark.parametrize("d", [1, 2, 3])
def test_the_volumes_of_the_gasket_are_those_of_a_search(d):
    shells = neighbourhoods.shells(MEDIA["sierpinski"].rule(d, {}), 2 * d, lambda sites: sites)
    volumes = np.cumsum([len(shell) for shell in itertools.islice(shells, 41)])
    assert fractals.gasket_volumes(d, 40).tolist() == volumes.tolist()
    assert d != 2 or volumes[[0, 1, 2, 4, 8, 16]].tolist() == [1, 5, 11, 29, 83, 245]


def test_the_fractal_fit_finds_a_planted_k_and_a():
    N, (_, d_w) = 2 ** np.arange(7, 41), MEDIA["sierpinski"].exponents(2)
    hops = 1.3 * 400 ** (1 / d_w) * fractals.growth(np.log(N), np.log(0.6), 1 - 1 / d_w)
    S = np.interp(hops - 0.5, np.arange(201), fractals.gasket_volumes(2, 200))
    fitted = analysis.fit(of_means(2, N, 400, S, 0.1).assign_coords(lattice="sierpinski"))
    assert [fitted.K.item(), fitted.A.item()] == pytest.approx([1.3, 0.6], rel=1e-5)


@pytest.mark.slow
def test_on_the_gasket_k_agrees_between_times_and_the_exponent_is_that_of_theory():
    ds = computed(Sweep(2, "2^7..2^20", [20, 100, 250, 500], 25, 1, lattice="sierpinski"))
    fitted = analysis.fit(ds, [100, 250, 500]).squeeze()
    assert (fitted.K_err < 0.04 * fitted.K).all()
    assert (abs(fitted.K - fitted.K.mean()) < fitted.K_err).all()
    off = abs(fitted.t_exponent - fitted.t_exponent_theory) / fitted.t_exponent_err
    assert (off.sel(N=slice(2**10)) < 3).all()
    assert off.sel(N=2**20, t=100) > 5  # t = 20 is too near regime I
    assert fitted.t_exponent_theory.values == pytest.approx(0.6826, abs=1e-4)
    assert ["does not cancel" in note for note in fitted.notes.values] == [False, True, False]


def test_off_the_critical_point_percolation_gets_only_its_exponent():
    keys = {"lattice": "percolation", "parameters": {"p": [0.59274605079, 1]}}
    ds = computed(Sweep(2, "2^7..2^10", [20, 100], 60, 1, **keys))
    fitted = analysis.fit(ds).isel(d=0)
    assert fitted.K.notnull().values.tolist() == [True, False]
    assert fitted.t_exponent_theory.values == pytest.approx([0.659, np.nan], abs=1e-3, nan_ok=True)
    assert "only at the critical p" in fitted.notes.values[1]
    exact = np.log(analysis.exact_mean(2, ds.N, [20, 100])).diff("t").squeeze(drop=True) / np.log(5)
    assert (abs(fitted.t_exponent - exact) < 3 * fitted.t_exponent_err).sel(p=1).all()
    assert "No exact value exists" in analysis.check(ds).skipped[0]
    xr.testing.assert_equal(
        analysis.fit(ds.sel(p=1)).t_exponent.squeeze(), fitted.t_exponent.sel(p=1)
    )
    for theory in (analysis.plot_scaling, analysis.plot_regimes, analysis.geometry):
        with pytest.raises(ValueError, match="plain walk on a regular lattice"):
            theory(ds)


@pytest.mark.slow
def test_a_family_has_a_curve_for_each_value_and_the_plain_walk_beside_it():
    ds = computed(
        Sweep(2, [2, 9], [5, 20], 20, 1, walk="resetting", parameters={"rate": [0, 0.1, 0.3]})
    )
    ax = analysis.plot_family(ds, ax=Figure().add_subplot())
    drawn = [line.get_ydata().tolist() for line in ax.lines]
    assert all(S.tolist() in drawn for S in ds.S_mean.sel(d=2, N=9).values)
    assert pytest.approx(analysis.exact_mean(2, 9, range(5, 21)).values.tolist()) in drawn
    ax = analysis.plot_family(ds, "rate", ax=Figure().add_subplot())
    assert [[0, 0.1, 0.3], ds.S_mean.values[0, 1, :, 1].tolist()] in [
        x.get_xydata().T.tolist() for x in ax.lines
    ]


def test_check_holds_trapping_against_the_line_and_sees_a_planted_error():
    ds = computed(Sweep([1, 2], [1, 5], [10, 40], 60, 1, traps=[0.1, 0.4]))
    checked = analysis.check(ds)
    assert (checked.verdict, checked.compared.item()) == ("agrees", 8)
    assert analysis.check(ds.assign(ln_survival=ds.ln_survival * 1.1)).verdict == "disagrees"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (
            {"lattice": "honeycomb", "observables": "R_outer"},
            ["A_finite", "geometry_d2", "snapshot_1"],
        ),
        (
            {"lattice": "sierpinski", "passage_radii": 3, "observables": "R_outer"},
            ["radius_d2", "collapse_d2", "passage_d2", "agrees with"],
        ),
        ({"lattice": "percolation", "parameters": {"p": [0.6, 1]}}, ["mean_p_d2", "snapshot_2"]),
        ({"walk": "avoiding", "samples": True}, ["def walk(", "mean_t_d2", "snapshot_1"]),
        ({"traps": [0.01, 0.5], "moves": 9}, ["UNRELIABLE: needs", "--moves", "survival_c_d2"]),
    ],
    ids=lambda value: str(value)[:24],
)
def test_every_model_has_its_report(keys, expected, tmp_path):
    ds = computed(Sweep(2, [8, 128, 256, 512], [6, 30], 20, 1, **keys))
    page = analysis.report(ds, tmp_path).read_text(encoding="utf-8")
    assert [text for text in expected if text not in page] == []


def test_a_trapping_report_draws_against_what_varies_and_its_legend_fits():
    ds = computed(Sweep(2, 8, 30, 20, 1, traps=[0.01, 0.1]))
    (section,) = sections(ds, None)
    assert [figure.name for figure in section.figures] == ["survival_c_d2"]
    ax = analysis.plot_survival(ds, x="c")
    ax.figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    assert 0 <= box.x0 < box.x1 <= ax.figure.bbox.width
