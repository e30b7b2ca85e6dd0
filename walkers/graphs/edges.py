"""What every reader is asked, and what it gives: the source's edges, between numbered nodes."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from walkers.limits import machine_memory

MAX_NODES, MAX_EDGES = 3 * 10**7, 15 * 10**7
_BYTES_PER_EDGE = 70  # while a graph is read

Name = int | str
Names = np.ndarray | list[Name]  # an array if all are numbers that fit int64

_NUMBER = re.compile(r"[+-]?(0|[1-9][0-9]{0,400})(\.[0-9]*)?([eE][+-]?[0-9]{1,2})?")


class ReadOptions(NamedTuple):
    """The sweep keys that say how to read a graph. None leaves a matter to the source."""

    directed: bool | None = None
    weights: str | None = None
    columns: tuple[str, str] | None = None

    @property
    def counts_repeats(self) -> bool:
        """Whether an edge weighs as much as it is listed, unless a column is named "repeats"."""
        return self.weights is not None and self.weights.casefold() == "repeats"

    @property
    def wants_values(self) -> bool:
        """Whether to weigh by a format's one unnamed value, for which any name serves."""
        return self.weights is not None and not self.counts_repeats


def column_pair(given: object) -> tuple[str, str] | None:
    """The key `columns`, from a text such as "2,3" or from a pair. An empty one is not given."""
    if given is None:
        return None
    if isinstance(given, str):
        items = next(csv.reader([" ".join(given.splitlines())[:1000]], skipinitialspace=True), [])
    elif isinstance(given, Iterable) and not isinstance(given, set | frozenset):
        items = list(given)
    else:
        items = [str(given)]
    names = [str(item).strip() for item in items]
    if not names:
        return None
    if len(names) != 2 or not all(names):
        raise ValueError(
            "columns takes two columns, by name or by number from 1, with the source first, as in "
            f"2,3 or caller,callee. It is {given!r}."
        )
    return names[0], names[1]


class Edges(NamedTuple):
    names: Names
    ends: tuple[np.ndarray, np.ndarray]  # each edge's two nodes, as indices into `names`
    weights: np.ndarray | None = None  # if they were asked for, and are not counts of repeats
    directed: bool = False  # as far as the source says
    two_way: np.ndarray | None = None  # which edges of a directed source are undirected
    has_weights: bool = False  # whether there is anything that might be weights
    remarks: tuple[str, ...] = ()  # sentences on how the source was read


def node_name(given: object) -> Name:
    """A node's name in its standard form. 7, "7" and 7.0 are one name, but "007" is another."""
    text = unicodedata.normalize("NFC", str(given).strip())
    if _NUMBER.fullmatch(text) and (number := Decimal(text)) == number.to_integral_value():
        if number >= 10**11 and re.fullmatch(r"[0-9]\.[0-9]{1,9}E\+[0-9]+", text):
            raise ValueError(
                f"the node {text} looks like a long number that a spreadsheet has rounded, so that "
                "different nodes may now share it. Save that column as text."
            )
        return int(number)
    return text


class Numbering(dict[object, int]):
    """Gives each spelling of a node's name the number of that name, in order of appearance."""

    def __init__(self) -> None:
        self.names: dict[Name, int] = {}

    def __missing__(self, spelling: object) -> int:
        number = self[spelling] = self.names.setdefault(node_name(spelling), len(self.names))
        return number

    def of(self, spellings: Iterable[object]) -> np.ndarray:
        return np.fromiter(map(self.__getitem__, spellings), np.int32)


def weight(given: object, place: str) -> float:
    """A weight from text or a number, or a ValueError that names its place."""
    text = "" if given is None else str(given).strip()
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", text):
        raise ValueError(
            f"{place}: the weight {text} could be thousands or a fraction. Use a point."
        )
    try:
        if "0x" in text:  # as graph-tool writes its floats
            value = float.fromhex(text)
        else:
            value = float(re.sub(r"^(-?[0-9]+),([0-9]+)$", r"\1.\2", text))
    except (ValueError, OverflowError):
        value = math.nan
    if not 0 <= value < 1e300:
        cause = "is negative" if value < 0 else "is no finite number"
        what = f"the weight {text[:40]!r} {cause}" if text else "the weight is empty"
        raise ValueError(f"{place}: {what}. A weight is a number from 0 on.")
    return value


def require_size(nodes: float, edges: float) -> None:
    """Refuse a graph before it takes the memory."""
    for count, most, what in ((nodes, MAX_NODES, "nodes"), (edges, MAX_EDGES, "edges")):
        if count > most:
            raise ValueError(f"it has more than {most:,} {what}, which is the limit.")
    if (needed := _BYTES_PER_EDGE * (nodes + edges)) > machine_memory():
        raise ValueError(
            f"reading it would take about {needed / 1e9:,.1f} GB, and "
            f"{machine_memory() / 1e9:,.1f} GB is available."
        )
