"""A dataset as tidy CSV tables."""

import logging
from collections.abc import Callable, Hashable
from pathlib import Path

import pandas as pd
import xarray as xr

from sweeps.store.chunks import chunk_places

log = logging.getLogger(__name__)

# What is added to a table's name, and the variable that marks its kind of row.
_KINDS = {"": "S_mean", ".passage": "t_passage_mean", ".samples": "S_samples"}
_ORDER = {"d": 0, "N": 1, "trial": 3, "t": 4, "r": 4, "c": 5}  # other dimensions come third
_ROWS = 2**18  # that are held at a time


def split(ds: xr.Dataset) -> dict[str, xr.Dataset | None]:
    """The dataset of each table, by the addition to its name. None where there is no such table."""
    kinds = _KINDS | ({"": "ln_survival"} if "ln_survival" in ds else {})
    if kinds[""] not in ds:
        raise ValueError(f"There is no {kinds['']} to make a table of. Export to FILE.nc.")
    tables: dict[str, xr.Dataset | None] = dict.fromkeys(_KINDS)
    left: list[Hashable] = [name for name in ds.data_vars if name != "trials"]
    for infix, marker in kinds.items():
        if marker in ds:
            names = [
                name for name in left if set(ds[name].dims) - {"c"} == set(ds[marker].dims) - {"c"}
            ]
            left = [name for name in left if name not in names]
            tables[infix] = ds[names if marker == "S_samples" else ["trials", *names]]
    if left:
        log.warning("Left out, as no table has their rows: %s.", ", ".join(map(str, left)))
    return tables


def is_exported(path: Path, infix: str) -> bool:
    """Whether this file is a table of that kind."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        columns = file.readline(10_000).strip().split(b",")
    return b"N" in columns and _KINDS[infix].encode() in columns


def _as_text(value: object) -> object:
    """Keep a spreadsheet from taking text for a formula."""
    return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value


def write(ds: xr.Dataset, path: Path, check: Callable[[], None]) -> None:
    """One row per point. Floats get the digits that read back exactly. `check` may raise."""
    ds = ds.expand_dims([name for name in ("d", "N") if name in ds.coords and name not in ds.dims])
    dims = sorted(ds.dims, key=lambda dim: _ORDER.get(str(dim), 2))
    with path.open("w", newline="", encoding="utf-8") as file:
        for place in chunk_places(tuple(ds.sizes[dim] for dim in dims), _ROWS):
            check()
            piece = ds.isel(dict(zip(dims, place, strict=True))).compute(scheduler="synchronous")
            table = piece.to_dataframe(dim_order=dims).reset_index().rename(columns=_as_text)
            if "S_samples" in table:
                table = table.dropna(subset="S_samples").astype({"S_samples": "int64"})
            for name, column in table.items():
                if not pd.api.types.is_numeric_dtype(column):
                    table[name] = column.map(_as_text)
            table.to_csv(file, header=file.tell() == 0, index=False)
