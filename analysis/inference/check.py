"""A store against exact values."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import special

from analysis.arguments import positive
from analysis.datasets import gridded, parameters
from analysis.exact import finite, range_law, realised, within_budget
from analysis.exact.expected import WAYS, Expected, expected
from analysis.inference import pulls
from analysis.labels import value_label
from analysis.models import CTRW, ModelKind, model_of
from analysis.variables import annealed_values, curves, giving_way, is_tally, quantities
from walkers import graph_keys
from walkers.names import REALISATION, SPREAD
from walkers.rows.quantities import CURVES

FALSE_ALARM = 0.002  # the highest chance that a sound store fails any of the tests
_NEVER = 1e-6  # an expected total over all trials, below which none will show any
_OF_CURVES = {f"{each.name}_mean": each.axis for each in CURVES.values()}
NEEDED = ("S_mean", "S_var", "S_var_sem")
# A result's variables over `quantity`, and its attributes, which stand beside them in JSON.
_OWN_NAMES = (
    *("compared", "worst_pull", "worst_at", "cells", "chi2", "drift", "failed"),
    *("verdict", "threshold", "skipped", "remedy", "no_exact_value"),
)


class Comparison(NamedTuple):
    variable: str
    exact: xr.DataArray
    pull: xr.DataArray
    is_fixed: xr.DataArray | bool = False  # where no trial could have given another value


def _of_mean(ds: xr.Dataset, variable: str, exact: Expected) -> Comparison:
    variance = variable.removesuffix("_mean") + "_var"
    if variance not in ds:
        raise ValueError(f"The dataset has {variable} but no {variance}. Keep or drop both.")
    trials = ds.trials
    if "t" not in exact.mean.dims:
        trials = trials.where(trials > 0, np.inf).min("t")
    n = exact.terms  # n times the average is a sum that changes in steps of about 1
    pull = pulls.of_mean(
        n * ds[variable], n**2 * ds[variance], trials, n * exact.mean, n**2 * exact.variance
    )
    # A comparison of 0 with 0 tests nothing, and nor does one of what the start alone decides.
    is_fixed = (ds[variable] == 0) & (trials * exact.mean < _NEVER)
    if variable in _OF_CURVES:
        is_fixed = is_fixed | ((ds[variable] == 1) & (trials * (1 - exact.mean) < _NEVER))
    elif "t" in exact.mean.dims:
        has_chance = (ds.N > 1) & (variable.startswith("S_") and model_of(ds).start == SPREAD)
        is_fixed = is_fixed | ((ds.t == 0) & ~has_chance)
    return Comparison(variable, exact.mean, pull.where(~is_fixed | (pull != 0)), is_fixed)


def _of_survival(ds: xr.Dataset, budget: float) -> Comparison:
    exact = within_budget.ln_survival(ds, budget)
    # A rare change of S may not occur in a small sample, and the error then lacks it. As in
    # `pulls.of_mean`, the error is widened for that.
    missing = abs(ds.ln_survival - exact) * ds.c / (1 - ds.c) / ds.trials
    error = np.sqrt(ds.ln_survival_sem**2 + missing + (1e-9 * (1 - exact)) ** 2)
    z = ((ds.ln_survival - exact) / error).where((ds.reliable == 1) & (ds.c > 0))
    return Comparison("ln_survival", exact, pulls.of_estimated_error(z, ds.trials))


def _of_tails(ds: xr.Dataset, budget: float) -> Comparison:
    exact = range_law.ln_probability(ds, budget)
    # A value that cannot occur gets a huge pull, and not an infinite one.
    z = ((ds.ln_probability - exact) / ds.ln_probability_sem).clip(max=1e3)
    pull = pulls.of_estimated_error(z.where(ds.reliable == 1), ds.trials)
    return Comparison("ln_probability", exact, pull)


def _comparisons(ds: xr.Dataset, budget: float) -> Iterator[Comparison]:
    """At least one comparison. For a model without exact values it is all NaN."""
    model = model_of(ds)
    if model.annealed:
        yield _of_tails(ds, budget) if model.tails else _of_survival(ds, budget)
        return
    if not model.has_exact("S_mean"):
        yield Comparison("S_mean", ds.S_mean * np.nan, ds.S_mean * np.nan)
    # Trials that end at the last t give a first time's mean only by luck, and its curve instead.
    replaced = [f"{each.curve_of}_mean" for each in curves(ds)]
    for variable in [each for each in WAYS if each not in replaced]:
        if variable in ds and (exact := expected(ds, variable, budget)):
            yield _of_mean(ds, variable, exact)
        if variable == "S_mean" and model.has_exact("S_var"):
            variance = within_budget.variance(ds, budget)
            pull = pulls.of_variance(ds.S_var, ds.S_var_sem, ds.trials, variance)
            yield Comparison("S_var", variance, pull)


def _is_checkable(ds: xr.Dataset) -> bool:
    model = model_of(ds)
    return model.tails in ("", "S") and model.has_exact(model.annealed or "S_mean")


def _why_no_exact_value(ds: xr.Dataset, comparisons: list[Comparison]) -> str:
    """Why neither a budget nor trials would give a comparison, as a clause. Empty if they might."""
    model = model_of(ds)
    if not _is_checkable(ds):
        return f"no exact value is known for {model}"
    if model.annealed and 1 not in ds.d:
        return f"the exact {'survival' if model.traps else 'law of S'} is known in d = 1 only"
    limits = [finite.too_large(ds, each.variable) for each in _beyond_start(ds, comparisons)]
    if limits and all(where.all() for where, _ in limits):
        return limits[0][1]
    return ""


def _beyond_start(ds: xr.Dataset, comparisons: list[Comparison]) -> list[Comparison]:
    """The comparisons that are not just of t = 0, as S is in a store of cover times."""
    return [each for each in comparisons if "t" not in each.pull.dims or ds.t.max() > 0]


def _advice(ds: xr.Dataset, budget: float, comparisons: list[Comparison]) -> dict[str, str]:
    """The attributes that explain an unchecked store."""
    if cause := _why_no_exact_value(ds, comparisons):
        return {
            "remedy": "No exact value is known here, so no budget or further trials will help.",
            "no_exact_value": f"There is nothing to check, since {cause}.",
        }
    return {"remedy": _remedy(ds, budget, comparisons)}


def _remedy(ds: xr.Dataset, budget: float, comparisons: list[Comparison]) -> str:
    """What would let an unchecked store be checked."""
    skipped = list(_skipped(ds, comparisons))
    if not _beyond_start(ds, comparisons):
        return "Run a store with a time above 0."
    if all(np.all(each.is_fixed) for each in comparisons):
        return "The start alone decides every value here. Ask for a later t, or another target."
    remedies = []
    if any("to save time" in line for line in skipped):
        remedies.append(f"Raise the budget above {budget:g} s, or check a smaller or shorter run.")
    if not remedies or any("too few trials" in x or "unreliable" in x for x in skipped):
        remedies.append("Run more trials.")
    return " ".join(remedies)


def _summary(pull: xr.DataArray, is_curve: bool) -> dict[str, object]:
    """The largest pull, and χ² from each cell's last time. Cells are independent; times are not."""
    # Along t, r, or for one run along c. A survival curve has another axis before its t.
    within_cell = pull.shape[-2:] if is_curve else pull.shape[-1:]
    values = pull.values.reshape(-1, math.prod(within_cell))
    last = np.array([row[~np.isnan(row)][-1] for row in values if not np.isnan(row).all()])
    if not last.size:
        nothing = {"compared": 0, "worst_pull": np.nan, "worst_at": "", "cells": 0}
        return {"chi2": np.nan, "drift": np.nan} | nothing
    place = np.unravel_index(np.nanargmax(abs(values)), pull.shape)
    worst = pull[place]
    shown = [dim for dim in pull.dims if dim != "d" or worst.d]  # on a graph, d is 0
    return {
        "chi2": float(last @ last),
        "drift": float(last.sum() / np.sqrt(len(last))),
        "compared": int(pull.count()),
        "worst_pull": float(worst),
        "worst_at": ", ".join(f"{dim} = {value_label(worst[dim].item())}" for dim in shown),
        "cells": len(last),
    }


