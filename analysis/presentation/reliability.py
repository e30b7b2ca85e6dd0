"""What a report says of error bars that their samples do not support."""

import xarray as xr

from analysis.variables import doubtful, is_tally, quantities, reliable_flags
from walkers.rows.quantities import SKEWED


def marked(value: str, is_doubtful: bool) -> str:
    """A value for a table."""
    return f"{value} (not reliable)" if is_doubtful else value


def caution(ds: xr.Dataset) -> str:
    """Which results, and which values at the last t, are not reliable. Empty if all are."""
    found = []
    # A histogram's tail is always thin, so its figure marks such bins, and no banner does.
    names = [each.name for each in quantities(ds) if not is_tally(ds, each.name)]
    for name in [name for name in names if name in reliable_flags(ds)]:
        mean, where, when = ds[f"{name}_mean"], doubtful(ds, name), ""
        if "t" in mean.dims:
            mean, where = mean.isel(t=-1), where.isel(t=-1)
            when = f" at t = {int(ds.t[-1]):,}"
        if where.any():
            found.append(f"{name}{when} ({int(where.sum()):,} of {int(mean.count()):,} values)")
    if not found:
        return ""
    return (
        f"These error bars are not reliable: {'; '.join(found)}. Each sample is too small for its "
        f"skewness, or has never varied, which is harmless for a constant. {SKEWED}"
    )
