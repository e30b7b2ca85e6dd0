"""The results that version 1.2.0 computed wrongly, as far as a store's record shows them.

A new store with such a cell has format 4, so that 1.2.0 cannot add to it. An older store with
trials in such a cell still opens, says what is wrong, and takes no further trials.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from walkers.model import Cell, Model
from walkers.rows.layout import sites_to_cover
from walkers.rows.quantities import Readings

FIRST_RIGHT_FORMAT = 4


def _wraps(model: Model, cell: Cell, readings: Readings) -> bool:
    """Whether a walker can go around a torus."""
    if model.labels["lattice"] != "torus":
        return False
    farthest = dict(cell.parameters)["L"] // 2 if model.labels["start"] == "origin" else 0
    return readings.t[-1] > farthest


def _has_uneven_weights(model: Model) -> bool:
    if not model.graph or not model.graph.facts.weights:
        return False
    try:
        return bool(np.ptp(model.graph.arrays.weights))  # type: ignore[arg-type]
    except ValueError:  # the store's copy of the graph is damaged
        return True


def of_cell(model: Model, cell: Cell, readings: Readings) -> list[str]:
    """What version 1.2.0 gets wrong in this cell."""
    found, walk = [], model.labels["walk"]
    if model.medium.has_members:  # which it could not run
        return []
    if walk == "displacement" and _wraps(model, cell, readings):
        found.append("msd counts a step around the torus as a jump of L - 1")
    if walk == "avoiding" and _has_uneven_weights(model):
        found.append("the walk avoiding ignored the graph's weights")
    for share in readings.cover:
        size = model.sites(cell)
        if math.ceil(Fraction(str(share)) * size) != sites_to_cover(share, size):
            found.append(f"t_cover at share = {share:g} is the time for one site too many")
    return found


def of_cells(model: Model, cells: Iterable[Cell], readings: Readings) -> tuple[str, ...]:
    return tuple(dict.fromkeys(text for cell in cells for text in of_cell(model, cell, readings)))
