"""The media's functions for compiled code, each chosen by the type of its first argument, the rule.

Each medium's module has the first three. For the others, `medium` has the usual ones.

- `neighbour(rule, site, k)`: the site that direction k leads to. It is the same if the move fails.
- `distance(rule, site)`: from the origin, or -1 where that takes a search.
- `contains(rule, site)`: whether a number is a site.
- `locate(rule, site)`: up to five whole numbers that tell it from all others.
- `position(rule, site, axis, basis)`: where it lies in space.
- `directions(rule, site, usual)`: how many there are at this site.
- `first_edge(rule, site)`: the number of the edge that is its direction 0, on a graph.
- `threshold(rule, site, k)`, `alias(rule, site, k)`: the weights, as in `graphs.aliases`.
- `set_origin(rule, site)`: say where a trial starts, if distances depend on that.
"""

from walkers.jit.hints import Compiled
from walkers.jit.options import by_type, inlined
from walkers.media import boxes, cubic, lattices, medium, network, percolation, sierpinski
from walkers.media.medium import Rule

_MODULES = {
    cubic.Axes: cubic,
    lattices.Steps: lattices,
    sierpinski.Corners: sierpinski,
    percolation.Field: percolation,
    boxes.Walls: boxes,
    network.Links: network,
}
for _helper in (
    *(medium.unpack, cubic.coordinate, cubic.locate, boxes.coordinate),
    *(percolation.mix, percolation.is_open, sierpinski.neighbour),
):
    inlined(_helper)


def _of_each_medium(name: str) -> Compiled:
    homes = {rule: module if hasattr(module, name) else medium for rule, module in _MODULES.items()}
    return by_type({rule: getattr(home, name) for rule, home in homes.items()})


neighbour, distance, contains = map(_of_each_medium, ("neighbour", "distance", "contains"))
locate, position, directions = map(_of_each_medium, ("locate", "position", "directions"))
threshold, alias, set_origin = map(_of_each_medium, ("threshold", "alias", "set_origin"))
first_edge = _of_each_medium("first_edge")


@inlined
def weighted_neighbour(rule: Rule, site: int, k: int, coin: float) -> int:
    """Where the plain walk goes, from a uniform direction k and a uniform `coin` in [0, 1)."""
    return neighbour(rule, site, k) if coin < threshold(rule, site, k) else alias(rule, site, k)
