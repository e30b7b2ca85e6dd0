"""What is wrong with a walk, and on which line.

Compiled code knows no line for an index out of range, and Numba takes a page for a typing error.
So the trial is run again in plain Python, whose errors are short and have a line.
"""

import ast
import contextlib
import io
import re
import traceback
import warnings
from collections.abc import Callable

import numpy as np

from walkers.jit import numba_internals
from walkers.walks.reading import loading, recorded
from walkers.walks.reading.code import Code
from walkers.walks.reading.essentials import line_of_walk, tree
from walkers.walks.reading.helpers import FILE
from walkers.walks.reading.source import WalkText
from walkers.walks.running.interpreted import Enough
from walkers.walks.running.state import NoRoom

# What to write instead, by a pattern in the error's text.
_ADVICE = {
    r"Cannot cast ufunc .* from dtype\('float": (
        "This adds floats to an array of integers. Keep the positions as floats, and give "
        "territory.visit np.rint(x).astype(np.int64)."
    ),
    r"attribute 'multinomial'": "Draw each count in turn with rng.binomial.",
    r"attribute 'vonmises'": "Draw the angle by rejection, with rng.random().",
    r"Untyped global name .*(list|dict|set)|reflected (list|set)": (
        "A constant outside the walk must be a number, a tuple, an array, or a list of numbers or "
        "of equally long rows. Build anything else inside the walk."
    ),
    r"setitem\((readonly array|UniTuple|Tuple)|read-only|attribute 'append'|'append' of type": (
        "A constant outside the walk cannot be changed, and nor can a tuple. Make an array inside "
        "the walk."
    ),
}


def _advice(error: Exception) -> str:
    return next((text for sign, text in _ADVICE.items() if re.search(sign, str(error))), "")


def is_of_compiler(error: Exception) -> bool:
    """Numba fails with errors of its own, and now and then with any other from deep inside."""
    files = [frame.filename for frame in traceback.extract_tb(error.__traceback__)]
    return "numba" in type(error).__module__ or any(re.search(r"numba.core", x) for x in files)


def _of_compiler(source: WalkText, error: Exception) -> ValueError:
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    places = re.findall(rf'File "[^"]*{FILE}", line (\d+)', text)
    lines = (line.strip() for line in text.splitlines())
    reasons = [line for line in lines if line and not line.startswith("Failed in")] or [repr(error)]
    reason = " ".join(reasons[:2] if reasons[0].endswith(":") else reasons[:1])
    reason = re.sub(r"Function\(<[\w -]*function (\S+?)( at \w+)?>\)", r"\1", reason)
    reason = re.sub(r", defined at .*|>>> |_territory_", "", reason)[:300].rstrip(".:")
    if places:
        line: int | None = int(places[0])
    else:
        line = numba_internals.line_being_lowered(error, FILE) or line_of_walk(source.text)
    return source.mistake(line, f"Numba cannot compile this. {reason}. {_advice(error)}".rstrip())


def _protect(constant: object) -> None:
    """Make the arrays within a constant read-only, as they are to compiled code."""
    if isinstance(constant, np.ndarray):
        constant.flags.writeable = False
    elif isinstance(constant, tuple):
        for item in constant:
            _protect(item)


def in_python(
    code: Code, module: ast.Module | None = None, **extras: object
) -> Callable[..., object]:
    """The walk as a plain Python function, from its own syntax tree or from the one given."""
    module = recorded.numbered(module or tree(code.source.text), code.recorded)
    namespace = loading.run(code.source, module, extras)
    _protect(tuple(namespace.values()))
    walk = namespace["walk"]

    def quietly(*arguments: object) -> None:
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
            walk(*arguments)

    return quietly


def mistake(code: Code, error: Exception, arguments: Callable[[], tuple]) -> ValueError:
    """A message for an error in compiling a walk, or in the trial with these arguments."""
    compiling = is_of_compiler(error)
    try:
        in_python(code)(*arguments())
    except (Enough, NoRoom):
        pass
    except Exception as found:
        # The interpreter is stricter in places. Another kind of error is not the one sought.
        if compiling or isinstance(error, type(found)):
            return loading.explained(code.source, found, _advice(found))
    return _of_compiler(code.source, error) if compiling else loading.explained(code.source, error)
