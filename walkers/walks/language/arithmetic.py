"""The checked functions that a rewritten walk calls, for single numbers and for arrays.

In plain Python each is the unchecked operation. For compiled code, the types of its arguments
choose what stands for it: checked code where integers are at stake, and else Numba's own.
"""

import functools
import operator
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic, lower_builtin, register_jitable, type_callable

from walkers.jit.cache import cached
from walkers.jit.hints import Builder, Compiled, Intrinsic, Signature, Target, Typing, Values
from walkers.jit.options import ALLOCATING, INLINE, WITHOUT_WRAPPERS, inlined, typed
from walkers.walks.language.integers import BY_ZERO, Integers, Undefined
from walkers.walks.language.origins import Origin

Type: TypeAlias = Any  # of Numba

AMBIGUOUS = (
    "an unsigned integer meets a signed one. NumPy's result depends on whether that is Python's "
    "int or an np.int64, and compiled code cannot tell. Give both one type, with int(...) or "
    "np.uint64(...)"
)
SHAPES = "these arrays have shapes that do not broadcast. Compare their .shape"

_ON_BITS = ("and", "or", "xor", "lshift", "rshift")
_WHOLE = types.Integer, types.Boolean


def _in_both(name: str, python: Compiled, choose: Callable[..., Compiled]) -> Compiled:
    """A function that is `python` in Python, and in compiled code what `choose(*types)` gives.

    Numba's `overload` would compile a function for each operation and types, and an edited walk
    would take half a second longer.
    """

    def function(*args: object) -> object:
        return python(*args)

    def chosen(typing: Typing, given: tuple[Type, ...]) -> tuple[Type, Any]:
        given = tuple(map(types.unliteral, given))
        value = choose(*given)
        typing.refresh()
        callee = typing.resolve_value_type(value)
        return callee, typing.resolve_function_type(callee, given, {})

    @type_callable(function)
    def _(typing: Typing) -> Compiled:
        def result(a: Type, b: Type = None) -> Type | None:
            signature = chosen(typing, (a,) if b is None else (a, b))[1]
            return signature and signature.return_type

        return result

    @lower_builtin(function, types.VarArg(types.Any))
    def _(context: Target, builder: Builder, given: Signature, args: Values) -> ir.Value:
        callee, own = chosen(context.typing_context, given.args)
        assert own
        args = [
            context.cast(builder, *each) for each in zip(args, given.args, own.args, strict=True)
        ]
        return context.get_function(callee, own)(builder, args)

    function.__name__ = name
    return function


def _item(kind: Type) -> Type:
    """The type of an array's items, or of a single number."""
    return kind.dtype if isinstance(kind, types.Array) else kind


def _in_numpy(kind: Type) -> np.dtype:
    return np.dtype(str(kind))


# Arrays, item by item.


@typed
def _common(one: Type, other: Type) -> Compiled:
    """The shape to which two shapes broadcast. NumPy's function allocates a list."""
    if not len(one) or not len(other):
        return (lambda one, other: one) if len(one) else (lambda one, other: other)

    def shape(one: Any, other: Any) -> Any:
        if one[-1] != other[-1] and one[-1] != 1 and other[-1] != 1:
            raise Undefined(SHAPES)
        return _common(one[:-1], other[:-1]) + (other[-1] if one[-1] == 1 else one[-1],)  # noqa: RUF005

    return shape


@typed
def _at(x: Type, place: Type) -> Compiled:
    """The item that broadcasting puts at this place."""
    if not isinstance(x, types.Array):
        return lambda x, place: x
    if x.ndim < len(place):
        return lambda x, place: _at(x, place[1:])
    if not x.ndim:
        return lambda x, place: x[()]
    return lambda x, place: _at(x[np.uint64(place[0] if len(x) > 1 else 0)], place[1:])


@inlined
def _span(x: np.ndarray) -> tuple[int, int]:
    """The lowest and the highest address of an array's items."""
    low = high = np.int64(x.ctypes.data)
    for axis in range(x.ndim):
        reach = (x.shape[axis] - 1) * x.strides[axis]
        low, high = low + min(0, reach), high + max(0, reach)
    return low, high  # type: ignore[return-value]


