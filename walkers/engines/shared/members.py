"""The media of a cell's trials: one for all of them, or a graph for each."""

from collections.abc import Callable
from typing import Any

import numpy as np

from walkers.media.ensemble import Ensemble
from walkers.media.medium import Medium
from walkers.names import REALISATION
from walkers.rows.layout import Outcomes
from walkers.rows.quantities import SIZE
from walkers.sampler import Sampler
from walkers.spec import Cell, Spec
from walkers.waiting import interruptibly

# From a medium to a sampler that also has `move_to`, which gives it another member of the family.
SamplerOn = Callable[[Any], Any]


def _ensemble(spec: Spec, cell: Cell) -> Ensemble:
    medium = spec.medium
    if not spec.has_realisations:
        return medium
    key = spec.realisation_key(cell)
    if isinstance(medium, Medium) and medium.is_cluster:
        from walkers.engines.shared import clusters

        key = clusters.first_large_key(medium, cell, key)
    return medium.realised(key)


def only(spec: Spec, cell: Cell) -> Medium:
    """The medium of a cell whose trials do not each have a graph of their own."""
    ensemble, parameters = _ensemble(spec, cell), dict(cell.parameters)
    try:
        return ensemble.members(cell.N, parameters, 0, spec.readings, spec.follows_edges)(0)
    except ValueError as error:
        where = (
            f" That was {REALISATION} {parameters[REALISATION]}." if spec.has_realisations else ""
        )
        raise ValueError(f"{error}{where}") from None


def sampler(spec: Spec, cell: Cell, seed: int, sampler_on: SamplerOn) -> Sampler:
    """The sampler of a cell, on any medium."""
    if isinstance(spec.medium, Medium):
        return sampler_on(only(spec, cell))
    return OnMembers(spec, cell, seed, sampler_on)


class OnMembers(Sampler):
    """Runs each trial on its own graph, and writes that graph's size in its row."""

    def __init__(self, spec: Spec, cell: Cell, seed: int, sampler_on: SamplerOn) -> None:
        self._is_random = spec.medium.is_random and not spec.has_realisations
        if self._is_random:
            self._member_of = spec.medium.members(
                cell.N, dict(cell.parameters), seed, spec.readings, spec.follows_edges
            )
        self._member = self._member_of(None) if self._is_random else only(spec, cell)
        self._inner = sampler_on(self._member)
        self.layout, self.together = self._inner.layout, self._inner.together
        self._size_column = self.layout.values(SIZE.name).start

    def fill(self, first: int, out: np.ndarray) -> Outcomes:
        if not (self._is_random and len(out)):
            return self._on_member(first, out)
        return interruptibly(lambda: self._each_on_its_own(first, out))

    def _each_on_its_own(self, first: int, out: np.ndarray) -> Outcomes:
        for i, trial in enumerate(range(first, first + len(out))):
            self._member = self._member_of(trial)
            self._inner.move_to(self._member)
            try:
                found = self._on_member(trial, out[i : i + 1])
            except ValueError as error:  # a walk's mistake may depend on the graph
                raise ValueError(f"{error} The graph was that of trial {trial}.") from None
            if found.tallies or not len(found.rows):  # the next trial would replace the entries
                return found._replace(rows=out[: i + len(found.rows)])
        return Outcomes(out)

    def _on_member(self, first: int, out: np.ndarray) -> Outcomes:
        found = self._inner.fill(first, out)
        found.rows[:, self._size_column] = self._member.size(0, {})
        return found
