"""The spec that the keys of a sweep choose, and the model that runs it."""

import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from walkers.engines.finite.model import PlainOnFinite
from walkers.engines.hypercubic.model import PlainOnHypercubic
from walkers.engines.unbounded.model import PlainOnUnbounded
from walkers.families.ensemble import GraphEnsemble
from walkers.graph_keys import on_graphs
from walkers.graphs.edges import column_pair
from walkers.graphs.graph import Facts, Graph
from walkers.limits import real, truth, whole
from walkers.media.catalogue import MEDIA
from walkers.media.ensemble import Ensemble
from walkers.media.hypercubic import HYPERCUBIC_LATTICE
from walkers.media.user_graph import UserGraph
from walkers.model import Model, require_memory
from walkers.names import GRAPH, HYPERCUBIC, ORIGIN, PLAIN, RANDOM, REALISATION, SPREAD, Json
from walkers.rare.limits import require_densities
from walkers.rare.tails.model import OnTapes
from walkers.rare.traps.model import Traps
from walkers.spec import Cell, Method, Spec
from walkers.user_code.walk import ON_GRAPHS, ON_SITES, SHIPPED, Walk
from walkers.user_text import unknown
from walkers.walks.model import AnyWalk

WalkChoice: TypeAlias = str | Callable[..., object] | Walk | None

_ALSO_CALLED = {"square": HYPERCUBIC, "cubic": HYPERCUBIC, "sc": HYPERCUBIC, "gasket": "sierpinski"}
_ALSO_CALLED |= {"ring": "torus", "periodic": "torus"}


def lattice_name(given: object) -> str:
    if given is None:
        return HYPERCUBIC
    if not isinstance(given, str):
        raise ValueError(
            f"lattice must be one name, such as 'fcc', not {given!r}. A store has one."
        )
    name = given.strip().lower().replace("ń", "n")
    if name == GRAPH:
        raise ValueError("A graph is no lattice. Give its file, as --graph FILE.")
    if name.startswith("hex"):
        raise ValueError(
            f"lattice = {given!r} means two things. Write triangular for six neighbours, or "
            "honeycomb for three."
        )
    if name not in MEDIA:
        raise unknown("lattice", given, MEDIA, _ALSO_CALLED.get(name, ""))
    return name


def _walk(given: WalkChoice) -> Walk | None:
    if given is None or isinstance(given, Walk):
        return given
    if callable(given):
        return Walk.of_function(given)
    name = str(given).strip().lower()
    if name in (PLAIN, *SHIPPED):
        return None if name == PLAIN else Walk.shipped(name)
    if "." in name or "/" in name:
        raise ValueError(
            f"walk = {str(given)!r} is a file, and a file of code runs only where the command "
            "line names it. Give it as --walk FILE, or in Python give the function."
        )
    raise unknown("walk", str(given), SHIPPED)


def medium(
    lattice: str | None = None,
    graph: object = None,
    start: object = None,
    directed: bool | None = None,
    weights: object = None,
    component: object = None,
    columns: object = None,
) -> Ensemble:
    options = {"directed": directed, "weights": weights, "component": component, "columns": columns}
    if graph is not None:
        if str(lattice) != GRAPH and lattice_name(lattice) != HYPERCUBIC:
            raise ValueError(
                f"Give only one of lattice ({lattice}) and graph: a sweep has one medium."
            )
        return on_graphs(graph, start, options)
    for key, value in options.items():
        if value is not None:
            raise ValueError(f"{key} says how to read a graph, and needs --graph FILE.")
    name = lattice_name(lattice)
    where = ORIGIN if start is None else str(start).strip().lower()
    if where not in (ORIGIN, RANDOM, SPREAD):
        raise unknown("start", str(start), (ORIGIN, RANDOM, SPREAD))
    return MEDIA[name].starting(where)


def _version(on: Ensemble) -> str:
    """Which version of a shipped walk runs on this medium."""
    if on == HYPERCUBIC_LATTICE:
        return ""
    return ON_SITES if on.has_positions else ON_GRAPHS


def _placed(walk: Walk, on: Ensemble) -> Spec:
    """The walk on a medium, which may now have to know its nodes by name."""
    walk = replace(walk, version=_version(on)).installed
    if both := [x for x in on.defaults(on.dimensions[0]) if x in walk.arguments]:
        raise ValueError(
            f"{both[0]} is a parameter both of {walk.title} and of {on.title}. Rename it in the "
            "walk."
        )
    found = Spec(on, walk)
    if "node" in walk.uses:
        if found.has_d:
            raise ValueError(
                f"{walk.title} calls territory.node, and {on.title} has no names. Give --graph, or "
                "write the site as a row of coordinates."
            )
        found = Spec(on.naming(walk.recorded.nodes, "territory.node"), walk)
    if found.has_d and on.start != ORIGIN and "start" not in walk.uses:
        raise ValueError(
            f"{found} never calls territory.start, so start = {on.start} would not place its "
            "walkers. Leave start out, or take the walkers' sites from that call."
        )
    return found


