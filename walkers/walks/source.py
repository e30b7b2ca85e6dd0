"""A walk as text: what it says, whether it keeps the rules, and when two are the same.

Nothing here runs it.
"""

import ast
import bisect
import functools
import re
from typing import NamedTuple

ARGUMENTS = "territory, d, N, rng"
LIBRARIES = ("numpy", "math", "numba")

USE_RNG = (
    "random numbers that do not come from rng would differ from run to run. Write rng.random() "
    "for a number in [0, 1), and int(n * rng.random()) for a whole number below n."
)
_COMPILERS = re.compile(r"(\w+\.)*(n?jit|register_jitable)\b")

Origin = tuple[int, str, int]  # a line of the text, and the file and line that it was taken from


class Source(NamedTuple):
    text: str
    origins: tuple[Origin, ...]

    def place(self, line: int | None) -> str:
        """Where the user finds a line of the text."""
        if line is None:
            return self.origins[-1][1]
        start, file, first = self.origins[max(0, bisect.bisect(self.origins, (line + 1,)) - 1)]
        return f"{file}, line {first + line - start}"

    def mistake(self, line: int | None, what: str) -> ValueError:
        lines = self.text.split("\n")
        quoted = f"\n    {lines[line - 1].strip()[:200]}" if line and line <= len(lines) else ""
        return ValueError(f"{self.place(line)}: {what}{quoted}")


class _Essentials(ast.NodeTransformer):
    """Drops what changes no trial. All functions get compiled, whatever their decorators say."""

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else node

    def visit_If(self, node: ast.If) -> ast.AST | None:
        if ast.unparse(node.test) == "__name__ == '__main__'" and not node.orelse:
            return None
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.decorator_list = [
            each for each in node.decorator_list if not _COMPILERS.match(ast.unparse(each))
        ]
        node.returns = None
        return self.generic_visit(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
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


def tree(text: str) -> ast.Module:
    return ast.fix_missing_locations(_Essentials().visit(ast.parse(text)))


@functools.lru_cache(64)
def meaning(text: str) -> str:
    """Equal for walks that differ only in comments and layout. It varies with Python's version."""
    try:
        return ast.dump(tree(text))
    except (SyntaxError, ValueError, RecursionError):  # as recorded by a newer Python
        return text


def _imported(node: ast.AST) -> list[str]:
    if isinstance(node, ast.ImportFrom):
        return [f"{'.' * node.level}{node.module or ''}.{alias.name}" for alias in node.names]
    return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []


def require_rules(source: Source) -> None:
    try:
        compile(source.text, "walk", "exec", dont_inherit=True)
        nodes = list(ast.walk(tree(source.text)))
    except SyntaxError as error:
        raise source.mistake(error.lineno, f"syntax error: {error.msg}.") from None
    except (ValueError, RecursionError) as error:
        raise source.mistake(None, f"this is not Python: {error}.") from None
    aliases = [alias for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    numpy = {alias.asname or "numpy" for alias in aliases if alias.name.startswith("numpy")}
    for node in nodes:
        line = getattr(node, "lineno", None)
        for name in _imported(node):
            if "random" in name.split("."):
                raise source.mistake(line, USE_RNG)
            if name.partition(".")[0] not in (*LIBRARIES, "__future__"):
                raise source.mistake(
                    line,
                    "a walk is one self-contained file, and may import only "
                    f"{', '.join(LIBRARIES)}. Copy in what it needs.",
                )
        if isinstance(node, ast.Attribute) and isinstance(owner := node.value, ast.Name):  # noqa: SIM102
            if (node.attr == "random" and owner.id in numpy) or _is_module_random(owner, nodes):
                raise source.mistake(line, USE_RNG)


def _is_module_random(name: ast.Name, nodes: list[ast.AST]) -> bool:
    """As after `from numpy import *`, and unless the user has named the generator so."""
    return name.id == "random" and not any(getattr(node, "arg", "") == "random" for node in nodes)


def line_of_walk(text: str) -> int | None:
    functions = (node for node in tree(text).body if isinstance(node, ast.FunctionDef))
    return max((node.lineno for node in functions if node.name == "walk"), default=None)
