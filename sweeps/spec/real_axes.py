"""Real values as people write them, for a model's parameters and for trap densities."""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np

from sweeps.spec import notation
from sweeps.spec.axes import MAX_PER_PARAMETER, most_values
from walkers.limits import real

_FORMS = 'Write 0.25, 1e-3, "2/3", "0.1,0.2", "0.1..0.5 by 0.1" or "1e-4..1e-1 log 7".'


def _literal(name: str, text: str) -> Decimal:
    if fraction := re.fullmatch(r"(-?[0-9]+) ?/ ?([1-9][0-9]*)", text):
        return notation.EXACT.divide(int(fraction[1]), int(fraction[2]))
    return notation.number(name, text, _FORMS)


def _range(name: str, span: re.Match[str]) -> list[Decimal]:
    text, (first, last, word, amount) = span[0], span.groups("")
    low, high = _literal(name, first), _literal(name, last)
    if low > high:
        raise ValueError(f'{name} = "{text}" is reversed. Write "{last}..{first}".')
    if not word or (size := _literal(name, amount)) <= 0:
        raise ValueError(f'{name} = "{text}" needs a step above 0, or a count. {_FORMS}')
    count = size if word == "log" else (high - low) / size + 1
    if count > most_values(name):
        raise ValueError(
            f'{name} = "{text}" has over {most_values(name):,} values, which is the limit.'
        )
    if word == "by":
        return [*(low + k * size for k in range(int(count))), high]
    if low <= 0 or count < 2 or count % 1:
        raise ValueError(
            f'{name} = "{text}": a log range starts above 0, and has 2 values or more.'
        )
    ratios = [notation.EXACT.power(high / low, 1 / (count - 1))] * int(count - 1)
    return list(itertools.accumulate(ratios, notation.EXACT.multiply, initial=low))


def _items(name: str, value: object) -> Iterator[object]:
    for each in notation.flattened(value):
        if not isinstance(each, str):
            yield each
            continue
        if re.fullmatch(r"\s*0,(?!1\s*$)[0-9]+\s*|(\s*0,[0-9]+\s*[,;]?){2,}", each):
            raise ValueError(
                f"{name} = {each[:60]!r} may have a decimal comma. Write a point, as in 0.5, or "
                'for a list put a space after each comma: "0, 5".'
            )
        for item in notation.items(name, each, _FORMS):
            if isinstance(item, str):
                yield float(_literal(name, item))
            else:
                yield from map(float, _range(name, item))


def is_rounding_noise(values: Sequence[float], place: int, eps: float = 2.0**-52) -> bool:
    """Whether one of these sorted values is the 0 of an even axis, as `np.linspace` leaves it.

    Such a value is within rounding errors of 0, has many digits, and continues an even spacing.
    """
    value, largest = values[place], max(map(abs, values))
    if not 0 < abs(value) <= MAX_PER_PARAMETER * eps * largest or float(f"{value:.5g}") == value:
        return False
    first = min(max(place - 1, 0), len(values) - 3)
    steps = np.diff(values[first : first + 3])
    even = first >= 0 and math.isclose(*steps, rel_tol=1e-4)
    return even and abs(value) < 1e-4 * steps[0]


def axis(name: str, value: object) -> tuple[float, ...]:
    """The sorted, distinct values, each to 12 significant digits."""
    values, eps = set(), 2.0**-52
    for read, item in enumerate(_items(name, value)):
        values.add(real(name, item))
        if isinstance(item, np.float32):
            eps = 2.0**-23
        if len(values) > most_values(name) or read > 100 * most_values(name):
            raise ValueError(
                f"{name} lists more than {most_values(name):,} values, which is the limit."
            )
    if not values:
        raise ValueError(f"{name} is empty. Give at least one value.")
    others = sorted(values - {0})
    nearest = min(range(len(others)), key=lambda place: abs(others[place]), default=None)
    if nearest is not None and is_rounding_noise(others, nearest, eps):
        values = values - {others[nearest]} | {0.0}
    return tuple(sorted(values))
