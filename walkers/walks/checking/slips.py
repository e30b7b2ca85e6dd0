"""Mistakes that do not stop a walk, but make its numbers wrong. Each gets a warning."""

import ast
import contextlib
import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from walkers.model import Cell
from walkers.walks.reading import loading
from walkers.walks.reading.code import Code
from walkers.walks.reading.essentials import definition_of_walk, line_of_walk, tree
from walkers.walks.running import mistakes
from walkers.walks.running.interpreted import Enough
from walkers.walks.running.runner import Runner
from walkers.walks.running.state import RAN_OFF, WENT_FAR, NoRoom

_PYTHON_SECONDS = 2.0  # for one run

# Sound code that need not give the same in Numba and NumPy: orders that are left open, and draws
# whose algorithms differ between their versions.
_MAY_DIFFER = re.compile(
    r"\b(argsort|argpartition|set|float32|binomial|negative_binomial|zipf|logseries|wald"
    r"|noncentral_\w+|fastmath)\b(?<!\.set)"
)

UNSET = "memory from np.empty is read before it is set, so one seed gives different results"
NEGATIVE_POWER = (
    "an integer to a negative power is 0 in compiled code, and a fraction in Python. Make the base "
    "a float, as in float(k) ** -alpha."
)

Outcome = tuple[np.ndarray, np.ndarray]  # a trial's row, and its last positions


def _warning(code: Code, line: int | None, text: str) -> str:
    return str(code.source.mistake(line, text))


def of_text(code: Code, cells: Sequence[Cell]) -> Iterator[str]:
    walk = definition_of_walk(tree(code.source.text))
    if walk and not walk.decorator_list and any(cell.N > 1 for cell in cells):
        name = walk.args.args[2].arg
        if not any(getattr(node, "id", "") == name for node in ast.walk(walk)):
            yield _warning(
                code, walk.lineno, f"{name} is never used, so every N runs the same walk."
            )
    if "fastmath" in code.source.text:
        yield _warning(code, None, "with fastmath, trials may differ between kinds of processor.")


def of_compiled_run(runner: Runner) -> Iterator[str]:
    """The warnings from a `watched` runner that has run some trials."""
    code, counters = runner.code, runner.state.counters
    nodes = list(ast.walk(tree(code.source.text)))
    line = next((x.lineno for x in nodes if getattr(x, "attr", "") == "visit"), None)  # type: ignore[attr-defined]
    if counters[WENT_FAR]:
        yield _warning(
            code,
            line,
            "a coordinate passed 2^53. Beyond that, arithmetic with floats drops its last digits, "
            "and beyond 2^63 it overflows. Cap the jumps, and turn each into an int before adding.",
        )
    if counters[RAN_OFF] and any(isinstance(x, ast.Slice) and x.lower and x.upper for x in nodes):
        yield _warning(
            code,
            line,
            "territory.visit got empty slices past the end of an array, so the walk stands still "
            "from there on. Give the array territory.last_t + 1 rows.",
        )


def never_moved(code: Code) -> str:
    return _warning(
        code,
        line_of_walk(code.source.text),
        "S is 1 in every trial that was tried, so no walker moves. A float that is added to an "
        "integer coordinate is cut to a whole number.",
    )


