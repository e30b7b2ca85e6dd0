"""The media's `SiteFunctions` for compiled code. The type of the rule chooses the medium's own."""

from walkers.jit.hints import Compiled
from walkers.jit.options import by_type, inlined
from walkers.media.catalogue import SITE_FUNCTIONS
from walkers.media.site_functions import Rule
from walkers.media.sites import unpack

inlined(unpack)
for _functions in SITE_FUNCTIONS:
    for _helper in _functions.helpers:
        inlined(_helper)


def _of_each_medium(name: str) -> Compiled:
    return by_type({each.rule: getattr(each, name) for each in SITE_FUNCTIONS})


neighbour = _of_each_medium("neighbour")
distance = _of_each_medium("distance")
contains = _of_each_medium("contains")
locate = _of_each_medium("locate")
position = _of_each_medium("position")
directions = _of_each_medium("directions")
first_edge = _of_each_medium("first_edge")
has_weights = _of_each_medium("has_weights")
threshold = _of_each_medium("threshold")
alias = _of_each_medium("alias")
set_origin = _of_each_medium("set_origin")


@inlined
def weighted_neighbour(rule: Rule, site: int, k: int, coin: float) -> int:
    """Where the plain walk goes, from a uniform direction k and a uniform `coin` in [0, 1)."""
    if has_weights(rule) and coin >= threshold(rule, site, k):
        return alias(rule, site, k)
    return neighbour(rule, site, k)
