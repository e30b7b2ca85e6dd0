"""What a run says of its results, so that none is taken for more than it is."""

import logging
from collections.abc import Sequence

import numpy as np
import xarray as xr

from sweeps.store import dataset
from sweeps.store.goals import Goal
from sweeps.store.record import Record
from walkers.names import REALISATION
from walkers.rows.quantities import SKEWED, Quantity
from walkers.spec import Cell

log = logging.getLogger(__name__)


def introduce_model(record: Record) -> None:
    """Say what was read of a graph, and what may be other than the user expects."""
    if record.spec.graph:  # as a warning, since Python shows no lower level unless it is asked to
        log.warning("%s", record.spec.graph.summary)
    for warning in record.model.warnings():
        log.warning("Warning: %s", warning)


def say_what_is_judged(record: Record, cells: Sequence[Cell]) -> None:
    """Name the quantity that `rel_error` judges by default, if there are others to choose."""
    by_default = [
        stored
        for stored in (record.cells[cell] for cell in cells)
        if stored.rel_error is not None and stored.rel_error_of is None
    ]
    if not by_default:
        return
    judged = record.layout.usually_judged
    if others := [name for name in record.layout.quantities if name != judged]:
        log.info(
            "rel_error is judged on %s, at the last %s, and not on %s. --rel-error-of NAME chooses "
            "another.",
            *(judged, " and ".join(record.layout.quantities[judged].axes), ", ".join(others)),
        )


def warn_of_results(ds: xr.Dataset, record: Record) -> None:
    """Say which means are NaN, and warn of error bars that are unreliable or too wide."""
    dataset.warn_of_caution(ds)
    layout = record.layout
    for quantity in layout.quantities.values():
        if quantity.is_awaited and record.readings.awaits:  # then none should be censored
            _warn_of_censored(ds, quantity)
        if quantity.is_tally:
            _say_which_bins(ds, quantity.name, layout.reliable_name(quantity.name))
        elif quantity.has_reliable and quantity.sampled:  # a tally's total is often a constant
            shown = quantity.name
            if quantity.has_given and _warn_of_missing(ds, shown, layout.given_name(shown)):
                shown = layout.given_name(shown)
            if ds.sizes.get(REALISATION, 1) > 1 and record.spec.has_realisations:
                _say_which_realisations(ds, shown, layout.reliable_name(shown))
            else:
                _warn_of_unreliable(ds, shown, layout.reliable_name(shown))
    _warn_of_capped(record)


def _warn_of_capped(record: Record) -> None:
    goals = (Goal(record, stored) for stored in record.cells.values())
    capped = [goal for goal in goals if goal.is_met and not goal.is_precise]
    if capped:
        log.warning(
            "Warning: %s of %s cells ran out of trials before %s reached rel_error. territory "
            "status lists them.",
            *(f"{len(capped):,}", f"{len(record.cells):,}", capped[0].judged),
        )


def _warn_of_censored(ds: xr.Dataset, quantity: Quantity) -> None:
    if censored := int(ds[f"{quantity.name}_censored"].max(quantity.axis).sum()):
        log.warning(
            "Warning: %s trials stopped, or reached the limit of t, before they had visited every "
            "%s. There %s_mean is NaN.",
            *(f"{censored:,}", quantity.axis, quantity.name),
        )


def _warn_of_missing(ds: xr.Dataset, name: str, given: str) -> bool:
    """Returns whether some trial gave no value."""
    count = ds[f"{name}_count"]
    lacking = count < ds.trials
    if "t" in count.dims:  # a walk may record from a later time on, or only now and then
        lacking &= (count > 0) | (count.t == count.t[-1])
    if lacking.any():
        log.warning(
            "Warning: %s_mean is NaN %s, since a mean is over all trials, and some gave no %s. If "
            "they ran out of time, ask for a later t, or leave t out. If they had stopped, go on "
            "without territory.stop. %s_mean is over the trials that gave one.",
            *(name, _places(lacking, count.size), name, given),
        )
    return bool(lacking.any())


def _say_which_bins(ds: xr.Dataset, name: str, flag: str) -> None:
    """A histogram's tail always has bins with few entries, so this is no warning."""
    if (is_cut := ds[f"{name}_count"] < ds.trials).any():
        log.info(
            "%s_mean is NaN %s, since some trial was cut off there. A later t gets further.",
            *(name, _places(is_cut, is_cut.size)),
        )
    has_varied = ds[f"{name}_var"] > 0
    if few := int((has_varied & ~ds[flag]).sum()):
        log.info(
            "%s of the %s bins of %s that vary have too few entries for a reliable error. See %s.",
            *(f"{few:,}", f"{int(has_varied.sum()):,}", name, flag),
        )


def _say_which_realisations(ds: xr.Dataset, name: str, flag: str) -> None:
    """The error of a mean over realisations does not rest on these, so this is no warning."""
    has_varied = ds[f"{name}_var"] > 0
    if few := int((has_varied & ~ds[flag]).sum()):
        log.info(
            "Within single realisations, %s of the %s errors of %s are not reliable: see %s. "
            "analysis.over_realisations gives their mean, with a flag of its own.",
            *(f"{few:,}", f"{int(has_varied.sum()):,}", name, flag),
        )


def _warn_of_unreliable(ds: xr.Dataset, name: str, flag: str) -> None:
    if "t" in ds[flag].dims:
        ds = ds.isel(t=[-1])
    has_mean = ds[f"{name}_mean"].notnull()
    doubtful, unvaried = has_mean & ~ds[flag], ds[f"{name}_var"] == 0
    causes = {
        f"The sample is too small for its skewness. {SKEWED}": doubtful & ~unvaried,
        "Every trial gave the same value. Unless it is a constant, a rare event has been missed, "
        "which needs more trials.": doubtful & unvaried,
    }
    for cause, where in causes.items():
        if where.any():
            places = _places(where, int(has_mean.sum()))
            log.warning("Warning: %s is not reliable %s. %s See %s.", name, places, cause, flag)


def _places(where: xr.DataArray, values: int) -> str:
    """The first place at which `where` is true, and how many there are among so many values."""
    indices = np.argwhere(where.values)
    first = zip(where.dims, indices[0], strict=True)
    text = "at " + ", ".join(f"{dim} = {where[dim].values[index]}" for dim, index in first)
    if len(indices) > 1:
        text += f", and in {len(indices) - 1:,} more of its {values:,} values"
    return text
