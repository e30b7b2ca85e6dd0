"""The targets of hitting times, as people write them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from sweeps.spec import axes
from walkers.graphs import naming
from walkers.graphs.edges import node_name
from walkers.model import Model
from walkers.rows.quantities import Points

ALL = "all"
MAX_NODES = axes.MAX_BINS


def _items(given: Any) -> list[object]:
    """A text is split at its commas. In a list, a name may have some."""
    given = given.tolist() if hasattr(given, "tolist") else given  # of NumPy, pandas or xarray
    if isinstance(given, str):
        return list(given.split(","))
    return list(given) if isinstance(given, Iterable) else [given]


def _nodes(model: Model, items: list[object], is_all: bool) -> Points:
    count = model.graph.facts.nodes if is_all and model.graph else len(items)
    if count > MAX_NODES:
        raise ValueError(f"targets asks for {count:,} nodes, and the limit is {MAX_NODES:,}.")
    if is_all:
        return tuple(map(str, model.medium.node_names()))
    return tuple(map(str, sorted(set(map(node_name, items)), key=naming.rank)))


def checked(model: Any, given: object) -> tuple[Model, Points]:
    """The model, which may now have to know its nodes by name, and the sorted targets."""
    if given is None or not (items := _items(given)):
        return model, ()
    if model.keeps_rows:
        raise ValueError(f"targets does not go with {model}, whose trials are weights.")
    if not model.is_finite:
        raise ValueError(
            "targets needs a finite medium: --lattice torus or box, or --graph FILE. On one with "
            "no end, see --passage-radii."
        )
    is_all = len(items) == 1 and str(items[0]).strip().lower() == ALL
    if is_all and not model.graph:
        raise ValueError(
            "targets = all needs one graph, given as --graph FILE. Name a family's nodes, and on a "
            "torus or in a box give steps along the first axis, as in 1..5."
        )
    if model.has_d:
        return model, axes.axis("targets", items)
    names = _nodes(model, items, is_all)
    return replace(model, medium=model.medium.naming(names, "targets")), names


def spelled(model: Model, targets: Points) -> str | list[object]:
    """What `checked` reads back as these targets."""
    return ALL if model.graph and len(targets) == model.graph.facts.nodes else list(targets)
