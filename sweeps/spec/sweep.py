"""What a sweep asks for, checked once."""

import copy
import dataclasses
import functools
import itertools
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from cluster import settings
from cluster.settings import Table
from sweeps.spec import bins as bin_axes
from sweeps.spec import parameters as parameter_axes
from sweeps.spec import simple_keys, sweep_file
from sweeps.spec.axes import Axis, Number
from sweeps.spec.grid import Grid, check_size
from sweeps.spec.keys import of_medium, spec_of, standard_keys
from sweeps.spec.spelling import covering_table, named
from walkers import choose, graph_keys, user_text
from walkers.families.family import Family
from walkers.graphs.graph import Graph
from walkers.model import Model
from walkers.names import REALISATION
from walkers.rows.quantities import Points, Readings
from walkers.spec import Cell, Spec

_NEED_SUMS = (
    "rel_error_of",
    "rel_error",
    "samples",
    "observables",
    "passage_radii",
    "cover",
    "bins",
    "survival",
)


@dataclass(frozen=True, init=False)
class Sweep:
    """What to compute: every (d, N), read at every t, over so many trials.

    An axis is a number, a text such as "2^0..2^14", or a list of these; the attributes hold
    sorted tuples. With `rel_error` a cell stops at that relative standard error, and `trials` is
    the cap. It is that of the quantity that `rel_error_of` names, at its last t, share or target:
    by default the first that there is of a survival curve, the cover time, the hitting time and S.
    Without a `seed`, the store's is used, or one is drawn and kept.

    `lattice` chooses the medium, and `walk` (a shipped walk's name, or a function) how walkers move
    on it and what they record. Each of their `parameters` that is named is one more axis. `traps`
    asks for the survival among traps of these densities, and `tails` for the chance of each bin of
    one quantity, however small, as in "S=45..750 by 5". `moves` sets their effort. `bins` gives
    each name that the walk tallies its bins' lower edges, or "nodes". For a walk that calls `stop`,
    `t` may be left out. It is then the limit, 10^9, and S is the final territory.

    In place of a lattice, `graph` is a file, a NetworkX graph or a matrix, dense or sparse. It is
    read as `columns`, `directed`, `weights` and `component` say. Or it is a family of graphs, with
    parameters of its own: a function, or a shipped family's name. On graphs, on the torus and in
    the box, `start` places the walkers, and `cover` asks for the times to visit these shares of
    the sites. `targets` asks for the times to reach these nodes, or "all"; on the torus and in the
    box they are numbers of steps along the first axis. `survival` ends every trial at the last t,
    and asks for the chance that each cover, hitting and passage time has not come by each t. With
    it, `targets` also works on the hypercubic lattice.

    `realisations` is an axis of whole numbers. Each fixes one draw of the disorder for all trials
    of a cell: of percolation, of a family of graphs, or of a walk's noise.

    >>> import sweeps
    >>> sweep = sweeps.Sweep(d=2, N="2^0..2^3", t="0..100 by 50", trials=1000)
    >>> sweep.N, sweep.t
    ((1, 2, 4, 8), (0, 50, 100))
    """

    d: tuple[int, ...]
    N: tuple[int, ...]
    t: tuple[int, ...]
    trials: int
    seed: int | None
    rel_error: float | None
    observables: tuple[str, ...]
    passage_radii: tuple[int, ...]
    samples: bool
    cover: tuple[float, ...]
    rel_error_of: str | None
    lattice: str
    walk: choose.WalkChoice
    parameters: parameter_axes.Values = field(hash=False)
    bins: bin_axes.Bins = field(hash=False)
    traps: tuple[float, ...] | None
    tails: bin_axes.Bins | None = field(hash=False)
    moves: int | None
    graph: Graph | Family | None
    directed: bool | None
    weights: str | None
    component: str | None
    start: str | None
    columns: tuple[str, str] | None
    targets: Points
    survival: bool
    realisations: tuple[int, ...]

    def __init__(
        self,
        d: Axis | None = None,
        N: Axis | None = None,
        t: Axis | None = None,
        trials: Number | None = None,
        seed: Number | None = None,
        rel_error: Number | None = None,
        observables: str | Collection[str] | None = (),
        passage_radii: Axis | None = (),
        samples: bool | str = False,
        *,
        lattice: str | None = None,
        walk: choose.WalkChoice = None,
        parameters: Mapping[str, Axis] | None = None,
        traps: Axis | None = None,
        moves: Number | None = None,
        graph: object = None,
        directed: bool | str | None = None,
        weights: str | int | None = None,
        component: str | None = None,
        columns: str | Collection[str | int] | None = None,
        start: object = None,
        cover: Axis | None = None,
        rel_error_of: str | None = None,
        bins: Mapping[str, Axis] | None = None,
        tails: str | Mapping[str, Axis] | None = None,
        targets: object = None,
        survival: bool | str = False,
        realisations: Axis | None = None,
    ) -> None:
        keys = {key: value for key, value in locals().items() if key != "self"}
        spec = spec_of(keys)
        # A frozen dataclass refuses `self.N = ...`.
        vars(self).update(standard_keys(spec, keys), spec=spec, given_graph=of_medium(keys))
        _check(self)

    @classmethod
    def load(cls, source: str | os.PathLike[str], **overrides: object) -> "Sweep":
        """The sweep in a file or a preset, with some keys replaced."""
        return from_file(source, overrides)

    @property
    def spec(self) -> Spec:
        return vars(self)["spec"]

    @property
    def readings(self) -> Readings:
        return self.spec.readings

    @functools.cached_property
    def model(self) -> Model:
        return choose.model(self.spec)

    @property
    def grid(self) -> Grid:
        others = self.parameters | ({REALISATION: self.realisations} if self.realisations else {})
        return Grid(self.spec, {"d": self.d, "N": self.N, **dict(sorted(others.items()))})

    @property
    def asked(self) -> list[Cell]:
        """The cells to run. That is the whole grid, unless the sweep is an `Extension`."""
        return self.grid.cells

    def with_values(self, parameters: parameter_axes.Values) -> "Sweep":
        """The sweep with exactly these values for some parameters.

        They are not parsed or checked again.
        """
        sweep = copy.copy(self)
        vars(sweep).update(parameters=self.parameters | parameters)
        return sweep

    @property
    def cells(self) -> list[tuple[int, int]]:
        """The pairs (d, N)."""
        return list(itertools.product(self.d, self.N))

    def __repr__(self) -> str:
        keys = named(to_table(self), self.spec)
        return f"Sweep({', '.join(f'{key}={value!r}' for key, value in keys.items())})"


