"""A cell's arrays on a medium, which grow when a trial needs more room."""

import numpy as np

from walkers import frozen
from walkers.engines.shared import flood, site_table, table_sizes
from walkers.engines.unbounded import byte_map, crowd, singles, trials
from walkers.media import estimates, pictures
from walkers.media.lattices import Steps
from walkers.media.medium import Medium
from walkers.rng import streams
from walkers.rows.layout import Layout, Outcomes
from walkers.rows.quantities import RADIUS_SCALE, Readings, built_in
from walkers.sampler import Progress, Sampler, Trace, some_times
from walkers.spec import Cell


def _flood(medium: Medium, cell: Cell, readings: Readings) -> flood.Flood | None:
    if not medium.is_random:
        return None
    least_cluster = medium.least_cluster(dict(cell.parameters))
    # Many walkers that will meet much of the cluster are faster once a search fills the table.
    if cell.N > singles.FEW and 3 * table_sizes.sites(medium, cell, readings.t[-1]) > least_cluster:
        return flood.empty(medium.directions(cell.d), most_sites=0)
    return flood.empty(medium.directions(cell.d))


class UnboundedSampler(Sampler):
    """Runs trials of one cell. `occupied` overrides the `handover`, and `nodes` the first size."""

    def __init__(
        self,
        medium: Medium,
        cell: Cell,
        readings: Readings,
        seed: int,
        occupied: int | None = None,
        nodes: int | None = None,
    ) -> None:
        parameters, t = dict(cell.parameters), readings.t[-1]
        self._rule, self._directions = medium.rule(cell.d, parameters), medium.directions(cell.d)
        if occupied is None:
            occupied = frozen.unbounded_handover(self._directions, cell.N)
        self.layout = Layout(built_in(readings))
        self._inputs = trials.MediumInputs(
            seed=seed,
            key=medium.stream_key(parameters),
            d=cell.d,
            N=cell.N,
            state=np.zeros(streams.STATE_WORDS, np.uint64),
            columns=self.layout.columns(),
            handover=max(1, occupied),
            least_cluster=medium.least_cluster(parameters),
            field=getattr(self._rule, "key", np.zeros(1, np.uint64)),
            flood=_flood(medium, cell, readings),
            found=np.zeros(singles.ROUND, np.int64),
            farthest=np.zeros(singles.ROUND),
        )
        followed = cell.N if occupied < frozen.NEVER else 0
        self.walkers = singles.singles(self._directions, followed, t)
        self._reach = estimates.distance(cell.d, cell.N, t) if followed > singles.FEW else 0
        self._allocate(nodes or table_sizes.nodes(medium, cell, readings))

    def fill(self, first: int, out: np.ndarray) -> Outcomes:
        done = trials.run_trials(
            self._inputs, self.table, self.byte_map, self.crowd, self.walkers, first, out
        )
        if site_table.is_full(self.table):
            nodes = 2 * len(self.table.sites)
            del self.table, self.crowd  # the old arrays go before the new ones come
            self._allocate(nodes)
        return Outcomes(out[:done])

    def _allocate(self, nodes: int) -> None:
        self.table = site_table.empty(self._rule, self._directions, nodes)
        self.crowd, self.byte_map = crowd.crowd(self._inputs.state, self.table), None
        if isinstance(self._rule, Steps):
            N = len(self.walkers.nodes)
            self.byte_map = byte_map.byte_map(
                self._rule, self._inputs.d, self._reach, singles.ROUND, N
            )

    def walker_nodes(self) -> np.ndarray:
        """Where single walkers stood at the end of the last trial."""
        if self.byte_map is None:
            return self.walkers.nodes
        places = self.byte_map.places
        return np.where(
            places == self.byte_map.outside, self.walkers.nodes, self.byte_map.nodes[places]
        )


def trace(medium: Medium, cell: Cell, t: int, seed: int, trial: int, progress: Progress) -> Trace:
    sampler = UnboundedSampler(medium, cell, Readings(some_times(t), ("S", "R_outer")), seed)
    R_outer = sampler.layout.part(sampler.watched(trial, progress), "R_outer")[-1] / RADIUS_SCALE
    table, own = sampler.table, sampler.crowd
    order = np.argsort(table.first_visits[: table.counters[site_table.VISITED]], kind="stable")
    occupied, walkers = own.nodes[: own.size[0]], own.counts[: own.size[0]]
    if not own.size[0]:
        occupied, walkers = np.unique(sampler.walker_nodes(), return_counts=True)
    visited, occupied = (table.sites[x >> table.shift] for x in (table.visited[order], occupied))
    packed = Trace(visited, table.first_visits[order].astype(np.int64), occupied, walkers, R_outer)
    return pictures.in_space(packed, medium, table.rule, cell.d)
