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


class Top(NamedTuple):
    """The top of an edge list. The rows are padded to one width."""

    lines: FirstLines
    header: Row  # from a line of its own or from a comment; empty if there is none
    first_line: int  # that of the first edge
    rows: list[Row]  # the first edges
    header_line: int | None
    may_be_header: bool  # whether the first line after the titles has a header's marks

    @property
    def width(self) -> int:
        return len(self.rows[0])

    @property
    def titles(self) -> list[int]:
        return [line for line in self.lines.rows if line < (self.header_line or self.first_line)]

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


def _begins_with_numbers(row: Row) -> bool:
    return all(map(is_number, [value for value in row if value][:2]))


def _names_a_node(row: Row, below: list[Row]) -> bool:
    values = {value for other in below for value in other}
    return any(is_word(value) and value in values for value in row[:2])


def _has_known_headings(row: Row, below: list[Row]) -> bool:
    if not (pairs := headings.known_pairs(row)):
        return False
    pair = [row[k] for k in pairs[0]]
    nodes = {other[k] for other in below for k in pairs[0] if k < len(other)}
    is_plain = [headings.word(heading) for heading in pair] in _PLAINEST
    return is_plain or (bool(nodes) and not are_like_nodes(pair, nodes))


def _is_named_by(options: ReadOptions, row: Row) -> bool:
    names = [*(options.columns or ()), options.weights if options.names_values else None]
    return any(name and is_word(name) and headings.named(row, name) is not None for name in names)


def _has_word_above_numbers(row: Row, below: list[Row]) -> bool:
    columns = (set(column) - MISSING for column in zip(*below, strict=True))
    return not any(map(is_number, row)) and any(
        is_word(heading) and values and all(map(is_number, values))
        for heading, values in zip(row, columns, strict=False)
    )


def _has_other_headings(row: Row, below: list[Row]) -> bool:
    if row[0] == "" and row[2:] and any(other[0] for other in below):  # as pandas heads its index
        return all(is_word(value) or value == str(k) for k, value in enumerate(row[1:]))
    is_no_edge = headings.named(row, WEIGHT) is not None or not _names_a_node(row, below)
    return bool(row[1:]) and is_no_edge and _has_word_above_numbers(row, below)


def _is_title(row: Row, below: list[Row], usual: int, is_even: bool) -> bool:
    """Whether a row is one, though no header follows. `is_even` if the edges have one length."""
    if len(row) == usual or _begins_with_numbers(row):
        return False
    # A long sentence may begin with a node's name by chance, as "A graph of my friends" does.
    is_sentence = len(row) > usual + 2 and not _names_a_node(row[1:], below)
    if _names_a_node(row, below) and not is_sentence:
        return False
    # Among names, a row of another length may still be an edge.
    may_be_edge = len(row) > 1 and (is_number(row[-1]) or not is_even)
    return not (may_be_edge and below and is_word(below[0][0]))


def _first_after_titles(lines: FirstLines, options: ReadOptions) -> tuple[int, list[Row], bool]:
    """The first line that is no title, the usual rows below it, and whether it is the header."""
    widths = [len(row) for row in lines.rows.values()]
    widths = widths[min(len(widths) // 2, _MOST_TITLES) :]
    usual, top = statistics.mode(reversed(widths)), {}
    for line, row in list(lines.rows.items())[:_MOST_TITLES]:
        below = [x for k, x in lines.rows.items() if k > line and len(x) == usual and x != row]
        top[line] = row, below
        if _begins_with_numbers(row) or (len(row) == usual and _names_a_node(row, below)):
            break
    # A sentence between blanks may hold any words, such as from and to.
    fitting = [k for k in top if lines.separator != SPACES or len(top[k][0]) <= max(widths)]
    known = [line for line in fitting if _has_known_headings(*top[line])]
    named = [line for line in fitting if _is_named_by(options, top[line][0])]
    wide_enough = [line for line in fitting if len(top[line][0]) >= usual - 1]
    other = [line for line in wide_enough if _has_other_headings(*top[line])]
    if headers := known or named or other[-1:]:
        return headers[0], top[headers[0]][1], True
    is_even = len(set(widths)) == 1
    line = next((k for k in top if not _is_title(*top[k], usual, is_even)), max(top))
    return line, top[line][1], False


def _commented_header(lines: FirstLines, first: int, width: int, options: ReadOptions) -> Row:
    """The last comment above the edges, if it has a word for each column and one is known."""
    above = [text for line, text in lines.comments.items() if line < first]
    row = split(re.sub(f"^({COMMENT})+", "", above[-1]), lines.separator) if above else []
    if len(row) != width or not all(map(is_word, row)):
        return []
    is_known = headings.known_pairs(row) or row[-1].casefold() == WEIGHT
    return row if is_known or _is_named_by(options, row) else []


def table_of(lines: FirstLines, options: ReadOptions) -> Top:
    line, below, is_header = _first_after_titles(lines, options)
    first, edges = lines.rows[line], {k: x for k, x in lines.rows.items() if k >= line + is_header}
    if not edges:
        raise ValueError("it has a header, and no edges.")
    width = max(map(len, edges.values()))
    header = first if is_header else _commented_header(lines, line, width, options)
    if is_header and len(header) < min(map(len, edges.values())):
        # R leaves out the heading of its row names. Otherwise no heading has a sure place.
        is_of_R = all(re.match(r'"[0-9]+"', lines.texts[k]) for k in edges)
        header = ["", *header] if is_of_R and len(header) == width - 1 else []
    rows = [row + [""] * (max(width, len(header)) - len(row)) for row in edges.values()]
    is_marked = _has_word_above_numbers(first, below) or bool(headings.worded_pairs(first))
    return Top(lines, header, min(edges), rows, line if is_header else None, is_marked)