def _left_out(ds: xr.Dataset, comparison: Comparison) -> Iterator[str]:
    """Which values of a variable were not compared, though an exact value exists."""
    name, exact, pull, is_fixed = comparison
    stored, x = ds[name], str(pull.dims[-1])
    costly, cells = stored.notnull() & exact.isnull(), set(pull.dims) - {"d", x}
    too_large, limit = finite.too_large(ds, name)
    if beyond := int((costly & too_large).sum()):
        yield f"{name}: left out {beyond:,} of the values, since {limit}."
        costly = costly & ~too_large
    for d in costly.d.values[costly.any([*cells, x])]:
        places = exact[x].values[exact.broadcast_like(pull).sel(d=d).notnull().all(cells)]
        if not places.size:
            extent = f"no {x}"
        elif name == "S_var":  # which has gaps
            extent = f"{x} = {', '.join(map(str, places))}"
        elif x == "target":
            extent = f"{places.size:,} of the {exact[x].size:,} targets"
        else:
            extent = f"{x} up to {max(places)}"
        which, count = f"{name} in d = {d}" if d else name, int(costly.sel(d=d).sum())
        yield f"{which}: left out {count:,} of the values to save time. Covered: {extent}."
    may_vary = (exact > 0 if x == "target" else pull[x] > 0) & np.logical_not(is_fixed)
    if thin := int((stored.notnull() & exact.notnull() & pull.isnull() & may_vary).sum()):
        yield f"{name}: left out {thin:,} of the values, for too few trials or too rare a change."


