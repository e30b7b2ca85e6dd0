"""The bins of a walk's tallies, as people write them."""

import numbers
import re
from collections.abc import Mapping

from sweeps.spec import axes, notation, real_axes
from sweeps.spec.parameters import of_flags
from walkers.rows.quantities import Points
from walkers.spec import Spec
from walkers.user_text import did_you_mean

NODES = "nodes"

Bins = dict[str, tuple[float, ...] | str]  # each name's lower edges, or NODES

_NOT_WHOLE = re.compile(r"(?<!\.)\.(?!\.)|/|[eE^*] ?[-−]")  # a point, a fraction, a negative power


def _is_whole(item: object) -> bool:
    if isinstance(item, str):
        return not _NOT_WHOLE.search(item)
    return isinstance(item, numbers.Integral)


def _edges(name: str, value: object) -> tuple[float, ...] | str:
    """Edges that are written with whole numbers alone are whole, also in a logarithmic range."""
    items, key = list(notation.flattened(value)), axes.BINS_OF + name
    if [str(item).strip().lower() for item in items[:2]] == [NODES]:
        return NODES
    if all(map(_is_whole, items)):
        return axes.axis(key, items)
    edges = real_axes.axis(key, items)
    if all(edge.is_integer() and abs(edge) <= 2**53 for edge in edges):
        return tuple(map(int, edges))
    return edges


def checked(given: object) -> Bins:
    if not isinstance(given, Mapping | None):
        raise ValueError(
            'bins must be a table, as in [bins] and then tau = "1..10^4 log 40" in a file, or '
            f"{{'tau': '1..10^4 log 40'}} in Python, not {str(given)[:60]!r}."
        )
    return dict(sorted((str(key), _edges(str(key), value)) for key, value in (given or {}).items()))


def of_tails(given: object) -> dict[str, tuple[float, ...]] | None:
    """The one quantity of `tails` with its bins, from NAME=EDGES or from a table."""
    if given is None:
        return None
    if isinstance(given, str):
        given = of_flags("--tails", '"S=45..750 by 5"', [given])
    if not isinstance(given, Mapping) or len(given) != 1:
        raise ValueError(
            'tails takes one quantity and its bins, as in "S=45..750 by 5". Another quantity '
            "needs a store of its own."
        )
    ((name, edges),) = checked(given).items()
    if isinstance(edges, str):
        raise ValueError(f"tails takes numbers for the edges of {name}, and not nodes.")
    return {name: edges}


def _nodes(spec: Spec, name: str) -> Points:
    return axes.every_node(spec, f"bins.{name} = nodes", "Tally a node's degree or distance.")


def for_readings(spec: Spec, bins: Bins) -> tuple[tuple[str, Points], ...]:
    return tuple(
        (name, _nodes(spec, name) if isinstance(edges, str) else edges)
        for name, edges in bins.items()
    )


def require_for_each_tally(spec: Spec) -> None:
    tallied, binned = spec.walk.recorded.tallies if spec.walk else (), dict(spec.readings.bins)
    if others := [name for name in binned if name not in tallied]:
        hint = did_you_mean(others[0], tallied)
        raise ValueError(
            f"bins are given for {others[0][:80]!r}, and {spec} tallies "
            f"{', '.join(tallied) or 'nothing'}. {hint}".rstrip()
        )
    if lacking := [name for name in tallied if name not in binned]:
        flags = " ".join(f'--bins "{name}=0, 1..10^4 log 40"' for name in lacking)
        message = f"{spec} tallies {', '.join(lacking)}. Give the bins' lower edges: {flags}"
        if spec.graph:
            message += f". For a bin at each node, give --bins {lacking[0]}=nodes"
        raise ValueError(f"{message}. In a sweep file or in Python, bins is a table of these.")


def spelled(points: Points) -> str | list[float]:
    """What `checked` reads back as these bins."""
    if isinstance(points[0], str):
        return NODES
    return axes.spelled(points) if isinstance(points[0], int) else list(points)