KEYS = tuple(field.name for field in dataclasses.fields(Sweep))


def _check(sweep: Sweep) -> None:
    """Refuse keys that do not go together, and cells that cannot be run."""
    spec, model = sweep.spec, sweep.model
    given = vars(sweep) | {"observables": sweep.observables[1:]}  # S is always there
    for key in _NEED_SUMS:
        if given[key]:
            simple_keys.require_sums(key, spec)
    if sweep.rel_error_of is not None:
        _check_judged(sweep, sweep.rel_error_of)
    model.check()
    bin_axes.require_for_each_tally(spec)
    parameter_axes.require_distinct_names(spec, model.quantities())
    check_size(sweep.grid, model.layout, sweep.trials)
    if spec.keys or sweep.targets:  # else it is the plain walk on Z^d, which can run every cell
        for cell in spec.on_one_realisation(sweep.asked):
            model.check_cell(cell)


def _check_judged(sweep: Sweep, name: str) -> None:
    quantities = sweep.model.layout.with_given
    if name not in quantities:
        hint = user_text.did_you_mean(name, quantities)
        raise ValueError(
            f"rel_error_of = {name[:80]!r} is not measured by this sweep. {hint}Its quantities "
            f"are {', '.join(quantities)}."
        )
    if sweep.rel_error is None:
        raise ValueError("rel_error_of needs rel_error, as in --rel-error 0.01.")
    only_d = quantities[name].only_d
    if only_d is not None and sweep.d != (only_d,):
        raise ValueError(f"rel_error_of = {name} needs d = {only_d}, and no other d.")


