"""A family's text, with what is known of it before it draws a graph."""

import __future__

import ast
import functools
import inspect
import os
import socket
import sys
import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path

from walkers.families import catalogue
from walkers.families.catalogue import SHIPPED
from walkers.names import Record, family_title
from walkers.walks.reading import capture, files, loading, values
from walkers.walks.reading.essentials import meaning
from walkers.walks.reading.pruning import pruned
from walkers.walks.reading.source import WalkText, imported, parsed

_USAGE = "graph(rng, nodes=1000), or leave out rng if there is one graph for each cell"


@dataclass(frozen=True, eq=False)
class Family:
    """A function that makes graphs. A user's that a store recorded is never run."""

    name: str  # a shipped family's name, or else a file's name, or a function's with ()
    source: WalkText
    arguments: dict[str, float]  # the parameters in their order, with their defaults
    is_random: bool  # whether it takes rng
    values: dict[str, str]  # fingerprints of what its names stand for
    libraries: dict[str, str]  # the installed ones that it imports, with their versions
    runnable: bool = True
    # Each time that a text is read, its top level runs anew, since a file of data may have changed.
    reading: str = field(default_factory=lambda: uuid.uuid4().hex)

    @classmethod
    def of_file(cls, path: str | os.PathLike[str]) -> "Family":
        text = files.text_of(Path(path), "family")
        name = Path(path).name.encode(errors="replace").decode()
        return cls._of_source(name, pruned(WalkText(text, ((1, os.fspath(path), 1),)), "graph"))

    @classmethod
    def of_function(cls, function: Callable[..., object]) -> "Family":
        source = capture.source_of(function, "graph", any_library=True)
        return cls._of_source(f"{function.__name__}()", source)

    @staticmethod
    @functools.cache
    def shipped(name: str) -> "Family":
        source = WalkText(catalogue.text(name), ((1, family_title(name), 1),))
        parameters = list(inspect.signature(SHIPPED[name].graph).parameters.values())[1:]
        return Family(name, source, loading.defaults(source, None, parameters), True, {}, {})

    @classmethod
    def recorded(cls, record: Record, trusted: bool) -> "Family":
        if (name := record["name"]) in SHIPPED:
            return cls.shipped(name)
        facts = (record[key] for key in ("parameters", "is_random", "values", "libraries"))
        return cls(name, WalkText(record["source"], ((1, name, 1),)), *facts, trusted)  # type: ignore[call-arg]

    @classmethod
    def _of_source(cls, name: str, source: WalkText) -> "Family":
        """This runs the text's top level, but draws no graph."""
        function, fingerprints = _loaded(source, reading := uuid.uuid4().hex)
        given, line = dict(inspect.signature(function).parameters), line_of_graph(source)
        if any(x.kind not in (x.POSITIONAL_OR_KEYWORD, x.KEYWORD_ONLY) for x in given.values()):
            raise source.mistake(line, f"graph may take only named arguments. Write {_USAGE}.")
        is_random = given.pop("rng", None) is not None
        arguments = loading.defaults(source, line, list(given.values()))
        return cls(
            name, source, arguments, is_random, fingerprints, _libraries(source), True, reading
        )

    def __repr__(self) -> str:
        return self.name

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Family) and not self.difference(other)

    def __hash__(self) -> int:
        return hash(self.is_random)

    @property
    def is_shipped(self) -> bool:
        return self.name in SHIPPED

    @property
    def record(self) -> Record:
        return {
            "name": self.name,
            "source": self.source.text,
            "parameters": self.arguments,
            "is_random": self.is_random,
            "values": self.values,
            "libraries": self.libraries,
        }

    def difference(self, other: "Family") -> str | None:
        """How two families differ, as a noun phrase. Comments and layout do not count."""
        if self.is_shipped and self.name == other.name:
            return None
        if meaning(self.source.text) != meaning(other.source.text):
            return "the code"
        if self.arguments != other.arguments:
            return "a default"
        return values.differing(self.values, other.values)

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
        if not self.runnable:
            raise ValueError(
                f"A store never runs the code that it records, here {family_title(self.name)}. "
                "Name the family again: territory run -o STORE --graph FILE.py, or in Python a "
                "Sweep with the function. Its text is in the dataset's attribute graph_source."
            )
        function, fingerprints = _loaded(self.source, self.reading)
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
