"""A store's dataset as CSV or netCDF."""

import os
from collections.abc import Callable, Hashable
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from cluster.paths import expanded
from sweeps.store.folder import Location


def _write_table(ds: xr.Dataset, dims: tuple[str, ...], path: Path) -> None:
    """One row per point, a cell at a time. Floats get the digits that read back exactly."""
    grid = dims[: dims.index("trial")] if "trial" in dims else ()
    places = np.ndindex(*(ds.sizes[dim] for dim in grid))
    cells = (ds.isel({dim: [i] for dim, i in zip(grid, place, strict=True)}) for place in places)
    with path.open("w", newline="") as file:
        for cell in cells:
            table = cell.to_dataframe(dim_order=dims)
            if "trial" in dims:
                table = table.dropna().astype("int64")
            table.to_csv(file, header=file.tell() == 0)


def _write_netcdf(ds: xr.Dataset, path: Path) -> None:
    encoding = {name: {"zlib": True, "complevel": 1} for name in ds.data_vars}
    delayed = ds.to_netcdf(path, engine="h5netcdf", encoding=encoding, compute=False)
    delayed.compute(scheduler="synchronous")


def export(ds: xr.Dataset, output: Location) -> list[Path]:
    """Write FILE.nc or FILE.csv, and return the files written.

    A tidy table has one kind of row, so passage times go to FILE.passage.csv and samples to
    FILE.samples.csv.
    """
    path = expanded(output)
    writers: dict[Path, Callable[[Path], None]] = {}
    if path.suffix.lower() == ".nc":
        writers[path] = partial(_write_netcdf, ds)
    elif path.suffix.lower() == ".csv":
        tables = {"": ("t",), ".passage": ("r",), ".samples": ("trial", "t")}
        for infix, last in tables.items():
            dims = (*map(str, ds.trials.dims), *last)
            names: list[Hashable] = [name for name in ds.data_vars if ds[name].dims == dims]
            if names:
                chosen = ds[names if "trial" in dims else ["trials", *names]]
                target = path.with_name(path.stem + infix + path.suffix)
                writers[target] = partial(_write_table, chosen, dims)
    else:
        raise ValueError(f"Cannot tell the format of {output}. End its name in .csv or .nc.")
    path.parent.mkdir(parents=True, exist_ok=True)
    for target, write in writers.items():
        pending = target.with_name(f".{target.name}.{os.getpid()}")
        try:
            write(pending)
            pending.replace(target)
        finally:
            pending.unlink(missing_ok=True)
    return list(writers)
