"""A dataset as a netCDF file."""

import io
from collections.abc import Callable
from pathlib import Path

import dask
import dask.array
import h5py
import pandas as pd
import xarray as xr
from dask.callbacks import Callback

from sweeps.store.chunks import CHUNK_VALUES, chunk_shape


class _Unfailing(io.FileIO):
    """A file that hides write errors from HDF5, which would crash.

    After an error, writes go to memory.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self.failure: OSError | None = None
        self._unwritten: list[tuple[int, bytes]] = []

    def write(self, data: bytes) -> int:  # type: ignore[override]
        start, data, done = self.tell(), bytes(data), 0
        while done < len(data) and not self.failure:
            try:
                done += super().write(data[done:])
            except OSError as error:
                self.failure = error
        if self.failure:
            self._unwritten.append((start, data))
            self.seek(start + len(data))
        return len(data)

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        start, view = self.tell(), memoryview(buffer).cast("B")
        count = super().readinto(view) or 0
        for place, data in self._unwritten:
            low, high = max(start, place), min(start + len(view), place + len(data))
            if low < high:
                view[low - start : high - start] = data[low - place : high - place]
                count = max(count, high - start)
        return count

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = error
            return size or 0


def is_export(path: Path) -> bool:
    try:
        with h5py.File(path) as file:
            return {"format_version", "sweep", "sources"} <= file.attrs.keys()
    except OSError:
        return False


def write(ds: xr.Dataset, path: Path, check: Callable[[], None]) -> None:
    """Write a chunk at a time. `check` is called between chunks, and may raise."""
    ds = ds.drop_encoding()
    encoding = {
        name: {"zlib": True, "complevel": 1, "chunksizes": chunk_shape(array.shape, 2**20)}
        for name, array in ds.data_vars.items()
        if array.dtype.kind in "iuf" and array.ndim and array.size
    }
    if isinstance(trials := ds.indexes.get("trial"), pd.RangeIndex):  # never held whole
        numbers = dask.array.arange(trials.start, trials.stop, trials.step, chunks=CHUNK_VALUES)
        lazy = {"trial": ("trial", numbers, ds.variables["trial"].attrs)}
        ds = ds.drop_vars("trial").assign_coords(xr.Coordinates(lazy, indexes={}))
    with _Unfailing(path) as file:

        def between(*_: object) -> None:
            check()
            if file.failure:
                raise file.failure

        with Callback(pretask=between), dask.config.set(scheduler="synchronous"):
            ds.to_netcdf(file, engine="h5netcdf", encoding=encoding)
        between()
