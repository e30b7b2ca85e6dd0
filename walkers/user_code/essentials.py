"""A walk's syntax tree without what changes no trial: docstrings, annotations and the like."""

import ast
import functools
import re

COMPILERS = re.compile(r"(\w+\.)*(n?jit|register_jitable)\b")
# Besides a signature, the options of Numba's decorators that can change a value.
VALUE_OPTIONS = ("signature_or_function", "locals", "fastmath", "error_model")


class _Essentials(ast.NodeTransformer):
    def __init__(self) -> None:
        self.in_annotations = {"annotations"}  # names; this one is of `from __future__ import`

    def _note(self, *dropped: ast.AST | None) -> None:
        for node in filter(None, dropped):
            self.in_annotations.update(re.findall(r"\w+", ast.unparse(node)))

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else node

    def visit_If(self, node: ast.If) -> ast.AST | None:
        test = ast.unparse(node.test)
        if re.fullmatch(r"(\w+\.)?TYPE_CHECKING", test) and not node.orelse:
            return self._note(node.test)  # type: ignore[func-returns-value]
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.decorator_list = list(filter(self._matters, node.decorator_list))
        self._note(node.returns)
        node.returns = None
        return self.generic_visit(node)

    def _matters(self, decorator: ast.expr) -> bool:
        """Whether a decorator matters.

        Every function gets compiled, so Numba's count only for their options.
        """
        if not COMPILERS.match(ast.unparse(decorator)):
            return True
        if not isinstance(decorator, ast.Call):
            return False
        decorator.keywords = [x for x in decorator.keywords if x.arg in (*VALUE_OPTIONS, None)]
        return bool(decorator.args or decorator.keywords)

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        """A class's annotations declare its fields, and stay."""
        body = (x if isinstance(x, ast.AnnAssign) else self.visit(x) for x in node.body)
        node.body = list(filter(None, body)) or [ast.Pass()]
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        self._note(node.annotation)
        plain = node.value and ast.Assign([node.target], self.visit(node.value))
        return plain and ast.copy_location(plain, node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        self._note(node.annotation)
        node.annotation = None
        return node

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        node.kind = None
        return node

    def generic_visit(self, node: ast.AST) -> ast.AST:
        node = super().generic_visit(node)
        if getattr(node, "body", None) == []:
            node.body = [ast.Pass()]  # type: ignore[attr-defined]
        return node


def _drop_unused_imports(module: ast.Module, among: set[str] | None = None) -> ast.Module:
    used = {node.id for node in ast.walk(module) if isinstance(node, ast.Name)} | {"*"}

    def stays(alias: ast.alias) -> bool:
        name = alias.asname or alias.name.partition(".")[0]
        return name in used or (among is not None and name not in among)

    for node in module.body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            node.names = list(filter(stays, node.names))
    module.body = [
        node
        for node in module.body
        if not isinstance(node, ast.Import | ast.ImportFrom) or node.names
    ]
    return module


def tree(text: str) -> ast.Module:
    """The tree that is run."""
    essentials = _Essentials()
    module = essentials.visit(ast.parse(text))
    return ast.fix_missing_locations(_drop_unused_imports(module, essentials.in_annotations))


@functools.lru_cache(64)
def meaning(text: str) -> str:
    """A text that is equal for walks that differ only in comments and layout.

    It varies with Python's version.
    """
    try:
        return ast.dump(_drop_unused_imports(tree(text)))
    except (SyntaxError, ValueError, RecursionError):  # as recorded by a newer Python
        return text


def definition_of_walk(module: ast.Module) -> ast.FunctionDef | None:
    functions = (node for node in reversed(module.body) if isinstance(node, ast.FunctionDef))
    return next((node for node in functions if node.name == "walk"), None)


def line_of_walk(text: str) -> int | None:
    return getattr(definition_of_walk(tree(text)), "lineno", None)


def methods_of_classes(module: ast.Module) -> set[str]:
    """The names of the methods that the file defines itself, which are not those of `territory`."""
    classes = (node for node in ast.walk(module) if isinstance(node, ast.ClassDef))
    return {
        node.name for each in classes for node in each.body if isinstance(node, ast.FunctionDef)
    }
