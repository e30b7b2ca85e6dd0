"""The media's functions for compiled code, each chosen by the type of its first argument.

- `neighbour(rule, site, k)`: the site that direction k leads to. It is the same if the move fails.
- `distance(rule, site)`: from the origin, or -1 where that takes a search.
- `contains(rule, site)`: whether a number is a site.
- `locate(rule, site)`: its coordinates.
"""

from walkers.jit.hints import Compiled
from walkers.jit.options import by_type, inlined
from walkers.media import cubic, lattices, medium, percolation, sierpinski

_MODULES = {
    cubic.Axes: cubic,
    lattices.Steps: lattices,
    sierpinski.Corners: sierpinski,
    percolation.Field: percolation,
}
for _helper in (
    *(medium.unpack, cubic.coordinate, cubic.locate),
    *(percolation.mix, percolation.is_open, sierpinski.neighbour),
):
    inlined(_helper)


def _of_each_medium(name: str) -> Compiled:
    """The function of this name in each medium's module, or else the usual one."""
    homes = {rule: module if hasattr(module, name) else medium for rule, module in _MODULES.items()}
    return by_type({rule: getattr(home, name) for rule, home in homes.items()})


neighbour, distance, contains, locate = map(
    _of_each_medium, ("neighbour", "distance", "contains", "locate")
)
