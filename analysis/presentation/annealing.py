"""A store with traps or tails as text."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from analysis.labels import coordinate_label
from analysis.models import model_of
from analysis.presentation.tables import Table, number, of_cells, with_error
from analysis.variables import annealed_axis
from walkers.rare.doubts import Doubt
from walkers.rare.weights import LEAST_EFFECTIVE, WIDEST_SPREAD

_OF_TRAPS = (
    "Φ is the chance that none of N walkers has met a trap by time t, where a share c of the sites "
    "hold one."
)
_OF_TAILS = "P is the chance that a trial's {} lies in a bin, which reaches up to the next edge."
_OF_BOTH = (
    "It is the mean of the weights W of annealing runs. A value is reliable if at least "
    f"{LEAST_EFFECTIVE} trials carry that mean, ln W spreads by less than {WIDEST_SPREAD}, and "
    "nothing shows that the runs have missed a part of it. An unreliable value is likely too low, "
    "and its error too small."
)
_MOST_CELLS = 6  # the most cells that one piece of advice names
_MOST_ROWS = 1000  # of a table
_NOTES = {
    Doubt.FEW_TRIALS: "needs more trials",
    Doubt.NEIGHBOUR: "beside a value that needs more moves",
    Doubt.FEW_MOVES: "needs {:.2g} moves",
    Doubt.SEARCH_ENDED: "the search ended early",
    Doubt.LOST_KIND: "a kind of trial is lost",
    Doubt.BELOW_FLOOR: "below ln_floor",
}
# What follows the number of values that neither more trials nor more moves will mend.
_BEYOND_EFFORT = {
    Doubt.SEARCH_ENDED: (
        "may lack what lies beyond the point where the search found no way further. Neither trials "
        "nor moves will help. Ask for less rare values, by a lower t or c. Or, if the walk draws "
        "its kind, make that a parameter, and add up the results."
    ),
    Doubt.LOST_KIND: (
        "lie in a tail where the runs have lost a kind of trial, since another way finds more "
        "there. Neither trials nor moves will help. If the walk makes a rare or lasting choice, "
        "make it by one rng.random() < p, or make it a parameter and add up the results."
    ),
    Doubt.BELOW_FLOOR: (
        "lie below ln_floor, where media or starts that no trial has drawn may carry them. More "
        "trials lower that floor, but only in proportion. To get further, fix the medium with "
        "--graph FILE, and the start with --start."
    ),
}


def about(ds: xr.Dataset) -> str:
    model = model_of(ds)
    text = f"{_OF_TAILS.format(model.tails) if model.tails else _OF_TRAPS} {_OF_BOTH}"
    return f"This store holds {model}. {text}" if model.names else text


def _doubts(ds: xr.Dataset) -> xr.DataArray:
    return ds["doubt"] if "doubt" in ds.data_vars else Doubt.FEW_TRIALS.value * (ds.reliable != 1)


def _listed(cells: list[str]) -> str:
    text = "; ".join(cells[:_MOST_CELLS])
    if len(cells) > _MOST_CELLS:
        text += f"; and {len(cells) - _MOST_CELLS:,} more, which the report lists"
    return text


def _by_cell(values: xr.DataArray) -> dict[str, int]:
    """The largest of each cell that has any, by the cell's name."""
    found = {}
    for place in np.argwhere(values.notnull().values):
        one = values[tuple(place)]
        dims = [dim for dim in values.dims if dim != "d" or one.d]  # on a graph, d is 0
        found[", ".join(f"{x} = {coordinate_label(x, one[x].item())}" for x in dims)] = int(one)
    return found


def _effort(ds: xr.Dataset, doubts: xr.DataArray) -> Iterator[str]:
    """Which cells need more trials, and which more moves."""
    in_cell = [dim for dim in ("t", annealed_axis(ds)) if dim in doubts.dims]
    few_trials, few_moves = (
        _by_cell(ds.moves_needed.where(doubts == doubt).max(in_cell))
        for doubt in (Doubt.FEW_TRIALS, Doubt.FEW_MOVES)
    )
    if cells := [cell for cell in few_trials if cell not in few_moves]:
        yield f"Run more trials for {_listed(cells)}."
    if cells := [f"{cell} with --moves {moves}" for cell, moves in few_moves.items()]:
        yield (
            "Where the runs scatter widely, more trials will not help, so run each into a new "
            f"store: {_listed(cells)}."
        )


def caution(ds: xr.Dataset) -> str:
    """Why values are unreliable or missing, and what to do, or nothing if there are none."""
    name, sentences = model_of(ds).annealed, []
    doubts = _doubts(ds).where(ds[name].notnull())
    if count := int((doubts > 0).sum()):
        sentences.append(f"{count:,} of {int(ds[name].count()):,} values of {name} are unreliable.")
        sentences += _effort(ds, doubts)
    for doubt, text in _BEYOND_EFFORT.items():
        if count := int((doubts == doubt).sum()):
            sentences.append(f"{count:,} {text}")
    if missed := int((ds[name].isnull() & (ds.trials > 0)).sum()):
        sentences.append(
            f"No run reached {missed:,} of the values, which are NaN. They cannot occur, or are "
            "too rare: below 10^-150, or beyond a gap that the search could not cross."
        )
    return " ".join(sentences)


def table(ds: xr.Dataset) -> Table:
    """The table of ln Φ or ln P, for a gridded dataset at one d."""
    model = model_of(ds)
    names = [model.annealed, f"{model.annealed}_sem", "effective_trials", "moves_needed"]

    def texts(value: float, error: float, carrying: float, moves: float, doubt: Doubt) -> list[str]:
        note = f"UNRELIABLE: {_NOTES[doubt].format(moves)}" if doubt in _NOTES else ""
        return [with_error(value, error), number(carrying, ".0f"), note]

    columns = [*(ds[name] for name in names), _doubts(ds)]
    header = ["ln P" if model.tails else "ln Φ", "effective trials", ""]
    return of_cells(ds, columns[0].notnull(), columns, texts, header, most=_MOST_ROWS)
