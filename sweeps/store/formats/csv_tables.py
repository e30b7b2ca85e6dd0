"""A dataset as tidy CSV tables."""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from pathlib import Path

import pandas as pd
import xarray as xr

from sweeps.store.chunks import chunk_places
from walkers.rows.quantities import BUILT_IN, CURVES, HIT, TARGET_LABEL

log = logging.getLogger(__name__)

# What a table's name gains from the axis of its quantities. Samples add ".samples" after that.
_INFIXES = {each.axis: "." + each.name.removeprefix("t_") for each in (*BUILT_IN.values(), HIT)}
_INFIXES |= {"t": "", "": ".results"}
_BIN = re.compile(r"\w+_bin")  # the axis of a tally, which names its table
_ORDER = {"d": 0, "N": 1, "trial": 3, "c": 5} | dict.fromkeys(_INFIXES, 4)
_OF_PARAMETERS = 2  # their place in that order
_ROWS = 2**18  # the rows that are held in memory at a time


def _infix(variable: xr.DataArray, cell: set[Hashable], across: set[Hashable]) -> str | None:
    """The part of a file name for the table that holds this variable.

    `cell` has the dimensions of `trials`, and `across` the one that annealing has beside t.
    """
    own_axes = set(variable.dims) - cell - {"trial"} - across
    for curve in CURVES.values():
        if own_axes == set(curve.axes) and str(variable.name).startswith(curve.name):
            return f".{curve.name}"
    if len(own_axes) > 1 or not cell <= set(variable.dims):
        return None
    axis = str(own_axes.pop()) if own_axes else ""
    if axis not in _INFIXES and not _BIN.fullmatch(axis):
        return None
    infix = _INFIXES.get(axis, f".{axis}")
    if "trial" in variable.dims or str(variable.name).endswith("_samples"):
        return infix + ".samples"
    return infix


def _bins_of_tails(ds: xr.Dataset) -> list[Hashable]:
    dims = ds.ln_probability.dims if "ln_probability" in ds.data_vars else ()
    return [dim for dim in dims if _BIN.fullmatch(str(dim))][-1:]


def split(ds: xr.Dataset) -> dict[str, xr.Dataset]:
    """The dataset of each table, by the addition to its name."""
    main = next((x for x in ("ln_survival", "ln_probability") if x in ds.data_vars), "S_mean")
    if main not in ds:
        raise ValueError(f"There is no {main} to make a table of. Export to FILE.nc.")
    across = {"c", *_bins_of_tails(ds)}
    cell, groups = set(ds[main].dims) - {"t"} - across, defaultdict(list)
    for name in ds.data_vars.keys() - {"trials"}:
        infix = _infix(ds[name], cell, across)
        if infix and "t" not in ds[main].dims:  # at one time, results have the main table's rows
            infix = infix.replace(".results", "")
        groups[infix].append(name)
    if left := groups.pop(None, None):
        log.warning("Left out, as no table has their rows: %s.", ", ".join(sorted(map(str, left))))
    tables = {}
    for infix, names in sorted(groups.items(), key=lambda group: _place(str(group[0]))):
        ordered = [name for name in ds.data_vars if name in names]
        if not str(infix).endswith(".samples"):
            ordered.insert(0, "trials")
        tables[str(infix)] = ds[ordered]
    return tables


def _place(infix: str) -> tuple[bool, int]:
    """Where a table stands among the files that are written."""
    known, kind = list(_INFIXES.values()), infix.removesuffix(".samples")
    return kind != infix, known.index(kind) if kind in known else len(known)


def _as_text(value: object) -> object:
    """Keep a spreadsheet from taking text for a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value


def _is_of_hits(ds: xr.Dataset) -> bool:
    """Whether a table is of hitting times. A walk may have those names for its own."""
    return HIT.axis in ds.coords and ds[HIT.axis].attrs.get("long_name") == TARGET_LABEL


def _rank(dim: str, ds: xr.Dataset) -> int:
    """Where a dimension's column stands in a table."""
    if dim in ("share", "r") and "t" in ds.dims:  # a table has one axis, so this is a parameter
        return _OF_PARAMETERS
    if dim in _bins_of_tails(ds):
        return _ORDER["c"]
    if dim == HIT.axis and not _is_of_hits(ds):
        return _OF_PARAMETERS
    if any(f"{dim.removesuffix('_bin')}_{end}" in ds for end in ("mean", "samples")):
        return _ORDER["t"]
    return _ORDER.get(dim, _OF_PARAMETERS)


def _is_whole(column: pd.Series) -> bool:
    return bool(column.dropna().pipe(lambda x: (x % 1 == 0) & (x < 2**53)).all())


def _pieces(ds: xr.Dataset, rows: int) -> Iterator[pd.DataFrame]:
    """The table, so many rows at a time."""
    ds = ds.expand_dims([name for name in ("d", "N") if name in ds.coords and name not in ds.dims])
    dims = sorted(ds.dims, key=lambda dim: _rank(str(dim), ds))
    for place in chunk_places(tuple(ds.sizes[dim] for dim in dims), rows):
        piece = ds.isel(dict(zip(dims, place, strict=True))).compute(scheduler="synchronous")
        table = piece.to_dataframe(dim_order=dims).reset_index().rename(columns=_as_text)
        if sampled := [name for name in ds.data_vars if str(name).endswith("_samples")]:
            names = [*BUILT_IN, HIT.name] if _is_of_hits(ds) else BUILT_IN
            whole = [f"{name}_samples" for name in names if f"{name}_samples" in sampled]
            whole = [name for name in whole if _is_whole(table[name])]  # a clock's times are not
            table = table.dropna(how="all", subset=sampled).astype(dict.fromkeys(whole, "Int64"))
        for name, column in table.items():
            if not pd.api.types.is_numeric_dtype(column):
                table[name] = column.map(_as_text)
        yield table


def has_heading_of(ds: xr.Dataset, path: Path) -> bool:
    """Whether the file begins with the line that `write` would write first."""
    heading = next(_pieces(ds, 1), pd.DataFrame()).head(0).to_csv(index=False).encode()
    with path.open("rb") as file:
        return file.read(len(heading)) == heading


def write(ds: xr.Dataset, path: Path, check: Callable[[], None]) -> None:
    """One row per point. Floats get the digits that read back exactly. `check` may raise."""
    with path.open("w", newline="", encoding="utf-8") as file:
        for table in _pieces(ds, _ROWS):
            check()
            table.to_csv(file, header=file.tell() == 0, index=False)
