"""A walk inside its loop over trials, compiled once and then loaded from the cache."""

import functools
import hashlib
import socket
import sys
import threading
import warnings
from types import FunctionType, ModuleType

import numba
import numpy as np

from walkers.jit.cache import compiling, specialised
from walkers.jit.hints import Compiled
from walkers.jit.numba_internals import count_references_plainly
from walkers.jit.options import ALLOCATING, OPTIONS, inlined
from walkers.user_code import helpers, loading, recorded, values
from walkers.user_code.essentials import meaning, tree
from walkers.user_code.walk import Walk
from walkers.walks.language import lines, rewriting
from walkers.walks.rng import choice as _choice  # noqa: F401 (it registers a method)
from walkers.walks.rng import distributions as _laws  # noqa: F401 (it registers them)
from walkers.walks.rng import generator
from walkers.walks.running import measuring, precompiled
from walkers.walks.running import territory as _methods  # noqa: F401 (it registers them)
from walkers.walks.running.territory_type import Territory, opened

_ONE_AT_A_TIME = threading.Lock()  # so that two threads share a compilation


def the_walk(*arguments: object) -> None:
    """A placeholder: in each compiled program this name stands for that program's walk."""


@inlined
def sizes(territory: Territory) -> tuple[int, int]:
    """d and N, of which the compiler knows d, and also N if it is 1."""
    state = opened(territory)
    return state.d, 1 if state.is_alone else state.N


def run_trials(
    territory: Territory,
    rng: np.random.Generator,
    parameters: tuple,
    stream: np.ndarray,
    first: int,
    out: np.ndarray,
) -> None:
    """Fill one row of `out` per trial, until the walk returns too early or its tallies are full."""
    count_references_plainly()
    d, N = sizes(territory)
    for i in range(len(out)):
        measuring.begin(territory, first + i)
        generator.restart(rng, stream)
        the_walk(territory, d, N, rng, *parameters)
        if not measuring.hand_over(territory, out, i):
            return


def _around(loop: Compiled, code: Walk, notes_lines: bool = False) -> tuple[FunctionType, str]:
    """The loop for this walk, and a key for all that its machine code depends on."""
    source = code.source
    module = recorded.numbered(tree(source.text), code.recorded)
    needed = rewriting.rewrite(module) | (lines.note_lines(module) if notes_lines else {})
    namespace = loading.run(source, module, needed)
    if changed := values.differing(code.values, values.fingerprints(module, namespace)):
        raise source.mistake(
            None,
            f"on {socket.gethostname()}, {changed} is not what it was when the sweep read this "
            "walk. Data that a walk reads must stay the same, on every worker.",
        )
    facts = meaning(source.text), code.recorded, values.fingerprints(module, namespace, exact=True)
    key = hashlib.sha256(repr(facts).encode()).hexdigest()[:20]
    name = f"_territory_walk_{key}"
    sys.modules.setdefault(name, ModuleType(name))  # Numba imports it as it loads the cache
    twin = helpers.Compiler(namespace, name).namespace
    return FunctionType(loop.__code__, loop.__globals__ | {"the_walk": twin["walk"]}), key


@functools.lru_cache(32)
def _programs(identity: str) -> dict[tuple, Compiled]:
    return {}


def program(loop: Compiled, code: Walk, *arguments: object) -> Compiled:
    """A loop that calls `the_walk`, compiled for such arguments, of which `territory` is the first.

    One loop serves every parameter, and every N above 1.
    """
    kinds = tuple(map(numba.typeof, arguments))
    with _ONE_AT_A_TIME:
        known = _programs(repr((meaning(code.source.text), code.values, loop)))
        if kinds not in known:
            generator.require_numpys_numbers()
            precompiled.load(kinds[0])
            own, key = _around(loop, code)
            with warnings.catch_warnings(action="ignore", category=numba.NumbaWarning):
                known[kinds] = specialised(own, arguments, key, **ALLOCATING)
        return known[kinds]


def _once(
    territory: Territory, d: int, N: int, rng: np.random.Generator, *parameters: float
) -> None:
    the_walk(territory, d, N, rng, *parameters)


def failing_line(code: Walk, *arguments: object) -> int | None:
    """The line at which the walk fails, in a trial that has just begun with these arguments."""
    with _ONE_AT_A_TIME, compiling(), warnings.catch_warnings(action="ignore"):
        noting = numba.njit(**OPTIONS | ALLOCATING)(_around(_once, code, notes_lines=True)[0])
        lines.LATEST[0] = 0
        try:
            noting(*arguments)
        except Exception:
            return int(lines.LATEST[0]) or None
    return None
