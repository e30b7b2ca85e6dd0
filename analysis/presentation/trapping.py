"""A store with traps as text."""

import xarray as xr

from analysis.datasets import power_label, value_label
from analysis.presentation.tables import Table, number, with_error
from walkers.traps.weights import LEAST_EFFECTIVE, WIDEST_SPREAD

ABOUT = (
    "Φ is the chance that none of N walkers has met a trap by time t, where a share c of the sites "
    "hold one. It is the mean of the weights W of annealing runs. A value is reliable if at least "
    f"{LEAST_EFFECTIVE} trials carry that mean, and ln W spreads by less than {WIDEST_SPREAD}. An "
    "unreliable value is likely too low, and its error too small."
)


def _remedy(ds: xr.Dataset) -> xr.DataArray:
    """The moves that a new store needs, or 0 where more trials will do."""
    return ds.moves_needed.where(ds.moves_needed > ds.get("moves", 0), 0)


def caution(ds: xr.Dataset) -> str:
    """What to do about unreliable values, or nothing if there are none."""
    doubtful = ds.ln_survival.notnull() & (ds.reliable != 1)
    if not doubtful.any():
        return ""
    moves = int(_remedy(ds).where(doubtful, 0).max())
    remedy = f"A new store needs --moves {moves}." if moves else "Run more trials."
    count, total = int(doubtful.sum()), int(ds.ln_survival.count())
    return f"{count:,} of {total:,} values of ln_survival are unreliable. {remedy}"


def table(ds: xr.Dataset) -> Table:
    """Of a gridded dataset at one d."""
    ds = ds.assign(remedy=_remedy(ds)).reset_coords(drop=True)
    names = ["ln_survival", "ln_survival_sem", "effective_trials", "reliable", "remedy"]
    points = ds[names].to_dataframe(("N", "t", "c")).dropna(subset="ln_survival")
    rows = []
    for (N, t, c), value, error, carrying, reliable, moves in points.itertuples():
        lacking = f"{moves:.2g} moves" if moves else "more trials"
        note = "" if reliable else f"UNRELIABLE: needs {lacking}"
        place = power_label(N), f"{t:,}", value_label(c)
        rows.append([*place, with_error(value, error), number(carrying, ".0f"), note])
    return Table("", ["N", "t", "c", "ln Φ", "effective trials", ""], rows)
