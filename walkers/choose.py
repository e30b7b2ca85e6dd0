"""The spec that the keys of a sweep choose, and the model that runs it."""

import json
import numbers
import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from walkers.engines.finite.model import PlainOnFinite
from walkers.engines.hypercubic.model import PlainOnHypercubic
from walkers.engines.unbounded.model import PlainOnUnbounded
from walkers.families import family as families
from walkers.families.ensemble import GraphEnsemble
from walkers.families.family import Family
from walkers.graphs.edges import NONE, WEIGHT, ReadOptions, column_pair
from walkers.graphs.graph import Facts, Graph
from walkers.limits import real, truth, whole
from walkers.media.catalogue import MEDIA
from walkers.media.ensemble import Ensemble
from walkers.media.hypercubic import HYPERCUBIC_LATTICE
from walkers.media.user_graph import UserGraph, start_text
from walkers.model import Model, require_memory
from walkers.names import GRAPH, HYPERCUBIC, ORIGIN, PLAIN, RANDOM, REALISATION, SPREAD, Json
from walkers.rare.limits import require_densities
from walkers.rare.tails.model import OnTapes
from walkers.rare.traps.model import Traps
from walkers.spec import Cell, Method, Spec
from walkers.user_code.walk import ON_GRAPHS, ON_SITES, SHIPPED, Walk
from walkers.user_text import did_you_mean, expanded, unknown
from walkers.walks.model import AnyWalk

WalkChoice: TypeAlias = str | Callable[..., object] | Walk | None

READ_BY = ("directed", "weights", "component", "columns")  # the keys that say how to read a graph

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


def is_code(file: str | os.PathLike[str]) -> bool:
    """Whether the key `graph` names a file that holds a family."""
    return Path(file).suffix.lower() == ".py"


def shipped_family(name: str) -> Family | None:
    return Family.shipped(name) if name in families.SHIPPED else None


def graph_in(folder: Path, name: str) -> Path | Family:
    """The file that the key `graph` names from a folder, or else the shipped family."""
    path = folder / expanded(name)
    if path.exists() and not path.is_dir():
        return path
    if family := shipped_family(name.strip().lower().replace("-", "_")):
        return family
    if name.isidentifier() and (hint := did_you_mean(name, families.SHIPPED)):
        raise ValueError(f"There is no file {name}, and no such family of graphs. {hint}".strip())
    return path


def _family(given: object) -> Family | None:
    if isinstance(given, Family):
        return given
    if callable(given):
        return Family.of_function(given)
    if isinstance(given, str | os.PathLike) and is_code(given):
        raise ValueError(
            f"graph = {os.fspath(given)!r} is code, and a file of code runs only where the command "
            "line names it. Give it as --graph FILE.py, or in Python give the function."
        )
    found = graph_in(Path(), given) if isinstance(given, str) else None
    return found if isinstance(found, Family) else None


def _read_options(
    directed: bool | None, weights: object, component: object, columns: object
) -> tuple[ReadOptions, bool]:
    """How to read a graph, and whether to keep only its largest component."""
    if component is not None and str(component).strip().lower() != "largest":
        raise ValueError(f"component must be largest, or be left out, not {component!r}.")
    if isinstance(weights, bool):
        weights = WEIGHT if weights else NONE
    name = None if weights is None else str(weights).strip()
    if name and name.casefold() == NONE:
        name = NONE
    return ReadOptions(directed, name or None, column_pair(columns)), component is not None


def _on_graphs(given: object, start: object, options: ReadOptions, largest: bool) -> Ensemble:
    if not (family := _family(given)):
        return UserGraph.of(_graph(given, options, largest), start)
    if options.columns:
        raise ValueError("columns is for a file that is an edge list. Leave it out.")
    if family.is_shipped and options.weights == NONE:  # it has none anyway
        options = options._replace(weights=None)
    return GraphEnsemble(family, options, largest, start_text(start))


def _graph(given: object, options: ReadOptions, largest: bool) -> Graph:
    """The graph that is given, read with these options unless it has been read already."""
    if not isinstance(given, Graph):
        from walkers.graphs import reading

        return reading.read(given, options.directed, options.weights, largest, options.columns)
    for key, value in (options._asdict() | {"component": "largest" if largest else None}).items():
        if (
            value is not None
            and str(value).lower() != str(fact := getattr(given.facts, key)).lower()
        ):
            raise ValueError(
                f"{given.facts.name} was read with {key} = {'not set' if fact is None else fact}, "
                "which is fixed for a store's life. Give its file, and run into a new store."
            )
    return given


def graph_again(source: object, keys: Json, digest: str | None) -> Graph | None:
    """The source's graph, if it is the one that was run with these keys, and has this digest."""
    from walkers.graphs import reading

    if not digest or isinstance(source, Graph) or _family(source):
        return None
    return reading.read_again(source, *_read_options(*map(keys.get, READ_BY)), digest)


def published_graph(source: object, attributes: Mapping[Hashable, Any]) -> Graph:
    """The source's graph, if it is the one behind a dataset with these attributes."""
    keys, digest = json.loads(attributes.get("sweep", "{}")), attributes.get("graph_digest")
    graph = graph_again(source, keys, digest) or _graph(
        source, *_read_options(*map(keys.get, READ_BY))
    )
    if digest:  # which a table has lost
        on = UserGraph.of(graph, keys.get("start")).naming((), "")
        on.as_published(keys, attributes)
    return graph


def published_family(source: object, attributes: Mapping[Hashable, Any]) -> GraphEnsemble | None:
    """The family behind a dataset with these attributes, if it is shipped or given as `source`."""
    keys = json.loads(attributes.get("sweep", "{}"))
    family = _family(source) if source else shipped_family(str(keys.get("graph")))
    if source and not family:
        raise ValueError("The dataset holds a family of graphs. Give its function as graph.")
    if not (family and keys and (family.runnable or family.is_shipped)):
        return None
    options, largest = _read_options(*map(keys.get, READ_BY))
    return GraphEnsemble(family.as_published(keys, attributes), options, largest, keys["start"])


def as_recorded(keys: Json, stored: Ensemble | None) -> Json:
    """A sweep's keys, with its graph read by the choices that a store recorded for its medium.

    Keys that are given go first. If the source does not then hold the store's graph, none changes.
    """
    given, recorded = keys.get("graph"), stored.keys if stored else {}
    if given is None or "graph" not in recorded:
        return keys
    chosen = {key: recorded.get(key) if keys.get(key) is None else keys[key] for key in READ_BY}
    if isinstance(stored, GraphEnsemble):
        return keys | chosen if _family(given) else keys
    graph = graph_again(given, chosen, recorded["graph"].facts.digest)
    return keys | chosen | {"graph": graph} if graph else keys


def medium(
    lattice: str | None = None,
    graph: object = None,
    start: object = None,
    directed: bool | None = None,
    weights: object = None,
    component: object = None,
    columns: object = None,
) -> Ensemble:
    if graph is not None:
        if str(lattice) != GRAPH and lattice_name(lattice) != HYPERCUBIC:
            raise ValueError(
                f"Give only one of lattice ({lattice}) and graph: a sweep has one medium."
            )
        return _on_graphs(graph, start, *_read_options(directed, weights, component, columns))
    options = {"directed": directed, "weights": weights, "component": component, "columns": columns}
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
