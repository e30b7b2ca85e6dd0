"""The targets of hitting times, as people write them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from sweeps.spec import axes, simple_keys
from walkers.rows.quantities import Points
from walkers.spec import Spec

ALL = "all"


def _items(given: Any) -> list[object]:
    """A text is split at its commas. In a list, a name may have some."""
    given = given.tolist() if hasattr(given, "tolist") else given  # of NumPy, pandas or xarray
    if isinstance(given, str):
        return list(given.split(","))
    return list(given) if isinstance(given, Iterable) else [given]


def checked(spec: Spec, given: object) -> tuple[Spec, Points]:
    """The spec, which may now have to know its nodes by name, and the sorted targets."""
    if given is None or not (items := _items(given)):
        return spec, ()
    simple_keys.require_sums("targets", spec)
    if len(items) == 1 and str(items[0]).strip().lower() == ALL:
        remedy = "Name some nodes, or on a torus or in a box give steps along an axis, as in 1..5."
        names = axes.every_node(spec, "targets = all", remedy)
    elif spec.has_d:
        return spec, axes.axis("targets", items)
    else:
        names = axes.named_nodes("targets", items)
    return replace(spec, medium=spec.medium.naming(names, "targets")), names


def spelled(spec: Spec, targets: Points) -> str | list[object]:
    """What `checked` reads back as these targets."""
    return ALL if spec.graph and len(targets) == spec.graph.facts.nodes else list(targets)
