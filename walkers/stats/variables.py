"""The variables of a dataset that follow from exact sums."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from walkers.rows.layout import Layout
from walkers.rows.quantities import Quantity
from walkers.stats.moments import Statistics
from walkers.stats.stats import Variable

if TYPE_CHECKING:
    from walkers.spec import Cell
    from walkers.stats.sums import Sums

Tables = dict[str, tuple[np.ndarray, str]]  # values over (cell, point), with their long names

RELIABLE = "whether the sample supports the standard error of the mean"
_STATISTICS = {
    "mean": "mean",
    "var": "sample variance",
    "sem": "standard error of the mean",
    "var_sem": "standard error of the variance",
}


def of_sums(layout: Layout, cells: Mapping["Cell", "Sums"]) -> dict[str, Variable]:
    found = {}
    for quantity in layout.quantities.values():
        shape = [len(x) for x in (quantity.times, quantity.points) if x]
        for name, (table, long_name) in _of_quantity(layout, quantity, cells).items():
            found[name] = Variable(quantity.axes, table.reshape(len(cells), *shape), long_name)
    return found


def _of_quantity(layout: Layout, quantity: Quantity, cells: Mapping["Cell", "Sums"]) -> Tables:
    name, shape = quantity.name, (len(cells), quantity.size)
    table = np.full((*shape, len(Statistics._fields)), np.nan)
    counts = np.zeros(shape, np.int64)  # of the trials that gave a value
    for i, (cell, sums) in enumerate(cells.items()):
        if sums.trials and quantity.only_d in (None, cell.d):
            counts[i], table[i] = zip(*sums.of_quantity(layout, name), strict=True)
    trials = np.array([[sums.trials] for sums in cells.values()], np.int64)
    of_all = np.where((counts == trials)[..., None], table, np.nan)
    found = _statistics(layout, quantity, counts, of_all)
    if quantity.censored:
        found[f"{name}_censored"] = trials - counts, quantity.censored
    if quantity.is_tally:
        covariances = np.full(shape, np.nan)
        for i, sums in enumerate(cells.values()):
            if sums.trials:
                covariances[i] = sums.covariances(layout, name)
        found[f"{name}_total_cov"] = covariances, f"{name}: covariance with the total over all bins"
    if quantity.has_given:
        long_name = f"{name}, over the trials that gave a value"
        given = quantity._replace(name=layout.given_name(name), long_name=long_name)
        found |= _statistics(layout, given, counts, table)
    return found


def _statistics(
    layout: Layout, quantity: Quantity, counts: np.ndarray, table: np.ndarray
) -> Tables:
    """The variables that `Statistics` over (cell, point, field) give."""
    name, long_name = quantity.name, quantity.long_name
    fields = {field: table[..., k].copy() for k, field in enumerate(Statistics._fields)}
    found = {f"{name}_{end}": (fields[end], f"{long_name}: {x}") for end, x in _STATISTICS.items()}
    if quantity.has_count:
        found[f"{name}_count"] = counts, f"{long_name}: trials that gave a value"
    if quantity.has_reliable:
        is_reliable = counts >= fields["least_values"]
        found[layout.reliable_name(name)] = is_reliable, f"{long_name}: {RELIABLE}"
    return found
