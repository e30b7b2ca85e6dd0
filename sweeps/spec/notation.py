"""The notation that axes of whole and of real numbers share: numbers, ranges and lists."""

import re
from collections.abc import Iterator
from decimal import Context, Decimal

import numpy as np

EXACT = Context(prec=40)  # decimal arithmetic gives the same values on every machine

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
POWER = re.compile(rf"({_DIGITS}) ?(?:\^|\*\*) ?([+-]?[0-9]+)")
_DECIMAL = re.compile(rf"[+-]?({_DIGITS}\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]{{1,4}})?")
_RANGE = re.compile(r"(.+?) ?\.\. ?(.+?)(?: ?(by|log) ?(.+))?")
_LARGEST_EXPONENT = 400  # a power that is cut down to this is still far beyond every limit


def cleaned(name: str, text: str, forms: str) -> str:
    """In lower case, with single spaces and a plain minus. `forms` is advice for an error."""
    text = " ".join(text.lower().replace("−", "-").split())
    if len(text) > 120:
        raise ValueError(f"{name} has an item of {len(text):,} characters. {forms}")
    return text


def number(name: str, text: str, forms: str) -> Decimal:
    """The value of a cleaned text such as 0.5, 1e3 or 2^10. Whole powers are exact."""
    if (power := POWER.fullmatch(text)) and (int(power[1]) or int(power[2]) >= 0):
        base, exponent = int(power[1]), int(power[2])
        size = Decimal(base ** min(abs(exponent), _LARGEST_EXPONENT))
        return size if exponent >= 0 else EXACT.divide(1, size)
    if not _DECIMAL.fullmatch(text):
        raise ValueError(f"{name} = {text!r} is not a number that can be read. {forms}")
    return Decimal(text)


def flattened(value: object, depth: int = 0) -> Iterator[object]:
    """The texts and numbers in a value, in a list of them, or in a list of lists."""
    if np.iterable(value) and depth < 2 and not isinstance(value, str | bytes | dict):
        for item in value:
            yield from flattened(item, depth + 1)
    else:
        yield value


def items(name: str, text: str, forms: str) -> Iterator[re.Match[str] | str]:
    """The parts between commas. A range is a match of (first, last, "by" or "log", amount)."""
    for part in text.strip().removeprefix("[").removesuffix("]").split(","):
        if "..." in (part := cleaned(name, part, forms)):
            raise ValueError(f'{name} = "{part}" has three dots, and a range has two. {forms}')
        if part:
            yield _RANGE.fullmatch(part) or part
