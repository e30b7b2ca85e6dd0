"""What is wrong with a walk, and on which line.

Numba takes a page for a typing error, and does not say which index was out of range. So the trial
is first run again in plain Python, whose errors are short and have a line. Where that does not get
to the error in time, or takes it for none, compiled code finds the line.
"""

import contextlib
import io
import re
import traceback
import warnings
from collections.abc import Callable

import numpy as np

from walkers.jit import numba_internals
from walkers.user_code import loading, recorded
from walkers.user_code.essentials import line_of_walk, tree
from walkers.user_code.helpers import FILE
from walkers.user_code.source import USE_RNG, WalkText
from walkers.user_code.walk import Walk
from walkers.walks.language.arithmetic import AMBIGUOUS
from walkers.walks.language.integers import Undefined
from walkers.walks.running.interpreted import Enough
from walkers.walks.running.program import failing_line
from walkers.walks.running.state import NoRoom

# What to write instead, by a pattern in the error's text.
_ADVICE = {
    r"attribute 'multinomial'": "Draw each count in turn with rng.binomial.",
    r"default_rng|RandomState|Generator\(|constant of type 'NumPyRandom": USE_RNG,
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
    if AMBIGUOUS in text:
        return source.mistake(line, f"{AMBIGUOUS}.")
    return source.mistake(line, f"Numba cannot compile this. {reason}. {_advice(error)}".rstrip())


def _protect(constant: object) -> None:
    """Make the arrays within a constant read-only, as they are to compiled code."""
    if isinstance(constant, np.ndarray):
        constant.flags.writeable = False
    elif isinstance(constant, tuple):
        for item in constant:
            _protect(item)


def _error_in_python(code: Walk, arguments: tuple) -> Exception | None:
    namespace = loading.run(code.source, recorded.numbered(tree(code.source.text), code.recorded))
    _protect(tuple(namespace.values()))
    try:
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
            namespace["walk"](*arguments)
    except (Enough, NoRoom):
        pass
    except Exception as error:
        return error
    return None


def mistake(code: Walk, error: Exception, arguments: Callable[[], tuple]) -> ValueError:
    """A message for an error in compiling a walk, or in the trial with these arguments."""
    compiling, source = is_of_compiler(error), code.source
    is_ours = isinstance(error, Undefined) or AMBIGUOUS in str(error)
    found = None if is_ours else _error_in_python(code, arguments())
    # The interpreter is stricter in places. Another kind of error is not the one sought.
    if found and (compiling or isinstance(error, type(found))):
        return source.mistake(loading.line_of(found), loading.in_words(found, _advice(found)))
    if compiling:
        return _of_compiler(source, error)
    territory, *rest = arguments()
    words = f"{error}." if is_ours else loading.in_words(error)
    return source.mistake(failing_line(code, territory._packed, *rest), words)
