"""A walk given as Python, as the sweep machinery sees it."""

import os
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from walkers.engines.shared import members
from walkers.graphs.graph import Tables
from walkers.media.hypercubic import HYPERCUBIC_LATTICE
from walkers.media.medium import Medium
from walkers.model import Cell, Model, Pieces, Rows
from walkers.names import ORIGIN, RANDOM, Record, walk_title
from walkers.rows.quantities import Quantity, Readings
from walkers.traces import Progress, Trace
from walkers.walks import cost
from walkers.walks.catalogue import NEVER_JUMPING, SHIPPED, shipped_code
from walkers.walks.reading import capture, files
from walkers.walks.reading.code import Code
from walkers.walks.reading.essentials import meaning
from walkers.walks.reading.pruning import pruned
from walkers.walks.reading.source import WalkText

# The footprints of each try-out so far.
_tried_out: dict[tuple[str, tuple[Cell, ...], Readings], dict] = {}
# The latest footprints of each walk's text on each medium.
_footprints: dict[tuple[str, str], dict[Cell, float | None]] = defaultdict(dict)


@dataclass(frozen=True, eq=False)
class Walk(Model):
    """A walk on a medium. One that a store recorded is never run, unless it is a shipped one."""

    name: str  # a shipped walk's name, or else a file's name, or a function's with ()
    code: Code
    medium: Medium = HYPERCUBIC_LATTICE
    runnable: bool = True

    @classmethod
    def of_file(cls, path: str | os.PathLike[str]) -> "Walk":
        name = Path(path).name.encode(errors="replace").decode()
        source = WalkText(files.text_of(Path(path)), ((1, os.fspath(path), 1),))
        return cls(name if "." in name else f"./{name}", Code.of_source(pruned(source, "walk")))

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
                f"{both[0]} is a parameter both of {walk_title(self.name)} and of {medium.title}. "
                "Rename it in the walk."
            )
        if "node" in self.code.uses:
            if 0 not in medium.dimensions:
                raise ValueError(
                    f"{walk_title(self.name)} calls territory.node, and {medium.title} has no "
                    "names. Give --graph, or write the site as a row of coordinates."
                )
            medium = medium.naming(self.code.recorded.nodes, "territory.node")
        moved = replace(self, medium=medium)
        if moved.has_d and medium.start != ORIGIN and not moved._takes_start:
            raise ValueError(
                f"{moved} never calls territory.start, so start = {medium.start} would not place "
                "its walkers. Leave start out, or take the walkers' sites from that call."
            )
        if "distance" in self.code.uses:
            moved._require_distances()
        return replace(moved, code=moved.running_code) if self.runnable else moved

    def difference(self, other: "Walk") -> str | None:
        """How the other walk differs from this one, apart from the medium, as a noun phrase."""
        if self.name == other.name and self.is_shipped:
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
        if self.medium.keys:
            return f"{walk_title(self.name)} on {self.medium.title}"
        return walk_title(self.name)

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
    def libraries(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(("numpy", "numba", *super().libraries)))

    @property
    def is_shipped(self) -> bool:
        return self.name in SHIPPED

    @property
    def follows_edges(self) -> bool:
        return self.name in NEVER_JUMPING

    @property
    def may_stop(self) -> bool:
        return self.code.may_stop

    @property
    def _takes_start(self) -> bool:
        """Whether it asks where the sweep puts the walkers."""
        return "start" in self._installed.uses

    def tables(self) -> Tables:
        return self.medium.tables(with_chances=True)

    def require_readings(self, readings: Readings) -> None:
        super().require_readings(readings)
        if readings.needs_distances:
            self._require_distances()

    def _require_distances(self) -> None:
        self.medium.require_distances()
        if self.medium.start == RANDOM and not self._takes_start:
            raise ValueError(
                f"Distances count from the sweep's start, which is a random node, and {self} never "
                "calls territory.start. Name the node to count from, as --start NAME."
            )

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
        medium = self.medium.in_place_of(recorded.medium)
        if recorded.is_shipped:
            return replace(recorded, medium=medium)
        code = replace(self.code, values=recorded.code.values | self.code.values)
        return replace(self, name=recorded.name, code=code, medium=medium)

    def as_published(self, keys: Record, attributes: Mapping[Hashable, Any]) -> Model:
        text, name = attributes.get("walk_source", ""), keys["walk"]
        if name not in SHIPPED and meaning(text) != meaning(self.source.text):
            raise ValueError(f"{self} is not the walk in the dataset's attribute walk_source.")
        return replace(self, name=name, medium=self.medium.as_published(keys, attributes))

    def preparing(self) -> AbstractContextManager[None]:
        from walkers.walks.checking.try_out import child_in_waiting

        return child_in_waiting()

    def try_out(
        self, cells: Sequence[Cell], readings: Readings, stopped: Callable[[], object]
    ) -> None:
        from walkers.walks.checking.try_out import try_out

        super().try_out(cells, readings, stopped)
        task = self.running_code, self.medium, tuple(cells), readings
        case = repr((self.source.origins, self.record)), tuple(cells), readings
        if (found := _tried_out.get(case)) is None:
            found = try_out(str(self), task, self.tables(), stopped)
        if found is not None:
            _tried_out[case] = found
            self._footprints.update(found)

    def measure_memory(self, cell: Cell, readings: Readings) -> None:
        if cell.N > cost.FEW_WALKERS and self._bytes_per_walker(cell) is None:
            from walkers.walks.checking.try_out import footprints

            self._footprints.update(footprints(self.running_code, self.medium, [cell], readings))

    @property
    def _footprints(self) -> dict[Cell, float | None]:
        return _footprints[self._installed.source.text, self.medium.title]

    def _bytes_per_walker(self, cell: Cell) -> float | None:
        return self._footprints.get(cell._replace(N=0)) if cell.N > cost.FEW_WALKERS else None

    def seconds(self, cell: Cell, readings: Readings) -> float:
        drawing, _ = self.medium.drawing_cost(dict(cell.parameters))
        medium, each = self.typical_medium(cell), self._bytes_per_walker(cell)
        return drawing + cost.seconds(self.code, medium, cell, readings, each)

    def memory(self, cell: Cell, readings: Readings) -> float:
        _, drawing = self.medium.drawing_cost(dict(cell.parameters))
        medium, each = self.typical_medium(cell), self._bytes_per_walker(cell)
        return drawing + cost.memory(self.code, medium, cell, readings, each)

    def rows(self, cell: Cell, readings: Readings, seed: int) -> Rows:
        return self._engine(cell, readings, seed).run

    def outcomes(self, cell: Cell, readings: Readings, seed: int) -> Pieces:
        return self._engine(cell, readings, seed).outcomes

    def _engine(self, cell: Cell, readings: Readings, seed: int) -> Any:
        code = self.running_code
        from walkers.walks.running.runner import Runner

        return members.engine(
            self, cell, readings, seed, lambda on: Runner(code, on, cell, readings, seed)
        )

    def trace(self, cell: Cell, t: int, seed: int, trial: int, progress: Progress) -> Trace:
        if not self.medium.has_positions:
            return super().trace(cell, t, seed, trial, progress)
        code = self.running_code
        from walkers.walks.running import tracing

        return tracing.trace(code, self.medium, cell, t, seed, trial, progress)

    @property
    def _installed(self) -> Code:
        if self.is_shipped:
            return shipped_code(self.name, on_sites=self.medium != HYPERCUBIC_LATTICE)
        return self.code

    @property
    def running_code(self) -> Code:
        if not self.runnable:
            raise ValueError(
                f"A store never runs the code that it records, here {self}. Name the walk again: "
                "territory run -o STORE --walk FILE, or in Python a Sweep with the function. Its "
                "text is in the dataset's attribute walk_source."
            )
        return self._installed
