"""What earlier releases wrote, in today's form. No other file knows that there were any.

Format 1 is of version 1.0.0, format 2 of 1.1.0, format 3 of 1.2.0, and format 4 of 1.3.0. A release
wrote the oldest format that could hold a store, so a format may also be of any later release.
"""

import ast
import base64
import contextlib
import io
import json
import math
import re
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sweeps.store.goals import Goal, checkpoint
from sweeps.store.record import Record
from walkers.families import family as families
from walkers.graphs import naming
from walkers.graphs.edges import NONE
from walkers.graphs.graph import Arrays
from walkers.names import HYPERCUBIC, ORIGIN, PLAIN, RANDOM, SPREAD, Json
from walkers.rare.model import KeptRows
from walkers.rare.tails.model import OnTapes
from walkers.rare.traps.model import Traps
from walkers.rows.layout import sites_to_cover
from walkers.rows.quantities import GIVEN
from walkers.spec import Cell
from walkers.stats.stats import Stats
from walkers.user_code.essentials import meaning
from walkers.user_code.pruning import pruned
from walkers.user_code.source import WalkText
from walkers.user_code.walk import SHIPPED

if TYPE_CHECKING:  # workers import this file too, and need no xarray
    import xarray as xr

FORMAT = 5  # in which every store is written

# Attributes that earlier releases published, and that must not outlive the next run.
RETIRED_ATTRIBUTES = ("graph_data",)


# The ledger's line of JSON.


def _used_part(text: str, function: str) -> str:
    """Earlier releases kept a user's whole file."""
    try:
        return pruned(WalkText(text, ((1, function, 1),)), function).text
    except ValueError:  # the syntax of a newer Python
        return text


def _migrate_code(record: Json, function: str) -> None:
    whole, values = record["source"], record.get("values", {})
    record["source"] = _used_part(whole, function)
    if "walk()" in values:  # a fingerprint of nothing was left out
        names = {key.removesuffix("()") for key in values}
        values = {name + end: values.get(name + end, "") for name in names for end in ("", "()")}
    if meaning(whole) != meaning(record["source"]):  # these count the functions of the whole file
        values = {key: value for key, value in values.items() if not key.endswith("()")}
    record["values"] = values


def _weights_of_family(name: str, weights: str | None) -> str | None:
    """Without the key, earlier releases ignored a graph's weights."""
    return weights if weights or name in families.SHIPPED else NONE


def migrated_header(header: Json) -> Json:
    model = dict(header.get("model", {}))
    if model.get("walk") in SHIPPED:  # whose text is public, and never run from a store
        model["values"] = {}
    elif "source" in model:
        _migrate_code(model, "walk")
    if "family" in model:
        _migrate_code(family := model["family"], "graph")
        family["examples"] = {key: [*x[:3], x[4]] for key, x in family["examples"].items()}
        family["weights"] = _weights_of_family(family["name"], family["weights"])
    if "graph" in model:
        model["graph"]["columns"] = model.get("columns")
    return {"named": [], "wrong_results": []} | header | {"model": model}


# The results that a release got wrong, as far as a store's record shows them.

# A signature, or another of Numba's options that can change a value.
_OPTIONS = re.compile(r"jit\(\s*(?!\w+\s*=|\))|\b(locals|fastmath|error_model)\s*=")


def _ignored_options(record: Record, cell: Cell) -> bool:
    walk = record.spec.walk
    is_by_it = any(entry["lattice-territory"] == "1.1.0" for entry in record.software)
    return bool(walk and is_by_it and _OPTIONS.search(walk.source.text))


def _wrapped(record: Record, cell: Cell) -> bool:
    labels = record.spec.labels
    if (labels["walk"], labels["lattice"]) != ("displacement", "torus"):
        return False
    farthest = dict(cell.parameters)["L"] // 2 if labels["start"] == ORIGIN else 0
    return record.readings.t[-1] > farthest


def _ignored_weights(record: Record, cell: Cell) -> bool:
    graph = record.spec.graph
    if record.spec.labels["walk"] != "avoiding" or not graph or not graph.facts.is_weighted:
        return False
    try:
        return bool(np.ptp(graph.arrays.weights))  # type: ignore[arg-type]
    except ValueError:  # the store's copy of the graph is damaged
        return True


