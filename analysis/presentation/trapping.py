"""A store with traps as text."""

import numpy as np
import xarray as xr

from analysis.labels import power_label, value_label
from analysis.presentation.tables import Table, number, with_error
from walkers.rare.weights import LEAST_EFFECTIVE, TRIALS_TO_ADVISE, WIDEST_SPREAD

ABOUT = (
    "Φ is the chance that none of N walkers has met a trap by time t, where a share c of the sites "
    "hold one. It is the mean of the weights W of annealing runs. A value is reliable if at least "
    f"{LEAST_EFFECTIVE} trials carry that mean, and ln W spreads by less than {WIDEST_SPREAD}. An "
    "unreliable value is likely too low, and its error too small."
)
_MOST_CELLS = 6  # the most cells that one piece of advice names


def _remedy(ds: xr.Dataset) -> xr.DataArray:
    """The moves that a new store needs, or 0 where the advice is to run more trials."""
    lacking = (ds.moves_needed > ds.get("moves", 0)) & (ds.trials >= TRIALS_TO_ADVISE)
    return ds.moves_needed.where(lacking & (ds.get("ln_weight_spread", np.inf) >= WIDEST_SPREAD), 0)


def _listed(cells: list[str]) -> str:
    text = "; ".join(cells[:_MOST_CELLS])
    if len(cells) > _MOST_CELLS:
        text += f"; and {len(cells) - _MOST_CELLS:,} more, which the report lists"
    return text


def caution(ds: xr.Dataset) -> str:
    """What to do about each cell's unreliable values, or nothing if there are none."""
    doubtful = ds.ln_survival.notnull() & (ds.reliable != 1)
    if not doubtful.any():
        return ""
    moves = _remedy(ds).where(doubtful).max(["t", "c"]).to_series().dropna()
    places = {f"d = {d}, N = {power_label(N)}": int(count) for (d, N), count in moves.items()}
    text = f"{int(doubtful.sum()):,} of {int(ds.ln_survival.count()):,} values of ln_survival"
    text += " are unreliable."
    if cells := [place for place, count in places.items() if not count]:
        text += f" Run more trials for {_listed(cells)}."
    if cells := [f"{place} with --moves {count}" for place, count in places.items() if count]:
        text += f" More trials will not help these, so run each into a new store: {_listed(cells)}."
    return text


def table(ds: xr.Dataset) -> Table:
    """The table of ln Φ, for a gridded dataset at one d."""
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
