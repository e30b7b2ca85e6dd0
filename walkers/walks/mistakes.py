"""What is wrong with a walk, and on which line.

Compiled code knows no line for an index out of range, and Numba takes a page for a typing error.
So the trial is run again by the interpreter, whose errors are short and have a line.
"""

import contextlib
import math
import re
import time
import warnings

import numpy as np
from numba.core.errors import NumbaError

from walkers.walks import loading
from walkers.walks.source import Source, line_of_walk, tree
from walkers.walks.territory import AFTER_THE_END, MAX_RADIUS, TOO_FAR, WRONG_SHAPE, WRONG_SITE

_REPLAY_SECONDS = 10


class _Enough(BaseException):
    pass


def _described(x: object) -> str:
    if isinstance(x, np.ndarray):
        return f"an array of {x.dtype} with the shape {x.shape}"
    return f"a {type(x).__name__}"


class _Interpreted:
    """A `Territory` that keeps no readings, and says more about what it is given."""

    def __init__(self, d: int, last: int, outer: bool) -> None:
        self._d, self._left, self._outer = d, last + 1, outer
        self._sites: set[tuple[int, ...]] = set()
        self._deadline = time.monotonic() + _REPLAY_SECONDS

    def _require(self, x: np.ndarray, ndim: int, rule: str) -> None:
        if time.monotonic() > self._deadline:
            raise _Enough
        fits = isinstance(x, np.ndarray) and x.dtype.kind in "iu" and x.ndim == ndim
        if not fits or x.shape[-1] != self._d:
            raise ValueError(f"{rule}, not {_described(x)}. Here d = {self._d}")

    def visit(self, x: np.ndarray) -> bool:
        self._require(x, 2, WRONG_SHAPE)
        if not self._left:
            raise ValueError(AFTER_THE_END)
        self._sites.update(map(tuple, x.tolist()))
        if self._outer and any(math.hypot(*site) >= MAX_RADIUS for site in x.tolist()):
            raise ValueError(TOO_FAR)
        self._left -= 1
        return self._left > 0

    def seen(self, site: np.ndarray) -> bool:
        self._require(site, 1, WRONG_SITE)
        return tuple(site.tolist()) in self._sites


def _of_compiler(source: Source, error: Exception) -> ValueError:
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    places = re.findall(rf'File "[^"]*{loading.FILE}", line (\d+)', text)
    lines = (line.strip() for line in text.splitlines())
    reasons = [line for line in lines if line and not line.startswith("Failed in")]
    reason = " ".join(reasons[:2] if reasons[0].endswith(":") else reasons[:1])
    reason = re.sub(r"Function\(<[\w -]*function (\S+?)( at \w+)?>\)", r"\1", reason)
    reason = re.sub(r", defined at .*|>>> ", "", reason)[:300].rstrip(".:")
    line = int(places[0]) if places else line_of_walk(source.text)
    return source.mistake(line, f"Numba cannot compile this. {reason}.")


def mistake(
    source: Source, error: Exception, last: int, outer: bool, d: int, *arguments: object
) -> ValueError:
    """For an error in compiling or running a trial. `arguments` are the walk's after d."""
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(_Enough):
        try:
            walk = loading.run(source, tree(source.text))["walk"]
            walk(_Interpreted(d, last, outer), d, *arguments)
        except Exception as found:
            # The interpreter is stricter in places. Another kind of error is not the one sought.
            if isinstance(error, NumbaError | type(found)):
                return loading.explained(source, found)
    if isinstance(error, NumbaError) or "numba" in type(error).__module__:
        return _of_compiler(source, error)
    return loading.explained(source, error)
