"""The `territory` of a walk, as a type of Numba.

To compiled code it is one pointer to a `WalkState`. A tuple of arrays in its place would be copied,
and its references counted, at every call. A jitclass could not be cached.
"""

import contextlib
import hashlib
import operator
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import NativeValue, intrinsic, models, register_model, typeof_impl, unbox

from walkers.jit.cache import kernel
from walkers.jit.hints import Builder, Intrinsic, Signature, Target, Typing, Values
from walkers.walks.running.state import WalkState

Territory: TypeAlias = Any  # that pointer, within compiled code

_STATE_BYTES = 8192


# A walk is compiled with the values of these fields. All but a few follow from the medium and d.
_CONSTANTS = (
    *("d", "directions", "may_block", "row_length", "axes", "bits", "bias", "corner", "far_bits"),
    *(
        "is_alone",
        "has_clock",
        "rule.d",
        "rule.bits",
        "rule.bias",
        "rule.directions",
        "rule.alternating",
        "is_watched",
    ),
    *(
        f"maps.{table}.{field}"
        for table in ("visited", "values")
        for field in ("axes", "bits", "origin", "kind", "side", "words_each")
    ),
)


class TerritoryType(types.Type):
    """There is one for each kind of medium, and for each set of values of its `constants`."""

    def __init__(self, state: types.NamedTuple, constants: dict[str, int] | None = None) -> None:
        self.state, self.constants = state, constants or {}
        facts = f"{state} {self.constants}"
        super().__init__(f"territory_{hashlib.sha256(facts.encode()).hexdigest()[:12]}")

    @property
    def general(self) -> "TerritoryType":
        """The type without constants, for code whose speed does not depend on them."""
        return TerritoryType(self.state)

    def has(self, field: str, kind: type) -> bool:
        """Whether a field of the state is a named tuple of this class."""
        return self.state[WalkState._fields.index(field)].instance_class is kind


def _constants(state: WalkState) -> dict[str, int]:
    found = {}
    for path in _CONSTANTS:
        with contextlib.suppress(AttributeError):  # this kind of medium lacks it
            found[path] = int(operator.attrgetter(path)(state))
    return found


@register_model(TerritoryType)
class _TerritoryModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: TerritoryType) -> None:
        super().__init__(manager, kind, manager.lookup(kind.state).get_value_type().as_pointer())


@intrinsic
def _write(_: Typing, state: types.NamedTuple, memory: types.Array) -> Intrinsic:
    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> None:
        assert context.get_abi_sizeof(args[0].type) <= _STATE_BYTES
        data = context.make_array(memory)(context, builder, args[1]).data
        builder.store(args[0], builder.bitcast(data, args[0].type.as_pointer()))

    return types.void(state, memory), emit


@kernel
def _pack(state: WalkState, memory: np.ndarray) -> None:
    _write(state, memory)


class PackedState:
    """What Python passes for `territory`. It keeps the state's arrays alive."""

    def __init__(self, state: WalkState) -> None:
        self._memory, self._pack = np.zeros(_STATE_BYTES // 8, np.int64), _pack.bind()
        self.address = self._memory.ctypes.data
        self.type = TerritoryType(numba.typeof(state), _constants(state))
        self.replace(state)

    def replace(self, state: WalkState) -> None:
        """Hold this state, which must have the type and the constants of the first."""
        self.state = state
        self._pack(state, self._memory)


@typeof_impl.register(PackedState)
def _type_of(packed: PackedState, _: object) -> TerritoryType:
    return packed.type


@unbox(TerritoryType)
def _pointer_of(kind: TerritoryType, packed: ir.Value, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(packed, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(c.builder.bitcast(pointer, c.context.get_value_type(kind)))


def _loaded(builder: Builder, pointer: ir.Value) -> ir.Value:
    """Load the state field by field, so that LLVM drops the fields that the caller does not use."""
    kind = pointer.type.pointee
    if not isinstance(kind, ir.Aggregate):
        field = builder.load(pointer)
        # No field ever changes, so LLVM need not read it again after each write to an array.
        field.set_metadata("invariant.load", builder.module.add_metadata([]))
        return field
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
        state = _loaded(builder, args[0])
        for path, value in territory.constants.items():
            places, kind = [], territory.state
            for name in path.split("."):
                places.append(kind.fields.index(name))
                kind = kind[places[-1]]
            state = builder.insert_value(state, context.get_constant(kind, value), places)
        return state

    return territory.state(territory), emit
