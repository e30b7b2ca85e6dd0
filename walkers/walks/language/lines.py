"""The line at which compiled code fails.

Compiled code keeps no lines, since that would cost time at every step. So a trial that has failed
is run once more, by a version of the walk that notes each line as it gets there.
"""

import ast
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic, overload

from walkers.jit.hints import Builder, Compiled, Intrinsic, Signature, Target, Typing, Values
from walkers.user_code.loading import Namespace

LATEST = np.zeros(1, np.int64)  # the line that was noted last
_NAME = "_territory_noting"


@intrinsic
def _note(_: Typing, line: types.Integer) -> Intrinsic:
    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> None:
        address = args[0].type(LATEST.ctypes.data)
        builder.store(args[0], builder.inttoptr(address, ir.IntType(64).as_pointer()))

    return types.void(types.int64), emit


def _noting(value: Any, line: int) -> Any:
    return value


@overload(_noting, strict=False)
def _compiled_noting(value: types.Type, line: types.Integer) -> Compiled:
    return lambda value, line: (_note(line), value)[1]


def _call(value: ast.expr, line: int) -> ast.expr:
    return ast.Call(ast.Name(_NAME, ast.Load()), [value, ast.Constant(line)], [])


class _Noting(ast.NodeTransformer):
    """For the statements of a function."""

    def __init__(self, helpers: set[str]) -> None:
        self._helpers = helpers

    def visit(self, node: ast.AST) -> Any:
        node = self.generic_visit(node)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in self._helpers:
            return _call(node, node.lineno)  # the helper has noted lines of its own
        if not isinstance(node, ast.stmt):
            return node
        note = _call(ast.Constant(True), node.lineno)
        if isinstance(node, ast.While):
            node.test = ast.BoolOp(ast.And(), [note, node.test])
            return node
        return [ast.copy_location(ast.Expr(note), node), node]


def note_lines(module: ast.Module) -> Namespace:
    """Change the tree's functions, and return the name that they now need."""
    functions = [node for node in module.body if isinstance(node, ast.FunctionDef)]
    helpers = {node.name for node in ast.walk(module) if isinstance(node, ast.FunctionDef)}
    for function in functions:
        _Noting(helpers).generic_visit(function)
    ast.fix_missing_locations(module)
    return {_NAME: _noting}
