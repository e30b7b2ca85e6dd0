"""Axis values as people write them. Nothing is evaluated, and nothing large is expanded."""

import logging
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Context, Decimal
from fractions import Fraction

from sweeps.spec import notation
from walkers.graphs import naming
from walkers.graphs.edges import node_name
from walkers.limits import nearly_whole, whole
from walkers.rows.quantities import Points
from walkers.spec import Spec

log = logging.getLogger(__name__)

Number = float | str  # 1000, 1e3 or "10^3"
Axis = Number | Iterable[Number | Iterable[Number]]

MAX_VALUES = {"d": 5, "N": 10_000, "t": 100_000, "passage_radii": 1_000, "realisations": 10_000}
MAX_PER_PARAMETER = 1_000
MAX_BINS = 100_000
BINS_OF = "bins."  # an axis of bins has this before its name, as in a sweep file

_FORMS = 'Write 1000, 1e3, "2^10", "0..200", "0..200 by 10", "2^0..2^14" or "1..10^6 log 60".'


def most_values(name: str) -> int:
    if name.startswith(BINS_OF):
        return MAX_BINS
    return MAX_VALUES.get(name, MAX_PER_PARAMETER)


def _literal(name: str, text: str) -> int:
    value = notation.number(
        name,
        text,
        _FORMS if name in MAX_VALUES or name.startswith(BINS_OF) else 'Write 10000, 1e4 or "10^4".',
    )
    if re.match(r"0[0-9]{2}", text) or re.fullmatch(r"[1-9][0-9]{0,2}\.000", text):
        raise ValueError(f"{name} has {text!r}. Write thousands with no separator: 1000 or 1_000.")
    if value != value.to_integral_value() and not (
        abs(value) < 10**13 and nearly_whole(float(value))
    ):
        raise ValueError(f"{name} must be a whole number, not {text}.")
    return round(value)


def number(name: str, value: object, most: int | None = None) -> int:
    """One whole number within the limits of `name`, given as a number or as text."""
    if isinstance(value, str):
        value = _literal(name, notation.cleaned(name, value, _FORMS))
    return whole(name, value, most)


def _logarithmic(name: str, low: int, high: int, count: int) -> list[int]:
    if low < 1:
        raise ValueError(f'{name}: a log range cannot start at 0. Try "0, 1..{high} log {count}".')
    # Decimal arithmetic gives the same integers on every machine.
    exact = Context(prec=120)
    ratio = exact.power(exact.divide(high, low), exact.divide(1, count - 1))
    values, value = [], Decimal(low)
    for _ in range(count):
        values.append(round(value))
        value = exact.multiply(value, ratio)
    return values


def _too_many(name: str, shown: str, count: int, hint: str) -> ValueError:
    return ValueError(
        f"{name} = {shown} asks for {count:,} values, and the limit is "
        f"{most_values(name):,}. {hint}"
    )


def _powers_of_ten(low: int, high: int) -> str:
    """Advice on what to write, if both ends of a range are powers of ten."""
    a, b = len(str(low)) - 1, len(str(high)) - 1
    if (low, high) != (10**a, 10**b):
        return ""
    return f' For the powers of ten, write "10^{a}..10^{b}".'


def _range(name: str, span: re.Match[str], most: int | None) -> Sequence[int]:
    text, (first, last, word, amount) = span[0], span.groups("")
    low, high = number(name, first, most), number(name, last, most)
    if low > high:
        raise ValueError(f'{name} = "{text}" is reversed. Write "{last}..{first}".')
    size = _literal(name, amount) if word else 1  # the step, or after "log" the number of values
    least = 2 if word == "log" else 1
    if not least <= size <= 2**63:
        raise ValueError(f'{name} = "{text}": the number after "{word}" must be {least} to 2^63.')
    a, b = notation.POWER.fullmatch(first), notation.POWER.fullmatch(last)
    if a and b and int(a[1]) == int(b[1]) > 1 and word != "log":
        exponents = range(int(a[2]), int(b[2]) + 1)
        if not word:
            return [int(a[1]) ** exponent for exponent in exponents]
        if size < len(exponents):
            raise ValueError(
                f'{name} = "{text}" could step through values or exponents. For values write '
                f'"{low}..{high} by {size}"; for powers use "log" with their number, or list them.'
            )
    count = size if word == "log" else math.ceil(Fraction(high - low, size)) + 1
    powers = _powers_of_ten(low, high) if not word and "e" in first + last else ""
    if count > most_values(name):
        hint = f'Try "{first if low else 1}..{last} log 200".{powers}'
        raise _too_many(name, f'"{text}"', count, hint)
    if not word and "e" in first + last:
        log.warning(
            '%s = "%s" is read as every whole number from %s to %s: %s values.%s',
            *(name, text, f"{low:,}", f"{high:,}", f"{count:,}", powers),
        )
    return _logarithmic(name, low, high, size) if word == "log" else [*range(low, high, size), high]


def _items(name: str, value: object, most: int | None) -> Iterator[Sequence[int]]:
    for each in notation.flattened(value):
        if isinstance(each, dict | bytes):
            raise ValueError(f"{name} must be a number, a range or a list. {_FORMS}")
        items = notation.items(name, each, _FORMS) if isinstance(each, str) else [each]
        for item in items:
            if isinstance(item, re.Match):
                yield _range(name, item, most)
            else:
                yield [number(name, item, most)]


def axis(name: str, value: object, most: int | None = None) -> tuple[int, ...]:
    """The sorted, distinct values of an axis. `most` replaces its upper limit."""
    values: set[int] = set()
    read = 0
    for items in _items(name, value, most):
        values.update(items)
        read += len(items)
        if len(values) > most_values(name) or read > 4 * MAX_VALUES["t"]:
            raise ValueError(
                f"{name} lists more than {most_values(name):,} values, which is the limit. "
                'Try a range like "1..10^6 log 200".'
            )
    if not values and name != "passage_radii":
        raise ValueError(f"{name} is empty. Give at least one value.")
    return tuple(sorted(values))


def spelled(values: Sequence[int]) -> str:
    """Text that `axis` reads back as these values."""
    if len(values) > 3:
        low, high, step = values[0], values[-1], values[1] - values[0]
        if list(values) == list(range(low, high + 1, step)[: len(values) + 1]):
            return f"{low}..{high}" + (f" by {step}" if step > 1 else "")
        if low.bit_count() == 1 and all(value == low << i for i, value in enumerate(values)):
            return f"2^{low.bit_length() - 1}..2^{high.bit_length() - 1}"
    return ", ".join(map(str, values))


def _require_few(asked: str, count: int, remedy: str = "") -> None:
    if count > MAX_BINS:
        message = f"{asked} asks for {count:,} nodes, and the limit is {MAX_BINS:,}. {remedy}"
        raise ValueError(message.rstrip())


def every_node(spec: Spec, asked: str, remedy: str) -> Points:
    """All nodes, in the graph's order. `asked` and `remedy` are for the refusal."""
    if not spec.graph:
        raise ValueError(f"{asked} needs one graph, given as --graph FILE. {remedy}")
    _require_few(asked, spec.graph.facts.nodes, remedy)
    return tuple(map(str, spec.medium.node_names()))


def named_nodes(asked: str, names: Sequence[object]) -> Points:
    """These nodes, each once, and in a graph's order."""
    _require_few(asked, len(names))
    return tuple(map(str, sorted(set(map(node_name, names)), key=naming.rank)))
