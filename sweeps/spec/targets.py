"""The targets of hitting times, as people write them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from sweeps.spec import axes, node_axes, simple_keys
from walkers.model import Model
from walkers.rows.quantities import Points

ALL = "all"


def _items(given: Any) -> list[object]:
    """A text is split at its commas. In a list, a name may have some."""
    given = given.tolist() if hasattr(given, "tolist") else given  # of NumPy, pandas or xarray
    if isinstance(given, str):
        return list(given.split(","))
    return list(given) if isinstance(given, Iterable) else [given]


def checked(model: Any, given: object) -> tuple[Model, Points]:
    """The model, which may now have to know its nodes by name, and the sorted targets."""
    if given is None or not (items := _items(given)):
        return model, ()
    simple_keys.require_sums("targets", model)
    if not model.is_finite:
        raise ValueError(
            "targets needs a finite medium: --lattice torus or box, or --graph FILE. On one with "
            "no end, see --passage-radii."
        )
    if len(items) == 1 and str(items[0]).strip().lower() == ALL:
        remedy = "Name some nodes, or on a torus or in a box give steps along an axis, as in 1..5."
        names = node_axes.every_node(model, "targets = all", remedy)
    elif model.has_d:
        return model, axes.axis("targets", items)
    else:
        names = node_axes.named("targets", items)
    return replace(model, medium=model.medium.naming(names, "targets")), names


def spelled(model: Model, targets: Points) -> str | list[object]:
    """What `checked` reads back as these targets."""
    return ALL if model.graph and len(targets) == model.graph.facts.nodes else list(targets)
