"""Results that wait, uncommitted, for the checkpoints before them to be decided."""

import heapq
from collections import defaultdict
from typing import NamedTuple

from sweeps.execution.batch import Batch, Result
from walkers.model import Cell

MAX_BYTES = 2**28  # results pile up for as long as one earlier batch is late


class Early(NamedTuple):
    first: int
    batch: Batch
    result: Result | None  # None if the batch failed

    @property
    def size(self) -> int:
        if self.result is None:
            return 0
        return len(self.result.sums.packed) + self.result.sample_bytes


class EarlyResults:
    def __init__(self) -> None:
        self._heaps: dict[Cell, list[Early]] = defaultdict(list)
        self._failures: dict[Cell, int] = defaultdict(int)
        self._bytes = 0

    def has_room(self, cell: Cell) -> bool:
        """Whether a cell may run further ahead."""
        return self._bytes < MAX_BYTES and not self._failures[cell]

    def add(self, batch: Batch, result: Result | None) -> None:
        early = Early(batch.first, batch, result)
        heapq.heappush(self._heaps[batch.cell], early)
        if result is None:
            self._failures[batch.cell] += 1
        self._bytes += early.size

    def pop(self, cell: Cell, before: float) -> Early | None:
        """Remove and return a cell's earliest result, if it starts before this trial."""
        heap = self._heaps[cell]
        if not heap or heap[0].first >= before:
            return None
        early = heapq.heappop(heap)
        if early.result is None:
            self._failures[cell] -= 1
        self._bytes -= early.size
        return early

    def discard(self, cell: Cell) -> None:
        while self.pop(cell, before=float("inf")):
            pass
