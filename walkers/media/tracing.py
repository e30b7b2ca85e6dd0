"""One trial on a medium in full, with the medium around it."""

import numpy as np

from walkers.media import exploring
from walkers.media.graph import VISITED, Graph
from walkers.media.medium import coordinates
from walkers.media.model import OnMedium
from walkers.media.workspace import Workspace
from walkers.model import Cell
from walkers.observables import RADIUS_SCALE, Readings
from walkers.traces import Progress, Trace
from walkers.waiting import interruptibly

_MOST_SITES = 2 * 10**6  # around the territory. A picture could not tell more apart.


def _surroundings(
    graph: Graph, basis: np.ndarray, visited: np.ndarray, random: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The unvisited sites and all bonds in the plane z = 0, in a square around the territory."""
    half = 1.1 * np.linalg.norm(coordinates(visited) @ basis, axis=1).max() + 3
    directions = len(graph.directions)
    # A cluster may leave the picture and come back.
    box = np.array([1.5 * half, 1.5 * half, 1.5 * half if random else 1])[: basis.shape[1]]

    def within(sites: np.ndarray, limits: np.ndarray) -> np.ndarray:
        return (abs(coordinates(sites) @ basis) <= limits + 1e-9).all(axis=-1)

    found, count = [], 0
    for shell in exploring.shells(graph.rule, directions, lambda new: new[within(new, box)]):
        found.append(shell)
        if (count := count + len(shell)) > _MOST_SITES:
            found = [visited[:0]]
            break
    sites, shown = np.concatenate(found), np.array([half, half, 0])[: basis.shape[1]]
    sites = sites[within(sites, shown)]
    others = exploring.neighbours(graph.rule, directions, sites)
    site, k = np.nonzero((others > sites[:, None]) & within(others, shown))
    return np.setdiff1d(sites, visited), np.column_stack([sites[site], others[site, k]])


def trace(model: OnMedium, cell: Cell, t: int, seed: int, trial: int, progress: Progress) -> Trace:
    times = np.unique(np.linspace(0, t, 200).round()).astype(int)
    space = Workspace(model, cell, Readings(tuple(times), ("S", "R_outer")), seed)
    row = np.zeros((1, 2 * len(times)), np.int64)
    interruptibly(
        lambda: space.run(trial, 1, row),
        lambda: progress(np.count_nonzero(row[0, : len(times)]) / len(times)),
    )
    graph, crowd, basis = space.graph, space.crowd, model.medium.basis(cell.d)
    order = np.argsort(graph.first_visits[: graph.counters[VISITED]], kind="stable")
    nodes = graph.visited[order]
    occupied, walkers = crowd.nodes[: crowd.size[0]], crowd.counts[: crowd.size[0]]
    if not crowd.size[0]:
        occupied, walkers = np.unique(space.walker_nodes(), return_counts=True)
    visited, occupied = (graph.sites[each >> graph.shift] for each in (nodes, occupied))
    random = model.medium.least_cluster(dict(cell.parameters)) > 0
    sites, occupied, unvisited, bonds = (
        (coordinates(each) @ basis).round(9)
        for each in (visited, occupied, *_surroundings(graph, basis, visited, random))
    )
    first_visit, R_outer = graph.first_visits[order].astype(np.int64), row[0, -1] / RADIUS_SCALE
    return Trace(sites, first_visit, occupied, walkers, R_outer, unvisited=unvisited, bonds=bonds)
