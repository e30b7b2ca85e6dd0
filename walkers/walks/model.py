"""A walk given as Python, as the sweep machinery sees it."""

import ast
import codecs
import functools
import importlib.util
import math
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from walkers.hypercubic import estimates
from walkers.model import Cell, Model, Record, Rows
from walkers.observables import Readings
from walkers.traces import Progress, Trace
from walkers.walks import capture, loading
from walkers.walks.source import Source, meaning, require_rules

SHIPPED = {
    path.stem: path for path in sorted(Path(__file__).with_name("shipped").glob("[a-z]*.py"))
}
MAX_BYTES = 10**6

_tried_out: set[tuple["Walk", tuple[Cell, ...], Readings]] = set()


def summary(name: str) -> str:
    """A shipped walk's rule in one line."""
    return str(ast.get_docstring(ast.parse(SHIPPED[name].read_bytes()))).partition("\n")[0]


def _decoded(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise ValueError(f"it is over {MAX_BYTES:,} bytes long")
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            data = data.decode("utf-16").encode()
        return importlib.util.decode_source(data)
    except (SyntaxError, UnicodeError):
        raise ValueError(f"{path} is in an unknown encoding. Save it as UTF-8.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise ValueError(f"The walk {path} cannot be read: {reason}.") from None


@dataclass(frozen=True, eq=False)
class Walk(Model):
    """Two are equal if their syntax trees are. One that a store recorded is never run."""

    name: str  # a shipped walk's, or else a file's, or a function's with ()
    source: Source
    arguments: dict[str, float]  # the parameters in their order, with their defaults
    runnable: bool = True

    observables = ("S", "R_outer")
    libraries = ("numpy", "numba")

    @classmethod
    def of_source(cls, name: str, source: Source) -> "Walk":
        require_rules(source)
        return cls(name, source, loading.parameters(source))

    @classmethod
    def of_file(cls, path: str | os.PathLike[str]) -> "Walk":
        name = Path(path).name.encode(errors="replace").decode()
        source = Source(_decoded(Path(path)), ((1, os.fspath(path), 1),))
        return cls.of_source(name if "." in name else f"./{name}", source)

    @classmethod
    def of_function(cls, function: Callable[..., object]) -> "Walk":
        source = capture.source_of(function)
        return cls.of_source(f"{function.__name__}()", source)

    @classmethod
    @functools.cache
    def shipped(cls, name: str) -> "Walk":
        return cls.of_source(name, Source(_decoded(SHIPPED[name]), ((1, f"the walk {name}", 1),)))

    @classmethod
    def recorded(cls, record: Record, trusted: bool) -> "Walk":
        if record["walk"] in SHIPPED:
            return cls.shipped(record["walk"])
        source = Source(record["source"], ((1, record["walk"], 1),))
        return cls(record["walk"], source, record["parameters"], runnable=trusted)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Walk) and meaning(self.source.text) == meaning(other.source.text)

    def __hash__(self) -> int:
        return hash(meaning(self.source.text))

    def __str__(self) -> str:
        return f"the walk {self.name}"

    @property
    def labels(self) -> dict[str, str]:
        return super().labels | {"walk": self.name}

    @property
    def keys(self) -> Record:
        return {"walk": self}

    @property
    def record(self) -> Record:
        return {"walk": self.name, "source": self.source.text, "parameters": self.arguments}

    @property
    def attributes(self) -> dict[str, str]:
        return {"walk_source": self.source.text}

    def defaults(self, d: int) -> dict[str, float]:
        return self.arguments

    def in_place_of(self, recorded: Model) -> Model:
        if not isinstance(recorded, Walk) or recorded.name in SHIPPED:
            return recorded
        return replace(self, name=recorded.name)

    def try_out(
        self, cells: Sequence[Cell], readings: Readings, stopped: Callable[[], object]
    ) -> None:
        from walkers.walks.try_out import try_out

        self._require_runnable()
        if (case := (self, tuple(cells), readings)) not in _tried_out:
            try_out(self, cells, readings, stopped)
            _tried_out.update([] if stopped() else [case])

    def seconds(self, cell: Cell, readings: Readings) -> float:
        return 1e-9 * (30_000 + (readings.t[-1] + 1) * (40 + 8 * cell.N))

    def memory(self, cell: Cell, readings: Readings) -> float:
        """That of a walk which spreads as the plain one does."""
        d, N = cell.d, cell.N
        tiles = estimates.sites(d, N, readings.t[-1]) / math.sqrt(2) ** (7 - d)
        return 3e6 + 16 * (d + 2) * N + 32 * (d + 1) * tiles

    def rows(self, cell: Cell, readings: Readings, seed: int) -> Rows:
        self._require_runnable()
        from walkers.walks.runner import Runner

        return Runner(self.source, self.arguments, cell, readings, seed).run

    def trace(self, cell: Cell, t: int, seed: int, trial: int, progress: Progress) -> Trace:
        self._require_runnable()
        from walkers.walks import runner

        return runner.trace(self.source, self.arguments, cell, t, seed, trial, progress)

    def _require_runnable(self) -> None:
        if not self.runnable:
            raise ValueError(
                f"A store never runs the code that it records, here {self}. Name the walk again: "
                "territory run -o STORE --walk FILE, or in Python a Sweep with the function. Its "
                "text is in the dataset's attribute walk_source."
            )
