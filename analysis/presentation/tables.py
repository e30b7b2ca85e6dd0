"""Results as rows of text, for the terminal and the report alike."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, SupportsFloat

import xarray as xr

from analysis.datasets import parameters
from analysis.labels import coordinate_label
from analysis.theory.regimes import NUMERALS

ABOUT_PULLS = (
    "A pull is the distance of a measured value from the exact one, in standard errors. χ² sums "
    "the squares of each cell's last pull, and the drift is their sum, scaled to a pull."
)


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def number(value: SupportsFloat, form: str = ".5g") -> str:
    value = float(value) + 0.0  # turns -0.0 into 0.0
    form = ".3g" if form.endswith("f") and abs(value) >= 1e6 else form
    return "-" if math.isnan(value) else format(value, form)


def of_cells(
    ds: xr.Dataset,
    shown: xr.DataArray,
    columns: Sequence[xr.DataArray],
    texts: Callable[..., list[str]],
    header: list[str],
    title: str = "",
    most: int | None = 60,
) -> Table:
    """A row for each point at which `shown` holds, up to `most` of them.

    A row has the point's coordinates, and then the `texts` of the columns' values there.
    """
    shown = shown.transpose("d", "N", *parameters(ds), ..., missing_dims="ignore")
    # A graph has no d, and a dimension without a coordinate has nothing to show.
    dims = [str(x) for x in shown.dims if x in shown.coords and (x != "d" or shown.d.any())]
    columns = [*(shown[dim] for dim in dims), *columns]
    values = [each.variable.set_dims(shown.sizes).values[shown.values][:most] for each in columns]
    rows = [
        [*map(coordinate_label, dims, row), *texts(*row[len(dims) :])]
        for row in zip(*values, strict=True)
    ]
    if len(rows) < (count := int(shown.sum())):
        title = f"{title} (the first {most:,} of {count:,} rows)".strip()
    return Table(title, [*dims, *header], rows)


def with_error(value: SupportsFloat, error: SupportsFloat) -> str:
    """The value to two digits of its error."""
    value, error = float(value), float(error)
    if not (0 < error < math.inf and math.isfinite(value)):
        return number(value)
    size = max(abs(value), error)
    if not 1e-5 <= size < 1e6:
        power = math.floor(math.log10(size))
        return f"({with_error(value / 10.0**power, error / 10.0**power)})e{power}"
    digits = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:.{digits}f} ± {error:.{digits}f}"


def measured(mean: float, error: float, is_doubtful: bool) -> str:
    return with_error(mean, error) + (" (not reliable)" if is_doubtful else "")


def _check_row(at: xr.Dataset) -> list[str]:
    outcome = "ok" if at.compared else "-"
    return [
        at.quantity.item(),
        f"{int(at.compared):,}",
        number(at.worst_pull, "+.2f"),
        at.worst_at.item().replace(" = ", "=").replace(",", ""),
        f"{number(at.chi2, '.1f')}/{int(at.cells)}",
        number(at.drift, "+.2f"),
        "FAILS" if at.failed else outcome,
    ]


def of_check(checked: xr.Dataset) -> tuple[str, Table]:
    """The verdict as a sentence, and the pulls."""
    rows = [_check_row(checked.sel(quantity=name)) for name in checked.quantity.values]
    header = ["", "values", "worst", "at", "χ²/cells", "drift", ""]
    failed = " and ".join(checked.quantity.values[checked.failed.values])
    compared = int(checked.compared.sum())
    verdict = {
        "agrees": f"The store agrees with the exact values in {compared:,} comparisons.",
        "disagrees": f"The store DISAGREES with the exact values, in {failed}. Do not use it.",
        "unchecked": "NOTHING WAS CHECKED: no value could be compared, so the store is unchecked. "
        + checked.attrs.get("remedy", ""),
    }[checked.attrs["verdict"]]
    return checked.attrs.get("no_exact_value", verdict), Table(
        f"Pulls (one alone fails beyond ±{checked.attrs['threshold']:.2f})", header, rows
    )


def of_geometry(shape: xr.Dataset) -> Table:
    """Measured and estimated values of one d at one t."""
    names = [str(name) for name in shape.data_vars]
    header = ["estimate" if name.endswith("_estimate") else name for name in names]

    def texts(*values: float) -> list[str]:
        return [number(x, ".4g") for x in values]

    columns, title = [shape[name] for name in names], f"d = {int(shape.d)}, t = {int(shape.t)}"
    return of_cells(shape, shape.R_outer.notnull(), columns, texts, header, title, most=None)


def of_overview(ds: xr.Dataset) -> Table:
    names = [str(name) for name in ds.data_vars if "exact" in str(name) or ds[name].notnull().any()]

    def text(name: str, x: float) -> str:
        form = ".3g" if name.startswith("end_of") else ".7g"
        return NUMERALS[int(x)] if name == "regime" else number(x, form)

    everywhere, columns = xr.ones_like(ds.exact_mean, bool), [ds[name] for name in names]
    return of_cells(ds, everywhere, columns, lambda *x: [*map(text, names, x)], names, most=None)
