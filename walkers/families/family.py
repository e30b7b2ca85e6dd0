"""A family's text, with what is known of it before it draws a graph."""

import __future__

import ast
import functools
import inspect
import socket
import sys
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Self

from walkers.families.shipped import barabasi_albert, erdos_renyi, regular, watts_strogatz
from walkers.names import Json, family_title
from walkers.user_code import loading, values
from walkers.user_code.code import UserCode
from walkers.user_code.source import WalkText, imported, parsed

SHIPPED = {
    module.__name__.rpartition(".")[2]: module
    for module in (erdos_renyi, regular, barabasi_albert, watts_strogatz)
}
_USAGE = "graph(rng, nodes=1000), or leave out rng if there is one graph for each cell"


@dataclass(frozen=True, eq=False, repr=False)
class Family(UserCode):
    """A function that makes graphs."""

    is_random: bool  # whether it takes rng
    libraries: dict[str, str]  # the installed ones that it imports, with their versions
    # Each time that a text is read, its top level runs anew, since a file of data may have changed.
    reading: str = field(default_factory=lambda: uuid.uuid4().hex)

    kind, key = "family", "graph"
    shipped_names = SHIPPED

    @classmethod
    def of_source(cls, name: str, source: WalkText) -> Self:
        function, fingerprints = _loaded(source, reading := uuid.uuid4().hex)
        given, line = dict(inspect.signature(function).parameters), line_of_graph(source)
        if any(x.kind not in (x.POSITIONAL_OR_KEYWORD, x.KEYWORD_ONLY) for x in given.values()):
            raise source.mistake(line, f"graph may take only named arguments. Write {_USAGE}.")
        is_random = given.pop("rng", None) is not None
        arguments = loading.defaults(source, line, list(given.values()))
        return cls(name, source, arguments, fingerprints, is_random, _libraries(source), reading)

    @staticmethod
    @functools.cache
    def shipped(name: str) -> "Family":
        text = Path(str(SHIPPED[name].__file__)).read_text("utf-8")
        source = WalkText(text, ((1, family_title(name), 1),))
        parameters = list(inspect.signature(SHIPPED[name].graph).parameters.values())[1:]
        return Family(name, source, loading.defaults(source, None, parameters), {}, True, {})

    @classmethod
    def from_json(cls, own: Json, trusted: bool) -> "Family":
        name, source = own["name"], WalkText(own["source"], ((1, own["name"], 1),))
        facts = own["parameters"], own["values"], own["is_random"], own["libraries"]
        return cls(name, source, *facts, runnable=trusted).installed

    @property
    def as_json(self) -> Json:
        own = {"name": self.name, "is_random": self.is_random, "libraries": self.libraries}
        return own | super().as_json

    @property
    def installed(self) -> "Family":
        return Family.shipped(self.name) if self.is_shipped else self

    @property
    def title(self) -> str:
        return family_title(self.name)

    def warnings(self) -> Iterator[str]:
        """Slips in a user's text that do not stop it."""
        for module in _modules(self.source):
            if module not in _distributions():
                yield (
                    f"{self} imports {module}, which is no installed library. Every worker needs "
                    "it, and the store cannot record it. Copy in what the family needs."
                )
        names = {node.id for node in ast.walk(parsed(self.source)) if isinstance(node, ast.Name)}
        if self.is_random and "rng" not in names and line_of_graph(self.source):
            what = "rng is never used, so every trial has the same graph. Use it, or leave it out."
            yield str(self.source.mistake(line_of_graph(self.source), what))

    def function(self) -> Callable[..., object]:
        """A user's function, from its text."""
        function, fingerprints = _loaded(self.to_run().source, self.reading)
        if changed := values.differing(self.values, fingerprints):
            raise self.source.mistake(
                None,
                f"on {socket.gethostname()}, {changed} is not what it was when the sweep read this "
                "family. Data that a family reads must stay the same, on every worker.",
            )
        return function


def line_of_graph(source: WalkText) -> int | None:
    functions = (x for x in reversed(parsed(source).body) if isinstance(x, ast.FunctionDef))
    return next((node.lineno for node in functions if node.name == "graph"), None)


@functools.lru_cache(4)
def _loaded(source: WalkText, reading: str) -> tuple[Callable[..., object], dict[str, str]]:
    """The text's function, and fingerprints of what its names stand for."""
    module = parsed(source)
    # Annotations are not worked out, since the text of a function lacks their imports.
    namespace = loading.executed(source, module, {}, __future__.annotations.compiler_flag)
    if not callable(function := namespace.get("graph")):
        raise source.mistake(None, f"there is no function graph. Define {_USAGE}.")
    return function, values.fingerprints(module, namespace)


def _modules(source: WalkText) -> list[str]:
    """The top-level modules that a text imports, apart from Python's own."""
    names = (name for node in ast.walk(parsed(source)) for name in imported(node))
    return sorted({name.partition(".")[0] for name in names} - sys.stdlib_module_names)


_distributions = functools.cache(metadata.packages_distributions)


def _libraries(source: WalkText) -> dict[str, str]:
    names = {"numpy"}  # whose generator `rng` is
    names.update(x for module in _modules(source) for x in _distributions().get(module, ()))
    return {name: metadata.version(name) for name in sorted(names)}
