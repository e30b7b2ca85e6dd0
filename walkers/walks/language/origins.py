"""Whether an integer in a walk's text is Python's own or NumPy's.

NumPy 2 tells them apart: np.uint64(5) + 1 is a uint64, and np.uint64(5) + np.int64(1) is a float.
To Numba both ones are int64. So the text is asked, as far as it tells.
"""

import ast
import enum
from collections.abc import Iterable, Iterator


class Origin(enum.Enum):
    PYTHON = enum.auto()
    NUMPY = enum.auto()
    UNKNOWN = enum.auto()


_GIVE_PYTHONS = ("int", "len", "round", "range")
_GIVE_THEIR_ARGUMENTS = ("abs", "min", "max")
_ATTRIBUTES_OF_PYTHON = ("shape", "size", "ndim")


def _merged(origins: Iterable[Origin | None]) -> Origin | None:
    found = set(origins) - {None}
    return Origin.UNKNOWN if len(found) > 1 else next(iter(found), None)


def _paired(target: ast.expr, value: ast.expr) -> Iterator[tuple[ast.Name, ast.expr]]:
    if isinstance(target, ast.Name):
        yield target, value
    elif isinstance(target, ast.Tuple):
        values = value.elts if isinstance(value, ast.Tuple) else [value] * len(target.elts)
        for pair in zip(target.elts, values, strict=False):
            yield from _paired(*pair)


def _bindings(nodes: list[ast.AST]) -> Iterator[tuple[ast.Name, ast.expr]]:
    """Each name that is given a value, with that value, or with what it is an item of."""
    for node in nodes:
        if isinstance(node, ast.Assign):
            for target in node.targets:
                yield from _paired(target, node.value)
        elif isinstance(node, ast.AugAssign):
            yield from _paired(node.target, ast.BinOp(node.target, node.op, node.value))
        elif isinstance(node, ast.For | ast.comprehension):
            yield from _paired(node.target, node.iter)


class Origins:
    """The origins within a function or the file's top level. An array's are those of its items."""

    def __init__(self, body: list[ast.stmt], known: dict[str, Origin | None]) -> None:
        """`known` has the arguments, the libraries, and the names from around the function."""
        nodes = [node for statement in body for node in ast.walk(statement)]
        bindings = list(_bindings(nodes))
        followed = {name for name, _ in bindings}
        self.names = dict(known)
        for node in nodes:
            if isinstance(node, ast.arg):
                self.names[node.arg] = Origin.UNKNOWN
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                self.names.setdefault(node.id, None)
                if node not in followed:
                    self.names[node.id] = Origin.UNKNOWN
        before = None
        while before != self.names:
            before = dict(self.names)
            for name, value in bindings:
                self.names[name.id] = _merged([self.names[name.id], self._so_far(value)])

    def of(self, node: ast.expr) -> Origin:
        return self._so_far(node) or Origin.UNKNOWN

    def _so_far(self, node: ast.expr) -> Origin | None:
        """None while it rests on a name of which nothing is known yet."""
        match node:
            case ast.Constant():
                return Origin.PYTHON
            case ast.Name(name):
                return self.names.get(name, Origin.UNKNOWN)
            case ast.BinOp(left, _, right) | ast.Compare(left, _, [right]):
                both = self._so_far(left), self._so_far(right)
                if Origin.NUMPY in both:
                    return Origin.NUMPY
                return None if None in both else _merged(both)
            case ast.IfExp(_, one, other):
                return _merged(map(self._so_far, (one, other)))
            case ast.Tuple(items) | ast.List(items):
                return _merged(map(self._so_far, items))
            case ast.Attribute(_, name) if name in _ATTRIBUTES_OF_PYTHON:
                return Origin.PYTHON
            case ast.Call(ast.Attribute(_, "start")):  # the one array that territory gives
                return Origin.NUMPY
            case ast.Call(ast.Name(name)) if name in _GIVE_PYTHONS and name not in self.names:
                return Origin.PYTHON
            case ast.Call(ast.Name(name), items) if name in _GIVE_THEIR_ARGUMENTS:
                return _merged(map(self._so_far, items))
            case ast.UnaryOp(_, inner) | ast.Subscript(inner) | ast.Attribute(inner):
                return self._so_far(inner)
            case ast.Call(function):  # what a library, an array or territory gives is like it
                return self._so_far(function)
        return Origin.UNKNOWN
