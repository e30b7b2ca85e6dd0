"""Results as rows of text, for the terminal and the report alike."""

import math
from collections.abc import Iterator
from typing import NamedTuple, SupportsFloat

import numpy as np
import xarray as xr

from analysis.datasets import power_label
from analysis.theory.regimes import NUMERALS

_SYMBOLS = {"A": "A", "mu": "μ", "h1": "h₁"}


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def number(value: SupportsFloat, form: str = ".5g") -> str:
    return "-" if math.isnan(value) else format(float(value) + 0.0, form)


def with_error(value: SupportsFloat, error: SupportsFloat) -> str:
    """The value to two digits of its error."""
    value, error = float(value), float(error)
    if not 0 < error < math.inf:
        return number(value)
    digits = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:.{digits}f} ± {error:.{digits}f}"


def _deltas(one: xr.Dataset) -> Table:
    header = ["N", "measured Δ", *(f"order {n}" for n in one.order.values), "fit", "fitted"]
    rows = [
        [
            power_label(int(at.N)),
            with_error(at.delta, at.delta_err),
            *(number(value, ".5f") for value in [*at.delta_theory.values, at.delta_fit]),
            "yes" if at.used else "no",
        ]
        for at in (one.isel(N=i) for i in np.flatnonzero(one.delta.notnull().values))
    ]
    return Table("Δ", header, rows)


def _parameters(one: xr.Dataset) -> Table:
    names = list(one.parameter.values)
    lines = {
        "fit": lambda name: with_error(one[name], one[f"{name}_err"]),
        "theory": lambda name: number(one[f"{name}_theory"]),
        "fit / theory": lambda name: with_error(
            one[name] / one[f"{name}_theory"], abs(one[f"{name}_err"] / one[f"{name}_theory"])
        ),
        "statistical part of the error": lambda name: number(one[f"{name}_err_stat"], ".2g"),
        "model's part of the error": lambda name: number(one[f"{name}_err_model"], ".2g"),
        "spread over orders": lambda name: number(one[f"{name}_spread_orders"], ".2g"),
        "spread over windows of N": lambda name: number(one[f"{name}_spread_windows"], ".2g"),
        "fit without the model error": lambda name: with_error(
            one[f"{name}_stat_only"], one[f"{name}_stat_only_err"]
        ),
    }
    with np.errstate(all="ignore"):
        rows = [[label, *map(line, names)] for label, line in lines.items()]
    return Table("Parameters", ["", *(_SYMBOLS[name] for name in names)], rows)


def _quality(one: xr.Dataset) -> Table:
    header = ["χ²", "dof", "Q", "χ² without the model error", "condition number"]
    row = [number(one.chi2, ".3g"), str(int(one.dof)), number(one.Q, ".2g")]
    return Table(
        "Quality", header, [[*row, number(one.chi2_stat_only, ".3g"), number(one.condition, ".4g")]]
    )


def _coefficients(one: xr.Dataset) -> Table:
    entries = [one.sel(n=n, m=m) for n in one.n.values for m in range(n + 1)]
    rows = [
        [
            str(int(at.n)),
            str(int(at.m)),
            with_error(at.s, at.s_err.round(9)),
            number(at.s_theory.round(12)),
        ]
        for at in entries
    ]
    return Table("Coefficients s", ["n", "m", "from the fit", "theory"], rows)


def of_fit(fitted: xr.Dataset) -> Iterator[tuple[str, list[Table], str]]:
    """For each d: a heading, its tables and its notes."""
    for d in fitted.d.values:
        one = fitted.sel(d=d)
        tables = [_parameters(one), _quality(one), _coefficients(one)] if one.dof else []
        tables = [table for table in [_deltas(one), *tables] if table.rows]
        yield f"d = {d}, t = {int(one.t)}, order {fitted.attrs['order']}", tables, one.notes.item()


def of_check(checked: xr.Dataset) -> tuple[str, Table]:
    """The verdict as a sentence, and the pulls."""
    rows = [
        [
            at.quantity.item(),
            f"{int(at.compared):,}",
            number(at.worst_pull, "+.2f"),
            at.worst_at.item(),
            f"{number(at.chi2, '.1f')} / {int(at.cells)}",
            number(at.drift, "+.2f"),
            "FAILS" if at.failed else "ok" if at.compared else "-",
        ]
        for at in (checked.sel(quantity=name) for name in checked.quantity.values)
    ]
    header = ["", "compared", "worst pull", "at", "χ² / cells", "drift", ""]
    failed = " and ".join(checked.quantity.values[checked.failed.values])
    compared = int(checked.compared.sum())
    verdict = {
        "agrees": f"The store agrees with the exact values in {compared:,} comparisons.",
        "disagrees": f"The store DISAGREES with the exact values, in {failed}. Do not use it.",
        "unchecked": "Nothing could be compared, so the store is unchecked.",
    }[checked.attrs["verdict"]]
    return verdict, Table(
        f"Pulls (one alone fails beyond ±{checked.attrs['threshold']:.2f})", header, rows
    )


def of_geometry(shape: xr.Dataset) -> Table:
    """Measured and estimated values of one d at one t."""
    names = [str(name) for name in shape.data_vars]
    rows = [
        [power_label(N), *(number(shape[name].sel(N=N), ".4g") for name in names)]
        for N in shape.N.values[shape.R_outer.notnull().values]
    ]
    header = ["N", *("estimate" if name.endswith("_estimate") else name for name in names)]
    return Table(f"d = {int(shape.d)}, t = {int(shape.t)}", header, rows)


def of_overview(ds: xr.Dataset) -> Table:
    names = [str(name) for name in ds.data_vars if "exact" in str(name) or ds[name].notnull().any()]
    rows = [
        [str(d), power_label(N), f"{t:,}", NUMERALS[int(row[0])]]
        + [
            number(x, ".3g" if "end" in name else ".7g")
            for name, x in zip(names[1:], row[1:], strict=True)
        ]
        for (d, N, t), *row in ds[names].to_dataframe(("d", "N", "t")).itertuples()
    ]
    return Table("", ["d", "N", "t", *names], rows)
