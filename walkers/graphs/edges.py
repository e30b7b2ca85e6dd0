"""What every reader is asked, and what it gives: the source's edges, between numbered nodes."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from walkers.graphs.doubts import Question
from walkers.limits import require_memory

MAX_NODES, MAX_EDGES = 3 * 10**7, 15 * 10**7
_BYTES_PER_EDGE = 70  # while a graph is read

Name = int | str
Names = np.ndarray | list[Name]  # an array if all are numbers that fit int64

WEIGHT = "weight"  # what a source calls its weights
NONE, REPEATS = "none", "repeats"  # the values of the key `weights` that name nothing in the source

_NUMBER = re.compile(r"[+-]?(0|[1-9][0-9]{0,400})(\.[0-9]*)?([eE][+-]?[0-9]{1,2})?")
_AMOUNT = re.compile(r"\s*[-+$€£]?(\.?[0-9][0-9.,' ]*+([eE][-+]?[0-9]+)?|0x\S+)\s?[%€]?\s*")
_ID = re.compile(r"(?i:(.*[\W_]|edge)?id|index|key|.*_key|row|n[or]\.?|edge|#)|.*[a-z]I[dD]")


class ReadOptions(NamedTuple):
    """The sweep keys that say how to read a graph. None leaves a matter to the source."""

    directed: bool | None = None
    weights: str | None = None
    columns: tuple[str, str] | None = None

    @property
    def counts_repeats(self) -> bool:
        """Whether an edge weighs as much as it is listed, unless a column is named "repeats"."""
        return self.weights is not None and self.weights.casefold() == REPEATS

    @property
    def names_values(self) -> bool:
        """Whether `weights` names values of the source. Any name serves for those without one."""
        return self.weights is not None and self.weights.casefold() not in (NONE, REPEATS)

    @property
    def wants_values(self) -> bool:
        """Whether to take values that are weights by their format, as a matrix's entries are."""
        return self.weights is None or self.names_values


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
    """What a source lists and says. `meaning.py` tells which graph that is."""

    names: Names
    ends: tuple[np.ndarray, np.ndarray]  # each edge's two nodes, as indices into `names`
    weights: np.ndarray | None = None  # those that the key names, or else the source calls so
    directed: bool | None = None  # None if the source does not say
    two_way: np.ndarray | None = None  # which edges it marks as undirected, one by one
    other_numbers: tuple[str, ...] = ()  # what `weights` could name, if there are no weights
    is_multigraph: bool = False
    remarks: tuple[str, ...] = ()  # sentences on how the source was read
    questions: tuple[Question, ...] = ()  # what its reader could not tell
    if_directed: tuple[Question, ...] = ()  # the same, where it matters only to arcs
    first_lines: str = ""  # as they were split, to be shown with any question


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
        if re.fullmatch(r"[0-9]{1,3}([,.'\s][0-9]{3})+[.,]?[0-9]*", text):
            cause = "has separators of thousands. Leave those out"
        what = f"the weight {text[:40]!r} {cause}" if text else "the weight is empty"
        raise ValueError(
            f"{place}: {what}. A weight is a number from 0 on. To count each pair of nodes once, "
            "give --weights none."
        )
    return value


def is_amount(text: str) -> bool:
    """Whether a value is a number to its reader, as 7, 1e-3, 1.234,5 and 12% are."""
    return bool(_AMOUNT.fullmatch(text))


def is_id(name: str) -> bool:
    """Whether a column or an attribute of this name numbers the edges, and so is no weight."""
    return bool(_ID.fullmatch(name))


def require_size(nodes: float, edges: float) -> None:
    """Refuse a graph before it takes the memory."""
    for count, most, what in ((nodes, MAX_NODES, "nodes"), (edges, MAX_EDGES, "edges")):
        if count > most:
            raise ValueError(f"it has more than {most:,} {what}, which is the limit.")
    require_memory("reading it", _BYTES_PER_EDGE * (nodes + edges), "Use a larger machine.")
