"""Running one cell's trials: the loop around every engine."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from walkers.rows.layout import Layout, Outcomes
from walkers.waiting import interruptibly

Progress = Callable[[float], None]  # takes the share of the work that is done

_VALUES_PER_CALL = 2**17  # the trials' rows stay in the cache, and memory is flat in the trials
_CALL_SECONDS = 0.3  # Python sees Ctrl-C only between calls
_GROWTH = 8  # a call runs at most this many times the trials that have been timed


class Trace(NamedTuple):
    """One trial in full, for a picture. Sites are over (site, axis), in units of a bond."""

    sites: np.ndarray  # in order of first visit
    first_visit: np.ndarray
    occupied: np.ndarray
    walkers: np.ndarray  # on each occupied site
    R_outer: float
    R_inner: float = float("nan")
    # Of a medium, in the plane of a picture: its unvisited sites, and bonds over (bond, end, axis).
    unvisited: np.ndarray | None = None
    bonds: np.ndarray | None = None


def first_visits(S: np.ndarray) -> np.ndarray:
    """The times of the first visits, in order, from S at every time."""
    return np.repeat(np.arange(len(S)), np.diff(S, prepend=0))


def some_times(t: int) -> tuple[int, ...]:
    """Enough times up to t for a trial's row to show how far the trial is."""
    return tuple(np.unique(np.linspace(0, t, 200).round()).astype(int).tolist())


class Sampler(ABC):
    """A cell's engine with its arrays. An engine defines `fill`."""

    layout: Layout
    together = 1  # the trials that run side by side. In a smaller call, each takes longer

    @abstractmethod
    def fill(self, first: int, out: np.ndarray) -> Outcomes:
        """Run the trials from number `first` on into some leading rows of `out`, and return those.

        Array sizes are guesses. A trial that outgrows one ends the call, after room has been made,
        and the next call runs it again. Given no rows, this only compiles.
        """

    def compile(self) -> None:
        self.fill(0, np.empty((0, self.layout.width), np.int64))

    def outcomes(
        self,
        first: int,
        count: int,
        seconds: float = math.inf,
        into: np.ndarray | None = None,
        with_samples: bool = False,
    ) -> Iterator[Outcomes]:
        """All that these trials yield, in pieces. Each is valid until the next is asked for.

        Compiled code cannot be interrupted. So the calls start small, grow with the pace that is
        measured, and end early once so many `seconds` are up.
        """
        # A trial's samples have every bin of its tallies, and its row has none.
        width = max(self.layout.width, self.layout.sample_width if with_samples else 0)
        most = max(_VALUES_PER_CALL // width, self.together)
        rows = np.empty((min(most, count), self.layout.width), np.int64) if into is None else into
        began, done, size = time.perf_counter(), 0, self.together
        while done < count:
            room = rows if into is None else rows[done:]
            found = self.fill(first + done, room[: min(size, count - done)])
            if len(found.rows):
                yield found
                done, spent = done + len(found.rows), max(time.perf_counter() - began, 1e-9)
                if spent >= seconds:
                    return
                allowed = min(seconds - spent, _CALL_SECONDS * self.together)
                size = self.together * max(
                    1, int(done * min(_GROWTH, allowed / spent) / self.together)
                )

    def rows(self, first: int, count: int) -> np.ndarray:
        """The rows of these trials, as int64 over (trial, column)."""
        out = np.empty((count, self.layout.width), np.int64)
        for _ in self.outcomes(first, count, into=out):
            pass
        return out

    def watched(self, trial: int, progress: Progress) -> np.ndarray:
        """One trial's row. Meanwhile `progress` is told how far the trial is."""
        self.compile()
        progress(0)
        out = np.zeros((1, self.layout.width), np.int64)
        interruptibly(
            lambda: next(self.outcomes(trial, 1, into=out)), lambda: progress(self.share_done(out))
        )
        return out[0]

    def share_done(self, out: np.ndarray) -> float:
        """How far the trial is that another thread is running into these zeros."""
        S = self.layout.part(out[0], "S")
        return np.count_nonzero(S[1:]) / max(1, len(S) - 1)
