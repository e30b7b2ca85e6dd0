"""How the trials of a spec are run. The sweep machinery knows no model by name."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property

from walkers import frozen, limits
from walkers.rows.layout import Layout
from walkers.rows.quantities import BUILT_IN, OBSERVABLES, Quantity, Readings, built_in
from walkers.sampler import Progress, Sampler, Trace
from walkers.spec import Cell, Spec
from walkers.stats.stats import Stats
from walkers.stats.sums import Sums

IsStopped = Callable[[], object]  # true once the user has asked for a stop


class Model(ABC):
    """A kind of model defines `memory` and `sampler`. Only its samplers may load Numba."""

    stats: type[Stats] = Sums  # what is kept of its trials
    stream_version = frozen.STREAM_VERSION
    observables = tuple(x for x in OBSERVABLES if not BUILT_IN[x].only_plain)  # that it measures

    def __init__(self, spec: Spec) -> None:
        self.spec, self.medium, self.readings = spec, spec.medium, spec.readings

    def quantities(self) -> list[Quantity]:
        """All that a trial yields. Sums, samples, stores, exports and figures follow from this."""
        return [*built_in(self.readings), *self.medium.quantities]

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.quantities(), self.spec.parameters)

    # What is refused, or remarked on, before a run.

    def check(self) -> None:
        """Raise a ValueError for readings that no cell can give."""
        readings = self.readings
        if lacking := [name for name in readings.observables if name not in self.observables]:
            raise ValueError(
                f"The observable {lacking[0]} is not available for {self.spec}, which has "
                f"{', '.join(self.observables)}."
            )
        if readings.cover and not self.medium.is_finite:
            raise ValueError(
                "cover needs a finite medium: --lattice torus or box, or --graph FILE."
            )
        if readings.targets and not self.medium.is_finite:
            self.medium.require_targets(readings.survival)
        if readings.survival and not self.layout.curves:
            raise ValueError(
                "survival is the chance that a first time has not yet come. Give --targets, "
                "--cover or --passage-radii with it."
            )
        if readings.needs_distances:
            self.medium.require_distances()
        if self.spec.follows_edges and (why := self.medium.unreachable(readings)):
            raise ValueError(why)

    def check_cell(self, cell: Cell) -> None:
        """Raise a ValueError if the cell cannot be run. This takes no time."""
        self.medium.require(cell.d, dict(cell.parameters), self.readings.targets)

    def try_out(
        self, cells: Sequence[Cell], stopped: IsStopped = lambda: False, in_process: bool = False
    ) -> None:
        """Run a user's code for a few steps, and raise a ValueError for the faults that shows.

        A walk runs in a child process, unless it is to run `in_process`.
        """
        parameters = [dict(cell.parameters) for cell in cells]
        self.medium.try_out(parameters, self.readings, self.spec.follows_edges, stopped)

    def warnings(self) -> list[str]:
        """What may be other than the user expects, though the sweep can be run."""
        if self.spec.follows_edges or not (why := self.medium.unreachable(self.readings)):
            return []
        return [
            f"For walkers that never jump, {why} A trial that cannot get there runs on to "
            "t = 10^9, and is censored."
        ]

    # Its trials.

    @abstractmethod
    def memory(self, cell: Cell) -> float:
        """The bytes that a trial's arrays take at their peak."""

    def measure_memory(self, cell: Cell) -> None:  # noqa: B027
        """Learn in this process what `memory` cannot know until a `try_out`."""

    @abstractmethod
    def sampler(self, cell: Cell, seed: int) -> Sampler:
        """What runs the cell's trials."""

    def trial_seconds(self, cell: Cell, seed: int) -> float:
        """For annealing, whose trial may take hours: its cost, from timing some of its moves."""
        raise NotImplementedError

    def trace(self, cell: Cell, seed: int, trial: int, progress: Progress) -> Trace:
        """The state at the last t of the trial that a sweep counts under this seed and number."""
        raise ValueError(f"There are no snapshots of {self.spec}.")


def worker_bytes(model: Model, cell: Cell) -> float:
    """The memory of a process that runs this cell, and sums its rows."""
    # The factor allows for its samples, and for the copies that are made in sending a result.
    sums = model.layout.sum_bytes * (3 if model.readings.samples else 1.5)
    return limits.PROCESS_BYTES + model.memory(cell) + sums


def require_memory(
    model: Model, cell: Cell, available: float | None = None, extra: float = 0
) -> None:
    """Refuse a cell that cannot fit in `available` bytes, or by default in this process."""
    available = limits.memory() if available is None else available
    if (needed := worker_bytes(model, cell) + extra) <= available:
        return
    remedy, times = "Lower t or N, ", model.readings.t
    if model.readings.needs_distances:
        of_S_alone = type(model)(model.spec.reading(Readings(times)))
        if worker_bytes(of_S_alone, cell) + extra <= available:
            remedy += "leave out the radii and passage times, "
    place = ", ".join(f"{name} = {value:,}" for name, value in cell.shown.items())
    remedy += "or give each worker more memory (on one machine, by using fewer workers)."
    limits.require_memory(f"A worker for {place}, t = {times[-1]:,}", needed, remedy, available)
