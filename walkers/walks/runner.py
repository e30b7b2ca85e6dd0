"""Compiling a walk, once in a process, and running its trials."""

import functools
import threading
import warnings
from types import FunctionType

import numba
import numpy as np

from walkers.jit.cache import compiling, kernel
from walkers.jit.hints import Compiled
from walkers.model import Cell, stream_key
from walkers.observables import RADIUS_SCALE, Readings
from walkers.rng import streams, version
from walkers.traces import Progress, Trace, first_visits
from walkers.waiting import interruptibly
from walkers.walks import loading, mistakes, quick_random
from walkers.walks.source import Source, line_of_walk, tree
from walkers.walks.territory import ROWS, K, S, T, territory

_ONE_AT_A_TIME = threading.Lock()  # so that two threads share a compilation


@kernel
def _start(state: np.ndarray, seed: int, key: int, d: int, N: int, trial: int) -> None:
    streams.start(state, seed, key, d, N, trial)


@functools.lru_cache(16)
def _dispatcher(source: Source) -> Compiled:
    namespace = loading.run(source, quick_random.Substitution().visit(tree(source.text)))
    namespace[quick_random.NAME] = quick_random.random
    for name, value in namespace.items():
        function = getattr(value, "py_func", value)
        if isinstance(function, FunctionType) and function.__code__.co_filename == loading.FILE:
            namespace[name] = numba.njit(boundscheck=True, nogil=True)(function)
    return namespace["walk"]


class Runner:
    """Runs trials of one cell. `room` is for listing sites, and the last positions."""

    def __init__(
        self,
        source: Source,
        defaults: dict[str, float],
        cell: Cell,
        readings: Readings,
        seed: int,
        room: tuple[int, int] = (0, 0),
    ) -> None:
        self._source, self._cell, self._seed, self._last = source, cell, seed, readings.t[-1]
        given = dict(cell.parameters)
        self._values = [type(default)(given[name]) for name, default in defaults.items()]
        self._key = stream_key("walk", version.STREAM_VERSION, [*given.values()])
        self._outer = "R_outer" in readings.observables
        times, radii = (np.array(x, np.int64) for x in (readings.t, readings.passage_radii))
        with compiling():
            self._territory, self.own = territory(cell.d, times, self._outer, radii, *room)
        self._state = np.zeros(streams.STATE_WORDS, np.uint64)
        self._rng = np.random.Generator(np.random.SFC64(0))

    def run(self, first: int, count: int) -> np.ndarray:
        return interruptibly(lambda: self.rows(first, count))

    def rows(self, first: int, count: int) -> np.ndarray:
        out, trial = np.empty((count, len(self.own.row)), np.int64), first
        try:
            walk = self._compiled()
            for trial in range(first, first + count):
                self._territory._begin()
                walk(self._territory, *self._arguments(trial))
                if self.own.counters[K] < len(self.own.times):
                    break
                out[trial - first] = self.own.row
            else:
                return out
        except MemoryError:
            raise
        except Exception as error:
            found = mistakes.mistake(
                self._source, error, self._last, self._outer, *self._arguments(trial)
            )
            raise ValueError(f"{found}\nThat was with {self._cell}.") from None
        raise self._source.mistake(
            line_of_walk(self._source.text),
            f"the walk returned too early, before t = {self.own.counters[T]} of {self._last}, with "
            f"{self._cell}. It must go on while territory.visit(x) is true, even with no walkers.",
        )

    def _arguments(self, trial: int) -> tuple:
        d, N, _ = self._cell
        _start(self._state, self._seed, self._key, d, N, trial)
        state = {"state": self._state[:: streams.GENERATORS]}
        rest = {"bit_generator": "SFC64", "has_uint32": 0, "uinteger": 0}
        self._rng.bit_generator.state = {"state": state, **rest}
        return d, N, self._rng, *self._values

    def _compiled(self) -> Compiled:
        with _ONE_AT_A_TIME, compiling():
            walk = _dispatcher(self._source)
            if not walk.signatures:  # type: ignore[attr-defined]
                with warnings.catch_warnings(action="ignore", category=numba.NumbaWarning):
                    arguments = self._territory, *self._arguments(0)
                    walk.compile(tuple(map(numba.typeof, arguments)))  # type: ignore[attr-defined]
                self._territory._begin()
        return walk


def trace(
    source: Source,
    defaults: dict[str, float],
    cell: Cell,
    t: int,
    seed: int,
    trial: int,
    progress: Progress,
) -> Trace:
    """In two passes: one counts the sites, and one lists them."""

    def one_pass(done: float, readings: Readings, *room: int) -> Runner:
        runner = Runner(source, defaults, cell, readings, seed, room or (0, 0))  # type: ignore[arg-type]
        share = 0.5 / (t + 1)
        interruptibly(
            lambda: runner.rows(trial, 1), lambda: progress(done + share * runner.own.counters[T])
        )
        return runner

    counters = one_pass(0, Readings((t,))).own.counters
    own = one_pass(0.5, Readings(tuple(range(t + 1))), counters[S], counters[ROWS]).own
    occupied, walkers = np.unique(own.last, axis=0, return_counts=True)
    R_outer = np.linalg.norm(own.journal.astype(float), axis=1).max(initial=0)
    R_outer = np.round(R_outer * RADIUS_SCALE) / RADIUS_SCALE
    return Trace(own.journal, first_visits(own.row), occupied, walkers, R_outer)