def _overridden(table: Table, overrides: Table) -> Table:
    both = table | overrides
    for key in ("parameters", "bins"):
        if isinstance(table.get(key), Mapping) and isinstance(both[key], Mapping):
            both[key] = {**table[key], **both[key]}
    return both


def _as_stored(keys: Table, stored: Spec | None) -> Table:
    """The keys, with a graph read as it was for the store that has this spec."""
    if keys.get("directed") is not None:
        keys = keys | {"directed": simple_keys.switch("directed", keys["directed"])}
    return graph_keys.as_recorded(keys, stored.medium if stored else None)


def from_table(table: Table, overrides: Table | None = None, stored: Spec | None = None) -> Sweep:
    """A sweep from a table of keys, with some replaced. `stored` is its store's spec, if any.

    A parameter, or a tally's bins, is replaced only if it is named again.
    """
    return Sweep(**_as_stored(_overridden(table, overrides or {}), stored))


def from_file(
    source: str | os.PathLike[str], overrides: Table, stored: Spec | None = None
) -> Sweep:
    path = sweep_file.find(source)
    try:
        table = sweep_file.read(path, KEYS)
        if isinstance(graph := table.get("graph"), str) and "graph" not in overrides:
            table["graph"] = graph_keys.graph_in(path.parent, graph)
        return from_table(table, settings.known_keys(overrides, KEYS), stored)
    except ValueError as error:
        raise ValueError(f"{source}{' with flags' if overrides else ''}: {error}") from None


class Extension(Sweep):
    """A store's own cells, with some keys replaced. Its grid may have holes, which stay empty."""

    def __init__(
        self, store_keys: Table, cells: Collection[Cell], overrides: Table, stored: Spec
    ) -> None:
        names = {"d", "N", *store_keys.get("parameters", ())}
        self._kept_axes = names - overrides.keys() - set(overrides.get("parameters", ()))
        if "realisations" in store_keys.keys() - overrides.keys():
            self._kept_axes.add(REALISATION)
        self._places = {self._place(cell) for cell in cells}
        super().__init__(**_overridden(store_keys, _as_stored(overrides, stored)))

    @property
    def asked(self) -> list[Cell]:
        return [cell for cell in self.grid.cells if self._place(cell) in self._places]

    def _place(self, cell: Cell) -> tuple[float, ...]:
        """A cell's coordinates along the axes that keep the store's values."""
        values = [x for name, x in cell.coordinates.items() if name in self._kept_axes]
        # The store may hold the rounding noise that an axis now reads as 0.
        return tuple(x if abs(x) > 1e-12 else 0 for x in values)


def as_sweep(given: Sweep | Table | str | os.PathLike[str], stored: Spec | None = None) -> Sweep:
    """A sweep from itself, a dict of its keys, a file or a preset's name."""
    if isinstance(given, Mapping):
        return from_table(settings.known_keys(dict(given), KEYS), stored=stored)
    if not isinstance(given, Sweep):
        return from_file(given, {}, stored)
    if given.graph is None or not stored or given.spec.medium == stored.medium:
        return given
    return dataclasses.replace(given, **_as_stored(vars(given)["given_graph"], stored))


def to_table(sweep: Sweep) -> Table:
    """The keys that give this sweep."""
    goals = {key: getattr(sweep, key) for key in ("trials", "seed", "rel_error", "rel_error_of")}
    return covering_table(sweep.grid, goals)
