"""A fit as text: the headline, then the tables of each d and t."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from analysis.labels import power_label
from analysis.presentation.tables import Table, number, with_error

_SYMBOLS = {"A": "A", "mu": "μ", "h1": "h₁"}
_AGREES = 3  # the most standard errors from theory that count as agreement

ABOUT_A = (
    "A is the amplitude of one walker's chance to have visited a distant site. A_finite is A as "
    "fitted with the finite-t curve: quote this one. It agrees if it is within "
    f"{_AGREES} errors of theory. The series in 1/ln N is biased at finite N and t, so its A is no "
    "test, and stands beside the value expected of it."
)
WHAT_TO_QUOTE = (
    "Quote A_finite: the amplitude of one walker's chance to have visited a distant site. It "
    f"agrees if it is within {_AGREES} errors of theory. The series' A is biased, and should be "
    "near the expected value."
)
ABOUT_DELTA = (
    "Δ = 1 − S/Ŝ is the share by which the mean S falls short of the series' leading term, "
    "Ŝ = ρ v₀ (4Dt ln N)^(d/2), with ρ sites to a unit of volume. A pull "
    "is a distance from theory, in units of its error."
)


def _each(fitted: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    fitted = fitted if "t" in fitted.dims else fitted.expand_dims("t")
    for d in fitted.d.values:
        for t in fitted.t.values:
            yield f"d = {d}, t = {t}", fitted.sel(d=d, t=t)


def _ratio(one: xr.Dataset, name: str, theory: xr.DataArray) -> str:
    with np.errstate(all="ignore"):
        return with_error(one[name] / theory, abs(one[f"{name}_err"] / theory))


def _verdict(pull: float) -> str:
    if np.isnan(pull):
        return "no fit"
    return "agrees" if abs(pull) <= _AGREES else "DISAGREES"


def headline(fitted: xr.Dataset) -> Table:
    """One row for each d and t. `ABOUT_A` explains it."""
    rows = [
        [
            place,
            _ratio(one, "A_finite", one.A_theory),
            _verdict(float(one.A_finite_pull)),
            number(one.get("A", np.nan) / one.A_theory, "#.4g"),
            number(1 + one.get("A_bias", np.nan) / one.A_theory, "#.4g"),
        ]
        for place, one in _each(fitted)
    ]
    return Table("", ["", "A_finite/theory", "verdict", "series' A/theory", "expected"], rows)


def _deltas(one: xr.Dataset) -> Table:
    orders = [f"order {n}" for n in one.order.values]
    curves = [one.delta_finite, one.delta_fit.where(one.used), *one.delta_theory]
    rows = [
        [
            power_label(one.N.values[i]),
            with_error(one.delta.values[i], one.delta_err.values[i]),
            *(number(curve.values[i], ".5f") for curve in curves),
        ]
        for i in np.flatnonzero(one.delta.notnull().values)
    ]
    header = ["N", "measured", "finite-t", "series", *orders]
    return Table("Δ: measured, in the two fits, and in theory", header, rows)


def _finite(one: xr.Dataset) -> Table:
    rows = [
        ["fit", with_error(one.A_finite, one.A_finite_err)],
        ["theory", number(one.A_theory)],
        ["pull", number(one.A_finite_pull, "+.2f")],
        ["scatter between seeds", number(one.A_finite_err_stat, ".2g")],
        ["χ² / dof", f"{number(one.chi2_finite, '.3g')} / {int(one.dof_finite)}"],
    ]
    return Table("The finite-t fit", ["", "A_finite"], rows)


def _parameters(one: xr.Dataset) -> Table:
    names = list(one.parameter.values)
    lines = {
        "fit": lambda name: with_error(one[name], one[f"{name}_err"]),
        "theory": lambda name: number(one[f"{name}_theory"]),
        "fit / theory": lambda name: _ratio(one, name, one[f"{name}_theory"]),
        "scatter between seeds": lambda name: number(one[f"{name}_err_stat"], ".2g"),
        "error that all seeds share": lambda name: number(one[f"{name}_err_model"], ".2g"),
        "of that, the expected bias": lambda name: number(one[f"{name}_bias"], "+.2g"),
        "spread over orders": lambda name: number(one[f"{name}_spread_orders"], ".2g"),
        "spread over windows of N": lambda name: number(one[f"{name}_spread_windows"], ".2g"),
        "fit without the model error": lambda name: with_error(
            one[f"{name}_stat_only"], one[f"{name}_stat_only_err"]
        ),
    }
    rows = [[label, *map(line, names)] for label, line in lines.items()]
    return Table("The series' fit", ["", *(_SYMBOLS[name] for name in names)], rows)


def _quality(one: xr.Dataset) -> Table:
    header = ["χ²", "dof", "Q", "χ² without the model error", "condition number"]
    row = [number(one.chi2, ".3g"), str(int(one.dof)), number(one.Q, ".2g")]
    row += [number(one.chi2_stat_only, ".3g"), number(one.condition, ".4g")]
    return Table("Quality of the series' fit", header, [row])


def _coefficients(one: xr.Dataset) -> Table:
    s = one[["s", "s_err", "s_theory"]]
    entries = [s.sel(n=n, m=m) for n in one.n.values for m in range(n + 1)]
    rows = [
        [
            str(int(at.n)),
            str(int(at.m)),
            with_error(at.s, at.s_err.round(9)),
            number(at.s_theory.round(12)),
        ]
        for at in entries
    ]
    return Table("The series' coefficients s", ["n", "m", "from the fit", "theory"], rows)


def details(fitted: xr.Dataset) -> Iterator[tuple[str, list[Table], str]]:
    """For each d and t: a heading, its tables and its notes. `ABOUT_DELTA` explains them."""
    for place, one in _each(fitted):
        tables = [_deltas(one)]
        if one.dof_finite:
            tables.append(_finite(one))
        if one.dof:
            tables += [_parameters(one), _quality(one), _coefficients(one)]
        heading = f"{place}, order {fitted.attrs['order']}"
        yield heading, [table for table in tables if table.rows], one.notes.item()