def _scalar(*arguments: Any) -> Any:
    """A placeholder: each compiled loop has its own function of single numbers, and `_RESULT`."""


_RESULT: Any = None


def _new_array(a: Any, b: Any) -> np.ndarray:
    out = np.empty(_common(np.shape(a), np.shape(b)), _RESULT)
    for place in np.ndindex(out.shape):
        out[place] = _scalar(_at(a, place), _at(b, place))
    return out


def _with_number(a: np.ndarray, b: Any) -> np.ndarray:
    for place in np.ndindex(a.shape):
        a[place] = storable(a, _scalar(a[place], b))
    return a


def _with_array(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Where the two overlap, as in x[1:] += x[:-1], NumPy takes the old values."""
    if _common(a.shape, b.shape) != a.shape:
        raise Undefined(SHAPES)
    (a_low, a_high), (b_low, b_high) = _span(a), _span(b)
    if a_low <= b_high and b_low <= a_high:
        b = b.copy()
    for place in np.ndindex(a.shape):
        a[place] = storable(a, _scalar(a[place], _at(b, place)))
    return a


def _each_checked(a: np.ndarray, b: Any) -> np.ndarray:
    for item in a.flat:
        _scalar(item, b)
    return a


@functools.cache
def _loop(
    loop: Compiled, scalar: Compiled, key: str, given: tuple, result: Type = None
) -> Compiled:
    """One of those loops around a function of single numbers, which `key` describes."""
    own = FunctionType(loop.__code__, loop.__globals__ | {"_scalar": scalar, "_RESULT": result})
    options = WITHOUT_WRAPPERS | ALLOCATING
    return cached(own, given, f"{key} {result}", forceinline=True, **options)


# Operators.


def _combined(name: str, given: tuple[Type, ...], origins: tuple[Origin, ...]) -> Type:
    """The type in which NumPy 2 works on two integers. Python's own takes that of the other."""
    pairs = [
        (x, origin) for x, origin in zip(given, origins, strict=True) if _item(x) != types.bool_
    ]
    strong = [_item(x) for x, origin in pairs if origin is not Origin.PYTHON or x != _item(x)]
    if (types.int64, Origin.UNKNOWN) in pairs and not all(each.signed for each in strong):
        if name not in _ON_BITS or types.uint64 not in strong:
            raise numba.TypingError(AMBIGUOUS)
        return types.uint64  # with an np.int64, NumPy would refuse
    return numba.from_dtype(np.result_type(*map(_in_numpy, strong))) if strong else types.int64


@functools.cache
def _on_integers(name: str, kind: types.Integer) -> Compiled:
    @intrinsic
    def checked(_: Typing, a: Type, b: Type) -> Intrinsic:
        def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> ir.Value:
            integers = Integers(context, builder, kind)
            wide = map(integers.widened, args, signature.args)
            return integers.narrowed(integers.operation(name, *wide))

        return kind(a, b), emit

    return checked


@functools.cache
def _on_floats(name: str) -> Compiled:
    """For an integer that is a divisor, or that NumPy makes a float."""
    python = getattr(operator, f"__{name}__")
    if name in ("floordiv", "mod"):
        return inlined(lambda a, b: python(a, np.float64(divisor(b))))
    return inlined(lambda a, b: python(np.float64(a), np.float64(b)))


@functools.cache
def operation(spelling: str, *origins: Origin) -> Compiled:
    """A function of the `operator` module, such as "add", or "iadd" for +=."""
    python, name = getattr(operator, f"__{spelling}__"), spelling.removeprefix("i")

    def choose(a: Type, b: Type) -> Compiled:
        items = _item(a), _item(b)
        if not all(isinstance(each, types.Number | types.Boolean) for each in items):
            return python
        in_place, has_array = name != spelling and a != items[0], (a, b) != items
        is_logic = items == (types.bool_,) * 2 and (has_array or name in _ON_BITS[:3])
        if all(isinstance(each, _WHOLE) for each in items) and not is_logic and name != "truediv":
            kind = _combined(name, (a, b), origins)
            scalar = _on_integers(name, kind) if kind in types.integer_domain else _on_floats(name)
        elif name in ("floordiv", "mod") and isinstance(items[1], _WHOLE):
            kind, scalar = types.float64, _on_floats(name)
        elif in_place and (b != items[1] or isinstance(items[0], types.Integer)):
            kind, scalar = None, _numbas(name)
        else:
            return python
        if in_place:
            return _loop(_with_number if b == items[1] else _with_array, scalar, name, (a, b), kind)
        return _loop(_new_array, scalar, name, (a, b), kind) if has_array else scalar

    return _in_both("_".join([spelling, *(each.name for each in origins)]), python, choose)


def _numbas(name: str) -> Compiled:
    return getattr(operator, f"__{name}__")


_subtracted = operation("sub", Origin.PYTHON, Origin.NUMPY)


@register_jitable(**INLINE | ALLOCATING)
def _from_zero(x: Any) -> Any:
    return _subtracted(0, x)


negative = _in_both(
    "negative", operator.neg, lambda x: _from_zero if isinstance(_item(x), _WHOLE) else operator.neg
)


# Conversions.


@intrinsic
def _first(_: Typing, a: Type, b: Type) -> Intrinsic:
    return a(a, b), lambda context, builder, _, args: impl_ret_borrowed(
        context, builder, a, args[0]
    )


@intrinsic
def _second(_: Typing, a: Type, b: Type) -> Intrinsic:
    return b(a, b), lambda context, builder, _, args: impl_ret_borrowed(
        context, builder, b, args[1]
    )


@inlined
def _itself(x: Any) -> Any:
    return x


@inlined
def _nonzero(x: int) -> int:
    if x == 0:
        raise Undefined(BY_ZERO)
    return x


divisor = _in_both("divisor", _itself, lambda x: _nonzero if isinstance(x, _WHOLE) else _itself)


@functools.cache
def converted(kind: types.Integer, place: int, must_be_whole: bool) -> Compiled:
    """A function of two arguments that gives the one at this place as an integer of this type."""

    @intrinsic
    def convert(_: Typing, a: Type, b: Type) -> Intrinsic:
        def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> ir.Value:
            integers, given = Integers(context, builder, kind), signature.args[place]
            if isinstance(given, types.Float):
                return integers.truncated(args[place], given, must_be_whole)
            return integers.narrowed(integers.widened(args[place], given))

        return kind(a, b), emit

    return convert


def _for_within_int64(x: Type) -> Compiled:
    if not isinstance(x, types.Integer | types.Float):
        return _itself
    return _as_int64 if isinstance(x, types.Integer) else _float_within_int64


_to_int64 = converted(types.int64, 0, False)


@inlined
def _as_int64(x: Any) -> int:
    return _to_int64(x, x)


@inlined
def _float_within_int64(x: float) -> float:
    _to_int64(x, x)
    return x


# The argument of int, round or math.floor, whose result in Python has no limit and has a sign.
within_int64 = _in_both("within_int64", _itself, _for_within_int64)


def _for_castable(x: Type, dtype: Type) -> Compiled:
    kind = getattr(dtype, "dtype", None)
    if not (isinstance(_item(x), types.Float) and isinstance(kind, types.Integer)):
        return _first
    convert = converted(kind, 0, False)
    return convert if x == _item(x) else _loop(_each_checked, convert, "cast", (x, dtype), kind)


# The x of x.astype(dtype), or of dtype(x).
castable = _in_both("castable", lambda x, dtype: x, _for_castable)


def _stored_array(container: Any, values: Any) -> np.ndarray:
    array = np.asarray(values)
    for item in array.flat:
        _scalar(container, item)
    return array


def _for_storable(container: Type, value: Type) -> Compiled:
    container_type = getattr(container, "array_type", container)  # which x.flat has
    kind = getattr(container_type, "value_type", getattr(container_type, "dtype", None))
    if not isinstance(kind, types.Integer) or getattr(value, "dtype", value) in (kind, types.bool_):
        return _second
    convert = converted(kind, 1, True)
    if isinstance(value, types.Integer | types.Float):
        return convert
    if isinstance(container, types.Array) and isinstance(
        value, types.Array | types.BaseTuple | types.List
    ):
        return _loop(_stored_array, convert, "store", (container, value), kind)
    return _second


# The value of container[...] = value.
storable = _in_both("storable", lambda container, value: value, _for_storable)
