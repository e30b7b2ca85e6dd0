"""Names for the values of compiled code, which Python's own types cannot describe."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from llvmlite import ir
    from numba.core import base, typing

Compiled: TypeAlias = Callable[..., Any]  # a function for Numba, before or after its decorator
Vector: TypeAlias = Any  # SIMD lanes, as `lanes` defines them
Word: TypeAlias = Any  # a 64-bit integer of NumPy, which Numba mixes freely with int

# An intrinsic gets its arguments' types, and returns a signature and a function that emits code.
Typing: TypeAlias = "typing.Context"
Target: TypeAlias = "base.BaseContext"
Builder: TypeAlias = "ir.IRBuilder"
Signature: TypeAlias = "typing.Signature"
Values: TypeAlias = "Sequence[ir.Value]"
Intrinsic: TypeAlias = "tuple[Signature, Callable[[Target, Builder, Signature, Values], ir.Value]]"