class _Probes(ast.NodeTransformer):
    """Makes plain Python note negative powers of integers, and fill what np.empty leaves unset."""

    def __init__(self) -> None:
        self.unset_lines: list[int] = []
        # The line whose np.empty is filled with 1, where the others get 0.
        self.odd_line: int | None = None
        self.negative_powers: set[int] = set()

    def _wrapped(self, name: str, node: ast.expr, *arguments: ast.expr) -> ast.AST:
        call = ast.Call(ast.Name(name, ast.Load()), [*arguments, ast.Constant(node.lineno)], [])
        return ast.fix_missing_locations(ast.copy_location(call, node))

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        is_power = isinstance(node.op, ast.Pow) and not _is_literal(node)
        return self._wrapped("_power", node, node.left, node.right) if is_power else node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        name = getattr(node.func, "attr", getattr(node.func, "id", ""))
        if name in ("empty", "empty_like", "ndarray"):
            self.unset_lines.append(node.lineno)
            return self._wrapped("_filled", node, node)
        return node

    def power(self, base: object, exponent: object, line: int) -> object:
        kinds = np.asarray(base).dtype.kind + np.asarray(exponent).dtype.kind
        if set(kinds) <= set("iu") and np.any(np.less(exponent, 0) & (np.abs(base) > 1)):  # type: ignore[call-overload]
            self.negative_powers.add(line)
        return base**exponent  # type: ignore[operator]

    def filled(self, array: np.ndarray, line: int) -> np.ndarray:
        array.fill(line == self.odd_line)
        return array


def _is_literal(node: ast.AST) -> bool:
    """Whether this is a constant such as 2**-3, which Python works out before Numba sees it."""
    return not any(isinstance(each, ast.Name) for each in ast.walk(node))


def _outcome(runner: Runner) -> Outcome:
    """The row without the tallies' totals, which only compiled code adds up, and the last sites."""
    width = runner.layout.width - len(runner.layout.tallies)
    return runner.state.row[:width].copy(), runner.state.last.copy()


def _agree(runner: Runner, one: Outcome, other: Outcome) -> bool:
    """Whether two runs gave the same outcome. Recorded values may differ by rounding."""
    n = runner.layout.integers
    a, b = (row[n:].view(float) for row, _ in (one, other))
    scale = np.nanmax(abs(a), initial=1)
    same = np.array_equal(one[0][:n], other[0][:n]) and np.array_equal(one[1], other[1])
    return same and np.allclose(a, b, 1e-6, 1e-9 * scale, equal_nan=True)


def _in_python(runner: Runner, walk: Callable[..., object]) -> Outcome | Exception:
    runner.state.last.fill(0)
    try:
        walk(*runner.interpreted(0, _PYTHON_SECONDS))
    except NoRoom:
        raise Enough from None
    except Exception as error:
        return error
    return _outcome(runner)


def of_comparison(runner: Runner) -> Iterator[str]:
    """Run a short trial twice, and in plain Python, and say where they differ."""
    code, probes, compiled = runner.code, _Probes(), []
    for _ in range(2):
        runner.state.last.fill(0)
        runner.rows(0, 1)
        compiled.append(_outcome(runner))
    module = tree(code.source.text)
    for node in module.body:  # what runs as the file is imported is plain Python anyway
        if isinstance(node, ast.FunctionDef):
            node.body = list(map(probes.visit, node.body))
    walk = mistakes.in_python(code, module, _power=probes.power, _filled=probes.filled)
    probes.negative_powers.clear()
    found, plain = [], None
    with contextlib.suppress(Enough):
        plain = _in_python(runner, walk)
        for line in probes.unset_lines if isinstance(plain, tuple) else ():
            probes.odd_line = line
            other = _in_python(runner, walk)
            if not isinstance(other, tuple) or not _agree(runner, plain, other):  # type: ignore[arg-type]
                found.append(_warning(code, line, f"{UNSET}. Write np.zeros."))
    found += [_warning(code, line, NEGATIVE_POWER) for line in sorted(probes.negative_powers)]
    if found:
        yield from found
    elif not _agree(runner, *compiled):
        yield _warning(code, None, f"one trial gave two results. Likely {UNSET}.")
    elif plain is None or _MAY_DIFFER.search(ast.unparse(tree(code.source.text))):
        return
    elif isinstance(plain, Exception):
        advice = "Compiled code goes on here without an error, and may compute something else."
        yield str(loading.explained(code.source, plain, advice))
    elif not _agree(runner, compiled[0], plain):
        yield _warning(
            code,
            line_of_walk(code.source.text),
            "a trial gives another result in plain Python. Compiled integers overflow at 2^63, and "
            "a compiled variable has one type throughout.",
        )
