"""Arguments and flags that several commands take."""

import inspect
import logging
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option
from typer.models import OptionInfo

import sweeps
from cluster.settings import Table
from walkers.rows.quantities import BUILT_IN, OBSERVABLES

if TYPE_CHECKING:
    import xarray as xr

    from sweeps.spec.sweep import Sweep
    from walkers.spec import Spec

log = logging.getLogger(__name__)


def _text(flag: str, metavar: str, text: str) -> OptionInfo:
    return Option(flag, metavar=metavar, help=text, show_default=False)


_SWEEP = (
    "A sweep file, or a preset: quick, paper, crowd, regimes, geometry, gasket, percolation, "
    "trapping, discovery."
)

_OBSERVABLES = "What to measure besides S: {}.".format(
    ", ".join(f"{name} ({BUILT_IN[name].long_name})" for name in OBSERVABLES[1:])
)
SweepFile = Annotated[str | None, Argument(metavar="SWEEP", help=_SWEEP, show_default=False)]
Store = Annotated[str, Argument(metavar="STORE", help="A store's folder.", show_default=False)]
Output = Annotated[str, Option("-o", "--output", metavar="STORE", help="The store to write.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace any file that is in the way.")]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Budget = Annotated[
    float, Option(metavar="SECONDS", help="Time to spend on exact values, per d and quantity.")
]
# A repeated axis flag adds to the axis.
Dimensions = Annotated[list[str] | None, _text("-d", "AXIS", "Dimensions, such as 2,3.")]
Walkers = Annotated[list[str] | None, _text("-N", "AXIS", "Numbers of walkers, such as 2^7..2^14.")]
Times = Annotated[
    list[str] | None, _text("-t", "AXIS", "Times, such as 0..200 or '1..10^6 log 60'.")
]
Trials = Annotated[
    str | None, _text("--trials", "n", "Trials per cell; with --rel-error, the most.")
]
Seed = Annotated[str | None, _text("--seed", "n", "By default the store's, or a new random one.")]
RelError = Annotated[
    str | None, _text("--rel-error", "x", "Stop a cell at this relative standard error.")
]
RelErrorOf = Annotated[
    str | None,
    _text(
        "--rel-error-of",
        "NAME",
        "What --rel-error judges; by default a survival curve, t_cover, t_hit or else S.",
    ),
]
Observables = Annotated[list[str] | None, _text("--observables", "NAMES", _OBSERVABLES)]
Radii = Annotated[
    list[str] | None, _text("--passage-radii", "AXIS", "Distances at which to time first passage.")
]
Samples = Annotated[
    bool | None,
    Option(
        "--samples/--no-samples",
        help="Keep each trial's S, and what its walk records.",
        show_default=False,
    ),
]

Lattice = Annotated[
    str | None,
    _text(
        "--lattice",
        "NAME",
        "hypercubic (the default), triangular, honeycomb, bcc, fcc, sierpinski, percolation, torus "
        "or box.",
    ),
]
Walk = Annotated[
    str | None,
    _text("--walk", "FILE|NAME", "Your own walk, or one that `territory walks` lists."),
]
Settings = Annotated[
    list[str] | None, _text("--set", "NAME=VALUES", "A parameter's values, such as p=0.6,0.7.")
]
Realisations = Annotated[
    list[str] | None,
    _text(
        "--realisations",
        "AXIS",
        "Run all trials of a cell on one draw of the disorder, for each of these, such as 1..20.",
    ),
]
Bins = Annotated[
    list[str] | None,
    _text("--bins", "NAME=EDGES", "A tally's lower edges, such as 'tau=1..10^4 log 40', or nodes."),
]
Traps = Annotated[
    list[str] | None, _text("--traps", "VALUES", "Measure survival among traps of these densities.")
]
Tails = Annotated[
    list[str] | None,
    _text("--tails", "NAME=EDGES", "Each bin's chance, however small, as in 'S=45..750 by 5'."),
]
Moves = Annotated[
    str | None,
    _text("--moves", "n", "Metropolis moves in a trial of traps or tails; by default estimated."),
]


Graph = Annotated[
    str | None,
    _text(
        "--graph",
        "FILE|NAME",
        "An edge list, or a file such as .mtx, .graphml, .gml or .net. Or a family of graphs: your "
        "FILE.py, or one that `territory graphs` lists.",
    ),
]
NodeColumns = Annotated[
    str | None, _text("--columns", "A,B", "The edge list's columns of sources and of targets.")
]
Directed = Annotated[
    bool | None,
    Option(
        "--directed/--undirected", help="By default as the graph's file says.", show_default=False
    ),
]
Weights = Annotated[
    str | None, _text("--weights", "NAME|n", "The graph's column or attribute, repeats, or none.")
]
Component = Annotated[
    str | None, _text("--component", "largest", "Keep only the graph's largest component.")
]
Start = Annotated[
    str | None, _text("--start", "NODE", "On a finite medium: a node's name, random or spread.")
]
Cover = Annotated[
    list[str] | None,
    _text("--cover", "SHARES", "Time the visit of these shares of all sites, such as 0.5,1."),
]
Targets = Annotated[
    list[str] | None,
    _text(
        "--targets", "NODES", "Time the first visit of these nodes, or all; on a lattice, r steps."
    ),
]

