"""A store with traps or tails as text."""

import numpy as np
import xarray as xr

from analysis.datasets import parameters
from analysis.labels import power_label, value_label
from analysis.models import model_of
from analysis.presentation.tables import Table, number, with_error
from analysis.variables import annealed_axis
from walkers.rare.weights import LEAST_EFFECTIVE, TRIALS_TO_ADVISE, WIDEST_SPREAD

_OF_TRAPS = (
    "Φ is the chance that none of N walkers has met a trap by time t, where a share c of the sites "
    "hold one."
)
_OF_TAILS = "P is the chance that a trial's {} lies in a bin, which reaches up to the next edge."
_OF_BOTH = (
    "It is the mean of the weights W of annealing runs. A value is reliable if at least "
    f"{LEAST_EFFECTIVE} trials carry that mean, and ln W spreads by less than {WIDEST_SPREAD}. An "
    "unreliable value is likely too low, and its error too small."
)
_MOST_CELLS = 6  # the most cells that one piece of advice names
_MOST_ROWS = 1000  # of a table
# Each remedy but more moves, for which there stands their number.
_MORE_TRIALS, _ONE_MEDIUM = 0, -1


def about(ds: xr.Dataset) -> str:
    model = model_of(ds)
    text = f"{_OF_TAILS.format(model.tails) if model.tails else _OF_TRAPS} {_OF_BOTH}"
    return f"This store holds {model}. {text}" if model.names else text


def _remedy(ds: xr.Dataset) -> xr.DataArray:
    """The moves that a new store needs, or another remedy."""
    lacking = (ds.moves_needed > ds.get("moves", 0)) & (ds.trials >= TRIALS_TO_ADVISE)
    is_wide = ds.get("ln_weight_spread", np.inf) >= WIDEST_SPREAD
    remedy = ds.moves_needed.where(lacking & is_wide, _MORE_TRIALS)
    if "ln_floor" in ds.data_vars:
        return remedy.where(~(ds[model_of(ds).annealed] < ds.ln_floor), _ONE_MEDIUM)
    return remedy


def _shown(dim: object, value: object) -> str:
    if dim == "N":
        return power_label(value)  # type: ignore[arg-type]
    return f"{value:,}" if dim == "t" else value_label(value)


def _listed(cells: list[str]) -> str:
    text = "; ".join(cells[:_MOST_CELLS])
    if len(cells) > _MOST_CELLS:
        text += f"; and {len(cells) - _MOST_CELLS:,} more, which the report lists"
    return text


def _advice(remedies: xr.DataArray) -> str:
    """From each cell's remedy, which is NaN where it needs none."""
    places, text = {}, ""
    for place in np.argwhere(remedies.notnull().values):
        one = remedies[tuple(place)]
        dims = [dim for dim in remedies.dims if dim != "d" or one.d]  # on a graph, d is 0
        places[", ".join(f"{x} = {_shown(x, one[x].item())}" for x in dims)] = int(one)
    if cells := [place for place, count in places.items() if count == _MORE_TRIALS]:
        text += f" Run more trials for {_listed(cells)}."
    if cells := [f"{place} with --moves {count}" for place, count in places.items() if count > 0]:
        text += f" More trials will not help these, so run each into a new store: {_listed(cells)}."
    return text


def caution(ds: xr.Dataset) -> str:
    """What to do about each cell's unreliable or missing values, or nothing if there are none."""
    name, sentences = model_of(ds).annealed, []
    doubtful = ds[name].notnull() & (ds.reliable != 1)
    if doubtful.any():
        remedies = _remedy(ds).where(doubtful)
        counts = f"{int(doubtful.sum()):,} of {int(ds[name].count()):,}"
        advice = _advice(remedies.where(remedies >= 0).max(["t", annealed_axis(ds)]))
        sentences.append(f"{counts} values of {name} are unreliable.{advice}")
        if below := int((remedies == _ONE_MEDIUM).sum()):
            sentences.append(
                f"{below:,} lie below ln_floor, where media or starts that no trial has drawn may "
                "carry them. More trials lower that floor, but only in proportion. To get further, "
                "fix the medium with --graph FILE, and the start with --start."
            )
    if missed := int((ds[name].isnull() & (ds.trials > 0)).sum()):
        sentences.append(
            f"No run reached {missed:,} of the values, which are NaN. They cannot occur, or are "
            "too rare: below 10^-150, or 10^4 times rarer than the nearest value that was reached."
        )
    return " ".join(sentences)


def _note(remedy: float) -> str:
    if remedy > 0:
        return f"UNRELIABLE: needs {remedy:.2g} moves"
    return "UNRELIABLE: " + ("needs more trials" if remedy == _MORE_TRIALS else "below ln_floor")


def table(ds: xr.Dataset) -> Table:
    """The table of ln Φ or ln P, for a gridded dataset at one d."""
    model, dims = model_of(ds), ["N", *parameters(ds), "t", annealed_axis(ds)]
    names = [model.annealed, f"{model.annealed}_sem", "effective_trials", "reliable"]
    values = xr.broadcast(*(ds[name] for name in names), _remedy(ds))
    arrays = [each.transpose(*dims).values for each in values]
    places, rows = np.argwhere(~np.isnan(arrays[0])), []
    for place in places[:_MOST_ROWS]:
        value, error, carrying, reliable, remedy = (array[tuple(place)] for array in arrays)
        labels = [_shown(dim, ds[dim].values[k].item()) for dim, k in zip(dims, place, strict=True)]
        note = "" if reliable else _note(remedy)
        rows.append([*labels, with_error(value, error), number(carrying, ".0f"), note])
    title = f"The first {_MOST_ROWS:,} of {len(places):,}" if len(places) > _MOST_ROWS else ""
    return Table(title, [*dims, "ln P" if model.tails else "ln Φ", "effective trials", ""], rows)
