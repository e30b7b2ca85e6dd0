"""The distributions of `rng`, drawn by NumPy's own C functions.

Numba's copies of them check no argument, and some have another law: its Poisson gives 0 twice too
often from a mean of 10 on. NumPy's manual lists the functions under "C API for random".
"""

import ctypes
from typing import Any, NamedTuple

import llvmlite.binding
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from walkers.jit import numba_internals
from walkers.jit.hints import Builder, Compiled, Intrinsic, Signature, Target, Typing, Values
from walkers.walks.language.integers import Undefined
from walkers.walks.rng.generator import Type, is_none, method, with_numbas_methods

_MOST_EVENTS = 9.223372006484771e18  # the largest mean of a Poisson draw that fits an int64
_BINOMIAL_WORDS = 32  # room for the constants that NumPy's binomial would keep for its next call


class _Law(NamedTuple):
    parameters: str  # as NumPy's method has them
    domain: str = "True"  # where NumPy raises no error
    kind: type = np.float64
    in_c: str = ""  # the arguments of the C function, unless they are the parameters as floats


_LAWS = {
    "beta": _Law("a, b", "a > 0 and b > 0"),
    "binomial": _Law("n, p", "n == int(n) >= 0 and 0 <= p <= 1", np.int64, "float(p), int(n)"),
    "chisquare": _Law("df", "df > 0"),
    "exponential": _Law("scale=1.0", "scale >= 0"),
    "f": _Law("dfnum, dfden", "dfnum > 0 and dfden > 0"),
    "gamma": _Law("shape, scale=1.0", "shape >= 0 and scale >= 0"),
    "geometric": _Law("p", "0 < p <= 1", np.int64),
    "gumbel": _Law("loc=0.0, scale=1.0", "scale >= 0"),
    "hypergeometric": _Law(
        "ngood, nbad, nsample",
        "0 <= ngood < 10**9 and 0 <= nbad < 10**9 and 0 <= nsample <= ngood + nbad",
        np.int64,
        "int(ngood), int(nbad), int(nsample)",
    ),
    "laplace": _Law("loc=0.0, scale=1.0", "scale >= 0"),
    "logistic": _Law("loc=0.0, scale=1.0", "scale >= 0"),
    "lognormal": _Law("mean=0.0, sigma=1.0", "sigma >= 0"),
    "logseries": _Law("p", "0 <= p < 1", np.int64),
    "negative_binomial": _Law(
        "n, p",
        f"n > 0 and 0 < p <= 1 and (1 - p) / p * (n + 10 * n**0.5) <= {_MOST_EVENTS}",
        np.int64,
    ),
    "noncentral_chisquare": _Law("df, nonc", "df > 0 and nonc >= 0"),
    "noncentral_f": _Law("dfnum, dfden, nonc", "dfnum > 0 and dfden > 0 and nonc >= 0"),
    "normal": _Law("loc=0.0, scale=1.0", "scale >= 0"),
    "pareto": _Law("a", "a > 0"),
    "poisson": _Law("lam=1.0", f"0 <= lam <= {_MOST_EVENTS}", np.int64),
    "power": _Law("a", "a > 0"),
    "rayleigh": _Law("scale=1.0", "scale >= 0"),
    "standard_t": _Law("df", "df > 0"),
    "triangular": _Law("left, mode, right", "left <= mode <= right and left < right"),
    "uniform": _Law(
        "low=0.0, high=1.0", "0 <= float(high) - low < np.inf", in_c="float(low), float(high) - low"
    ),
    "vonmises": _Law("mu, kappa", "kappa >= 0"),
    "wald": _Law("mean, scale", "mean > 0 and scale > 0"),
    "weibull": _Law("a", "a >= 0"),
    "zipf": _Law("a", "a > 1", np.int64),
}

# Numba takes a method's keywords and defaults from a real function, so each is written out as text.
_METHODS = """
def one(rng, {parameters}, size=None):
    if not ({domain}):
        raise Undefined("rng.{name} needs {domain}")
    return draw(rng, ({in_c},))

def many(rng, {parameters}, size=None):
    out = np.empty(size, kind)
    for k in range(out.size):
        out.flat[k] = rng.{name}({names})
    return out

def choose(rng, {parameters}, size=None):
    return one if is_none(size) else many
"""


def _in_c(name: str, kind: type) -> Compiled:
    """A compiled call of NumPy's function, with a generator and a tuple of further arguments."""
    library = ctypes.CDLL(np.random._generator.__file__)  # as NumPy's manual has it, under CFFI
    address = ctypes.cast(getattr(library, f"random_{name}"), ctypes.c_void_p).value
    llvmlite.binding.add_symbol(symbol := f"territory_random_{name}", address)
    result = types.int64 if kind is np.int64 else types.float64

    @intrinsic
    def draw(_: Typing, rng: Type, given: Type) -> Intrinsic:
        def emit(context: Target, builder: Builder, signature: Signature, args: Values) -> ir.Value:
            values = [numba_internals.bit_generator_for_c(context, builder, args[0])]
            for value, own in zip(cgutils.unpack_tuple(builder, args[1]), given, strict=True):
                wide = types.int64 if isinstance(own, types.Integer) else types.float64
                values.append(context.cast(builder, value, own, wide))
            if name == "binomial":
                values.append(cgutils.alloca_once(builder, ir.IntType(64), _BINOMIAL_WORDS))
                builder.store(ir.IntType(64)(0), values[-1])  # it has kept none
            in_c = ir.FunctionType(context.get_value_type(result), [x.type for x in values])
            return builder.call(
                cgutils.get_or_insert_function(builder.module, in_c, symbol), values
            )

        return result(rng, given), emit

    return draw


def _register(name: str, law: _Law) -> None:
    names = [each.partition("=")[0] for each in law.parameters.split(", ")]
    in_c = law.in_c or ", ".join(f"float({each})" for each in names)
    text = _METHODS.format(name=name, names=", ".join(names), **law._asdict() | {"in_c": in_c})
    namespace: dict[str, Any] = {"draw": _in_c(name, law.kind), "kind": law.kind}
    namespace |= {"np": np, "Undefined": Undefined, "is_none": is_none, "__name__": __name__}
    exec(text, namespace)
    method(name)(namespace["choose"])


for _name, _law in _LAWS.items():
    _register(_name, _law)


@method("standard_gamma")
def _standard_gamma(rng: Type, shape: Type, size: Type = None, dtype: Type = None) -> Compiled:
    def checked(rng, shape, size=None, dtype=np.float64):  # type: ignore[no-untyped-def]
        if not shape >= 0:
            raise Undefined("rng.standard_gamma needs shape >= 0")
        return with_numbas_methods(rng).standard_gamma(shape, size, dtype)

    return checked
