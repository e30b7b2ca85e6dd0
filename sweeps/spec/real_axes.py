"""Real values as people write them, for a model's parameters and for trap densities."""

import math
import re
from collections.abc import Iterator, Sequence
from decimal import Context, Decimal

import numpy as np

from sweeps.spec.axes import MAX_PER_PARAMETER, RANGE
from walkers.limits import real

_NUMBER = re.compile(r"[+-]?([0-9]+(_[0-9]+)*\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]{1,3})?")
_POWER = re.compile(r"([0-9]{1,3}) ?(?:\^|\*\*) ?([+-]?[0-9]{1,2})")
_FORMS = 'Write 0.25, 1e-3, "0.1,0.2", "0.1..0.5 by 0.1" or "1e-4..1e-1 log 7".'
_EXACT = Context(prec=40)  # decimal arithmetic gives the same values on every machine


def _literal(name: str, text: str) -> Decimal:
    if (power := _POWER.fullmatch(text)) and int(power[1]):
        return _EXACT.power(int(power[1]), int(power[2]))
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"{name} = {text[:60]!r} is not a number that can be read. {_FORMS}")
    return Decimal(text)


def _range(name: str, span: re.Match[str]) -> list[Decimal]:
    text, (first, last, word, amount) = span[0], span.groups("")
    if "..." in text:
        raise ValueError(f'{name} = "{text}" has three dots, and a range has two. {_FORMS}')
    low, high = _literal(name, first), _literal(name, last)
    if low > high:
        raise ValueError(f'{name} = "{text}" is reversed. Write "{last}..{first}".')
    if not word or (size := _literal(name, amount)) <= 0:
        raise ValueError(f'{name} = "{text}" needs a step above 0, or a count. {_FORMS}')
    if (count := size if word == "log" else (high - low) / size + 1) > MAX_PER_PARAMETER:
        raise ValueError(
            f'{name} = "{text}" has over {MAX_PER_PARAMETER:,} values, which is the limit.'
        )
    if word == "by":
        return [*(low + k * size for k in range(int(count))), high]
    if low <= 0 or count < 2 or count % 1:
        raise ValueError(
            f'{name} = "{text}": a log range starts above 0, and has 2 values or more.'
        )
    return [low * _EXACT.power(high / low, k / (count - 1)) for k in range(int(count))]


def _items(name: str, value: object, depth: int = 0) -> Iterator[object]:
    if isinstance(value, str):
        if re.fullmatch(r"\s*0,(?!1\s*$)[0-9]+\s*|(\s*0,[0-9]+\s*[,;]?){2,}", value):
            raise ValueError(
                f"{name} = {value[:60]!r} may have a decimal comma. Write a point, as in 0.5, or "
                'for a list put a space after each comma: "0, 5".'
            )
        for part in value.strip().removeprefix("[").removesuffix("]").split(","):
            if text := " ".join(part.lower().replace("−", "-").split()):
                span = RANGE.fullmatch(text)
                yield from map(float, _range(name, span) if span else [_literal(name, text)])
    elif np.iterable(value) and depth < 2 and not isinstance(value, dict | bytes):
        for item in value:
            yield from _items(name, item, depth + 1)
    else:
        yield value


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
        eps = 2.0**-23 if isinstance(item, np.float32) else eps
        if len(values) > MAX_PER_PARAMETER or read > 100 * MAX_PER_PARAMETER:
            raise ValueError(
                f"{name} lists more than {MAX_PER_PARAMETER:,} values, which is the limit."
            )
    if not values:
        raise ValueError(f"{name} is empty. Give at least one value.")
    others = sorted(values - {0})
    nearest = min(range(len(others)), key=lambda place: abs(others[place]), default=None)
    if nearest is not None and is_rounding_noise(others, nearest, eps):
        values = values - {others[nearest]} | {0.0}
    return tuple(sorted(values))
