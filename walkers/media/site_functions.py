"""What compiled code can ask of a medium's sites.

A medium gives these as plain Python, and `rules` compiles them. Their first argument is the
medium's *rule*: a named tuple of the numbers that they read.
"""

from typing import NamedTuple, TypeAlias

import numpy as np

from walkers.jit.hints import Compiled
from walkers.media.sites import Coordinates, unpack

Rule: TypeAlias = NamedTuple


def _unpacked(rule: Rule, site: int) -> Coordinates:
    x, y, z = unpack(site)
    return x, y, z, 0, 0


def own_number(rule: Rule, site: int) -> Coordinates:
    """`locate` for a finite medium, whose sites are the numbers below its size."""
    return site, 0, 0, 0, 0


def _in_basis(rule: Rule, site: int, axis: int, basis: np.ndarray) -> float:
    x, y, z = unpack(site)
    return x * basis[0, axis] + y * basis[1, axis] + z * basis[2, axis]


class SiteFunctions(NamedTuple):
    """The defaults suit three packed coordinates, and edges without weights."""

    rule: type  # the class of the first argument
    neighbour: Compiled  # (rule, site, k): where direction k leads; the same site if the move fails
    distance: Compiled  # (rule, site): from the origin, or -1 where that takes a search
    contains: Compiled  # (rule, site): whether the site with such coordinates exists
    helpers: tuple[Compiled, ...] = ()  # the functions that these call
    locate: Compiled = _unpacked  # (rule, site): whole numbers that tell it from all other sites
    position: Compiled = _in_basis  # (rule, site, axis, basis): where it lies in space
    directions: Compiled = lambda rule, site, usual: usual  # how many there are at this site
    first_edge: Compiled = lambda rule, site: 0  # on a graph, the number of its direction 0
    has_weights: Compiled = lambda rule: False
    threshold: Compiled = lambda rule, site, k: 1.0  # the weights, as in `graphs.aliases`
    alias: Compiled = lambda rule, site, k: site
    set_origin: Compiled = lambda rule, site: None  # if distances depend on where a trial starts