def _skipped(ds: xr.Dataset, comparisons: list[Comparison]) -> Iterator[str]:
    """What was not compared, and why."""
    model = model_of(ds)
    if not (model.walks_plainly or model.walk == CTRW):
        yield f"The exact values are for the plain walk, and this store holds {model}."
    elif not _is_checkable(ds):
        yield f"No exact value exists on {ModelKind(model.lattice, is_family=model.is_family)}."
    elif name := model.annealed:
        if ds.d.max() > 1:
            yield f"{name} has an exact value in d = 1 only."
        if left := int((comparisons[0].exact.isnull() & (ds.d == 1)).sum()):
            yield f"{name} in d = 1: left out {left:,} of the values to save time."
        if unreliable := int(((ds.reliable == 0) & ds[name].notnull()).sum()):
            yield f"{name}: left out {unreliable:,} of the values as unreliable."
    else:
        for comparison in comparisons:
            yield from _left_out(ds, comparison)
        if model.walk == CTRW:
            yield "With a clock, only the means of S and of msd have exact values."
        elif model.known.lacking:
            yield model.known.lacking
    if empty := int((ds.trials == 0).all("t").sum()):
        yield f"There are no trials in {empty:,} of the cells."
    if "R_inner_mean" in ds:
        yield "R_inner has no exact value."


def _leading(ds: xr.Dataset, comparison: Comparison) -> list[str]:
    """The dimensions of its pulls between N and the last."""
    own = [_OF_CURVES[comparison.variable]] if comparison.variable in _OF_CURVES else []
    return [dim for dim in parameters(ds) if dim in comparison.pull.dims] + own


