"""The dataset that a record stands for."""

import json
import logging
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from sweeps.spec.spelling import named
from sweeps.store import goals
from sweeps.store.chunks import chunk_shape
from sweeps.store.folder import FINITE, UNBOUNDED, Store
from sweeps.store.migration import FORMAT
from sweeps.store.record import CellTrials, Record
from sweeps.store.samples import Samples
from walkers.names import REALISATION, REALISATION_LABEL
from walkers.rows.layout import SMALLEST_REAL
from walkers.rows.quantities import CLOCK_LABEL, GIVEN, HIT, PASSAGE, RADIUS_LABEL, TARGET_LABEL
from walkers.spec import Cell
from walkers.stats.stats import Variable
from walkers.stats.variables import RELIABLE

log = logging.getLogger(__name__)

_NAMES = {
    "d": "lattice dimension",
    "N": "number of walkers",
    "t": "time in steps",
    "c": "density of traps",
    "trial": "trial",
    "trials": "trials behind the values",
}
_CHUNK_VALUES = 2**20


def with_samples(ds: xr.Dataset, store: Store, record: Record) -> xr.Dataset:
    if not record.readings.samples:
        return ds
    import dask.array

    for quantity, name in zip(record.layout.sampled, sample_names(record), strict=True):
        samples = Samples(store, record, quantity.name)
        chunks, meta = chunk_shape(samples.shape, _CHUNK_VALUES), np.empty((0,) * samples.ndim)
        lazy = dask.array.from_array(samples, chunks, name=False, fancy=False, meta=meta)
        dims = (*record.grid.dims, "trial")
        if quantity.axis:
            dims += (quantity.axis,)
        else:
            lazy = lazy[..., 0]
        attributes = {"long_name": f"{quantity.long_name}, in each trial"}
        ds = ds.assign({name: (dims, lazy, attributes)})
    # A range takes no memory, however many trials there are.
    index = xr.indexes.PandasIndex(pd.RangeIndex(samples.shape[-2]), "trial")
    return _named(ds.assign_coords(xr.Coordinates.from_xindex(index)))


def summary(record: Record) -> xr.Dataset:
    """The dataset with every variable but the samples."""
    grid = record.grid
    ds = xr.Dataset(coords=grid.coords | _axes(record), attrs=_attributes(record))
    by_cell = {cell: record.cells.get(cell, CellTrials(0)) for cell in grid.cells}
    variables = {
        name: ((*grid.dims, *dims), x.reshape(*grid.shape, *x.shape[1:]), {"long_name": long_name})
        for name, (dims, x, long_name) in _tables(record, by_cell).items()
    }
    ds = ds.assign(variables)  # at once, since each call copies the dataset
    trials = np.array([stored.done for stored in by_cell.values()], np.int64)
    for tally in record.layout.tallies:
        label = "node" if isinstance(tally.points[0], str) else "lower edge of the bin"
        ds[tally.axis].attrs.update(
            long_name=f"{tally.name}: {label}", weighted=int(tally.weighted), edges=tally.size
        )
    if record.readings.passage_radii:
        ds[PASSAGE.axis].attrs["long_name"] = RADIUS_LABEL
    if record.readings.targets:
        ds[HIT.axis].attrs["long_name"] = TARGET_LABEL
    ds["trials"] = grid.dims, trials.reshape(grid.shape)
    if record.spec.has_realisations:
        ds[REALISATION].attrs["long_name"] = REALISATION_LABEL
    if "graph" in record.spec.keys:  # for analysis.check. No writer saves a dataset's encoding
        ds.encoding["graph"] = record.spec.keys["graph"]
    ds = _named(ds)
    if record.spec.has_clock:
        ds.t.attrs["long_name"] = CLOCK_LABEL
    return _with_caution(
        ds,
        record,
        [
            record.layout.given_name(x.name) if x.has_given else x.name
            for x in record.layout.quantities.values()
            if x.has_count
        ],
    )


def array_names(record: Record) -> set[str]:
    """The names of all variables and coordinates that a record's dataset may have."""
    names = {
        *record.grid.coords,
        *_axes(record),
        *_tables(record, {min(record.cells): CellTrials(0)}),
    }
    sampled = ["trial", *sample_names(record)] if record.readings.samples else []
    return names | {"trials", *sampled}


