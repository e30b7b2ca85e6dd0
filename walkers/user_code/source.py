"""A walk as text: where its lines came from, and whether it keeps the rules."""

import ast
import bisect
from collections.abc import Callable
from typing import NamedTuple

from walkers.user_code.essentials import tree

ARGUMENTS = "territory, d, N, rng"
LIBRARIES = ("numpy", "math", "numba")

USE_RNG = (
    "a trial's random numbers must come from rng, so that its seed gives them again. Write "
    "rng.random() or rng.integers(n). For a table that all trials share, draw it at the top of the "
    "file from a seeded generator, as in np.random.default_rng(1).random(100)."
)
# What a file may take from numpy.random: the parts of a generator of its own.
_OF_GENERATORS = {"default_rng", "Generator", "RandomState", "SeedSequence"}
_OF_GENERATORS |= {"PCG64", "PCG64DXSM", "MT19937", "Philox", "SFC64"}

Origin = tuple[int, str, int]  # a line of the text, and the file and line that it was taken from


class WalkText(NamedTuple):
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


def imported(node: ast.AST) -> list[str]:
    if isinstance(node, ast.ImportFrom):
        return [f"{'.' * node.level}{node.module or ''}.{alias.name}" for alias in node.names]
    return [alias.name for alias in node.names] if isinstance(node, ast.Import) else []


def _is_foreign(name: str) -> bool:
    return name.partition(".")[0] not in (*LIBRARIES, "__future__")


def parsed(source: WalkText, parse: Callable[[str], ast.Module] = ast.parse) -> ast.Module:
    """The text's tree, or a ValueError with the line of its syntax error."""
    try:
        compile(source.text, "walk", "exec", dont_inherit=True)
        return parse(source.text)
    except SyntaxError as error:
        raise source.mistake(error.lineno, f"syntax error: {error.msg}.") from None
    except (ValueError, RecursionError) as error:
        raise source.mistake(None, f"this is not Python: {error}.") from None


def require_rules(source: WalkText) -> None:
    """Refuse a text that breaks the rules for walks. Nothing is run."""
    nodes = list(ast.walk(parsed(source, tree)))
    for node in nodes:
        line = getattr(node, "lineno", None)
        for name in imported(node):
            if (
                "random" in name.split(".")
                and name.removeprefix("numpy.random.") not in _OF_GENERATORS
            ):
                raise source.mistake(line, USE_RNG)
            if _is_foreign(name):
                raise source.mistake(
                    line,
                    "a walk is one self-contained file, and may import only "
                    f"{', '.join(LIBRARIES)}. Copy in what it needs.",
                )
    if use := _use_of_numpys_random(nodes):
        raise source.mistake(use.lineno, USE_RNG)


def has_generator(module: ast.Module) -> bool:
    """Whether the file makes a generator of its own."""
    names = (getattr(node, "attr", getattr(node, "name", "")) for node in ast.walk(module))
    return not _OF_GENERATORS.isdisjoint(names)


def _use_of_numpys_random(nodes: list[ast.AST]) -> ast.Attribute | None:
    """The first use of NumPy's shared generator, also as it may follow `from numpy import *`."""
    aliases = [alias for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    numpy = {alias.asname or "numpy" for alias in aliases if alias.name.startswith("numpy")}
    own = {node.arg for node in nodes if isinstance(node, ast.arg)}
    own |= {x.id for x in nodes if isinstance(x, ast.Name) and isinstance(x.ctx, ast.Store)}
    allowed = [x for x in nodes if isinstance(x, ast.Attribute) and x.attr in _OF_GENERATORS]
    allowed_parts = {*allowed, *(each.value for each in allowed)}
    for node in [node for node in nodes if node not in allowed_parts]:
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            owner = node.value.id
            if node.attr == "random" and owner in numpy:
                return node
            if owner == "random" and owner not in own:
                return node
    return None