def _covered_one_more(record: Record, cell: Cell) -> bool:
    if not record.readings.cover:
        return False
    parameters = dict(cell.parameters)
    size = record.spec.medium.typical(parameters).size(cell.d, parameters)
    return any(
        math.ceil(Fraction(str(share)) * size) != sites_to_cover(share, size)
        for share in record.readings.cover
    )


def _dropped_the_open_wait(record: Record, cell: Cell) -> bool:
    return record.spec.labels["walk"] == "discovery" and not record.spec.method


def _ran_on(record: Record, cell: Cell) -> bool:
    readings = record.readings
    return readings.has_first_times and not readings.open_ended and record.layout.spans_the_trial


def _measured_from_elsewhere(record: Record, cell: Cell) -> bool:
    walk, start = record.spec.walk, record.spec.medium.start
    if not (record.readings.needs_distances or (walk and "distance" in walk.uses)):
        return False
    if record.spec.has_d:
        return start != ORIGIN
    return start == SPREAD or (start == RANDOM and bool(walk and "start" not in walk.uses))


def _draws_by_poisson(call: ast.Call, parameters: dict[str, float]) -> bool:
    """Whether this may draw from Poisson's law with a mean of 10 or more."""
    method = getattr(call.func, "attr", "")
    if method != "poisson":
        return method in ("negative_binomial", "noncentral_chisquare", "noncentral_f")
    given = [*call.args, *(each.value for each in call.keywords if each.arg == "lam")]
    mean = given[0] if given else ast.Constant(1)
    known = mean.value if isinstance(mean, ast.Constant) else parameters.get(ast.unparse(mean))
    return not (isinstance(known, int | float) and known < 10)


def _drew_wrongly(record: Record, cell: Cell) -> bool:
    if not (walk := record.spec.walk):
        return False
    nodes = list(ast.walk(walk.tree()))
    stored = [x for x in nodes if isinstance(getattr(x, "ctx", None), ast.Store)]
    rebound = {x.id for x in stored if isinstance(x, ast.Name)}
    parameters = {name: x for name, x in cell.parameters if name not in rebound}
    written = {ast.unparse(x.value) for x in stored if isinstance(x, ast.Subscript)}
    for node in nodes:
        if isinstance(node, ast.Call) and _draws_by_poisson(node, parameters):
            return True
        text = ast.unparse(node) if isinstance(node, ast.Assign | ast.Call) else ""
        chosen = re.fullmatch(r"(\w+) = \w+\.choice\((\w+)(, p=.*)?\)", text)  # a row, as a view
        if (chosen and chosen[1] in written) or re.fullmatch(r"\w+\.integers\(\*\w+\)", text):
            return True
    return False


def _was_unguarded(record: Record, cell: Cell) -> bool:
    """The plain walk on the line and in the plane has no kinds of trial to lose."""
    labels = record.spec.labels
    is_simple = (labels["walk"], labels["lattice"]) == (PLAIN, HYPERCUBIC) and cell.d <= 2
    return isinstance(record.model, OnTapes) and not is_simple


def _did_not_collapse(record: Record, cell: Cell) -> bool:
    model = record.model
    return isinstance(model, Traps) and bool(model.is_stuck(cell).any())


class _Fault(NamedTuple):
    last_format: int  # that can hold it
    is_in: Callable[[Record, Cell], bool]
    what: str


_FAULTS = (
    _Fault(4, _ignored_options, "version 1.1.0 ignored the options that the walk gives to Numba"),
    _Fault(3, _wrapped, "msd counts a step around the torus as a jump of L - 1"),
    _Fault(3, _ignored_weights, "the walk avoiding ignored the graph's weights"),
    _Fault(3, _covered_one_more, "a cover time is the time for one site too many"),
    _Fault(4, _dropped_the_open_wait, "tau and wait lack the wait that the last t cut short"),
    _Fault(4, _ran_on, "the walk's results and tallies are of trials that ran beyond the last t"),
    _Fault(4, _measured_from_elsewhere, "distances are not from where the walkers started"),
    _Fault(4, _drew_wrongly, "the walk makes a draw from rng that did not follow NumPy's"),
    _Fault(4, _was_unguarded, "rare values that are marked reliable may be far too low"),
    _Fault(4, _did_not_collapse, "a survival at a density near 1 may be far too low"),
)


