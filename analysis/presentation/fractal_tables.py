"""A fit on a fractal as text."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from analysis.datasets import each_point, parameters
from analysis.labels import power_label
from analysis.presentation.tables import Table, number, with_error

ABOUT = (
    "On a fractal the territory is a ball of about K t^(1/d_w) (ln N)^(1 − 1/d_w) hops, with "
    "corrections that A sets, so S grows as t to the power d_ℓ/d_w. Theory gives that exponent, "
    "but neither K nor A. On percolation K is the prefactor of S. The exponent is shown at the "
    "smallest N of the fit: with more walkers it lies higher, until t is far above ln N."
)
WHAT_TO_QUOTE = (
    "Quote the prefactor K and the amplitude A with their t. Theory gives only the exponent of t, "
    "which the measured one approaches at times far above ln N."
)


def _each(fitted: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    fitted = fitted if "t" in fitted.dims else fitted.expand_dims("t")
    for place, one in each_point(fitted, ["d", *parameters(fitted), "t"]):
        if (one := one.dropna("N", how="all", subset=["t_exponent", "scaled"])).N.size:
            yield place, one


def _shown(one: xr.Dataset) -> int:
    return min(int(np.searchsorted(one.N.values, one.attrs.get("n_min", 0))), one.N.size - 1)


def headline(fitted: xr.Dataset) -> Table:
    rows = [
        [
            place.replace(" = ", "="),
            *(with_error(one[name], one[f"{name}_err"]) for name in "KA"),
            with_error(one.t_exponent[_shown(one)], one.t_exponent_err[_shown(one)]),
            number(one.t_exponent_theory, ".4f"),
        ]
        for place, one in _each(fitted)
    ]
    return Table("", ["", "K", "A", "exponent", "theory"], rows)


def details(fitted: xr.Dataset) -> Iterator[tuple[str, list[Table], str]]:
    """For each d, t and value of the parameters: a heading, its tables and its notes."""
    for place, one in _each(fitted):
        rows = [
            [
                power_label(one.N.values[i]),
                *(with_error(one[x][i], one[f"{x}_err"][i]) for x in ("t_exponent", "scaled")),
                number(one.scaled_fit[i], ".4f"),
            ]
            for i in np.arange(one.N.size)
        ]
        start = f" from t = {int(one.t_from)}" if one.t_from > 0 else ""
        quality = f"χ² / dof = {number(one.chi2, '.3g')} / {int(one.dof)}. " if one.dof else ""
        table = Table("", ["N", f"exponent{start}", "scaled territory", "fit"], rows)
        yield place, [table], f"{quality}{one.notes.item()}".strip()
