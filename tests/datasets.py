"""Datasets made without a cluster or a store."""

import numpy as np
import xarray as xr

import analysis
from sweeps.execution.batch import Batch, compute
from sweeps.store import dataset, goals
from sweeps.store.record import Record, Span
from walkers.rows.layout import Layout, Outcomes
from walkers.rows.quantities import Quantity
from walkers.stats.row_sums import RowSums
from walkers.stats.sums import Sums

PAPER_N = 2 ** np.arange(7, 15)


def computed(sweep):
    record = Record.new(sweep)
    goals.ask(record, sweep)
    for cell, stored in record.cells.items():
        result = compute(Batch.of(record, cell, range(sweep.trials)))
        stored.add(Span(record.source, 0, result.sums))
    return dataset.summary(record)


def empty(sweep):
    record = Record.new(sweep)
    goals.ask(record, sweep)
    return dataset.summary(record)


def of_means(d, N, t, S, sem, trials=10**4):
    """The dataset of one d and one t that has these means and errors."""
    values = {"S_mean": S, "S_sem": np.broadcast_to(sem, len(N))}
    variables = {name: (("d", "N", "t"), np.reshape(x, (1, -1, 1))) for name, x in values.items()}
    variables["trials"] = ("d", "N"), np.full((1, len(N)), trials)
    return xr.Dataset(variables, {"d": [d], "N": N, "t": [t]})


def censored_cover_times():
    """200 made-up cover times, of which those above 30 are censored."""
    times = np.random.default_rng(1).geometric(0.04, 200)
    variables = {"t_cover_mean": np.nan, "t_cover_censored": (times > 30).sum(), "trials": 200}
    variables["t_cover_samples"] = "trial", np.where(times > 30, np.nan, times)
    coords = {"d": 1, "N": 1, "t": 0, "L": 8, "share": 1.0, "lattice": "torus"}
    return xr.Dataset(variables, coords)


def paper_means(d):
    """The exact means at t = 200, with about the errors of 10^4 trials."""
    sem = {
        1: np.linspace(0.076, 0.056, 8),
        2: np.linspace(0.95, 0.83, 8),
        3: np.geomspace(3.3, 6.3, 8),
    }
    return of_means(d, PAPER_N, 200, analysis.exact_mean(d, PAPER_N, 200).values, sem[d])


def real_sums_of(values):
    """The exact sums of one real column, or of each column of a table."""
    table = np.array(values, float).reshape(len(values), *np.shape(values)[1:] or [1])
    sums = RowSums(_real_columns(table.shape[1]))
    sums.add(Outcomes(table.view(np.int64), {}))
    return Sums.of(sums.trials, sums.pieces())


def real_statistics(sums, columns=1, points=slice(None)):
    """The count and the statistics of each column of `real_sums_of`."""
    return sums.of_quantity(_real_columns(columns), "x", points)


def _real_columns(count):
    return Layout([Quantity("x", "", points=tuple(range(count)), real=True, sampled=True)])
