"""The dataset that a ledger stands for."""

import json
from collections import defaultdict

import numpy as np
import pandas as pd
import xarray as xr

from sweeps.spec.sweep import named
from sweeps.store.chunks import chunk_shape
from sweeps.store.folder import UNBOUNDED, Store
from sweeps.store.ledger import Ledger
from sweeps.store.ledger_format import version_for
from sweeps.store.samples import Samples
from sweeps.store.sums import Statistics
from sweeps.store.tally import Tally
from walkers.model import Cell, Estimate, columns
from walkers.observables import Quantity

_NAMES = {
    "d": "lattice dimension",
    "N": "number of walkers",
    "t": "time in steps",
    "r": "passage radius",
    "c": "density of traps",
    "trial": "trial",
    "trials": "trials behind the values",
    "S_samples": "distinct sites visited, in each trial",
}
_STATISTICS = {
    "mean": "mean",
    "var": "sample variance",
    "sem": "standard error of the mean",
    "var_sem": "standard error of the variance",
}
_CHUNK_VALUES = 2**20


def with_samples(ds: xr.Dataset, store: Store, ledger: Ledger) -> xr.Dataset:
    if not ledger.readings.samples:
        return ds
    import dask.array

    samples = Samples(store, ledger)
    dims = ledger.grid.dims
    chunks = chunk_shape(samples.shape, _CHUNK_VALUES)
    meta = np.empty((0,) * samples.ndim)
    lazy = dask.array.from_array(samples, chunks, name=False, fancy=False, meta=meta)
    ds = ds.assign(S_samples=((*dims, "trial", "t"), lazy))
    # A range takes no memory, however many trials there are.
    index = xr.indexes.PandasIndex(pd.RangeIndex(samples.shape[-2]), "trial")
    return _named(ds.assign_coords(xr.Coordinates.from_xindex(index)))


def summary(ledger: Ledger) -> xr.Dataset:
    """Everything but the samples."""
    grid = ledger.grid
    ds = xr.Dataset(coords=grid.coords | _axes(ledger), attrs=_attributes(ledger))
    tallies = {cell: ledger.cells.get(cell, Tally(0)) for cell in grid.cells}
    for name, (dims, table, long_name) in _tables(ledger, tallies).items():
        values = table.reshape(*grid.shape, *table.shape[1:])
        ds[name] = ((*grid.dims, *dims), values, {"long_name": long_name})
    trials = np.array([tally.done for tally in tallies.values()], np.int64)
    return _named(ds.assign(trials=(grid.dims, trials.reshape(grid.shape))))


def array_names(ledger: Ledger) -> set[str]:
    """The names of all variables and coordinates that a ledger's dataset may have."""
    names = {*ledger.grid.coords, *_axes(ledger), *_tables(ledger, {min(ledger.cells): Tally(0)})}
    return names | {"trials", *(("S_samples", "trial") * ledger.readings.samples)}


def lattice_attribute(ledger: Ledger) -> str:
    return ledger.model.labels["lattice"] + UNBOUNDED


def _axes(ledger: Ledger) -> dict[str, object]:
    axes = {each.axis: each.points for each in ledger.model.quantities(ledger.readings)}
    return {name: list(points) for name, points in (axes | ledger.model.axes()).items()}


def _tables(ledger: Ledger, tallies: dict[Cell, Tally]) -> dict[str, Estimate]:
    """Each variable, with one more dimension in front for the cells."""
    model, readings = ledger.model, ledger.readings
    if model.keeps_rows:
        none = np.zeros((0, columns(model, readings)), np.int64)
        found = [
            model.estimates(cell, readings, tally.sums.rows if tally.done else none)
            for cell, tally in tallies.items()
        ]
        return {
            name: first._replace(values=np.array([each[name].values for each in found]))
            for name, first in found[0].items()
        }
    tables, first_column = {}, 0
    for quantity in model.quantities(readings):
        for name, variable in _variables(quantity, first_column, tallies).items():
            tables[name] = Estimate((quantity.axis,), *variable)
        first_column += quantity.columns
    return tables


def _variables(
    quantity: Quantity, first: int, tallies: dict[Cell, Tally]
) -> dict[str, tuple[np.ndarray, str]]:
    """Tables over (cell, point) with their long names, for a quantity from column `first` on."""
    size = len(quantity.points)
    values, flags = range(first, first + size), range(first + size, first + quantity.columns)
    table = np.full((len(tallies), size, len(Statistics._fields)), np.nan)
    censored = np.zeros((len(tallies), size), np.int64)
    for i, (cell, tally) in enumerate(tallies.items()):
        if tally.done and quantity.only_d in (None, cell.d):
            sums = tally.sums
            table[i] = sums.statistics(values, quantity.scale)
            if flags:
                censored[i] = [powers[0] for powers in sums.powers(flags)]
    table[censored > 0] = np.nan  # the trials that have a value are no fair sample
    found = {
        f"{quantity.name}_{end}": (
            table[..., k].copy(),
            f"{quantity.long_name}: {_STATISTICS[end]}",
        )
        for k, end in enumerate(Statistics._fields)
    }
    return found | ({f"{quantity.name}_censored": (censored, quantity.censored)} if flags else {})


def _named(ds: xr.Dataset) -> xr.Dataset:
    for name in _NAMES.keys() & ds.variables.keys():
        ds.variables[name].attrs["long_name"] = _NAMES[name]
    return ds


def _attributes(ledger: Ledger) -> dict[str, int | str]:
    """Numbers and text only, so that they survive netCDF."""
    groups = defaultdict(list)
    for cell, tally in sorted(ledger.cells.items()):
        for span in tally.spans:
            trials = *span.source, cell.d, span.first, span.sums.trials
            groups[trials, cell.parameters].append(cell.N)
    keys = ("seed", "stream_version", "d", "first", "trials")
    sources = [
        dict(zip(keys, trials, strict=True), N=Ns)
        | ({"parameters": dict(values)} if values else {})
        for (trials, values), Ns in sorted(groups.items())
    ]
    return {
        "format_version": version_for(ledger.model),
        "status": "complete" if ledger.complete else "incomplete",
        "lattice": lattice_attribute(ledger),
        "sweep": json.dumps(named(ledger.sweep)),
        "seed": ledger.seed,
        "stream_version": max((trials[1] for trials, _ in groups), default=ledger.source.version),
        "sources": json.dumps(sources),
        "software": json.dumps(ledger.software),
        **ledger.model.attributes,
    }
