"""`rng.random()` without a call through a pointer, which costs as much as the rest of a step.

It advances the generator's own state in place, so the numbers are NumPy's, and mix with those of
its other methods. The only generator that a walk can have is the SFC64 that it is given.
"""

import ast

import numba
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from walkers.jit.hints import Builder, Intrinsic, Signature, Target, Typing, Values

NAME = "_territory_random"


@intrinsic
def random(_: Typing, rng: types.Type) -> "Intrinsic | None":
    def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> ir.Value:
        outer = cgutils.create_struct_proxy(rng)(context, builder, args[0])
        bits = types.NumPyRandomBitGeneratorType("bit_generator")
        address = cgutils.create_struct_proxy(bits)(context, builder, outer.bit_generator).state
        word = ir.IntType(64)
        first = builder.inttoptr(address, word.as_pointer())
        places = [builder.gep(first, [word(k)]) for k in range(4)]
        a, b, c, counter = map(builder.load, places)
        result = builder.add(builder.add(a, b), counter)
        turned = builder.or_(builder.shl(c, word(24)), builder.lshr(c, word(40)))
        following = (
            builder.xor(b, builder.lshr(b, word(11))),
            builder.mul(c, word(9)),
            builder.add(turned, result),
            builder.add(counter, word(1)),
        )
        for value, place in zip(following, places, strict=True):
            builder.store(value, place)
        whole = builder.sitofp(builder.lshr(result, word(11)), ir.DoubleType())
        return builder.fmul(whole, ir.DoubleType()(2.0**-53))

    return (numba.float64(rng), emit) if isinstance(rng, types.NumPyRandomGeneratorType) else None


class Substitution(ast.NodeTransformer):
    """Replaces each `x.random()` by a call of NAME."""

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        method = node.func
        if isinstance(method, ast.Attribute) and method.attr == "random":  # noqa: SIM102
            if not node.args and not node.keywords:
                node.func = ast.copy_location(ast.Name(NAME, ast.Load()), method)
                node.args = [method.value]
        return node
