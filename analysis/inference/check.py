"""A store against exact values."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy import special

from analysis.arguments import positive
from analysis.datasets import OF_TRAPS, giving_way, gridded, parameters, recorded_names, value_label
from analysis.exact import finite, shipped_walks, within_budget
from analysis.exact.extremes import OUTER_RADIUS, PASSAGE_TIME
from analysis.inference import pulls
from analysis.models import PERCOLATION, ModelKind, model_of
from walkers.model import PLAIN
from walkers.names import GRAPH, HYPERCUBIC, SPREAD

FALSE_ALARM = 0.002  # the highest chance that a sound store fails any of the tests
NEEDED = ("S_mean", "S_var", "S_var_sem")
OPTIONAL = (
    *(
        f"{name}_{end}"
        for name in ("S_plus", "R_outer", "t_passage", "t_cover")
        for end in ("mean", "var")
    ),
    "R_inner_mean",
)
# A result's variables over `quantity`, and its attributes, which stand beside them in JSON.
_OWN_NAMES = (
    *("compared", "worst_pull", "worst_at", "cells", "chi2", "drift", "failed"),
    *("verdict", "threshold", "skipped", "remedy"),
)


def _comparisons(ds: xr.Dataset, budget: float) -> Iterator[tuple[str, xr.DataArray, xr.DataArray]]:
    """Each variable's name, exact values and pulls."""

    def of_mean(name: str, exact: xr.DataArray, var: xr.DataArray) -> tuple:
        if f"{name}_var" not in ds:
            raise ValueError(f"The dataset has {name}_mean but no {name}_var. Keep or drop both.")
        trials = ds.trials if "t" in exact.dims else ds.trials.where(ds.trials > 0, np.inf).min("t")
        pull = pulls.of_mean(ds[f"{name}_mean"], ds[f"{name}_var"], trials, exact, var)
        return f"{name}_mean", exact, pull

    def of_recorded() -> Iterator[tuple]:
        for name, (exact, var, n) in shipped_walks.expected(ds, budget).items():
            if (
                f"{name}_mean" in ds
            ):  # n times the average is a sum that changes in steps of about 1
                sums = n * ds[f"{name}_mean"], n**2 * ds[f"{name}_var"]
                yield f"{name}_mean", exact, pulls.of_mean(*sums, ds.trials, n * exact, n**2 * var)

    if model_of(ds).is_finite:
        yield of_mean("S", mean := finite.mean(ds, budget), mean * np.nan)
        if "t_cover_mean" in ds:
            yield of_mean("t_cover", *finite.cover_time(ds, budget))
        yield from of_recorded()
        return
    lattice = model_of(ds).lattice
    mean, variance = within_budget.mean(ds, budget), within_budget.variance(ds, budget)
    yield of_mean("S", mean, variance)
    if lattice == HYPERCUBIC:
        yield "S_var", variance, pulls.of_variance(ds.S_var, ds.S_var_sem, ds.trials, variance)
    if "S_plus_mean" in ds and 1 in ds.d:
        yield of_mean("S_plus", ((mean - 1) / 2).where(ds.d == 1), mean * np.nan)
    for name, method, x in (("R_outer", OUTER_RADIUS, "t"), ("t_passage", PASSAGE_TIME, "r")):
        if f"{name}_mean" in ds:
            exact = within_budget.values(method, ds.d, ds.N, ds[x], budget, lattice)
            yield of_mean(name, exact.isel(moment=0), exact.isel(moment=1))
    yield from of_recorded()


def _of_traps(ds: xr.Dataset, budget: float) -> Iterator[tuple[str, xr.DataArray, xr.DataArray]]:
    exact = within_budget.ln_survival(ds, budget)
    # A rare change of S may not occur in a small sample, and the error then lacks it. As in
    # `pulls.of_mean`, the error is widened for that.
    missing = abs(ds.ln_survival - exact) * ds.c / (1 - ds.c) / ds.trials
    error = np.sqrt(ds.ln_survival_sem**2 + missing + (1e-9 * (1 - exact)) ** 2)
    z = ((ds.ln_survival - exact) / error).where((ds.reliable == 1) & (ds.c > 0))
    yield "ln_survival", exact, pulls.of_estimated_error(z, ds.trials)


def _of_nothing(ds: xr.Dataset, budget: float) -> Iterator[tuple[str, xr.DataArray, xr.DataArray]]:
    yield "S_mean", ds.S_mean * np.nan, ds.S_mean * np.nan


def _without_exact_values(ds: xr.Dataset, model: ModelKind, result: xr.Dataset) -> Iterator[str]:
    if not model.walks_plainly:
        yield f"The exact values are for the plain walk, and this store holds {model}."
    elif model.lattice == PERCOLATION:
        yield "No exact value exists on percolation clusters."
    elif model.is_finite:
        yield "On a finite medium, variances, radii and passage times have no exact values."
    elif model.lattice != HYPERCUBIC:
        yield "S_var has an exact value on the hypercubic lattice only."
    elif model.traps:
        if ds.d.max() > 1:
            yield "ln_survival has an exact value in d = 1 only."
        if left := int((result.ln_survival_exact.isnull() & (ds.d == 1)).sum()):
            yield f"ln_survival in d = 1: left out {left:,} of the values to save time."
        if unreliable := int(((ds.reliable == 0) & ds.ln_survival.notnull()).sum()):
            yield f"ln_survival: left out {unreliable:,} of the values as unreliable."


