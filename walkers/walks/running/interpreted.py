"""`territory` for a walk that runs in plain Python, whose errors are short and have a line.

Each method checks its arguments, and then calls the very code that a compiled walk calls.
"""

import functools
import time
from typing import Any

import numpy as np
from numba import types

from walkers.jit.cache import cached
from walkers.jit.hints import Compiled
from walkers.user_text import did_you_mean
from walkers.walks.running import bins, measuring, moving, noise, precompiled, tallying, visiting
from walkers.walks.running.state import NOW, Asked, S, T
from walkers.walks.running.territory_type import PackedState, Territory, TerritoryType

_BEGIN, _VISIT_ROWS, _VISIT_SITES, _START, _RECORD, _STEP, _DEGREE, _NEIGHBOUR = range(8)
_SEEN, _GET, _SET, _WORD, _SEEN_ROW, _GET_ROW, _SET_ROW, _WORD_ROW = range(8, 16)
_CHANCE, _RESULT, _TALLY_WHOLE, _TALLY_REAL, _NODE, _NODE_BY_TEXT, _SITE = range(16, 23)
_DISTANCE, _POSITION, _NOISE, _BOND_NOISE = range(23, 27)
_REALS = int, float, np.integer, np.floating, np.bool
_NO_ROWS = np.zeros((1, 1), np.int64)


class Enough(BaseException):
    """Raised when the time for a run in plain Python is up."""


def _call(
    territory: Territory, method: int, a: int, b: int, real: float, x: np.ndarray
) -> tuple[int, float]:
    """All methods as one kernel, which compiles faster than one for each."""
    answer = 0
    if method == _BEGIN:
        measuring.begin(territory, a)
    elif method == _VISIT_ROWS:
        answer = visiting.visit_rows(territory, x, real)
    elif method == _VISIT_SITES:
        answer = visiting.visit_sites(territory, x[0], real)
    elif method == _START:
        moving.fill_start(territory, x[0])
    elif method == _RECORD:
        measuring.record(territory, a, real)
    elif method == _RESULT:
        measuring.result(territory, a, real)
    elif method == _TALLY_WHOLE:
        tallying.tally_whole(territory, a, b, real)
    elif method == _TALLY_REAL:
        tallying.tally_real(territory, a, np.int64(b).view(np.float64), real)  # type: ignore[arg-type]
    elif method == _SITE:
        answer = moving.site_by_number(territory, a)
    elif method == _NODE:
        answer = moving.node_by_number(territory, a)
    elif method == _NODE_BY_TEXT:
        answer = moving.node_by_text(territory, a)
    elif method == _STEP:
        answer = moving.step(territory, a, real)
    elif method == _DEGREE:
        answer = moving.degree(territory, a)
    elif method == _NEIGHBOUR:
        answer = moving.neighbour(territory, a, b)
    elif method == _CHANCE:
        real = moving.chance(territory, a, b)
    elif method == _DISTANCE:
        real = moving.distance(territory, a)
    elif method == _POSITION:
        real = moving.position(territory, a, b)
    elif method == _NOISE:
        real = noise.uniform(a)
    elif method == _BOND_NOISE:
        real = noise.uniform(noise.joined(a, b))
    elif method == _WORD:
        answer = noise.word(territory, a, b)
    elif method == _WORD_ROW:
        answer = noise.word(territory, x[0], b)
    elif method == _SEEN:
        answer = visiting.seen(territory, a)
    elif method == _GET:
        answer = visiting.get(territory, a)
    elif method == _SET:
        visiting.put(territory, a, b)
    elif method == _SEEN_ROW:
        answer = visiting.seen(territory, x[0])
    elif method == _GET_ROW:
        answer = visiting.get(territory, x[0])
    else:
        visiting.put(territory, x[0], b)
    return answer, real


@functools.cache
def _kernel(territory: TerritoryType) -> Compiled:
    precompiled.load(territory)
    whole = types.int64
    arguments = territory, whole, whole, whole, types.float64, whole[:, ::1]
    return cached(_call, arguments).compile(arguments)  # type: ignore[attr-defined]


def _described(x: object) -> str:
    if isinstance(x, np.ndarray):
        return f"an array of {x.dtype} with the shape {x.shape}"
    return f"a {type(x).__name__}"


def _are_integers(x: object, *dimensions: int) -> bool:
    return isinstance(x, np.ndarray) and x.dtype.kind in "iu" and x.ndim in dimensions


def _whole(value: object, what: str = "a site") -> int:
    if not isinstance(value, int | np.integer):
        message = f"{what} must be one integer, not {_described(value)}."
        if isinstance(value, np.ndarray):
            message += " Coordinates serve only visit, seen, get, set, noise and bond_noise."
        raise ValueError(message)
    return (int(value) + 2**63) % 2**64 - 2**63


def _real(value: object) -> float:
    if not isinstance(value, _REALS):
        raise ValueError(
            f"a recorded value must be one real number, not {_described(value)}. Record a sum or a "
            "mean, or give each number a name of its own"
        )
    return float(value)


