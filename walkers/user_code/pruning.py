"""The part of a user's file that one of its functions uses.

That part alone is run and recorded. The rest may hold anything, such as a password, and results get
published.
"""

import ast
from typing import NamedTuple

from walkers.user_code.source import Origin, WalkText, parsed

_DEFINITIONS = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef
# A library's own generator is state that statements share, although no name of the file holds it.
_RANDOM = "random"


class _Statement(NamedTuple):
    """One of the file's top level."""

    node: ast.stmt
    binds: set[str]
    mentions: set[str]
    runs: set[str]  # what it mentions as the file is imported, and so not in a function's body


def _mentioned(*nodes: ast.AST) -> set[str]:
    inner = [each for node in nodes for each in ast.walk(node)]
    names = {each.id for each in inner if isinstance(each, ast.Name)}
    return names | ({_RANDOM} & {each.attr for each in inner if isinstance(each, ast.Attribute)})


def _bound(node: ast.AST) -> set[str]:
    if isinstance(node, _DEFINITIONS):
        inner = (each for each in ast.walk(node) if isinstance(each, ast.Global))
        return {node.name}.union(*(each.names for each in inner))
    if isinstance(node, ast.alias):
        return {node.asname or node.name.partition(".")[0]}
    if isinstance(node, ast.Name):
        return {node.id} if isinstance(node.ctx, ast.Store) else set()
    if getattr(node, "module", "") == "__future__":
        return {"*"}
    return set().union(*map(_bound, ast.iter_child_nodes(node)))


def _statements(body: list[ast.stmt]) -> list[_Statement]:
    found = []
    for node in body:
        test = ast.unparse(node.test) if isinstance(node, ast.If) else ""
        if "__name__" in test and "'__main__'" in test and "!=" not in test and "not" not in test:
            found += _statements(node.orelse)  # type: ignore[attr-defined]
            continue
        runs = node.decorator_list if isinstance(node, ast.FunctionDef) else [node]
        found.append(_Statement(node, _bound(node), _mentioned(node), _mentioned(*runs)))
    return found


def _is_literal(node: ast.stmt) -> bool:
    """Whether it gives a name to a value that nothing can change."""
    if not isinstance(node, ast.Assign | ast.AnnAssign) or not node.value:
        return False
    kinds = ast.Constant | ast.Tuple | ast.BinOp | ast.UnaryOp | ast.operator | ast.unaryop
    return all(isinstance(each, kinds | ast.Load) for each in ast.walk(node.value))


def _used(statements: list[_Statement], function: str) -> list[ast.stmt]:
    """The statements that define what the function needs, or that may change any of that."""
    imports = [x for x in statements if isinstance(x.node, ast.Import | ast.ImportFrom)]
    libraries = {name for each in imports for name in each.binds} - {_RANDOM}
    changeable = {_RANDOM}.union(*(x.binds for x in statements if not _is_literal(x.node)))
    changeable -= libraries

    def reached(names: set[str]) -> set[str]:
        """With all that the functions among them mention."""
        called = (x for x in statements if isinstance(x.node, _DEFINITIONS) and x.binds & names)
        more = names.union(*(each.mentions for each in called))
        return names if more == names else reached(more)

    def matters(statement: _Statement) -> bool:
        touched = reached(statement.runs) & needed
        sets_up_a_library = not statement.binds and touched & libraries
        return bool(statement.binds & needed or touched & changeable or sets_up_a_library)

    needed = {function, "*", "sys"}  # a star may bring any name, and sys.path steers the imports
    while True:
        used = list(filter(matters, statements))
        more = needed.union(*(x.mentions | x.binds for x in used if x not in imports))
        if more == needed:
            return [each.node for each in used]
        needed = more


def pruned(source: WalkText, function: str) -> WalkText:
    """A file's text with only what this function uses. Messages still name the file's lines."""
    lines, file = source.text.split("\n"), source.place(None)
    text, after = "", 0
    origins: list[Origin] = []
    for node in _used(_statements(parsed(source).body), function):
        first = min(each.lineno for each in [node, *getattr(node, "decorator_list", ())])
        own = lines[first - 1 : node.end_lineno]
        own[-1] = own[-1].encode()[: node.end_col_offset].decode()
        text += "\n" * min(2, first - after - 1) if text else ""
        origins.append((text.count("\n") + 1, file, first))
        text += (ast.unparse(node) if node.col_offset else "\n".join(own)) + "\n"
        after = node.end_lineno or first
    return WalkText(text, tuple(origins) or source.origins)
