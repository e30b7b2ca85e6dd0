"""Results as rows of text, for the terminal and the report alike."""

import math
from collections.abc import Callable
from typing import NamedTuple, SupportsFloat

import pandas as pd
import xarray as xr

from analysis.labels import power_label, value_label
from analysis.theory.regimes import NUMERALS

ABOUT_PULLS = (
    "A pull is the distance of a measured value from the exact one, in standard errors. χ² sums "
    "the squares of each cell's last pull, and the drift is their sum, scaled to a pull."
)

MOST_ROWS = 60  # of a table of cells


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]


def number(value: SupportsFloat, form: str = ".5g") -> str:
    value = float(value) + 0.0  # turns -0.0 into 0.0
    form = ".3g" if form.endswith("f") and abs(value) >= 1e6 else form
    return "-" if math.isnan(value) else format(value, form)


def marked(value: str, is_doubtful: bool) -> str:
    return f"{value} (not reliable)" if is_doubtful else value


def of_cells(
    title: str, header: list[str], frame: pd.DataFrame, texts: Callable[..., list[str]]
) -> Table:
    """The first rows of a frame that is indexed by d, N and more. `texts` takes a row's values."""
    if not frame.index.get_level_values("d").any():  # a graph has no d
        frame = frame.droplevel("d")
    dims, rows = list(map(str, frame.index.names)), []
    for place, *values in frame[:MOST_ROWS].itertuples():
        at = zip(dims, place if len(dims) > 1 else [place], strict=True)
        rows.append([power_label(x) if dim == "N" else value_label(x) for dim, x in at])
        rows[-1] += texts(*values)
    if len(frame) > MOST_ROWS:
        title = f"{title} (the first {MOST_ROWS} of {len(frame):,} rows)".strip()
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
    rows = [
        [power_label(N), *(number(shape[name].sel(N=N), ".4g") for name in names)]
        for N in shape.N.values[shape.R_outer.notnull().values]
    ]
    header = ["N", *("estimate" if name.endswith("_estimate") else name for name in names)]
    return Table(f"d = {int(shape.d)}, t = {int(shape.t)}", header, rows)


def of_overview(ds: xr.Dataset) -> Table:
    names = [str(name) for name in ds.data_vars if "exact" in str(name) or ds[name].notnull().any()]
    table = ds[names].reset_coords(drop=True).to_dataframe(("d", "N", "t"))
    rows = []
    for (d, N, t), *values in table.itertuples():
        row = [str(d), power_label(N), f"{t:,}"]
        for name, x in zip(names, values, strict=True):
            form = ".3g" if name.startswith("end_of") else ".7g"
            row.append(NUMERALS[int(x)] if name == "regime" else number(x, form))
        rows.append(row)
    return Table("", ["d", "N", "t", *names], rows)