class Interpreted:
    """The territory of one trial, which raises `Enough` after so many seconds."""

    def __init__(self, packed: PackedState, asked: Asked, trial: int, seconds: float) -> None:
        self._kernel = _kernel(packed.type.general)
        self._packed, self._state = packed, packed.state
        self._tallies, self._texts = asked.layout.tallies, asked.code.recorded.nodes
        bins.clear(self._state.bins)
        self._deadline = time.monotonic() + seconds
        self._call(_BEGIN, trial)

    def _call(
        self, method: int, a: int = 0, b: int = 0, real: float = 0.0, x: np.ndarray = _NO_ROWS
    ) -> tuple[int, float]:
        if time.monotonic() > self._deadline:
            raise Enough
        rows = np.array(x, np.int64, order="C", ndmin=2, copy=None)
        return self._kernel(self._packed, method, a, b, real, rows)

    def _at(self, method: int, site: object, value: int = 0) -> int:
        if isinstance(site, int | np.integer):
            return self._call(method, _whole(site), value)[0]
        self._require(_are_integers(site, 1), site, visiting.WRONG_SITE)
        return self._call(method + _SEEN_ROW - _SEEN, 0, value, x=site)[0]  # type: ignore[arg-type]

    def _require(self, fits: bool, x: Any, rule: str) -> None:
        """Check a method's arguments.

        Coordinates on a medium without any are left to the kernel to refuse.
        """
        length = self._state.row_length
        is_row = fits and (rule is visiting.WRONG_SITE or x.ndim == 2)
        if not fits or (is_row and 0 <= length != x.shape[-1]):
            raise ValueError(f"{rule}, not {_described(x)}. Here d = {self._state.d}")

    def __getattr__(self, name: str) -> object:
        known = [each for each in dir(type(self)) if not each.startswith("_")]
        hint = did_you_mean(name, known).strip() or f"It has {', '.join(known)}"
        raise AttributeError(f"territory has no attribute {name!r}. {hint}")

    @property
    def t(self) -> float:
        state = self._state
        return float(state.clock[NOW]) if state.has_clock else int(state.counters[T])

    S = property(lambda self: int(self._state.counters[S]))
    last_t = property(lambda self: int(self._state.columns.times[-1]))
    size = property(lambda self: self._state.size)
    period = property(lambda self: self._state.period)

    def visit(self, x: np.ndarray, wait: object = 1.0) -> bool:
        self._require(_are_integers(x, 1, 2), x, visiting.WRONG_SHAPE)
        method = _VISIT_ROWS if x.ndim == 2 else _VISIT_SITES
        if not isinstance(wait, _REALS):
            raise ValueError(f"a wait must be one real number, not {_described(wait)}")
        return bool(self._call(method, real=float(wait), x=x)[0])

    def seen(self, site: object) -> bool:
        return bool(self._at(_SEEN, site))

    def get(self, site: object) -> int:
        return self._at(_GET, site)

    def set(self, site: object, value: object) -> None:
        value = int(value) if isinstance(value, np.bool) else value
        self._at(_SET, site, _whole(value, "the value that territory.set keeps"))

    def noise(self, site: object, k: object = 0) -> float:
        return self._call(_NOISE, self._at(_WORD, site, _whole(k, "a field's number k")))[1]

    def bond_noise(self, a: object, b: object, k: object = 0) -> float:
        first, second = (self._at(_WORD, x, _whole(k, "a field's number k")) for x in (a, b))
        return self._call(_BOND_NOISE, first, second)[1]

    def record(self, name: int, value: object) -> None:
        self._call(_RECORD, name, real=_real(value))

    def result(self, name: int, value: object) -> None:
        self._call(_RESULT, name, real=_real(value))

    def tally(self, name: int, x: object, weight: object) -> None:
        method, given = _TALLY_REAL, int(np.float64(_real(x)).view(np.int64))
        if isinstance(x, int | np.signedinteger):
            method, given = _TALLY_WHOLE, _whole(x)
        try:
            self._call(method, name, given, _real(weight))
        except bins.NoBin:
            raise bins.refusal(self._state.bins, self._tallies) from None

    def cut_off(self, name: int, x: object, weight: object) -> None:
        _real(weight)
        if np.isnan(_real(x)):
            raise ValueError(f"{self._tallies[name].name} is cut off at x = NaN")

    def stop(self) -> None:
        measuring.stop(self._state.counters)

    def start(self, N: int) -> np.ndarray:
        sites = np.empty(_whole(N, "the number of walkers"), np.int64)
        self._call(_START, x=sites)
        return sites

    def site(self, k: int) -> int:
        return self._call(_SITE, _whole(k, "the site's number k"))[0]

    def node(self, name: object) -> int:
        if isinstance(name, str):
            raise ValueError('write a text out in the call, as in territory.node("Ann")')
        return self._named(_NODE, _whole(name, "a node's name, unless it is a text,"), name)

    def _node_by_text(self, k: int) -> int:
        return self._named(_NODE_BY_TEXT, k, repr(self._texts[k]))

    def _named(self, method: int, given: int, name: object) -> int:
        try:
            return self._call(method, given)[0]
        except ValueError:
            raise ValueError(f"the graph has no node {name}") from None

    def step(self, site: int, rng: np.random.Generator) -> int:
        return self._call(_STEP, _whole(site), real=rng.random())[0]

    def degree(self, site: int) -> int:
        return self._call(_DEGREE, _whole(site))[0]

    def neighbour(self, site: int, k: int) -> int:
        return self._call(_NEIGHBOUR, _whole(site), _whole(k, "the neighbour's number k"))[0]

    def chance(self, site: int, k: int) -> float:
        return self._call(_CHANCE, _whole(site), _whole(k, "the neighbour's number k"))[1]

    def distance(self, site: int) -> float:
        return self._call(_DISTANCE, _whole(site))[1]

    def position(self, site: int, axis: int) -> float:
        return self._call(_POSITION, _whole(site), _whole(axis, "the axis"))[1]