def _remedy(ds: xr.Dataset, budget: float, skipped: list[str], is_known: bool) -> str:
    """What would let an unchecked store be checked."""
    if not is_known or (model_of(ds).traps and 1 not in ds.d):
        return "No exact value is known for this model, so no budget or further trials will help."
    if not ds.t.max():
        return "Run a store with a time above 0."
    remedies = []
    if any("to save time" in line for line in skipped):
        remedies.append(f"Raise the budget above {budget:g} s, or check a smaller or shorter run.")
    if not remedies or any("too few trials" in x or "unreliable" in x for x in skipped):
        remedies.append("Run more trials.")
    return " ".join(remedies)


def _summary(pull: xr.DataArray) -> dict[str, object]:
    """The largest pull, and χ² from each cell's last time. Cells are independent; times are not."""
    values = pull.values.reshape(-1, pull.shape[-1])  # along t, r, or for one run along c
    last = np.array([row[~np.isnan(row)][-1] for row in values if not np.isnan(row).all()])
    if not last.size:
        return {"compared": 0, "worst_pull": np.nan, "worst_at": "", "cells": 0}
    worst = pull[
        dict(zip(pull.dims, np.unravel_index(np.nanargmax(abs(values)), pull.shape), strict=True))
    ]
    return {
        "compared": int(pull.count()),
        "worst_pull": float(worst),
        "worst_at": ", ".join(
            f"{dim} = {value_label(worst[dim].item())}"
            for dim in pull.dims
            if dim != "d" or worst.d
        ),
        "cells": len(last),
        "chi2": float(last @ last),
        "drift": float(last.sum() / np.sqrt(len(last))),
    }


def _skipped(
    name: str, stored: xr.DataArray, exact: xr.DataArray, pull: xr.DataArray
) -> Iterator[str]:
    x = str(pull.dims[-1])
    costly, cells = stored.notnull() & exact.isnull(), set(pull.dims) - {"d", x}
    for d in costly.d.values[costly.any([*cells, x])]:
        places = exact[x].values[exact.broadcast_like(pull).sel(d=d).notnull().all(cells)]
        listed = (
            ", ".join(map(str, places)) if name == "S_var" else f"up to {max(places, default=0)}"
        )
        extent = f"{x} = {listed}".replace("= up", "up") if places.size else f"no {x}"
        count = int(costly.sel(d=d).sum())
        left_out = f"left out {count:,} of the values to save time"
        yield f"{name}{f' in d = {d}' * bool(d)}: {left_out}. Covered: {extent}."
    if thin := int((stored.notnull() & exact.notnull() & pull.isnull() & (pull[x] > 0)).sum()):
        yield f"{name}: left out {thin:,} of the values, for too few trials or too rare a change."


def check(ds: xr.Dataset, budget: float = within_budget.BUDGET) -> xr.Dataset:
    """Compare a store with exact values, spending about `budget` seconds per d and quantity.

    Each compared variable gets `_exact` and `_pull`, and a row over `quantity`. Two kinds of test
    share one false-alarm rate: every pull against a Bonferroni threshold, which holds whatever
    the correlation across t, and the χ² and the drift of the cells' independent last pulls. The
    attribute `verdict` is "agrees", "disagrees" or "unchecked", and `skipped` says what was not
    compared. An unchecked store gets a `remedy`.
    """
    budget, model = positive("budget", budget), model_of(ds)
    recorded = recorded_names(ds) if model.walk != PLAIN else []
    optional = *OPTIONAL, *OF_TRAPS, *(f"{x}_{end}" for x in recorded for end in ("mean", "var"))
    ds = gridded(ds, *(OF_TRAPS[:3] if model.traps else NEEDED), optional=optional)
    variables = [f"{name}_{end}" for name in ds.data_vars for end in ("exact", "pull")]
    ds = ds.rename(giving_way(ds, [*variables, *_OWN_NAMES]))
    if model.start != SPREAD:  # S(0) = 1 in every trial, so it tests nothing
        ds = ds.isel(t=ds.t.values >= min(1, ds.t.values[-1]))
    result, rows = xr.Dataset(), {}
    skipped: list[str] = []
    is_known = model.walks_plainly and model.lattice != PERCOLATION
    compare = _of_traps if model.traps else _comparisons if is_known else _of_nothing
    for name, exact, pull in compare(ds, budget):
        if name == "S_mean" and model.start not in ("", SPREAD):
            pull = pull.where(ds.t > 0)
        pull = pull.transpose("d", "N", *parameters(pull), ...)
        result[f"{name}_exact"], result[f"{name}_pull"] = exact, pull
        rows[name] = {"chi2": np.nan, "drift": np.nan} | _summary(pull)
        skipped += _skipped(name, ds[name], exact, pull) if compare is _comparisons else []
    skipped += _without_exact_values(ds, model, result)
    if empty := int((ds.trials == 0).all("t").sum()):
        skipped.append(f"There are no trials in {empty:,} of the cells.")
    if "R_inner_mean" in ds:
        skipped.append("R_inner has no exact value.")
    result = result.drop_attrs().assign_coords(quantity=list(rows))
    for column in next(iter(rows.values())):
        result[column] = ("quantity", [row[column] for row in rows.values()])
    compared, pooled_tests = int(result.compared.sum()), 2 * len(rows)
    threshold = -special.ndtri(FALSE_ALARM / 4 / max(compared, 1))
    pooled = np.minimum(
        special.chdtrc(result.cells, result.chi2), 2 * special.ndtr(-abs(result.drift))
    )
    result["failed"] = (abs(result.worst_pull) > threshold) | (
        pooled < FALSE_ALARM / 2 / pooled_tests
    )
    verdict = "disagrees" if result.failed.any() else "agrees" if compared else "unchecked"
    result = result.isel(d=0, drop=True) if model.lattice == GRAPH else result
    if not compared:
        result.attrs["remedy"] = _remedy(ds, budget, skipped, is_known)
    return result.assign_attrs(verdict=verdict, threshold=float(threshold), skipped=skipped)
