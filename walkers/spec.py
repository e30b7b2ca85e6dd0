"""What a trial is, as plain data. A `Model` runs it."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from walkers import frozen
from walkers.graphs.graph import Graph, Tables
from walkers.limits import LAST_ON_CLOCK, LAST_T
from walkers.media.ensemble import Ensemble
from walkers.media.hypercubic import HYPERCUBIC_LATTICE
from walkers.names import PLAIN, REALISATION, Json
from walkers.rng.keys import stream_key
from walkers.rows.quantities import Readings
from walkers.user_code.walk import Walk


class Cell(NamedTuple):
    """One point of a sweep. Its trials differ only in their random bits."""

    d: int
    N: int
    parameters: tuple[tuple[str, float], ...] = ()  # all of the spec's, as (name, value) by name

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


class Method(NamedTuple):
    """Annealing, which seeks rare trials: for the survival among traps, or a quantity's tails."""

    points: tuple[float, ...]  # the densities of traps, or the lower edges of bins
    tails_of: str | None = None  # the quantity
    moves: int | None = None

    @property
    def keys(self) -> Json:
        points = list(self.points)
        keys: Json = {"tails": {self.tails_of: points}} if self.tails_of else {"traps": points}
        return keys | {"moves": self.moves} if self.moves else keys


@dataclass(frozen=True)
class Spec:
    """It is fixed for a store's life. As text it is a noun phrase, such as "the fcc lattice"."""

    medium: Ensemble = HYPERCUBIC_LATTICE
    walk: Walk | None = None  # None for the plain walk
    method: Method | None = None  # None for plain sampling
    readings: Readings = field(default=Readings((0,)))
    has_realisations: bool = False  # then each cell has the parameter `realisation`

    def __str__(self) -> str:
        text = self.medium.title
        if not self.medium.keys:
            text = self.walk.title if self.walk else f"the plain walk on {text}"
        elif self.walk:
            text = f"{self.walk.title} on {text}"
        if not self.method:
            return text
        if self.method.tails_of:
            return f"the tails of {self.method.tails_of} for {text}"
        return f"trapping for {text}" if self.walk or self.medium.keys else "trapping"

    def reading(self, readings: Readings) -> "Spec":
        """The same trials, with other readings."""
        return replace(self, readings=readings)

    # How sweeps, stores and datasets name it.

    @property
    def keys(self) -> Json:
        """The sweep keys that choose it, readings aside. The plain walk on Z^d has none."""
        keys = self.medium.keys | ({"walk": self.walk} if self.walk else {})
        return keys | (self.method.keys if self.method else {})

    @property
    def as_json(self) -> Json:
        """Likewise for a store. `choose.from_json` reads it."""
        found = self.medium.as_json | (self.walk.as_json if self.walk else {})
        found |= {"has_realisations": True} if self.has_realisations else {}
        return found | (self.method.keys if self.method else {})

    @property
    def labels(self) -> Json:
        """The scalar coordinates of its datasets."""
        walk = self.walk.name if self.walk else PLAIN
        return {"lattice": self.medium.name, "walk": walk} | self.medium.labels

    @property
    def attributes(self) -> dict[str, str]:
        """What it adds to a dataset's attributes."""
        return self.medium.attributes | (self.walk.attributes if self.walk else {})

    @property
    def libraries(self) -> list[str]:
        """The libraries whose versions may change its trials."""
        return sorted({*self.medium.libraries, *(("numpy", "numba") if self.walk else ())})

    def in_place_of(self, recorded: "Spec") -> "Spec":
        """The spec to record in a store that already holds the equal spec `recorded`."""
        walk = self.walk and recorded.walk and self.walk.in_place_of(recorded.walk)
        return replace(recorded, medium=self.medium.in_place_of(recorded.medium), walk=walk)

    def as_published(self, keys: Json, attributes: Mapping[Hashable, Any]) -> "Spec":
        """This spec, if it is the one behind a dataset with these sweep keys and attributes."""
        walk = self.walk and self.walk.as_published(keys, attributes)
        return replace(self, medium=self.medium.as_published(keys, attributes), walk=walk)

    # Its medium, and its cells.

    @property
    def graph(self) -> Graph | None:
        """The user's graph that it runs on. Stores keep it."""
        return self.medium.graph

    def tables(self) -> Tables:
        """The arrays of its graph that trials need. They are sent to each worker once."""
        return self.medium.tables(with_chances=bool(self.walk or self.method))

    @property
    def has_d(self) -> bool:
        """Whether its cells have a dimension. On graphs, 0 stands in its place."""
        return 0 not in self.medium.dimensions

    @property
    def may_stop(self) -> bool:
        """Whether a trial can end itself, so that it needs no last t."""
        return bool(self.walk and self.walk.may_stop)

    @property
    def has_clock(self) -> bool:
        """Whether its walk says how long each visit lasts."""
        return bool(self.walk and self.walk.has_clock)

    @property
    def last_t(self) -> int:
        """The latest time that may be asked for."""
        return LAST_ON_CLOCK if self.has_clock else LAST_T

    @property
    def follows_edges(self) -> bool:
        """Whether it is known that its walkers never jump."""
        return not self.walk or self.walk.follows_edges

    @property
    def has_disorder(self) -> bool:
        """Whether its medium is random, or its walk reads noise."""
        return self.medium.is_random or bool(self.walk and self.walk.reads_noise)

    def realisation_key(self, cell: Cell) -> int:
        """What fixes a cell's disorder. The seed, N and the walk have no part in it."""
        values = cell.coordinates
        own = [values[name] for name in sorted(self.medium.defaults(cell.d))]
        return stream_key(REALISATION, frozen.STREAM_VERSION, [values[REALISATION], cell.d, *own])

    def on_one_realisation(self, cells: Sequence[Cell]) -> list[Cell]:
        """Of the cells that differ only in their realisation, the first."""
        if not self.has_realisations:
            return list(cells)
        found: dict[Cell, Cell] = {}
        for cell in cells:
            found.setdefault(Cell.at(cell.coordinates | {REALISATION: 0}), cell)
        return list(found.values())

    def defaults(self, d: int) -> dict[str, float]:
        """Its parameters, with their defaults. One with an int default takes only ints."""
        found = self.medium.defaults(d) | (self.walk.arguments if self.walk else {})
        return found | {REALISATION: 1} if self.has_realisations else found

    @property
    def parameters(self) -> dict[str, type]:
        """Each parameter's name and type."""
        return {name: type(x) for name, x in self.defaults(self.medium.dimensions[0]).items()}

    def cell(self, coordinates: Mapping[str, float]) -> Cell:
        """The cell with defaults for the parameters that are not named. A truth value is 0 or 1."""
        values = {**self.defaults(int(coordinates["d"])), **coordinates}
        return Cell.at({name: int(x) if isinstance(x, bool) else x for name, x in values.items()})
