"""Where the edges begin. A line above them is dropped only on evidence that it is no edge."""

import re
import statistics
from collections.abc import Collection, Iterable
from typing import NamedTuple

from walkers.graphs.edges import WEIGHT, ReadOptions
from walkers.graphs.files.edge_list import headings
from walkers.graphs.files.edge_list.lines import (
    COMMENT,
    MISSING,
    SPACES,
    FirstLines,
    Row,
    is_number,
    is_word,
    split,
)

_MOST_TITLES = 20
_PLAINEST = (["source", "target"], ["from", "to"])  # which are headings even if nodes are so named


class Table(NamedTuple):
    """The top of an edge list. The rows are padded to one width."""

    lines: FirstLines
    header: Row  # from a line of its own or from a comment; empty if there is none
    first_line: int  # that of the first edge
    rows: list[Row]  # the first edges
    header_line: int | None
    may_be_header: bool  # whether the first edge has a header's marks too

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def column(self, k: int) -> list[str]:
        return [row[k] for row in self.rows]

    def heading(self, k: int) -> str:
        return self.header[k] if k < len(self.header) else ""


def _pattern(name: str) -> str:
    """What v1 shares with v27, and nodeA with nodeB."""
    numbered = "0" if is_number(name) else re.sub(r"[0-9]+", "0", name)
    return re.sub(r"((?<=[a-z])[A-Z]|(?<=[_-])[A-Za-z])$", "A", numbered)


def are_like_nodes(pair: Collection[str], nodes: Iterable[object]) -> bool:
    """Whether one of two values is among the nodes, or both are numbered as some of them are."""
    texts = set(map(str, nodes))
    return bool(texts & set(pair)) or set(map(_pattern, pair)) <= set(map(_pattern, texts))


class _Line:
    """One of the first rows, which may be a title, the header or an edge."""

    def __init__(self, lines: FirstLines, number: int, width: int) -> None:
        """`width` is the number of values that most rows have."""
        self.number, self.row = number, lines.rows[number]
        self.below = [row for k, row in lines.rows.items() if k > number and row != self.row]
        self.edges = [row for row in self.below if len(row) == width]
        filled = [value for value in self.row if value]
        self.has_shape_of_edge = len(self.row) == width and len(filled) > 1
        self.has_words = not all(map(is_number, filled[:2]))
        below = {value for row in self.edges for value in row}
        self.names_a_node = any(is_word(value) and value in below for value in filled[:2])
        # A sentence that holds the words from and to is no header.
        self.fits = lines.separator != SPACES or len(self.row) <= max(
            map(len, self.below or [filled])
        )

    def has_known_headings(self) -> bool:
        if not self.fits or not (pairs := headings.known_pairs(self.row)):
            return False
        pair = [self.row[k] for k in pairs[0]]
        nodes = {row[k] for row in self.below for k in pairs[0] if k < len(row)}
        is_plain = [headings.word(heading) for heading in pair] in _PLAINEST
        return is_plain or (bool(nodes) and not are_like_nodes(pair, nodes))

    def is_named_by(self, options: ReadOptions) -> bool:
        names = [*(options.columns or ()), options.weights if options.names_values else None]
        return any(x and is_word(x) and headings.named(self.row, x) is not None for x in names)

    def has_word_above_numbers(self) -> bool:
        if len(self.row) < 2 or any(map(is_number, self.row)):
            return False
        columns = zip(*self.edges[len(self.edges) // 2 :], strict=True)
        for heading, column in zip(self.row, columns, strict=False):
            values = set(column) - MISSING
            if is_word(heading) and values and all(map(is_number, values)):
                return True
        return False

    def is_header(self) -> bool:
        """Whether the row is a header, though its words are not known."""
        if self.row[0] == "" and any(row[0] for row in self.below):  # as pandas heads its index
            return True
        has_weight = headings.named(self.row, WEIGHT) is not None
        return self.has_word_above_numbers() and (has_weight or not self.names_a_node)

    def is_title(self, following: "_Line") -> bool:
        """Whether the row is a title, though no known headings stand below it."""
        if not self.has_words or self.names_a_node:
            return False
        if following.has_shape_of_edge and following.is_header() and not following.names_a_node:
            return True
        if self.has_shape_of_edge:
            return False
        # Among names, it may be an edge that has a value more or less than the others.
        may_be_edge = is_number(self.row[-1]) or len(following.edges) < len(following.below)
        return len(self.row) < 2 or not (may_be_edge and any(map(is_word, self.below[-1][:2])))


def _first_after_titles(lines: FirstLines, options: ReadOptions) -> tuple[_Line, bool]:
    """The first row that is no title, and whether it is the header."""
    rows = list(lines.rows.values())
    width = statistics.mode(map(len, reversed(rows[min(len(rows) // 2, _MOST_TITLES) :])))
    top = []
    for number in list(lines.rows)[:_MOST_TITLES]:
        top.append(line := _Line(lines, number, width))
        if line.has_known_headings():
            return line, True
        if not line.has_words or (line.has_shape_of_edge and line.names_a_node):
            break
    for line in top:
        if line.fits and line.is_named_by(options):
            return line, True
    while top[1:] and top[0].is_title(top[1]):
        del top[0]
    return top[0], top[0].is_header()


def _commented_header(lines: FirstLines, first: int, width: int, options: ReadOptions) -> Row:
    """The last comment above the edges, if it has a word for each column and one is known."""
    above = [text for line, text in lines.comments.items() if line < first]
    row = split(re.sub(f"^({COMMENT})+", "", above[-1]), lines.separator) if above else []
    if len(row) != width or not all(map(is_word, row)):
        return []
    is_named = any(
        headings.named(row, x or "") is not None
        for x in (options.weights, *(options.columns or ()))
    )
    return row if is_named or headings.known_pairs(row) or row[-1].casefold() == WEIGHT else []


def table_of(lines: FirstLines, options: ReadOptions) -> Table:
    line, is_header = _first_after_titles(lines, options)
    edges = {k: row for k, row in lines.rows.items() if k >= line.number + is_header}
    if not edges:
        raise ValueError("it has a header, and no edges.")
    width = max(map(len, edges.values()))
    header = line.row if is_header else _commented_header(lines, line.number, width, options)
    if is_header and len(header) < min(map(len, edges.values())):
        # R leaves out the heading of its row names. Otherwise no heading has a sure place.
        is_of_R = all(re.match(r'"[0-9]+"', lines.texts[k]) for k in edges)
        header = ["", *header] if is_of_R and len(header) == width - 1 else []
    width = max(width, len(header))
    rows = [row + [""] * (width - len(row)) for row in edges.values()]
    is_marked = line.has_word_above_numbers() or bool(
        line.below and headings.worded_pairs(line.row)
    )
    header_line = line.number if is_header else None
    return Table(lines, header, min(edges), rows, header_line, is_marked and not is_header)
