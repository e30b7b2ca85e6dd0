"""The dataset that a ledger stands for."""

import json
from collections import defaultdict
from typing import Any

import numpy as np
import xarray as xr

from sweeps.ledger import Ledger
from sweeps.ledger_format import FORMAT_VERSION
from sweeps.samples import Samples
from sweeps.spec import to_table
from sweeps.store import LATTICE, Location, Store
from sweeps.sums import Statistics
from walkers.model import RADIUS_SCALE

_NAMES = {
    "d": "lattice dimension",
    "N": "number of walkers",
    "t": "time in steps",
    "r": "passage radius",
    "trial": "trial",
    "trials": "trials behind the values",
    "S": "distinct sites visited",
    "R_outer": "distance of the farthest visited site",
    "R_inner": "distance of the nearest unvisited site",
    "S_plus": "visited sites with x > 0",
    "t_passage": "first time at which a walker stands at distance r or more",
    "t_passage_censored": "trials in which no walker had reached r by the last t",
    "S_samples": "distinct sites visited, in each trial",
}
_STATISTICS = {
    "mean": "mean",
    "var": "sample variance",
    "sem": "standard error of the mean",
    "var_sem": "standard error of the variance",
}
_CHUNK_VALUES = 2**20


def open(store: Location) -> xr.Dataset:
    """A store's committed results, also during a run, after a kill, and without write access.

    They are derived from the store's record. `S_samples` is read lazily, the rest is in memory.
    """
    place = Store(store)
    ledger = place.read()
    return with_samples(summary(ledger), place, ledger)


def with_samples(ds: xr.Dataset, store: Store, ledger: Ledger) -> xr.Dataset:
    if not ledger.readings.samples:
        return ds
    import dask.array

    samples = Samples(store, ledger)
    chunks = (1, 1, max(1, _CHUNK_VALUES // samples.shape[3]), -1)
    meta = np.empty((0,) * 4)
    lazy = dask.array.from_array(samples, chunks, name=False, fancy=False, meta=meta)
    ds = ds.assign(S_samples=(("d", "N", "trial", "t"), lazy))
    return _named(ds.assign_coords(trial=np.arange(samples.shape[2], dtype=np.int64)))


def summary(ledger: Ledger) -> xr.Dataset:
    """Everything but the samples."""
    sweep = ledger.sweep
    coords = {"d": sweep.d, "N": sweep.N, "t": sweep.t, "r": sweep.passage_radii}
    ds = xr.Dataset(
        coords={name: np.array(values, np.int64) for name, values in coords.items() if values},
        attrs=_attributes(ledger),
    )
    lengths = dict.fromkeys(sweep.observables, len(sweep.t))
    if sweep.passage_radii:
        lengths["t_passage"] = len(sweep.passage_radii)
    grid = (len(sweep.d), len(sweep.N))
    tables = {name: np.full((*grid, length, 4), np.nan) for name, length in lengths.items()}
    trials = np.zeros(grid, np.int64)
    censored = np.zeros((*grid, len(sweep.passage_radii)), np.int64)
    for (i, j), key in zip(np.ndindex(grid), sweep.cells, strict=True):
        if key not in ledger.cells or not ledger.cells[key].done:
            continue
        sums, column = ledger.cells[key].sums, 0
        trials[i, j] = sums.trials
        for name, length in lengths.items():
            if name != "S_plus" or key[0] == 1:
                scale = RADIUS_SCALE if name.startswith("R_") else 1
                tables[name][i, j] = sums.statistics(range(column, column + length), scale)
            column += length
        censored[i, j] = [flags[0] for flags in sums.powers(range(column, sweep.readings.columns))]
    if sweep.passage_radii:
        tables["t_passage"][censored > 0] = np.nan  # the trials that did arrive are the fast ones
    for name, table in tables.items():
        dims = ("d", "N", "r" if name == "t_passage" else "t")
        for k, suffix in enumerate(Statistics._fields):
            long_name = f"{_NAMES[name]}: {_STATISTICS[suffix]}"
            ds[f"{name}_{suffix}"] = (dims, table[..., k].copy(), {"long_name": long_name})
    if sweep.passage_radii:
        ds["t_passage_censored"] = (("d", "N", "r"), censored)
    return _named(ds.assign(trials=(("d", "N"), trials)))


def _named(ds: xr.Dataset) -> xr.Dataset:
    for name in _NAMES.keys() & ds.variables.keys():
        ds.variables[name].attrs["long_name"] = _NAMES[name]
    return ds


def _attributes(ledger: Ledger) -> dict[str, Any]:
    """Numbers and text only, so that they survive netCDF."""
    groups = defaultdict(list)
    for (d, N), cell in sorted(ledger.cells.items()):
        for span in cell.spans:
            groups[*span.source, d, span.first, span.sums.trials].append(N)
    keys = ("seed", "stream_version", "d", "first", "trials")
    sources = [dict(zip(keys, group, strict=True), N=Ns) for group, Ns in sorted(groups.items())]
    return {
        "format_version": FORMAT_VERSION,
        "status": "complete" if ledger.complete else "incomplete",
        "lattice": LATTICE,
        "sweep": json.dumps(to_table(ledger.sweep)),
        "seed": ledger.seed,
        "stream_version": max((group[1] for group in groups), default=ledger.source.version),
        "sources": json.dumps(sources),
        "software": json.dumps(ledger.software),
    }
