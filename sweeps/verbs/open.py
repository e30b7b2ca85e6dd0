"""Reading a store."""

import xarray as xr

from sweeps.store.dataset import summary, with_samples
from sweeps.store.folder import Location, Store


def open(store: Location) -> xr.Dataset:
    """A store's committed results, also during a run, after a kill, and without write access.

    They are derived from the store's record. `S_samples` is read lazily, the rest is in memory.
    """
    place = Store(store)
    ledger = place.read()
    return with_samples(summary(ledger), place, ledger)
