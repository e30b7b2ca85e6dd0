"""Reading a store, or a copy of its results."""

import xarray as xr

from sweeps.store import dataset, migration
from sweeps.store.dataset import summary, with_samples
from sweeps.store.folder import Location, Store


def open(store: Location) -> xr.Dataset:
    """A store's committed results, also during a run, after a kill, and without write access.

    They are derived from the store's record. Samples are read lazily, the rest is in memory.
    A netCDF export, or a copy that xarray wrote as Zarr, is read as it stands.

    >>> import sweeps
    >>> sweep = sweeps.Sweep(d=1, N=[1, 4], t=10, trials=100, seed=1)
    >>> ds = sweeps.run(sweep, "a.zarr")
    >>> sweeps.open("a.zarr").identical(ds)
    True
    """
    place = Store(store)
    if place.is_copy():
        ds = _copy(place)
    else:
        record = place.read()
        ds = with_samples(summary(record), place, record)
    dataset.warn_of_caution(ds)
    return ds


def _copy(place: Store) -> xr.Dataset:
    from zarr.storage import LocalStore

    try:
        # Given a path, the libraries would take one with :: in it for a URL.
        if place.path.is_dir():
            ds = xr.open_zarr(LocalStore(place.path, read_only=True), consolidated=False)
        else:
            with place.path.open("rb") as file:
                hdf = file.read(4) == b"\x89HDF"
            ds = xr.open_dataset(place.path, engine="h5netcdf" if hdf else "scipy", chunks="auto")
        ds = ds.assign(ds.drop_dims("trial", errors="ignore").compute().data_vars)
    except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise ValueError(f"xarray cannot read {place}: {error}") from error
    if "trials" not in ds:
        raise ValueError(f"{place} holds no results of a sweep: it has no variable trials.")
    return migration.migrated_copy(ds)