def sample_names(record: Record) -> list[str]:
    return [f"{each.name}_samples" for each in record.layout.sampled if record.readings.samples]


def giving_way(record: Record) -> dict[str, str]:
    """The variables that give way to a user's own of the same name, with their long names."""
    given = tuple(record.layout.given_name(name) for name in record.layout.quantities)
    tables = _tables(record, {min(record.cells): CellTrials(0)})
    names = [x for x in tables if x.startswith(given) or tables[x].long_name.endswith(RELIABLE)]
    return {name: tables[name].long_name for name in names}


def lattice_attribute(record: Record) -> str:
    return record.spec.labels["lattice"] + (FINITE if record.spec.medium.is_finite else UNBOUNDED)


def _axes(record: Record) -> dict[str, object]:
    return {name: list(points) for name, points in record.model.stats.axes(record.model).items()}


def _tables(record: Record, by_cell: dict[Cell, CellTrials]) -> dict[str, Variable]:
    """Each variable, with one more dimension in front for the cells."""
    stats = record.model.stats
    found = {
        cell: stored.sums if stored.done else stats(0, b"") for cell, stored in by_cell.items()
    }
    return stats.variables(record.model, found)


def _named(ds: xr.Dataset) -> xr.Dataset:
    for name in _NAMES.keys() & ds.variables.keys():
        ds.variables[name].attrs.setdefault("long_name", _NAMES[name])
    return ds


def _sources(record: Record) -> list[dict[str, Any]]:
    """Exactly which trials are in. Cells that differ only in N share the entries they can."""
    groups = defaultdict(list)
    for cell, stored in sorted(record.cells.items()):
        for span in stored.spans:
            trials = *span.source, cell.d, span.first, span.sums.trials
            groups[trials, cell.parameters].append(cell.N)
    sources = []
    for (trials, parameters), Ns in sorted(groups.items()):
        keys = ("seed", "stream_version", "d", "first", "trials")
        entry: dict[str, Any] = dict(zip(keys, trials, strict=True), N=Ns)
        if parameters:
            entry["parameters"] = dict(parameters)
        sources.append(entry)
    return sources


def _attributes(record: Record) -> dict[str, int | str]:
    """Numbers and text only, so that they survive netCDF."""
    sources = _sources(record)
    stream_versions = [entry["stream_version"] for entry in sources]
    return {
        "format_version": FORMAT,
        "status": "incomplete" if goals.unfinished(record) else "complete",
        "lattice": lattice_attribute(record),
        "sweep": json.dumps(named(record.sweep_keys, record.spec)),
        "seed": record.seed,
        "stream_version": max(stream_versions, default=record.source.version),
        "sources": json.dumps(sources),
        "software": json.dumps(record.software),
        **record.spec.attributes,
    }


def _is_too_small(ds: xr.Dataset, name: str) -> bool:
    count = ds[f"{name}_count"]
    if not name.rstrip("_").endswith(GIVEN):  # then a trial without a value leaves no mean
        count = count.where(count == ds.trials)
    mean, variance = ds[f"{name}_mean"].values, np.nan_to_num(ds[f"{name}_var"].values)
    all_are_lost = np.isnan(mean) & (count > 0).values
    size = np.hypot(mean, np.sqrt(variance))
    return bool((all_are_lost | ((size > 0) & (size < SMALLEST_REAL))).any())


def _with_caution(ds: xr.Dataset, record: Record, real_names: list[str]) -> xr.Dataset:
    """With what must be known before a value is quoted, in an attribute that exports keep."""
    found = []
    if record.wrong_results:
        found.append(f"This store holds {record.what_is_wrong}. Run the sweep into a new store.")
    for name in real_names:
        if _is_too_small(ds, name):
            found.append(
                f"Values of {name.removesuffix(GIVEN)} were too small to keep. Below "
                f"{SMALLEST_REAL:g} they lose their digits, and where all were lost the mean is "
                "NaN. Multiply them by a constant, or record their logarithm."
            )
    return ds.assign_attrs(caution=" ".join(found)) if found else ds


def warn_of_caution(ds: xr.Dataset) -> None:
    if "caution" in ds.attrs:
        log.warning("Warning: %s", ds.attrs["caution"])
