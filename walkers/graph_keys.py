"""The graph, or the family of graphs, that the keys of a sweep name."""

import json
import os
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any

from walkers.families import family as families
from walkers.families.ensemble import GraphEnsemble
from walkers.families.family import Family
from walkers.graphs.edges import NONE, WEIGHT, ReadOptions, column_pair
from walkers.graphs.graph import Graph
from walkers.media.ensemble import Ensemble
from walkers.media.user_graph import UserGraph, start_text
from walkers.names import Json
from walkers.user_text import did_you_mean, expanded

READ_BY = ("directed", "weights", "component", "columns")  # the keys that say how to read a graph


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


def _read_options(keys: Json) -> tuple[ReadOptions, bool]:
    """How to read a graph, and whether to keep only its largest component."""
    directed, weights, component, columns = map(keys.get, READ_BY)
    if component is not None and str(component).strip().lower() != "largest":
        raise ValueError(f"component must be largest, or be left out, not {component!r}.")
    if isinstance(weights, bool):
        weights = WEIGHT if weights else NONE
    name = None if weights is None else str(weights).strip()
    if name and name.casefold() == NONE:
        name = NONE
    return ReadOptions(directed, name or None, column_pair(columns)), component is not None


def on_graphs(given: object, start: object, keys: Json) -> Ensemble:
    """The medium of one graph or of a family, read as the keys of `READ_BY` say."""
    options, largest = _read_options(keys)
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
    return reading.read_again(source, *_read_options(keys), digest)


def published_graph(source: object, attributes: Mapping[Hashable, Any]) -> Graph:
    """The source's graph, if it is the one behind a dataset with these attributes."""
    keys, digest = json.loads(attributes.get("sweep", "{}")), attributes.get("graph_digest")
    graph = graph_again(source, keys, digest) or _graph(source, *_read_options(keys))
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
    options, largest = _read_options(keys)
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
