"""A sweep's keys, spelled as a sweep file or a dataset's attributes have them."""

from cluster.settings import Table
from sweeps.spec import axes
from sweeps.spec import bins as bin_axes
from sweeps.spec import targets as target_axis
from sweeps.spec.grid import Grid
from walkers.names import REALISATION
from walkers.spec import Spec

_FIRST_KEYS = (
    *("d", "N", "t", "trials", "seed", "rel_error", "observables", "passage_radii", "samples"),
    *("cover", "rel_error_of", "bins", "targets"),
)


def covering_table(grid: Grid, goals: Table) -> Table:
    """The keys of the sweep over a grid. A walk is given as itself, and `named` spells it.

    They are not checked: a store's grid may have cells that were never asked for, and cannot run.
    """
    readings = grid.spec.readings
    values = {"d": grid.axes["d"], "N": grid.axes["N"], **vars(readings), **goals}
    if not grid.spec.has_d:
        del values["d"]
    if readings.open_ended:
        del values["t"]
    table = {key: values[key] for key in _FIRST_KEYS if values.get(key) not in (None, ())}
    table |= {key: axes.spelled(table[key]) for key in axes.MAX_VALUES if key in table}
    table |= {"observables": list(readings.observables)} | grid.spec.keys
    if readings.survival:
        table["survival"] = True
    if "tails" in table:
        table["tails"] = {name: bin_axes.spelled(edges) for name, edges in table["tails"].items()}
    if readings.targets:
        table["targets"] = target_axis.spelled(grid.spec, readings.targets)
    if readings.bins:
        table["bins"] = {name: bin_axes.spelled(points) for name, points in readings.bins}
    parameters = {name: list(axis) for name, axis in grid.axes.items() if name not in ("d", "N")}
    if grid.spec.has_realisations:
        table["realisations"] = axes.spelled(list(map(int, parameters.pop(REALISATION))))
    if parameters:
        table["parameters"] = parameters
    return table


def named(table: Table, spec: Spec) -> Table:
    """A sweep's keys as a sweep file would have them, with names for its walk and its graph."""
    return table | {key: spec.labels[key] for key in ("walk", "graph") if key in table}
