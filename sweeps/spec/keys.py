"""From a sweep's keys, as a user gives them, to its spec and to their standard forms."""

import dataclasses

from cluster.settings import Table
from sweeps.spec import axes, real_axes, simple_keys
from sweeps.spec import bins as bin_axes
from sweeps.spec import parameters as parameter_axes
from sweeps.spec import targets as target_axis
from sweeps.spec.axes import Axis
from walkers import choose
from walkers.rows.quantities import Readings
from walkers.spec import Spec

_OF_MEDIUM = ("graph", "directed", "weights", "component", "start", "columns")


def of_medium(keys: Table) -> Table:
    found = {key: keys[key] for key in _OF_MEDIUM}
    if found["directed"] is not None:
        found["directed"] = simple_keys.switch("directed", found["directed"])
    return found


def _realisations(keys: Table) -> tuple[int, ...]:
    given = keys["realisations"]
    return (
        ()
        if given is None or (isinstance(given, tuple) and not given)
        else axes.axis("realisations", given)
    )


def spec_of(keys: Table) -> Spec:
    """What a trial is, by a sweep's keys as the user gave them."""
    traps = None if keys["traps"] is None else real_axes.axis("traps", keys["traps"])
    moves = None if keys["moves"] is None else axes.number("moves", keys["moves"])
    tails = bin_axes.of_tails(keys["tails"])
    is_fixed = bool(_realisations(keys))
    spec = choose.spec(
        keys["lattice"], keys["walk"], traps, moves, tails, is_fixed, **of_medium(keys)
    )
    cover = simple_keys.shares(keys["cover"])
    spec, targets = target_axis.checked(spec, keys["targets"])
    d, t = keys["d"], keys["t"]
    if not spec.has_d:  # refuse any d but 0, or the (0,) of a copied sweep
        choose.dimension(spec, d[0] if isinstance(d, tuple) and len(d) == 1 else d)
    survival = simple_keys.switch("survival", keys["survival"])
    has_no_t = t is None or (isinstance(t, tuple) and not t)
    open_ended = bool(cover or targets) and has_no_t and not survival
    if open_ended:
        t = 0
    elif t is None and spec.may_stop and not survival:
        t = spec.last_t
    needed = {"d": _dimensions(spec, d), "N": keys["N"], "t": t, "trials": keys["trials"]}
    simple_keys.require_given(needed, keys["rel_error"])
    observables, radii = keys["observables"], keys["passage_radii"]
    readings = Readings(
        t=axes.axis("t", t, spec.last_t),
        observables=simple_keys.observables(() if observables is None else observables),
        passage_radii=axes.axis("passage_radii", () if radii is None else radii),
        samples=simple_keys.switch("samples", keys["samples"]),
        cover=cover,
        bins=bin_axes.for_readings(spec, bin_axes.checked(keys["bins"])),
        targets=targets,
        survival=survival,
    )
    if open_ended and choose.model(spec.reading(readings)).layout.spans_the_trial:
        readings = dataclasses.replace(readings, open_ended=True)
    return spec.reading(readings)


def _dimensions(spec: Spec, d: Axis | None) -> Axis | None:
    """The key d, which a medium with only one dimension does not need."""
    return spec.medium.dimensions if d is None and len(spec.medium.dimensions) == 1 else d


def standard_keys(spec: Spec, keys: Table) -> Table:
    """Every key in its standard form, in which a `Sweep` has it as an attribute."""
    readings, seed, rel_error = spec.readings, keys["seed"], keys["rel_error"]
    found: Table = dict.fromkeys(("walk", "moves", "tails", *_OF_MEDIUM), None)
    found |= {"lattice": spec.labels["lattice"]} | spec.keys
    if found["tails"]:
        found["tails"] = {name: tuple(edges) for name, edges in found["tails"].items()}
    found["d"] = (0,)
    if spec.has_d:
        dimensions = axes.axis("d", _dimensions(spec, keys["d"]))
        found["d"] = tuple(choose.dimension(spec, d) for d in dimensions)
    for key in ("observables", "passage_radii", "samples", "cover", "targets", "survival"):
        found[key] = getattr(readings, key)
    return found | {
        "traps": tuple(found.get("traps", ())) or None,
        "parameters": parameter_axes.checked(spec, keys["parameters"]),
        "realisations": _realisations(keys),
        "N": axes.axis("N", keys["N"]),
        "t": () if readings.open_ended else readings.t,
        "trials": axes.number("trials", keys["trials"]),
        "seed": None if seed is None else axes.number("seed", seed),
        "rel_error": None if rel_error is None else simple_keys.rel_error(rel_error),
        "rel_error_of": None if keys["rel_error_of"] is None else str(keys["rel_error_of"]).strip(),
        "bins": bin_axes.checked(keys["bins"]),
    }