Survival = Annotated[
    bool | None,
    Option(
        "--survival/--no-survival",
        help="End each trial at the last t, and give the chance that a target has not been found, "
        "a share covered or a radius reached by each t.",
        show_default=False,
    ),
]

# The flags that override a sweep's keys.
_SWEEP_FLAGS = {
    "d": Dimensions,
    "N": Walkers,
    "t": Times,
    "trials": Trials,
    "seed": Seed,
    "rel_error": RelError,
    "rel_error_of": RelErrorOf,
    "observables": Observables,
    "passage_radii": Radii,
    "samples": Samples,
    "lattice": Lattice,
    "walk": Walk,
    "parameters": Settings,
    "realisations": Realisations,
    "bins": Bins,
    "graph": Graph,
    "columns": NodeColumns,
    "directed": Directed,
    "weights": Weights,
    "component": Component,
    "start": Start,
    "cover": Cover,
    "targets": Targets,
    "survival": Survival,
    "traps": Traps,
    "tails": Tails,
    "moves": Moves,
}


def with_sweep_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these flags in place of its `**flags`, before its own options."""
    signature = inspect.signature(command)  # from which Typer reads a command's flags
    own = [parameter for name, parameter in signature.parameters.items() if name != "flags"]
    flags = [
        inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=kind)
        for key, kind in _SWEEP_FLAGS.items()
    ]
    ordered = sorted([*flags, *own], key=lambda parameter: parameter.kind)
    vars(command)["__signature__"] = signature.replace(parameters=ordered)
    command.__annotations__ |= _SWEEP_FLAGS
    del command.__annotations__["flags"]
    return command


def _walk(text: str) -> object:
    """A shipped walk's name, or the walk in a file."""
    from walkers.user_code.walk import SHIPPED, Walk
    from walkers.user_text import expanded

    is_file = "." in text or "/" in text or (text not in SHIPPED and expanded(text).is_file())
    return Walk.of_file(expanded(text)) if is_file else text


def _graph(text: str) -> object:
    """A graph's file or a shipped family's name as it is, or the family in a file."""
    from walkers.families.family import Family
    from walkers.graph_keys import is_code
    from walkers.user_text import expanded

    return Family.of_file(expanded(text)) if is_code(text) else text


def given(arguments: Table) -> Table:
    """The sweep keys among a command's arguments that the user set."""
    from sweeps.spec import parameters
    from sweeps.spec.sweep import KEYS

    flags = {key: arguments[key] for key in KEYS if arguments.get(key) is not None}
    if "walk" in flags:
        flags["walk"] = _walk(flags["walk"])
    if "graph" in flags:
        flags["graph"] = _graph(flags["graph"])
    if "parameters" in flags:
        flags["parameters"] = parameters.of_flags("--set", "p=0.6,0.7", flags["parameters"])
    if "targets" in flags:
        flags["targets"] = ",".join(flags["targets"])
    for key, example in {"bins": '"tau=1..10^4 log 40"', "tails": '"S=45..750 by 5"'}.items():
        if key in flags:
            flags[key] = parameters.of_flags(f"--{key}", example, flags[key])
    return flags


def sweep(source: str | None, flags: Table, stored: "Spec | None" = None) -> "Sweep":
    from sweeps.spec.sweep import from_file, from_table

    return from_table(flags, stored=stored) if source is None else from_file(source, flags, stored)


def sweep_for(store: str, source: str | None, flags: Table) -> "Sweep | None":
    """The sweep that a file and flags ask for.

    Without a file, the store supplies what the flags leave out.
    """
    from sweeps.spec.simple_keys import REQUIRED
    from sweeps.spec.sweep import Extension
    from sweeps.store.folder import Store

    record = Store(store).read_if_begun()
    if record and source is None and not set(REQUIRED) <= set(flags):
        return Extension(record.sweep_keys, record.cells, flags, record.spec) if flags else None
    return sweep(source, flags, record.spec if record else None)


def opened(store: str) -> "xr.Dataset":
    ds = sweeps.open(store)
    if ds.attrs.get("status", "complete") != "complete":
        log.warning("%s is unfinished. These are the trials committed so far.", store)
    return ds
