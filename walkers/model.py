"""The interface between what a trial does and the sweep machinery, which knows no model by name."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

import numpy as np

from walkers import frozen
from walkers.graphs.graph import Graph, Tables
from walkers.limits import PROCESS_BYTES, machine_memory
from walkers.media.medium import Medium
from walkers.names import Record
from walkers.rows.layout import Layout, Outcomes
from walkers.rows.quantities import Quantity, Readings, built_in
from walkers.traces import Progress, Trace

PLAIN = "plain"  # the walk, unless another is named

Rows = Callable[[int, int], np.ndarray]  # from the first trial and a count to int64 (trial, column)
# Likewise, to all that the trials yield, in pieces. Each is valid until the next is asked for.
Pieces = Callable[[int, int], Iterable[Outcomes]]


class Cell(NamedTuple):
    """One point of a sweep. Its trials differ only in their random bits."""

    d: int
    N: int
    parameters: tuple[tuple[str, float], ...] = ()  # all of the model's, as (name, value) by name

    @classmethod
    def at(cls, coordinates: Mapping[str, float]) -> "Cell":
        rest = dict(coordinates)
        return cls(int(rest.pop("d")), int(rest.pop("N")), tuple(sorted(rest.items())))

    @property
    def coordinates(self) -> dict[str, float]:
        return {"d": self.d, "N": self.N, **dict(self.parameters)}

    def __str__(self) -> str:
        return ", ".join(f"{name} = {value}" for name, value in self.shown.items())

    @property
    def shown(self) -> dict[str, float]:
        """The coordinates for a message. A graph has no d, and 0 stands in its place."""
        return {name: x for name, x in self.coordinates.items() if name != "d" or x}


class Estimate(NamedTuple):
    """A variable that a model derives from the rows of one cell."""

    dims: tuple[str, ...]
    values: np.ndarray
    long_name: str


class Model(ABC):
    """What one trial does: a walk on a medium, and what is measured.

    A model is a frozen dataclass: it is compared, and sent to workers. As text it is a noun phrase,
    such as "the fcc lattice".
    """

    medium: Medium

    observables: tuple[str, ...] = ("S", "R_outer")  # the built-in ones that it can measure
    keeps_rows = False  # if so, `estimates` stands in for the sums over trials
    has_pilot = False  # if so, only `piloted_seconds` knows what a trial costs

    def __str__(self) -> str:
        return self.medium.title

    @property
    def ordinary(self) -> "Model":
        """Itself, or if it seeks the rare trials of another model, that one."""
        return self

    # How sweeps, stores and datasets name it.

    @property
    def labels(self) -> Record:
        """The scalar coordinates of its datasets."""
        return {"lattice": self.medium.name, "walk": PLAIN} | self.medium.labels

    @property
    def keys(self) -> Record:
        """The sweep keys that choose this model. The plain walk on Z^d needs none."""
        return self.medium.keys

    @property
    def record(self) -> Record:
        """What a store keeps of this model, for `choose.from_record`."""
        return self.medium.record

    @property
    def attributes(self) -> dict[str, str]:
        """What it adds to a dataset's attributes."""
        return self.medium.attributes

    @property
    def libraries(self) -> tuple[str, ...]:
        """The libraries whose versions may change its trials."""
        return self.medium.libraries

    @property
    def stream_version(self) -> int:
        return frozen.STREAM_VERSION

    def in_place_of(self, recorded: "Model") -> "Model":
        """The model to record in a store that already holds the equal model `recorded`."""
        return self

    def as_published(self, keys: Record, attributes: Mapping[Hashable, Any]) -> "Model":
        """This model, if it is the one behind a dataset with these sweep keys and attributes."""
        return self

    # Its medium, and its cells.

    @property
    def graph(self) -> Graph | None:
        """The user's graph that it runs on. Stores keep it."""
        return self.medium.graph

    def tables(self) -> Tables:
        """The arrays of its graph that trials need. They are sent to each worker once."""
        return self.medium.tables()

    @property
    def has_d(self) -> bool:
        """Whether its cells have a dimension. On graphs, 0 stands in its place."""
        return 0 not in self.dimensions

    def typical_medium(self, cell: Cell) -> Any:
        """Its medium, or of a family a graph of the cell's usual size."""
        return self.medium.typical(dict(cell.parameters))

    @property
    def is_finite(self) -> bool:
        return self.medium.is_finite

    def sites(self, cell: Cell) -> int:
        """The size of a finite medium, and else 0."""
        return self.medium.size(cell.d, dict(cell.parameters))

    @property
    def dimensions(self) -> range:
        return self.medium.dimensions

    def defaults(self, d: int) -> dict[str, float]:
        """The model's parameters, with their defaults. One with an int default takes only ints.

        A truth value stands in a cell as 0 or 1.
        """
        return self.medium.defaults(d)

    @property
    def parameters(self) -> dict[str, type]:
        """Each parameter's name and type."""
        return {name: type(value) for name, value in self.defaults(self.dimensions[0]).items()}

    def cell(self, coordinates: Mapping[str, float]) -> Cell:
        """The cell with defaults for the parameters that are not named."""
        values = {**self.defaults(int(coordinates["d"])), **coordinates}
        return Cell.at({name: int(x) if isinstance(x, bool) else x for name, x in values.items()})

    # What it measures.

    def quantities(self, readings: Readings) -> list[Quantity]:
        """All that a trial yields. Sums, samples, stores, exports and figures follow from this."""
        return [*built_in(readings), *self.medium.quantities]

    def layout(self, readings: Readings) -> Layout:
        return Layout(self.quantities(readings))

    def axes(self) -> dict[str, tuple[float, ...]]:
        """The axes of its `estimates`, besides t."""
        return {}

    def estimates(self, cell: Cell, readings: Readings, rows: np.ndarray) -> dict[str, Estimate]:
        """With `keeps_rows`, the variables that follow from a cell's rows, which may be none."""
        return {}

    def precision(self, readings: Readings, rows: np.ndarray) -> float:
        """With `keeps_rows`, the worst relative error of the `estimates`."""
        return float("nan")

    # What is refused, or remarked on, before a run.

    @property
    def follows_edges(self) -> bool:
        """Whether it is known that its walkers never jump."""
        return True

    @property
    def may_stop(self) -> bool:
        """Whether a trial can end itself, so that it needs no last t."""
        return False

    def require(self, cell: Cell, readings: Readings) -> None:
        """Raise a ValueError if the cell cannot be run. This takes no time."""
        self.medium.require(cell.d, dict(cell.parameters))
        self.medium.require_targets(cell.d, dict(cell.parameters), readings.targets)

    def require_readings(self, readings: Readings) -> None:
        """Raise a ValueError for readings that no cell of this model can give."""
        if lacking := [name for name in readings.observables if name not in self.observables]:
            raise ValueError(
                f"The observable {lacking[0]} is not available for {self}, which has "
                f"{', '.join(self.observables)}."
            )
        if readings.cover and not self.is_finite:
            raise ValueError(
                "cover needs a finite medium: --lattice torus or box, or --graph FILE."
            )
        if readings.needs_distances:
            self.medium.require_distances()
        if self.follows_edges and (why := self.medium.unreachable(readings)):
            raise ValueError(why)

    def warnings(self, readings: Readings) -> list[str]:
        """What may be other than the user expects, though the sweep can be run."""
        found = []
        if not self.follows_edges and (why := self.medium.unreachable(readings)):
            found.append(
                f"For walkers that never jump, {why} A trial that cannot get there runs on to "
                "t = 10^9, and is censored."
            )
        return found

    def hints(self, dimensions: Collection[int], readings: Readings) -> list[str]:
        """How a new store's times could be better chosen. They cannot be changed later."""
        return self.medium.hints(dimensions, readings.t)

    def preparing(self) -> AbstractContextManager[None]:
        """A context within which a `try_out` takes less time, since it has been prepared."""
        return nullcontext()

    def try_out(
        self, cells: Sequence[Cell], readings: Readings, stopped: Callable[[], object]
    ) -> None:
        """Run a few steps, and raise a ValueError for faults that only running shows.

        It gives up once `stopped()` is true.
        """
        if self.medium.has_members:
            parameters = [dict(cell.parameters) for cell in cells]
            self.medium.try_out(parameters, readings, self.follows_edges, stopped)

    # Its trials, and what they cost.

    @abstractmethod
    def rows(self, cell: Cell, readings: Readings, seed: int) -> Rows:
        """A function that runs the cell's trials. Only running may load Numba."""

    def outcomes(self, cell: Cell, readings: Readings, seed: int) -> Pieces:
        """Like `rows`, but with what the trials tally."""
        run = self.rows(cell, readings, seed)
        return lambda first, count: [Outcomes(run(first, count), {})]

    @abstractmethod
    def seconds(self, cell: Cell, readings: Readings) -> float:
        """One trial's cost on a typical core, within a small factor."""

    @abstractmethod
    def memory(self, cell: Cell, readings: Readings) -> float:
        """The bytes that a trial's arrays take at their peak."""

    def piloted_seconds(self, cell: Cell, readings: Readings, seed: int) -> float:
        """One trial's cost on this machine, from the pilot run that plans the cell's trials."""
        return self.seconds(cell, readings)

    def measure_memory(self, cell: Cell, readings: Readings) -> None:  # noqa: B027
        """Learn in this process what `memory` cannot know until a `try_out`."""

    def side_by_side(self, cell: Cell, readings: Readings) -> int:
        """The number of trials that run at once. In a smaller batch, each trial takes longer."""
        return 1

    def kernel(self, cell: Cell, readings: Readings) -> Hashable:
        """A key that is equal for cells that likely run the same compiled code."""
        return cell.d

    def trace(self, cell: Cell, t: int, seed: int, trial: int, progress: Progress) -> Trace:
        """The state at time t of the trial that a sweep with this seed counts under this number."""
        raise ValueError(f"There are no snapshots of {self}.")

    def trace_seconds(self, cell: Cell, t: int) -> float:
        """The cost of `trace`, or a ValueError if it would not fit in memory."""
        readings = Readings((t,), ("S", "R_outer"))
        self.measure_memory(cell, readings)
        require_memory(self, cell, readings, machine_memory(), self.memory(cell, readings) + 24 * t)
        return 2 * self.seconds(cell, readings)


def worker_bytes(model: Model, cell: Cell, readings: Readings) -> float:
    """The memory of a process that runs this cell, and sums its rows."""
    # The factor allows for its samples, and for the copies that are made in sending a result.
    sums = model.layout(readings).sum_bytes * (3 if readings.samples else 1.5)
    return PROCESS_BYTES + model.memory(cell, readings) + sums


def require_memory(
    model: Model, cell: Cell, readings: Readings, available: float, extra: float = 0
) -> None:
    """Refuse a cell that cannot fit in `available` bytes."""
    needed = worker_bytes(model, cell, readings) + extra
    if needed <= available:
        return
    remedies = "Lower t or N, "
    if worker_bytes(model, cell, Readings(readings.t)) + extra <= available:
        remedies += "leave out the radii and passage times, "
    place = ", ".join(f"{name} = {value:,}" for name, value in cell.shown.items())
    raise ValueError(
        f"{place}, t = {readings.t[-1]:,} needs about {needed / 1e9:,.2f} GB per worker, and "
        f"{available / 1e9:,.2f} GB is available. {remedies}or give each worker more memory (on "
        "one machine, by using fewer workers)."
    )
