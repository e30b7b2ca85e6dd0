"""A trial's sites as positions in space, with the medium around them."""

import numpy as np

from walkers.media import neighbourhoods
from walkers.media.medium import Medium
from walkers.media.site_functions import Rule
from walkers.media.sites import coordinates
from walkers.sampler import Trace

_MOST_SITES = 2 * 10**6  # around the territory. A picture could not tell more apart.


def _background(
    rule: Rule, directions: int, basis: np.ndarray, visited: np.ndarray, is_cluster: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The unvisited sites and all bonds in the plane z = 0, in a square around the territory."""
    half = 1.1 * np.linalg.norm(coordinates(visited) @ basis, axis=1).max(initial=0) + 3
    # A cluster may leave the picture and come back.
    box = np.array([1.5 * half, 1.5 * half, 1.5 * half if is_cluster else 1])[: basis.shape[1]]

    def within(sites: np.ndarray, limits: np.ndarray) -> np.ndarray:
        return (abs(coordinates(sites) @ basis) <= limits + 1e-9).all(axis=-1)

    found, count = [], 0
    for shell in neighbourhoods.shells(rule, directions, lambda new: new[within(new, box)]):
        found.append(shell)
        if (count := count + len(shell)) > _MOST_SITES:
            found = [visited[:0]]
            break
    sites, shown = np.concatenate(found), np.array([half, half, 0])[: basis.shape[1]]
    sites = sites[within(sites, shown)]
    others = neighbourhoods.neighbours(rule, directions, sites)
    site, k = np.nonzero((others > sites[:, None]) & within(others, shown))
    return np.setdiff1d(sites, visited), np.column_stack([sites[site], others[site, k]])


def in_space(trace: Trace, medium: Medium, rule: Rule, d: int) -> Trace:
    """A trace with positions in space, from one whose `sites` and `occupied` are packed sites."""
    basis = medium.basis(d)
    background = _background(rule, medium.directions(d), basis, trace.sites, medium.is_cluster)
    sites, occupied, unvisited, bonds = (
        (coordinates(each) @ basis).round(9) for each in (trace.sites, trace.occupied, *background)
    )
    return trace._replace(sites=sites, occupied=occupied, unvisited=unvisited, bonds=bonds)
