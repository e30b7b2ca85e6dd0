"""What must be known of a store's values before any is quoted.

It stands in the dataset's attribute `caution`, so that copies and exports keep it.
"""

import logging

import numpy as np
import xarray as xr

from sweeps.store.ledger import Ledger
from walkers.rows.quantities import GIVEN
from walkers.rows.sum_fields import SMALLEST_REAL

log = logging.getLogger(__name__)


def _is_too_small(ds: xr.Dataset, name: str) -> bool:
    count = ds[f"{name}_count"]
    if not name.rstrip("_").endswith(GIVEN):  # then a trial without a value leaves no mean
        count = count.where(count == ds.trials)
    mean, variance = ds[f"{name}_mean"].values, np.nan_to_num(ds[f"{name}_var"].values)
    all_are_lost = np.isnan(mean) & (count > 0).values
    size = np.hypot(mean, np.sqrt(variance))
    return bool((all_are_lost | ((size > 0) & (size < SMALLEST_REAL))).any())


def noted(ds: xr.Dataset, ledger: Ledger, real_names: list[str]) -> xr.Dataset:
    """A ledger's dataset with the attribute `caution`, if it needs one."""
    found = []
    if ledger.wrong_results:
        found.append(f"This store holds {ledger.what_is_wrong}. Run the sweep into a new store.")
    for name in real_names:
        if _is_too_small(ds, name):
            found.append(
                f"Values of {name.removesuffix(GIVEN)} were too small to keep. Below "
                f"{SMALLEST_REAL:g} they lose their digits, and where all were lost the mean is "
                "NaN. Multiply them by a constant, or record their logarithm."
            )
    return ds.assign_attrs(caution=" ".join(found)) if found else ds


def warn_of(ds: xr.Dataset) -> None:
    if "caution" in ds.attrs:
        log.warning("Warning: %s", ds.attrs["caution"])
