"""A walk given as Python, as the sweep machinery sees it."""

import ast
import functools
import importlib.util
import logging
import math
import os
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from walkers import user_text
from walkers.finite.sizing import duration
from walkers.media import sizing
from walkers.media.cubic import CUBIC
from walkers.media.finite import Finite
from walkers.media.medium import Medium
from walkers.media.model import OfMedium
from walkers.model import HYPERCUBIC, Cell, Model, Record, Rows
from walkers.observables import Quantity, Readings
from walkers.traces import Progress, Trace
from walkers.walks.reading import capture
from walkers.walks.reading.code import Code
from walkers.walks.reading.essentials import meaning
from walkers.walks.reading.source import WalkText

log = logging.getLogger(__name__)

SHIPPED = {
    path.stem: path for path in sorted(Path(__file__).with_name("shipped").glob("[a-z]*.py"))
}
_NEVER_JUMP = ("avoiding", "common", "displacement")
MAX_BYTES = 10**6

_LIKELY_STOP = 10**4  # the time that is planned for, where a walk may stop before its last

# The warnings of each try-out so far.
_tried_out: dict[tuple[str, tuple[Cell, ...], Readings], list[str]] = {}


def summary(name: str) -> str:
    """A shipped walk's rule in one line."""
    return str(ast.get_docstring(ast.parse(SHIPPED[name].read_bytes()))).partition("\n")[0]


