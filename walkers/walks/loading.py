"""Running a walk's text to get its functions, and reading its parameters."""

import ast
import builtins
import inspect
import math
import numbers
import traceback
from types import FunctionType
from typing import Any, TypeAlias

from walkers.limits import real, whole
from walkers.walks.source import ARGUMENTS, Source, line_of_walk, tree

FILE = "<walk>"  # as code objects and Numba's messages name it

Namespace: TypeAlias = dict[str, Any]


def line_of(error: BaseException) -> int | None:
    """The innermost line of the walk that an error passed."""
    frames = traceback.extract_tb(error.__traceback__)
    return next((frame.lineno for frame in reversed(frames) if frame.filename == FILE), None)


def explained(source: Source, error: BaseException) -> ValueError:
    text = str(error).strip().partition("\n")[0]
    kind = "" if type(error) is ValueError and text else f"{type(error).__name__}: "
    return source.mistake(line_of(error), f"{kind}{text}".rstrip(": .") + ".")


def run(source: Source, module: ast.Module) -> Namespace:
    """The functions and constants of this version of the source's tree."""
    namespace: Namespace = {"__name__": builtins.__name__}  # Numba wants a module that exists
    try:
        exec(compile(module, FILE, "exec", dont_inherit=True), namespace)
    except (Exception, SystemExit) as error:
        raise explained(source, error) from None
    if not isinstance(namespace.get("walk"), FunctionType):
        raise source.mistake(None, f"there is no function walk. Define walk({ARGUMENTS}).")
    return namespace


def _signature(source: Source) -> inspect.Signature:
    """The walk's, without running the rest of its file where that can be done."""
    module, line = tree(source.text), line_of_walk(source.text)
    alone = [
        node for node in module.body if isinstance(node, ast.FunctionDef) and node.lineno == line
    ]
    if alone and not any(isinstance(node, ast.Name) for node in ast.walk(alone[0].args)):
        module.body = [*alone] if not alone[0].decorator_list else module.body
    function = run(source, module)["walk"]
    if inspect.isgeneratorfunction(function):
        raise source.mistake(line, "a walk does not yield. Write `while territory.visit(x):`.")
    return inspect.signature(function)


def parameters(source: Source) -> dict[str, float]:
    """The walk's further arguments, in order, with their defaults."""
    arguments, line = list(_signature(source).parameters.values()), line_of_walk(source.text)
    names, usual = [each.name for each in arguments], ARGUMENTS.split(", ")
    misplaced = any(name in usual and usual.index(name) != k for k, name in enumerate(names))
    plain = all(each.kind is each.POSITIONAL_OR_KEYWORD for each in arguments)
    if len(arguments) < len(usual) or misplaced or not plain:
        raise source.mistake(
            line, f"walk must take ({ARGUMENTS}), and then only parameters such as rate=0.1."
        )
    found: dict[str, float] = {}
    for each in arguments[len(usual) :]:
        name, value = each.name, each.default
        if (
            isinstance(value, bool)
            or not isinstance(value, numbers.Real)
            or not math.isfinite(value)
        ):
            raise source.mistake(
                line, f"the parameter {name} needs an int or a float for a default, as in {name}=1."
            )
        found[name] = (whole if isinstance(value, numbers.Integral) else real)(name, value)
    return found
