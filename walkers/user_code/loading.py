"""Running a walk's text to get its functions, and reading its parameters."""

import ast
import builtins
import contextlib
import inspect
import io
import math
import numbers
import traceback
from types import FunctionType, ModuleType
from typing import Any, TypeAlias

import numpy as np

from walkers.limits import real, whole
from walkers.user_code import helpers
from walkers.user_code.essentials import line_of_walk
from walkers.user_code.helpers import FILE, own_function
from walkers.user_code.source import ARGUMENTS, WalkText

Namespace: TypeAlias = dict[str, Any]


def line_of(error: BaseException) -> int | None:
    """The innermost line of the walk that an error passed."""
    frames = traceback.extract_tb(error.__traceback__)
    return next((frame.lineno for frame in reversed(frames) if frame.filename == FILE), None)


def in_words(error: BaseException, advice: str = "") -> str:
    text = str(error).strip().partition("\n")[0]
    kind = "" if type(error) is ValueError and text else f"{type(error).__name__}: "
    return f"{kind}{text}".rstrip(": .") + f". {advice}".rstrip()


def explained(source: WalkText, error: BaseException) -> ValueError:
    return source.mistake(line_of(error), in_words(error))


def executed(source: WalkText, module: ast.Module, given: Namespace, flags: int = 0) -> Namespace:
    """The names that this tree of the source defines, beside the `given` ones."""
    # Numba wants the name of a module that exists.
    namespace = {"__name__": builtins.__name__, **given}
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            exec(compile(module, FILE, "exec", flags, dont_inherit=True), namespace)
    except (Exception, SystemExit) as error:
        raise explained(source, error) from None
    return namespace


def run(source: WalkText, module: ast.Module, extras: Namespace | None = None) -> Namespace:
    """The functions and constants of this version of the source's tree, all still plain Python."""
    known = vars(builtins) | (helpers.builtins() if "jit" in source.text else {})
    namespace = executed(source, module, {"__builtins__": known, **(extras or {})})
    for name, value in namespace.items():
        if isinstance(value, ModuleType):
            namespace[name] = getattr(value, "_stands_for", value)
    if not own_function(namespace.get("walk")):
        raise source.mistake(None, f"there is no function walk. Define walk({ARGUMENTS}).")
    return namespace


def parameters(source: WalkText, function: FunctionType) -> dict[str, float]:
    """The walk's further arguments, in order, with their defaults."""
    signature, line = inspect.signature(function, follow_wrapped=False), line_of_walk(source.text)
    if inspect.isgeneratorfunction(function):
        raise source.mistake(line, "a walk does not yield. Write `while territory.visit(x):`.")
    arguments = list(signature.parameters.values())
    names, usual = [each.name for each in arguments], ARGUMENTS.split(", ")
    misplaced = any(name in usual and usual.index(name) != k for k, name in enumerate(names))
    plain = all(each.kind is each.POSITIONAL_OR_KEYWORD for each in arguments)
    if len(arguments) < len(usual) or misplaced or not plain:
        rule = f"walk must take ({ARGUMENTS}), and then only parameters such as rate=0.1."
        raise source.mistake(line, rule if plain else f"{rule} So must a wrapper around it.")
    return defaults(source, line, arguments[len(usual) :])


def defaults(
    source: WalkText, line: int | None, arguments: list[inspect.Parameter]
) -> dict[str, float]:
    """The defaults of these arguments of the function on this line, which must be numbers."""
    found: dict[str, float] = {}
    for each in arguments:
        name, value = each.name, each.default
        if isinstance(value, bool | np.bool):
            found[name] = bool(value)
        elif isinstance(value, numbers.Real) and math.isfinite(value):
            found[name] = (whole if isinstance(value, numbers.Integral) else real)(name, value)
        else:
            raise source.mistake(
                line,
                f"the parameter {name} needs an int, a float or a truth value for a default, as in "
                f"{name}=1.",
            )
    return found