def _with_bounds(record: Record, kept: Stats) -> KeptRows:
    """An annealing run had W and its error at each t. Its two bounds are not known, so 0."""
    times = len(record.readings.t)
    moves, runs = np.hsplit(np.frombuffer(kept.packed, "<i8").reshape(kept.trials, -1), [2 * times])
    runs = runs.reshape(kept.trials, times, -1)
    rows = np.hstack([moves, np.dstack([runs, 0 * runs]).reshape(kept.trials, -1)])
    return KeptRows(kept.trials, rows.astype("<i8").tobytes())


def _keep_goals(record: Record, stopped_when_reliable: bool) -> None:
    """Let each cell that met its `rel_error` by the rule of its day stay finished."""
    for stored in record.cells.values():
        if stored.rel_error is None or not stored.done:
            continue
        goal = Goal(record, stored)
        judged = record.layout.quantities[goal.judged]
        if judged.has_given and not goal.precision.values:  # its mean left trials out
            stored.rel_error_of = judged.name + GIVEN
        found = goal.precision
        has_stopped = stored.done == checkpoint(stored.done) and found.rel_error <= stored.rel_error
        if has_stopped and not stopped_when_reliable and not goal.is_precise:
            stored.trials = stored.done


def migrate(record: Record, version: int, header: Json) -> None:
    """Complete the record that has been read from a `migrated_header`."""
    readings = record.readings
    if readings.has_first_times and readings.t == (0,) and record.layout.spans_the_trial:
        record.spec = record.spec.reading(replace(readings, open_ended=True))
    if isinstance(record.model, OnTapes):
        for stored in record.cells.values():
            stored.spans = [x._replace(sums=_with_bounds(record, x.sums)) for x in stored.spans]
    begun = [cell for cell, stored in record.cells.items() if stored.done]
    record.wrong_results = [
        fault.what
        for fault in _FAULTS
        if version <= fault.last_format and any(fault.is_in(record, cell) for cell in begun)
    ]
    _keep_goals(record, "stops_reliable" in header["model"])


# A dataset that was exported or copied.


def _over_all_trials(ds: "xr.Dataset") -> "xr.Dataset":
    """The dataset with each record's and result's statistics under NAME_given."""
    for name in [str(x).removesuffix("_count") for x in ds if str(x).endswith("_count")]:
        if (
            f"{name.removesuffix('_total')}_total_cov" in ds
            or f"{name}{GIVEN}_mean" in ds.variables
        ):
            continue
        has_all = ds[f"{name}_count"] == ds.trials
        for end in ("mean", "var", "sem", "var_sem", "count", "reliable"):
            if (own := f"{name}_{end}") in ds.data_vars:
                ds = ds.assign({f"{name}{GIVEN}_{end}": ds[own]})
                if end != "count":
                    ds[own] = ds[own].where(has_all, False if end == "reliable" else np.nan)
    return ds


def migrated_copy(ds: "xr.Dataset") -> "xr.Dataset":
    """An export or a copy as this release would have made it, as far as it shows that."""
    if ds.attrs.get("format_version", FORMAT) >= FORMAT:
        return ds
    ds, attributes = _over_all_trials(ds), dict(ds.attrs)
    keys = json.loads(attributes.get("sweep", "{}"))
    if keys.get("t") == "0" and keys.keys() & {"cover", "targets"}:
        del keys["t"]  # which was left out
    for function in ("walk", "graph"):
        if (key := f"{function}_source") in attributes:
            attributes[key] = _used_part(attributes[key], function)
    if "graph_source" in attributes and "graph" in keys:
        keys["weights"] = _weights_of_family(keys["graph"], keys.get("weights"))
    if keys:
        attributes["sweep"] = json.dumps({key: x for key, x in keys.items() if x is not None})
    if data := attributes.pop("graph_data", None):
        with contextlib.suppress(ValueError, KeyError):
            names = Arrays.decoded(io.BytesIO(base64.b64decode(data))).names
            if (start := naming.nodes(names, [ds.start.item()])[0]) >= 0:
                attributes["graph_start"] = str(start)
    return ds.drop_attrs(deep=False).assign_attrs(attributes)
