"""All that stands behind the `territory` of a walk.

To compiled code, `territory` is one pointer to a `State`. A tuple of arrays in its place would be
copied, and its references counted, at every call. A jitclass could not be cached.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, register_model

from walkers.engines.shared import site_table
from walkers.engines.shared.site_table import SiteTable
from walkers.jit.hints import Builder, Intrinsic, Signature, Target, Typing, Values
from walkers.media.medium import Medium
from walkers.media.site_functions import Rule
from walkers.model import Cell
from walkers.rng import streams
from walkers.rows.layout import Columns, Layout, needs_distances
from walkers.walks.running.site_maps import FIRST_ROWS, SiteMaps, site_maps

Territory: TypeAlias = Any  # a pointer to a `State`

# Indices into `counters`. K is the number of times that are written, and ROWS the number of
# walkers. START is the trial's first site, or the key from which each walker's own first site
# follows.
T, K, S, PASSED, COVERED, STOPPING, ENDED, ROWS, DONE, START = range(10)
# What the try-out watches for, and the end of the last array that `visit` was given.
WENT_FAR, RAN_OFF, LAST_END = range(10, 13)


class NoRoom(Exception):
    """A table is full. The trial runs again with a larger one, and gives the same values."""


class Room(NamedTuple):
    """The sizes that a walk decides."""

    tiles: int = FIRST_ROWS
    far_values: int = FIRST_ROWS
    nodes: int = 0  # of a random medium's table
    journal: int = 0  # sites to list
    walkers: int = 0  # positions to keep


class WalkState(NamedTuple):
    seed: int
    key: int
    d: int
    N: int
    stream: np.ndarray

    rule: Rule
    size: int  # of the medium, or 0
    period: int  # of a torus, or 0
    chances: np.ndarray  # of each edge of a weighted graph, and else empty
    first_site: int
    directions: int
    may_block: bool
    row_length: int  # d on Z^d, where a walker may be a row of coordinates, and else -1
    bias: int  # added to the medium's site numbers, so that a small integer is never a valid site
    reach: int  # the largest coordinate that a site may have
    basis: np.ndarray
    table: SiteTable | None  # of a random medium
    medium_key: np.ndarray
    least_cluster: int

    maps: SiteMaps
    counters: np.ndarray
    farthest: np.ndarray  # one distance

    columns: Columns
    row: np.ndarray
    places: np.ndarray  # where each recorded name starts among the real columns
    given: np.ndarray  # each name's value in this step or trial so far, or NaN
    records: int  # the number of names for `record`, which come before those for `result`
    only_S: bool  # whether closing a time step writes nothing else
    watched: bool  # whether each visit needs more than marking
    journal: np.ndarray  # (site, axis): in the order of first visits
    last: np.ndarray  # (walker, axis): the positions at the last visit


def _portable(basis: np.ndarray) -> np.ndarray:
    """The basis with the same last bits on every machine.

    Each entry is the root of a multiple of 1/12.
    """
    return np.ascontiguousarray(np.sign(basis) * np.sqrt(np.rint(12 * basis**2) / 12))


def state(
    medium: Medium, cell: Cell, layout: Layout, keys: tuple[int, int], room: Room, watched: bool
) -> WalkState:
    """A cell's state. `keys` are the seed and the stream's key."""
    d, parameters = cell.d, dict(cell.parameters)
    columns = layout.columns(size := medium.size(d, parameters))
    rule, packing, directions = medium.rule(d, parameters), medium.packing(d), medium.directions(d)
    reals = [each for each in layout.quantities.values() if each.real]
    least_cluster = medium.least_cluster(parameters)
    return WalkState(
        seed=keys[0],
        key=keys[1],
        d=d,
        N=cell.N,
        stream=np.zeros(streams.STATE_WORDS, np.uint64),
        rule=rule,
        size=size,
        period=medium.period(parameters),
        chances=medium.chances(),
        first_site=medium.first_site(d, parameters),
        directions=directions,
        may_block=medium.may_block,
        row_length=d if medium.has_rows else -1,
        bias=packing.bias,
        reach=packing.reach,
        basis=_portable(medium.basis(d)),
        table=site_table.empty(rule, directions, room.nodes) if least_cluster else None,
        medium_key=getattr(rule, "key", np.zeros(1, np.uint64)),
        least_cluster=least_cluster,
        maps=site_maps(medium, d, size, room.tiles, room.far_values),
        counters=np.zeros(LAST_END + 1, np.int64),
        farthest=np.zeros(1),
        columns=columns,
        row=np.zeros(layout.width, np.int64),
        places=np.array([layout.values(x.name).start - layout.integers for x in reals], np.int64),
        given=np.zeros(len(reals)),
        records=sum(bool(each.axis) for each in reals),
        only_S=not columns.more_than_S and not reals,
        watched=watched or needs_distances(columns),
        journal=np.zeros((room.journal, packing.axes), np.int64),
        last=np.zeros((room.walkers, packing.axes), np.int64),
    )


class TerritoryType(types.Type):
    def __init__(self, state: types.NamedTuple) -> None:
        self.state = state
        rule = state.types[WalkState._fields.index("rule")]
        super().__init__(f"territory on {rule.instance_class.__name__}")

    @property
    def key(self) -> object:
        return self.state


@register_model(TerritoryType)
class _TerritoryModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: TerritoryType) -> None:
        super().__init__(manager, kind, manager.lookup(kind.state).get_value_type().as_pointer())


@intrinsic
def territory_of(_: Typing, state: types.NamedTuple) -> Intrinsic:
    """A pointer to the state, valid until the calling function returns."""

    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        return cgutils.alloca_once_value(builder, args[0])

    return TerritoryType(state)(state), emit


def _loaded(builder: Builder, pointer: ir.Value) -> ir.Value:
    """Load the state field by field, so that LLVM drops the fields that the caller does not use."""
    kind = pointer.type.pointee
    if not isinstance(kind, ir.Aggregate):
        return builder.load(pointer)
    value = kind(ir.Undefined)
    for i in range(len(kind)):
        field = _loaded(builder, cgutils.gep_inbounds(builder, pointer, 0, i))
        value = builder.insert_value(value, field, i)
    return value


@intrinsic
def opened(_: Typing, territory: TerritoryType) -> Intrinsic:
    """The state behind `territory`.

    No reference is counted, so the caller must be compiled without reference counting.
    """

    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        return _loaded(builder, args[0])

    return territory.state(territory), emit