def _decoded(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise ValueError(f"it is over {MAX_BYTES:,} bytes long")
        if (encoding := user_text.likely_encoding(data)) != "utf-8-sig":
            data = data.decode(encoding).encode()
        return importlib.util.decode_source(data)
    except (SyntaxError, UnicodeError):
        raise ValueError(f"{path} is in an unknown encoding. Save it as UTF-8.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise ValueError(f"The walk {path} cannot be read: {reason}.") from None


@functools.cache
def shipped_code(name: str, on_sites: bool = False) -> Code:
    """With `on_sites`, the version for any medium, if the usual one needs coordinates."""
    other = SHIPPED[name].parent / "on_sites" / SHIPPED[name].name
    text = _decoded(other if on_sites and other.exists() else SHIPPED[name])
    return Code.of_source(WalkText(text, ((1, f"the walk {name}", 1),)))


@dataclass(frozen=True, eq=False)
class Walk(OfMedium):
    """A walk on a medium. One that a store recorded is never run, unless it is a shipped one."""

    name: str  # a shipped walk's name, or else a file's name, or a function's with ()
    code: Code
    medium: Medium = CUBIC
    runnable: bool = True

    libraries = ("numpy", "numba")

    @classmethod
    def of_file(cls, path: str | os.PathLike[str]) -> "Walk":
        name = Path(path).name.encode(errors="replace").decode()
        source = WalkText(_decoded(Path(path)), ((1, os.fspath(path), 1),))
        return cls(name if "." in name else f"./{name}", Code.of_source(source))

    @classmethod
    def of_function(cls, function: Callable[..., object]) -> "Walk":
        code = Code.of_source(capture.source_of(function))
        return cls(f"{function.__name__}()", code)

    @classmethod
    def shipped(cls, name: str) -> "Walk":
        return cls(name, shipped_code(name))

    @classmethod
    def recorded(cls, record: Record, medium: Medium, trusted: bool) -> "Walk":
        name = record["walk"]
        return cls(name, Code.of_record(name, record), medium, trusted or name in SHIPPED)

    def on(self, medium: Medium) -> "Walk":
        if both := [x for x in medium.defaults(medium.dimensions[0]) if x in self.code.arguments]:
            raise ValueError(
                f"{both[0]} is a parameter both of the walk {self.name} and of {medium.title}. "
                "Rename it in the walk."
            )
        moved = replace(self, medium=medium)
        return replace(moved, code=moved._running) if self.runnable else moved

    def difference(self, other: "Walk") -> str | None:
        """How the other walk differs from this one, apart from the medium, as a noun phrase."""
        if self.name == other.name and self.name in SHIPPED:
            return None
        found = self.code.difference(other.code)
        return found and self._installed.difference(other._installed)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Walk) and self.medium == other.medium and not self.difference(other)
        )

    def __hash__(self) -> int:
        return hash(self.medium.name)

    def __str__(self) -> str:
        return f"the walk {self.name}" + f" on {self.medium.title}" * bool(self.medium.keys)

    @property
    def source(self) -> WalkText:
        return self.code.source

    @property
    def labels(self) -> Record:
        return super().labels | {"walk": self.name}

    @property
    def keys(self) -> Record:
        return self.medium.keys | {"walk": self}

    @property
    def record(self) -> Record:
        return {"walk": self.name, **self.code.record, **self.medium.record}

    @property
    def features(self) -> frozenset[str]:
        found = set(super().features)
        if self.medium.keys:
            found.add("a walk on another medium")
        # Every release runs its own copy of a shipped walk, whatever a store records.
        return frozenset(
            found | ({f"the walk {self.name}"} if self.is_shipped else self.code.features)
        )

    @property
    def is_shipped(self) -> bool:
        return self.name in SHIPPED

    @property
    def follows_edges(self) -> bool:
        return self.name in _NEVER_JUMP

    def tables(self) -> dict[str, np.ndarray]:
        return self.graph.tables(with_chances=True) if self.graph else {}

    def _distances(self, readings: Readings) -> list[str]:
        own = ["territory.distance"] if "distance" in self.code.uses else []
        return super()._distances(readings) + own

    @property
    def attributes(self) -> dict[str, str]:
        return super().attributes | {"walk_source": self.source.text}

    def defaults(self, d: int) -> dict[str, float]:
        return self.medium.defaults(d) | self.code.arguments

    def quantities(self, readings: Readings) -> list[Quantity]:
        return super().quantities(readings) + self.code.quantities(readings)

    def in_place_of(self, recorded: Model) -> Model:
        if not isinstance(recorded, Walk):
            return recorded
        if recorded.is_shipped or self.code.values is None:
            return replace(recorded, medium=self.medium)
        return replace(self, name=recorded.name, code=self.code.with_values_of(recorded.code))

    def as_published(self, keys: Record, attributes: Mapping[Hashable, Any]) -> Model:
        text, name = attributes.get("walk_source", ""), keys["walk"]
        if name not in SHIPPED and meaning(text) != meaning(self.source.text):
            raise ValueError(f"{self} is not the walk in the dataset's attribute walk_source.")
        return replace(self, name=name)

    def caution(self, releases: Collection[str]) -> str | None:
        if not self.code.options or "1.1.0" not in releases:
            return None
        return (
            f"The earlier trials, of lattice-territory 1.1.0, ignored the "
            f"{' and '.join(self.code.options)} that {self} gives to Numba. New trials do not, so "
            "the store may pool two different walks. Run the sweep into a new store."
        )

    def try_out(
        self, cells: Sequence[Cell], readings: Readings, stopped: Callable[[], object]
    ) -> None:
        from walkers.walks.checking.try_out import try_out

        task = self._running, self.medium, tuple(cells), readings
        case = repr((self.source.origins, self.record)), tuple(cells), readings
        if (found := _tried_out.get(case)) is None:
            found = try_out(str(self), task, self.tables(), stopped)
        if found is not None:
            _tried_out[case] = found
            for warning in found:
                log.warning("Warning: %s", warning)

    def seconds(self, cell: Cell, readings: Readings) -> float:
        readings = self._likely(readings)
        per_walker = 6 if self.medium.name == HYPERCUBIC else 15
        t = readings.t[-1] + 1.0
        if readings.cover and isinstance(self.medium, Finite):
            t = max(t, duration(self.medium, cell, readings))
        walking = 1e-9 * (500 + t * (10 + per_walker * cell.N))
        return walking + sizing.search_seconds(self.medium, cell, readings)

    def memory(self, cell: Cell, readings: Readings) -> float:
        """The memory of a walk that spreads as the plain one does."""
        d, readings = cell.d, self._likely(readings)
        if size := self.medium.size(d, dict(cell.parameters)):
            per_site = 10 if self.code.keeps_numbers else 1
            return 3e6 + 32 * cell.N + per_site * size + self.medium.own_bytes(with_chances=True)
        sites = sizing.sites(self.medium, cell, readings.t[-1])
        tiles = 32 * (d + 1) * sites / math.sqrt(2) ** (7 - d)
        values = 24 * (d + 2) * sites if self.code.keeps_numbers else 0
        is_random = self.medium.least_cluster(dict(cell.parameters)) > 0
        graph = sizing.nodes(self.medium, cell, readings) * sizing.node_bytes(2 * d) * is_random
        return 3e6 + 16 * (d + 2) * cell.N + tiles + values + graph

    def rows(self, cell: Cell, readings: Readings, seed: int) -> Rows:
        code = self._running
        from walkers.walks.running.runner import Runner

        return Runner(code, self.medium, cell, readings, seed).run

    def trace(self, cell: Cell, t: int, seed: int, trial: int, progress: Progress) -> Trace:
        if self.graph:
            return super().trace(cell, t, seed, trial, progress)
        code = self._running
        from walkers.walks.running import tracing

        return tracing.trace(code, self.medium, cell, t, seed, trial, progress)

    def _likely(self, readings: Readings) -> Readings:
        """The readings to plan for.

        For a walk that stops, t is only a limit, and its tables grow as they are needed.
        """
        stops = self.code.may_stop and readings.t[-1] > _LIKELY_STOP
        return replace(readings, t=(_LIKELY_STOP,)) if stops else readings

    @property
    def _installed(self) -> Code:
        return (
            shipped_code(self.name, bool(self.medium.keys)) if self.name in SHIPPED else self.code
        )

    @property
    def _running(self) -> Code:
        if not self.runnable:
            raise ValueError(
                f"A store never runs the code that it records, here {self}. Name the walk again: "
                "territory run -o STORE --walk FILE, or in Python a Sweep with the function. Its "
                "text is in the dataset's attribute walk_source."
            )
        return self._installed
