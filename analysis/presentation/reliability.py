"""What a report says of error bars that their samples do not support."""

import xarray as xr

from analysis.variables import is_tally, reliable_flags


def doubtful(ds: xr.Dataset, name: str) -> xr.DataArray:
    """Where a quantity has a mean, and its error bar is marked as not reliable."""
    has_mean, flag = ds[f"{name}_mean"].notnull(), reliable_flags(ds).get(name)
    if flag is None:
        return xr.zeros_like(has_mean)
    return has_mean & (ds[flag] == 0)


def marked(value: str, is_doubtful: bool) -> str:
    """A value for a table."""
    return f"{value} (not reliable)" if is_doubtful else value


def caution(ds: xr.Dataset) -> str:
    """Which results, and which values at the last t, are not reliable. Empty if all are."""
    found = []
    # A histogram's tail is always thin, so its figure marks such bins, and no banner does.
    for name in [name for name in reliable_flags(ds) if not is_tally(ds, name)]:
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
        "skewness, or has never varied. Unless such a value is a constant, it may be off by many "
        "errors: run more trials."
    )
