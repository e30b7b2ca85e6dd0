"""A walk's functions, with a checked function in place of each operation that Numba gets wrong.

The result is still plain Python too, since a file may call its functions as it is imported.
"""

import ast
import contextlib
import itertools
from typing import Any

import numpy as np

from walkers.user_code.loading import Namespace
from walkers.walks.language import arithmetic
from walkers.walks.language.origins import Origin, Origins

_OPERATORS = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "truediv",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.Pow: "pow",
    ast.LShift: "lshift",
    ast.RShift: "rshift",
    ast.BitAnd: "and",
    ast.BitOr: "or",
    ast.BitXor: "xor",
}
_OF_LIBRARY = {"numpy": Origin.NUMPY, "math": Origin.PYTHON}
_TO_INT = ("int", "round", "math.floor", "math.ceil", "math.trunc")
_INTEGER_TYPES = {f"numpy.{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64, "p")}
_ZEROED = {"numpy.empty": np.zeros, "numpy.empty_like": np.zeros_like, "numpy.ndarray": np.zeros}
# Numba does not take Python's own types for a dtype.
_DTYPES = {"int": np.int64, "float": np.float64, "bool": np.bool}
_TAKE_A_DTYPE = {"astype", "array", "asarray", "arange", "eye", "identity", "view"}
_TAKE_A_DTYPE |= {f"{x}{y}" for x in ("zeros", "ones", "empty", "full") for y in ("", "_like")}


def _imports(module: ast.Module) -> dict[str, str]:
    """The full name behind each name that the file imports."""
    found: dict[str, str] = {}
    for node in ast.walk(module):
        if isinstance(node, ast.Import | ast.ImportFrom):
            head = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                names = dir(__import__(head[:-1])) if alias.name == "*" else [alias.name]
                found |= {alias.asname or name: head + name for name in names}
    return found


def _loaded(target: Any) -> ast.expr:
    return type(target)(**vars(target) | {"ctx": ast.Load()})


class _Rewriter(ast.NodeTransformer):
    """For the statements of one function."""

    def __init__(self, imports: dict[str, str], origins: Origins, needed: Namespace) -> None:
        self._imports, self._origins, self._needed = imports, origins, needed
        self._numbers = itertools.count()

    def _name_for(self, value: Any) -> ast.expr:
        name = f"_territory_{value.__name__}"
        self._needed[name] = value
        return ast.Name(name, ast.Load())

    def _call(self, function: object, *arguments: ast.expr) -> ast.expr:
        call = ast.Call(self._name_for(function), list(arguments), [])
        return ast.copy_location(call, arguments[-1])

    def _full_name(self, node: ast.expr) -> str:
        """Such as numpy.empty or int. It is empty for a name of the user's own."""
        if isinstance(node, ast.Attribute):
            return f"{self._full_name(node.value)}.{node.attr}"
        name = getattr(node, "id", "")
        return self._imports.get(name, "" if name in self._origins.names else name)

    # Expressions.

    def _operation(self, name: str, left: ast.expr, right: ast.expr) -> ast.expr:
        function = arithmetic.operation(name, self._origins.of(left), self._origins.of(right))
        return self._call(function, self.visit(left), self.visit(right))

    def _constant(self, node: ast.expr, as_float: bool = False) -> ast.expr | None:
        """The value of a formula without names, such as 2**64 - 1, as Python works it out.

        An integer of over 64 bits has none, unless it may stand as a float.
        """
        if any(isinstance(each, ast.Name) for each in ast.walk(node)):
            return None
        with contextlib.suppress(ArithmeticError, ValueError, TypeError):
            value = eval(compile(ast.Expression(node), "", "eval"))
            if isinstance(value, int) and not -(2**63) <= value < 2**64:
                value = float(value) if as_float else None
            if isinstance(value, int | float | complex | str):
                return ast.copy_location(ast.Constant(value), node)
        return None

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        if constant := self._constant(node):
            return constant
        if isinstance(node.op, ast.Div | ast.MatMult):  # which give floats
            sides = node.left, node.right
            node.left, node.right = (
                self._constant(x, as_float=True) or self.visit(x) for x in sides
            )
            return node
        return self._operation(_OPERATORS[type(node.op)], node.left, node.right)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        if not isinstance(node.op, ast.USub):
            return self.generic_visit(node)
        return self._constant(node) or self._call(arithmetic.negative, self.visit(node.operand))

    def _dtype(self, node: ast.expr) -> ast.expr:
        name = self._full_name(node)
        return self._name_for(_DTYPES[name]) if name in _DTYPES else node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        name = self._full_name(node.func)
        method, starred = name.rpartition(".")[2], [isinstance(x, ast.Starred) for x in node.args]
        count = 0 if node.keywords or any(starred) else len(node.args)
        if count == 2 and name in ("pow", "numpy.power"):
            return self._operation("pow", *node.args)
        if count == 2 and name == "divmod":
            node.args[1] = self._call(arithmetic.divisor, self.visit(node.args[1]))
            node.args[0] = self.visit(node.args[0])
            return node
        self.generic_visit(node)
        for keyword in node.keywords:
            keyword.value = self._dtype(keyword.value) if keyword.arg == "dtype" else keyword.value
        if method in _TAKE_A_DTYPE:
            node.args = list(map(self._dtype, node.args))
        if name in _ZEROED:
            node.func = self._name_for(_ZEROED[name])
        elif count == 1 and name in _TO_INT:
            node.args = [self._call(arithmetic.within_int64, *node.args)]
        elif count == 1 and name in _INTEGER_TYPES:
            node.args = [self._call(arithmetic.castable, *node.args, node.func)]
        elif isinstance(node.func, ast.Attribute) and name != f"numpy.{method}":
            self._method(node, node.func, count)
        return node

    def _method(self, node: ast.Call, method: ast.Attribute, count: int) -> None:
        if count == 1 and method.attr == "astype":
            method.value = self._call(arithmetic.castable, method.value, *node.args)
        elif count == 1 and method.attr == "fill" and isinstance(method.value, ast.Name):
            node.args = [self._call(arithmetic.storable, method.value, *node.args)]
        elif method.attr == "choice":  # a list would be allocated at every draw
            node.args = list(map(_as_tuple, node.args))
            for keyword in node.keywords:
                keyword.value = _as_tuple(keyword.value)

    # Assignments. Each part of one is worked out once, and in Python's order.

    def _held(self, node: Any, statements: list[ast.stmt]) -> Any:
        """A form of an expression that may stand twice. The statements work out its parts."""
        if node is None or isinstance(node, ast.Name | ast.Constant):
            return node
        if isinstance(node, ast.Tuple):
            return ast.Tuple([self._held(x, statements) for x in node.elts], ast.Load())
        if isinstance(node, ast.Slice):
            return ast.Slice(
                *(self._held(x, statements) for x in (node.lower, node.upper, node.step))
            )
        name = f"_territory_{next(self._numbers)}"
        statements.append(ast.Assign([ast.Name(name, ast.Store())], node))
        return ast.copy_location(ast.Name(name, ast.Load()), node)

    def _stored(self, target: ast.expr, value: ast.expr) -> list[ast.stmt]:
        statements: list[ast.stmt] = []
        if isinstance(target, ast.Tuple | ast.List):
            names = [f"_territory_{next(self._numbers)}" for _ in target.elts]
            stores: list[ast.expr] = [ast.Name(name, ast.Store()) for name in names]
            statements.append(ast.Assign([ast.Tuple(stores, ast.Store())], value))
            for item, name in zip(target.elts, names, strict=True):
                statements += self._stored(
                    item, ast.copy_location(ast.Name(name, ast.Load()), item)
                )
            return statements
        if isinstance(target, ast.Subscript):
            if not isinstance(target.value, ast.Name):
                value = self._held(value, statements)
                target.value = self._held(target.value, statements)
            value = self._call(arithmetic.storable, target.value, value)
        return [*statements, ast.Assign([target], value)]

    def visit_Assign(self, node: ast.Assign) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        if not any(isinstance(x, ast.Subscript) for each in node.targets for x in ast.walk(each)):
            return node
        statements: list[ast.stmt] = []
        value = self._held(node.value, statements) if len(node.targets) > 1 else node.value
        for target in node.targets:
            statements += self._stored(target, value)
        return [ast.copy_location(each, node) for each in statements]

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST | list[ast.stmt]:
        if type(node.op) not in _OPERATORS:
            return self.generic_visit(node)
        origins = self._origins.of(node.target), self._origins.of(node.value)
        function = arithmetic.operation(f"i{_OPERATORS[type(node.op)]}", *origins)
        self.generic_visit(node)
        statements: list[ast.stmt] = []
        if not isinstance(target := node.target, ast.Name):
            target.value = self._held(target.value, statements)
        if isinstance(target, ast.Subscript):
            target.slice = self._held(target.slice, statements)
        statements += self._stored(target, self._call(function, _loaded(target), node.value))
        return [ast.copy_location(each, node) for each in statements]


def _as_tuple(node: ast.expr) -> ast.expr:
    return ast.Tuple(node.elts, ast.Load()) if isinstance(node, ast.List) and node.elts else node


def _functions(node: ast.AST) -> list[ast.FunctionDef | ast.Lambda]:
    """The outermost ones."""
    if isinstance(node, ast.FunctionDef | ast.Lambda):
        return [node]
    return [each for child in ast.iter_child_nodes(node) for each in _functions(child)]


def rewrite(module: ast.Module) -> Namespace:
    """Change the tree's functions, and return the names that they now need."""
    needed: Namespace = {}
    imports = _imports(module)
    known = {name: _OF_LIBRARY.get(full.partition(".")[0]) for name, full in imports.items()}
    known |= {x.name: Origin.UNKNOWN for x in ast.walk(module) if isinstance(x, ast.FunctionDef)}
    top_level = [node for node in module.body if not isinstance(node, ast.FunctionDef)]
    around = Origins(top_level, known).names
    for function in _functions(module):
        # The walk is given Python's integers, and territory gives them too.
        origin = Origin.PYTHON if getattr(function, "name", "") == "walk" else Origin.UNKNOWN
        names = [each.arg for each in ast.walk(function.args) if isinstance(each, ast.arg)]
        given = dict.fromkeys(names, origin) | dict.fromkeys(names[3:4], Origin.UNKNOWN)  # rng
        body = function.body if isinstance(function, ast.FunctionDef) else []
        _Rewriter(imports, Origins(body, around | given), needed).generic_visit(function)
    ast.fix_missing_locations(module)
    return needed