def _tested(comparisons: list[Comparison]) -> xr.Dataset:
    """The exact values and pulls, with a row of tests for each variable, and the verdict."""
    result = xr.Dataset()
    for name, exact, pull, _ in comparisons:
        result[f"{name}_exact"], result[f"{name}_pull"] = exact, pull
    result = result.drop_attrs().assign_coords(quantity=[each.variable for each in comparisons])
    rows = [_summary(each.pull, each.variable in _OF_CURVES) for each in comparisons]
    for column in rows[0]:
        result[column] = ("quantity", [row[column] for row in rows])
    # Half of the false alarms go to the single pulls, and half to each row's χ² and drift.
    compared = int(result.compared.sum())
    threshold = -special.ndtri(FALSE_ALARM / 4 / max(compared, 1))
    chance = np.minimum(
        special.chdtrc(result.cells, result.chi2), 2 * special.ndtr(-abs(result.drift))
    )
    is_unlikely = chance < FALSE_ALARM / 2 / (2 * len(rows))
    result["failed"] = (abs(result.worst_pull) > threshold) | is_unlikely
    verdict = "agrees" if compared else "unchecked"
    if result.failed.any():
        verdict = "disagrees"
    return result.assign_attrs(verdict=verdict, threshold=float(threshold))


def check(ds: xr.Dataset, budget: float = within_budget.BUDGET, graph: object = None) -> xr.Dataset:
    """Compare a store with exact values, spending about `budget` seconds per d and quantity.

    Each compared variable gets `_exact` and `_pull`, and a row over `quantity`. Two kinds of test
    share one false-alarm rate: every pull against a Bonferroni threshold, which holds whatever
    the correlation across t, and the χ² and the drift of the cells' independent last pulls. The
    attribute `verdict` is "agrees", "disagrees" or "unchecked", and `skipped` says what was not
    compared. An unchecked store gets a `remedy`, and `no_exact_value` if nothing can help.

    An export or a copy holds no edges of its `graph`, so give that: a file, or an object. For
    the realisations of a user's family, give its function.

    >>> import analysis, sweeps
    >>> sweep = sweeps.Sweep(d=1, N="2^7..2^10", t=[30, 40], trials=100, seed=1)
    >>> ds = sweeps.run(sweep, "line.zarr")
    >>> analysis.check(ds).verdict
    'agrees'
    >>> analysis.check(ds.assign(S_mean=1.05 * ds.S_mean)).verdict
    'disagrees'
    """
    budget, model = positive("budget", budget), model_of(ds)
    if graph is not None:
        if not model.is_graph or (model.is_family and not model.has_realisations):
            raise ValueError(
                f"graph is for a dataset of one graph, or of a family's realisations, and this one "
                f"holds {model}."
            )
        ds = ds.copy()
        ds.encoding["graph"] = (
            graph if model.is_family else graph_keys.published_graph(graph, ds.attrs)
        )
    names = [each.name for each in quantities(ds) if not is_tally(ds, each.name)]
    moments = [f"{name}_{end}" for name in names for end in ("mean", "var")]
    ds = gridded(ds, *(annealed_values(ds) if model.annealed else NEEDED), optional=moments)
    skipped = []
    if model.has_realisations and model.has_exact("S_mean") and not model.annealed:
        whole, ds = ds, realised.first_few(ds)
        if (count := ds[REALISATION].size) < whole[REALISATION].size:
            skipped.append(f"Only the first {count} realisations were compared. Select others.")
    variables = [f"{name}_{end}" for name in ds.data_vars for end in ("exact", "pull")]
    ds = ds.rename(giving_way(ds, [*variables, *_OWN_NAMES]))
    if model.start != SPREAD:  # S(0) = 1 in every trial, so it tests nothing
        ds = ds.isel(t=ds.t.values >= min(1, ds.t.values[-1]))
    comparisons = [
        each._replace(pull=each.pull.transpose("d", "N", *_leading(ds, each), ...))
        for each in _comparisons(ds, budget)
    ]
    result = _tested(comparisons).assign_attrs(skipped=[*skipped, *_skipped(ds, comparisons)])
    if result.attrs["verdict"] == "unchecked":
        result.attrs = _advice(ds, budget, comparisons) | result.attrs
    return result.isel(d=0, drop=True) if model.is_graph else result
