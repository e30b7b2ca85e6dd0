"""Finding the text that a function was really compiled from."""

import __future__

import ast
import contextlib
import linecache
import sys
import warnings
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import NamedTuple


class Definition(NamedTuple):
    node: ast.FunctionDef
    lines: list[str]  # of the whole file or cell


def _texts(function: FunctionType) -> Iterator[str]:
    """The function's file as it was last read and as it is, and then a notebook's cells."""
    file = function.__code__.co_filename
    yield "".join(linecache.getlines(file, function.__globals__))
    linecache.checkcache(file)
    yield "".join(linecache.getlines(file, function.__globals__))
    # Under a magic such as %%time, IPython keeps a cell's text in its history alone.
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell and file.startswith("<"):
        for cell in reversed(shell.history_manager.input_hist_raw):
            if cell.lstrip().startswith("%%"):
                yield shell.transform_cell(cell.lstrip().partition("\n")[2])


def _instructions(code: CodeType) -> tuple:
    """A function's bytecode in a form that does not depend on its line numbers."""
    constants = [_instructions(x) if isinstance(x, CodeType) else repr(x) for x in code.co_consts]
    return code.co_name, code.co_code, code.co_names, code.co_varnames, code.co_freevars, constants


def _nested(code: CodeType) -> Iterator[CodeType]:
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield inner
            yield from _nested(inner)


def _matching_lines(module: ast.Module, code: CodeType) -> set[int]:
    """The first lines of the functions in this tree that compile to `code`."""
    if any(name.startswith("@py") for name in code.co_names + code.co_varnames):
        return {code.co_firstlineno}  # pytest has rewritten its asserts, so nothing would match
    flags = code.co_flags & __future__.annotations.compiler_flag | ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
    # A file is compiled whole, and a notebook's cell one statement at a time.
    for parts in ([module], [ast.Module([statement], []) for statement in module.body]):
        compiled = (compile(part, "", "exec", flags, dont_inherit=True) for part in parts)
        codes = [inner for each in compiled for inner in _nested(each)]
        if same := {x.co_firstlineno for x in codes if _instructions(x) == _instructions(code)}:
            return same
    return set()


def definition(function: FunctionType) -> Definition:
    code, edited = function.__code__, False
    for text in _texts(function) if code.co_name != "<lambda>" else ():
        with contextlib.suppress(SyntaxError, ValueError), warnings.catch_warnings(action="ignore"):
            edited = edited or (bool(text) and not code.co_filename.startswith("<"))
            module = ast.parse(text)
            lines = _matching_lines(module, code)
            nodes = [
                node
                for node in ast.walk(module)
                if isinstance(node, ast.FunctionDef)
                and min([node.lineno, *(each.lineno for each in node.decorator_list)]) in lines
            ]
            if nodes:
                nearest = min(nodes, key=lambda node: abs(node.lineno - code.co_firstlineno))
                return Definition(nearest, text.split("\n"))
    if edited:
        raise ValueError(
            f"{code.co_filename} was edited after {code.co_name} was imported from it, and a store "
            "must record the text that runs. Import it again with importlib.reload, or restart."
        )
    raise ValueError(
        f"The source of {code.co_name} cannot be read, and a store must record it. Define it with "
        "def, in a file or a notebook's cell."
    )
