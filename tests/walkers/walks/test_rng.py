"""Each method of a walk's rng gives NumPy's numbers, and raises and copies where NumPy does."""

import ast
import itertools

import numba
import numpy as np
import pytest

from walkers.jit.options import ALLOCATING, OPTIONS
from walkers.walks.language import rewriting
from walkers.walks.rng import choice as _choice  # noqa: F401 (it registers a method)
from walkers.walks.rng import distributions, generator

pytestmark = pytest.mark.slow

EDGES = [-1.0, 0.0, 1e-19, 1e-15, 0.3, 1.0, 1.5, 10.0, 37.5, 1e6, 1e19, np.inf]
COUNTS = [-1, 0, 1, 7, 1000, 2**52]
DRAWS = 300


def both(arguments, body):
    """A function of rng, as it stands in a compiled walk, and in plain Python."""
    text = f"import numpy as np\ndef f(rng, {arguments}):\n    {body}"
    namespace = rewriting.rewrite(module := ast.parse(text))
    exec(compile(module, "", "exec"), namespace)
    exec(text, plain := {})
    return numba.njit(boundscheck=True, **OPTIONS | ALLOCATING)(namespace["f"]), plain["f"]


def outcome(function, *arguments):
    """The value, and the next draws, which tell that as many bits were spent. None for an error."""
    rng = generator.WalkGenerator()
    rng.integers(9)  # which leaves half a word
    try:
        return np.asarray(function(rng, *arguments)), rng.integers(2**31), rng.random()
    except (ValueError, OverflowError):
        return None


def assert_alike(functions, *arguments):
    ours, theirs = (outcome(each, *arguments) for each in functions)
    assert (ours is None) == (theirs is None), arguments
    for mine, other in zip(ours or (), theirs or (), strict=True):
        np.testing.assert_array_equal(mine, other, err_msg=str(arguments), strict=True)
    return ours is not None


@pytest.mark.parametrize("name", [*distributions._LAWS, "standard_gamma"])
def test_a_distribution_is_numpys_at_ordinary_and_extreme_arguments(name):
    law = distributions._LAWS.get(name, distributions._Law("shape"))
    names = [each.partition("=")[0] for each in law.parameters.split(", ")]
    keywords = ", ".join(f"{each}={each}" for each in names)
    body = f"return np.append(rng.{name}({keywords}, size={DRAWS}), rng.{name}({', '.join(names)}))"
    functions = both(", ".join(names), body)
    axes = [COUNTS if f"int({each})" in law.in_c else EDGES for each in names]
    # With an infinite argument, some of NumPy's own functions never return.
    cases = [
        x for x in itertools.product(*axes) if np.inf not in x or name in ("uniform", "poisson")
    ]
    sound = [assert_alike(functions, *arguments) for arguments in cases]
    assert any(sound) and not all(sound)
    assert outcome(functions[0], *(each[-1] for each in axes[:-1]), np.nan) is None


def test_every_method_of_numpy_is_held_against_it_or_does_not_compile():
    others = {"integers", "choice", "random", "shuffle", "permutation", "standard_gamma"}
    others |= {"standard_normal", "standard_exponential", "standard_cauchy"}  # as below
    lacking = {name for name in dir(np.random.Generator) if not name.startswith("_")}
    lacking -= {*distributions._LAWS, *others, "bit_generator"}
    assert "multinomial" in lacking
    for name in lacking:
        with pytest.raises(numba.TypingError, match=f"Unknown attribute '{name}'"):
            both("", f"return rng.{name}(1)")[0](generator.WalkGenerator())


BOUNDS = [-(2**63), -5, 0, 1, 3, 2**31 + 2**30, 2**32 - 1, 2**32, 2**32 + 1, 3 * 2**61, 2**63 - 1]


@pytest.mark.parametrize(
    "call",
    [
        "np.array([rng.integers(a, b) for _ in range(99)])",
        "np.array([rng.integers(*(a, b), endpoint=True) for _ in range(99)])",
        "np.array([rng.integers(b) + 0 * rng.integers(a, high=b, dtype=int) for _ in range(9)])",
        "rng.integers(a, b, (9, 2))",
        "rng.integers(b, size=9, endpoint=True)",
        "rng.integers(a, b, 9, np.int32)",
        "rng.integers(a, b, 9, dtype=np.uint8)",
        "rng.integers(a, b, 9, dtype=np.uint64)",
        "np.append(rng.integers(a, 2**63, 99), rng.integers(a, b))",
        "rng.choice(b, 9)",
    ],
)
def test_whole_numbers_are_numpys_between_any_bounds(call):
    functions = both("a, b", f"return {call}")
    sound = [assert_alike(functions, *bounds) for bounds in itertools.product(BOUNDS, BOUNDS)]
    assert any(sound) and not all(sound)


@pytest.mark.parametrize(
    "call",
    [
        "rng.random(), rng.random(3)[2], rng.random(dtype=np.float32), rng.random((2, 2))[1, 1]",
        "rng.standard_normal(99_999), rng.standard_exponential(99_999), "
        "rng.standard_cauchy(99_999)",
        "rng.standard_normal(999, np.float32), rng.standard_exponential(999, np.float32)",
        "rng.standard_exponential(99, method='inv')",
        "rng.normal(), rng.uniform(), rng.exponential(), rng.poisson(), rng.lognormal(), "
        "rng.laplace()",
        "rng.normal(1, 2, (2, 3))",
        "rng.choice([-1, 1]), rng.choice((2, 3, 4)), rng.choice(x[0]), rng.choice(7)",
        "rng.choice([1, 0.5, 2])",
        "rng.choice([(1, 0), (0, 1)], p=[0.5, 0.5]), rng.choice(x[:, :2], p=(0, 0, 1, 0))",
        "[rng.choice(3, p=[0.2, 0, 0.8]) for _ in range(999)]",
        "rng.choice(x, 5), rng.choice(x, size=5, p=np.array([0.1, 0.2, 0.3, 0.4]))",
        "rng.choice((4, 5), (2, 9))",
        "rng.choice(x, (2, 3))",
        "rng.permutation(9), rng.permutation(x[:3].ravel())",
        "rng.permutation(x), rng.permutation(x, axis=1)",
    ],
)
def test_an_everyday_call_gives_numpys_numbers(call):
    assert assert_alike(both("x", f"return {call}"), np.arange(12).reshape(4, 3))


@pytest.mark.parametrize(
    "body",
    [
        "y = rng.choice(x); y[0] = -1",
        "y = rng.permutation(x); y[0] = -1",
        "y = rng.permutation(x[0]); y[0] = -1",
        "rng.shuffle(x)",
        "rng.shuffle(x, axis=1)",
        "rng.shuffle(x[:, 1])",
    ],
)
def test_it_copies_where_numpy_copies(body):
    assert assert_alike(both("", f"x = np.arange(12).reshape(4, 3); {body}; return x"))


@pytest.mark.parametrize(
    "p", [[0.5, 0.4], [1.5, -0.5], [0.5, 0.5, 0.0], [np.nan, 1.0], [0.5, 0.5 + 1e-7]], ids=str
)
def test_wrong_chances_are_refused(p):
    for size in (None, 3):
        assert not assert_alike(both("p", f"return rng.choice(2, {size}, p=p)"), np.array(p))
