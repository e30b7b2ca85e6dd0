"""Running an engine on a family of graphs, where a trial may have a graph of its own."""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from walkers.model import Cell, Model
from walkers.rows.layout import Outcomes
from walkers.rows.quantities import SIZE, Readings
from walkers.waiting import interruptibly

# From a medium to an object with `run`, perhaps with `outcomes`, and with `move_to`, which gives it
# another member of the same family.
EngineOn = Callable[[Any], Any]


def engine(model: Model, cell: Cell, readings: Readings, seed: int, engine_on: EngineOn) -> Any:
    """The engine of a cell, on any medium."""
    if model.medium.has_members:
        return OnMembers(model, cell, readings, seed, engine_on)
    return engine_on(model.medium)


class OnMembers:
    """An engine that runs each trial on its own graph, and writes that graph's size in its row."""

    def __init__(
        self, model: Model, cell: Cell, readings: Readings, seed: int, engine_on: EngineOn
    ) -> None:
        parameters, layout = dict(cell.parameters), model.layout(readings)
        self._member_of = model.medium.members(
            cell.N, parameters, seed, readings, model.follows_edges
        )
        self._is_random, self._member = model.medium.is_random, self._member_of(None)
        self._engine = engine_on(self._member)
        self._width, self._size_column = layout.width, layout.values(SIZE.name).start

    def run(self, first: int, count: int) -> np.ndarray:
        out, is_over = np.empty((count, self._width), np.int64), threading.Event()

        def fill() -> None:
            for trials in self._stretches(first, count):
                with self._naming(trials):
                    rows = self._engine.run(trials.start, len(trials))
                out[trials.start - first : trials.stop - first] = self._with_size(rows)
                if is_over.is_set():  # by an interrupt
                    return

        try:
            interruptibly(fill)
        finally:
            is_over.set()
        return out

    def outcomes(self, first: int, count: int) -> Iterator[Outcomes]:
        for trials in self._stretches(first, count):
            with self._naming(trials):
                for rows, tallies in self._engine.outcomes(trials.start, len(trials)):
                    yield Outcomes(self._with_size(rows), tallies)

    @contextlib.contextmanager
    def _naming(self, trials: range) -> Iterator[None]:
        """A walk's mistake may depend on the graph, so the message says whose that was."""
        try:
            yield
        except ValueError as error:
            if not (self._is_random and trials):
                raise
            raise ValueError(f"{error} The graph was that of trial {trials.start}.") from None

    def _stretches(self, first: int, count: int) -> Iterator[range]:
        """The trials that share a graph, with the engine moved to that graph."""
        if not (self._is_random and count):
            yield range(first, first + count)
            return
        for trial in range(first, first + count):
            self._member = self._member_of(trial)
            self._engine.move_to(self._member)
            yield range(trial, trial + 1)

    def _with_size(self, rows: np.ndarray) -> np.ndarray:
        rows[:, self._size_column] = self._member.size(0, {})
        return rows
