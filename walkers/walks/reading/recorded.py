"""The names under which a walk records values. They are read from its text, before it runs."""

import ast
import re
from collections.abc import Iterator
from typing import NamedTuple

from walkers.walks.reading.essentials import methods_of_classes, tree
from walkers.walks.reading.source import WalkText

MAX_NAMES = 100


class Recorded(NamedTuple):
    records: tuple[str, ...] = ()  # at each time step
    results: tuple[str, ...] = ()  # once in a trial

    @property
    def names(self) -> tuple[str, ...]:
        """All recorded names. Compiled code knows a name by its index here."""
        return self.records + self.results


def _calls(module: ast.Module) -> Iterator[tuple[str, ast.Call]]:
    """Each call of `record` or `result`, with its arguments made positional."""
    methods = {"record", "result"} - methods_of_classes(module)
    for node in ast.walk(module):
        if isinstance(node, ast.Call) and (method := getattr(node.func, "attr", "")) in methods:
            named = {keyword.arg: keyword.value for keyword in node.keywords}
            if sorted(map(str, named)) == ["name", "value"][len(node.args) :]:
                node.args += [named[key] for key in ("name", "value") if key in named]
                node.keywords = []
            yield method, node


def recorded(source: WalkText) -> Recorded:
    found: dict[str, str] = {}
    for method, call in sorted(_calls(tree(source.text)), key=lambda pair: pair[1].lineno):
        name = getattr(call.args[0], "value", None) if len(call.args) == 2 else None
        if not isinstance(name, str):
            raise source.mistake(
                call.lineno,
                f'write territory.{method}("name", value), with the name spelled out in quotes: a '
                "sweep must know its variables before it runs.",
            )
        if not re.fullmatch(r"[^\W\d_]\w{0,59}", name):
            raise source.mistake(
                call.lineno,
                f"{name[:80]!r} becomes the name of a variable, so it must be up to 60 letters, "
                "digits and underscores, with a letter first.",
            )
        if found.setdefault(name, method) != method:
            raise source.mistake(call.lineno, f"{name} is both a record and a result. Rename one.")
    if len(found) > MAX_NAMES:
        raise source.mistake(None, f"a walk may record {MAX_NAMES} names, not {len(found)}.")
    records = tuple(name for name, method in found.items() if method == "record")
    return Recorded(records, results=tuple(name for name in found if name not in records))


def numbered(module: ast.Module, names: tuple[str, ...]) -> ast.Module:
    """The tree with each recorded name replaced by its index."""
    for _, call in _calls(module):
        place = names.index(call.args[0].value)  # type: ignore[attr-defined]
        call.args[0] = ast.copy_location(ast.Constant(place), call.args[0])
    return module