def _method(
    traps: Sequence[float] | None,
    tails: Mapping[str, Sequence[float]] | None,
    moves: int | None,
) -> Method | None:
    if not traps and not tails:
        if moves is not None:
            raise ValueError("moves is the effort of an annealing run, and needs traps or tails.")
        return None
    if traps and tails:
        raise ValueError("Give only one of traps and tails. Each needs a store of its own.")
    if tails:
        ((name, edges),) = tails.items()
        return Method(tuple(edges), name, moves)
    require_densities(densities := tuple(traps or ()))
    return Method(densities, None, moves)


def _with_realisations(found: Spec) -> Spec:
    if not found.has_disorder:
        raise ValueError(
            f"realisations holds the disorder fixed, and {found} has none. It is for percolation, "
            "a family of graphs that takes rng, or a walk that calls territory.noise or "
            "territory.bond_noise."
        )
    if REALISATION in found.parameters:
        raise ValueError(
            f"{found} has a parameter {REALISATION}, and the key realisations gives a dimension of "
            "that name. Rename the parameter, or leave the key out."
        )
    return replace(found, has_realisations=True)


def spec(
    lattice: str | None = None,
    walk: WalkChoice = None,
    traps: Sequence[float] | None = None,
    moves: int | None = None,
    tails: Mapping[str, Sequence[float]] | None = None,
    has_realisations: bool = False,
    **of_medium: Any,
) -> Spec:
    """The spec that these sweep keys choose. `of_medium` are further arguments of `medium`."""
    on, code = medium(lattice, **of_medium), _walk(walk)
    found = _placed(code, on) if code else Spec(on)
    found = _with_realisations(found) if has_realisations else found
    return replace(found, method=_method(traps, tails, moves))


def from_json(own: Json, trusted: bool = False, graph_file: Path | None = None) -> Spec:
    """The spec that a store describes. A user's code cannot be run, unless it is `trusted`."""
    if "graph" in own:
        facts = Facts(**own["graph"] | {"columns": column_pair(own["graph"]["columns"])})
        graph = Graph.kept_in(graph_file, facts)
        on: Ensemble = UserGraph(graph, own["start"], own["start_node"], own.get("names_digest"))
    elif "family" in own:
        on = GraphEnsemble.from_json(own, trusted)
    else:
        on = medium(own.get("lattice"), start=own.get("start"))
    walk = Walk.from_json(own, trusted, _version(on)) if "source" in own else None
    method = _method(own.get("traps"), own.get("tails"), own.get("moves"))
    return Spec(on, walk, method, has_realisations=own.get("has_realisations", False))


def model(spec: Spec) -> Model:
    """The model that runs a spec's trials."""
    is_papers = not spec.walk and spec.medium == HYPERCUBIC_LATTICE
    if spec.method:
        return Traps(spec) if is_papers and not spec.method.tails_of else OnTapes(spec)
    if spec.walk:
        return AnyWalk(spec)
    if spec.medium.is_finite:
        return PlainOnFinite(spec)
    return PlainOnHypercubic(spec) if is_papers else PlainOnUnbounded(spec)


def dimension(spec: Spec, d: object) -> int:
    """A d that the spec has. None stands for its only one."""
    if not spec.has_d:
        if d is not None and not (isinstance(d, numbers.Real) and d == 0):
            raise ValueError("A graph has no d. Leave it out.")
        return 0
    allowed = spec.medium.dimensions
    choices = " to ".join(map(str, sorted({allowed[0], allowed[-1]})))
    if d is None and len(allowed) > 1:
        raise ValueError(f"d must be given: {spec} has d = {choices}.")
    if (found := allowed[0] if d is None else whole("d", d)) not in allowed:
        raise ValueError(f"There is no d = {found} for {spec}, which has d = {choices}.")
    return found


def parameter_type(spec: Spec, name: object) -> type:
    is_axis = spec.has_realisations or (spec.has_disorder and name not in spec.parameters)
    if name == REALISATION and is_axis:
        raise ValueError(f"{name} is no parameter. It has its own key, as in --realisations 1..20.")
    if not spec.parameters:
        raise ValueError(f"unknown parameter {name!r}: {spec} has none.")
    if name not in spec.parameters:
        raise unknown("parameter", str(name), spec.parameters)
    return spec.parameters[str(name)]


def one_cell(
    spec: Spec,
    d: object,
    N: object,
    parameters: Mapping[str, float] | None,
    realisation: object = None,
) -> Cell:
    """The cell that a caller in Python names, with one value for each parameter."""
    if not isinstance(parameters, Mapping | None):
        raise ValueError(f"parameters must be a dict such as {{'p': 0.6}}, not {parameters!r}.")
    values = {
        name: {int: whole, float: real, bool: truth}[parameter_type(spec, name)](name, value)
        for name, value in (parameters or {}).items()
    }
    if spec.has_realisations:
        values[REALISATION] = whole(REALISATION, realisation)
    return spec.cell({"d": dimension(spec, d), "N": whole("N", N), **values})


def checked_model(spec: Spec, cell: Cell, extra_bytes: float = 0) -> Model:
    """The model, unless this process cannot run the cell with so many bytes to spare."""
    found = model(spec)
    found.check()
    found.check_cell(cell)
    found.measure_memory(cell)
    require_memory(found, cell, extra=extra_bytes)
    return found
