"""Where the edges begin. A line above them is dropped only on evidence that it is no edge."""

import re
import shlex
from collections.abc import Collection, Iterable
from typing import NamedTuple

from walkers.graphs.edges import Names, ReadOptions
from walkers.graphs.files.edge_list import headings
from walkers.graphs.files.edge_list.lines import (
    COMMENT,
    SPACES,
    FirstLines,
    Row,
    is_no_value,
    is_number,
    ragged,
    split,
)

_MOST_TITLES, _MOST_COLUMNS = 20, 10_000


class TableTop(NamedTuple):
    """The top of an edge list. The header and the rows are padded to one width."""

    separator: str
    header: Row  # from a line of its own or from a comment; empty if there is none
    has_header_line: bool
    first_line: int  # that of the first edge
    rows: list[Row]  # the first edges
    remarks: tuple[str, ...]

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def column(self, k: int) -> list[str]:
        return [row[k] for row in self.rows]

    def title(self, k: int) -> str:
        """A column as `--columns` would take it: by its heading if that is a plain word."""
        heading = self.header[k] if self.header else ""
        is_plain = re.fullmatch(r"[^\W\d][\w.-]{0,40}", heading) and self.header.count(heading) == 1
        return heading if is_plain else str(k + 1)

    def flag(self, ends: tuple[int, int]) -> str:
        return f"--columns {self.title(ends[0])},{self.title(ends[1])}"


def _pattern(name: str) -> str:
    """What v1 shares with v27, and nodeA with nodeB."""
    return re.sub(r"((?<=[a-z])[A-Z]|(?<=[_-])[A-Za-z])$", "A", re.sub(r"[0-9]+", "0", name))


def _are_like_nodes(pair: Collection[str], nodes: Iterable[object]) -> bool:
    """Whether one of two fields is among the nodes, or both are numbered as some of them are."""
    texts = {node for node in nodes if isinstance(node, str)}
    return bool(texts & set(pair)) or set(map(_pattern, pair)) <= set(map(_pattern, texts))


def _is_named_by_options(row: Row, options: ReadOptions) -> bool:
    names = [name for name in (*(options.columns or ()), options.weights) if name]
    return any(not is_number(name) and headings.named(row, name) is not None for name in names)


def _has_known_headings(row: Row, below: list[Row]) -> bool:
    if not (ends := headings.headed_ends(row)):
        return False
    pair = [row[k] for k in ends]
    if [headings.word(heading) for heading in pair] in (["source", "target"], ["from", "to"]):
        return True
    return not _are_like_nodes(pair, (other[k] for other in below for k in ends))


def _words_above_numbers(row: Row, below: list[Row]) -> list[int]:
    """The columns in which the row has a word, and the rows further down have numbers."""
    found = []
    for k, column in enumerate(zip(*below[-200:], strict=True)):
        values = [value for value in column if not is_no_value(value)]
        is_word = re.search(r"\w", row[k]) and not is_number(row[k]) and not is_no_value(row[k])
        if is_word and values and all(map(is_number, values)):
            found.append(k)
    return found


def _header_or_edge(line: int, row: Row, separator: str, ends: tuple[int, int]) -> ValueError:
    header = [f"c{k + 1}" for k in range(len(row))]
    header[ends[0]], header[ends[1]] = "source", "target"
    source, target = (row[k][:80] for k in ends)
    flag = shlex.quote(",".join(f'"{x}"' if "," in x else x for x in (source, target)))
    return ValueError(
        f"line {line} may be a header, or an edge from {source} to {target}. If it is a header, "
        f"give --columns {flag}. If it is an edge, put the line {separator.join(header[:30])} "
        "above it."
    )


def _is_header(line: int, row: Row, below: list[Row], separator: str, options: ReadOptions) -> bool:
    if _is_named_by_options(row, options) or _has_known_headings(row, below):
        return True
    if row[0] == "" and any(other[0] for other in below):  # as pandas heads its row numbers
        return True
    numeric = _words_above_numbers(row, below)
    if not numeric or any(map(is_number, row[:2])):
        return False
    nodes = {field for other in below for field in other[:2]}
    if max(numeric) < 2:
        return not nodes & set(row[:2])
    if nodes >= set(row[:2]) and headings.named(row, "weight") is None:
        raise _header_or_edge(line, row, separator, (0, 1))
    return True


def _is_title(row: Row, width: int, options: ReadOptions) -> bool:
    """Whether a row has words, and has neither the shape of an edge nor the words of a header."""
    filled = [field for field in row if field]
    if len(row) == width - 1 and (headings.headed_ends(row) or _is_named_by_options(row, options)):
        return False
    return (len(row) != width or len(filled) < 2) and not all(map(is_number, filled))


def _is_wide_title(row: Row, second: Row, below: list[Row], options: ReadOptions) -> bool:
    """Whether a row that is as wide as an edge is a title, since the second is the header."""
    if is_number(row[0]) or headings.worded_ends(row) or _is_named_by_options(row, options):
        return False
    nodes = {field for other in below for field in other[:2]}
    if not below or any(map(is_number, second)) or set(row[:2]) & (nodes | set(second)):
        return False
    if _is_named_by_options(second, options) or _has_known_headings(second, below):
        return True
    return bool(_words_above_numbers(second, below)) and not _are_like_nodes(second[:2], nodes)


def _widened(row: Row, width: int, below: list[Row]) -> Row:
    """R leaves out the heading of its row names, which are all different. Others omit the last."""
    if len(row) == width - 1 and below and not all(map(is_number, row)):
        ends = headings.headed_ends(row) or (0, 1)
        has_row_names = len({other[0] for other in below}) == len(below)
        nodes = [other[k + 1] for other in below for k in ends if k + 1 < width]
        if has_row_names and all(nodes) and not any(re.fullmatch(r"\d*\.\d+", x) for x in nodes):
            return ["", *row]
    return [*row, *[""] * width][:width]


def _below(lines: FirstLines, line: int) -> list[Row]:
    """The rows that may be edges, without any repeat of this line."""
    rows = (row for number, row in lines.rows.items() if number > line)
    return [row for row in rows if len(row) == lines.width and row != lines.rows[line]]


def _header_line(lines: FirstLines, options: ReadOptions) -> tuple[int, Row]:
    """The first line that is no title, and the header if that line is one."""
    numbers = list(lines.rows)[:_MOST_TITLES]
    untitled = [k for k in numbers if not _is_title(lines.rows[k], lines.width, options)]
    line = untitled[0] if untitled else numbers[0]
    if untitled[1:]:
        below = _below(lines, untitled[1])
        second = _widened(lines.rows[untitled[1]], lines.width, below)
        if _is_wide_title(lines.rows[line], second, below, options):
            return untitled[1], second
    below = _below(lines, line)
    row = _widened(lines.rows[line], lines.width, below)
    if not below and not headings.worded_ends(row):
        return line, []
    if not below and len("".join(row[:2])) <= 4:  # u v, as a file's only line, is its edge
        return line, []
    return line, row if _is_header(line, row, below, lines.separator, options) else []


def _require_no_edges_among_titles(lines: FirstLines, first: int) -> None:
    """Above a header anything may stand. Without one, a title must not name the nodes."""
    nodes = {field for line, row in lines.rows.items() if line >= first for field in row[:2]}
    for line, row in lines.rows.items():
        fields = [field for field in row if field]
        if line >= first or (len(fields) < 2 and lines.separator != SPACES):
            continue
        names_nodes = any(field in nodes and not is_number(field) for field in fields)
        # Among names and blanks, any words might be a row of an adjacency list.
        may_be_row = lines.separator == SPACES and not is_number(lines.rows[first][0])
        if names_nodes or may_be_row or (fields[1:] and nodes >= set(fields[:2])):
            raise ragged(line, len(row), lines.width)


def commented_header(lines: FirstLines, first: int) -> Row:
    """The last comment above the edges, if it has a word for each column."""
    above = [text for line, text in lines.comments.items() if line < first]
    row = split(re.sub(f"^({COMMENT})+", "", above[-1]), lines.separator) if above else []
    return row if len(row) == lines.width and not any(map(is_number, row)) else []


def table_top(lines: FirstLines, options: ReadOptions) -> TableTop:
    width = lines.width
    if width < 2:
        raise ValueError(f"line {max(lines.rows)} is no edge, which takes the names of two nodes.")
    if width > _MOST_COLUMNS:
        raise ValueError(
            f"its lines have {width:,} values. An edge list has one edge on each line."
        )
    line, header = _header_line(lines, options)
    edges = {k: row for k, row in lines.rows.items() if k > line or (k == line and not header)}
    if not edges:
        raise ValueError("it has a header, and no edges.")
    for number, row in edges.items():
        if any(row[width:]) or (len(row) < width and not header):
            raise ragged(number, len(row), width)
    remarks = []
    if titles := [str(number) for number in lines.rows if number < line]:
        remarks.append(f"A title was skipped (line {', '.join(titles)}).")
    if header:
        remarks.append(f"Line {line} was taken for the header.")
    else:
        _require_no_edges_among_titles(lines, line)
    rows = [[*row, *[""] * width][:width] for row in edges.values()]
    names = header or commented_header(lines, line)
    return TableTop(lines.separator, names, bool(header), min(edges), rows, tuple(remarks))


def require_first_row_is_edge(top: TableTop, ends: tuple[int, int], other_nodes: Names) -> None:
    """Refuse two names that may be a header as well as an edge, since no other edge has them."""
    pair = [top.rows[0][k] for k in ends]
    if top.header or len(top.rows) == 1 or any(map(is_number, pair)):
        return
    if not _are_like_nodes(pair, other_nodes):
        raise _header_or_edge(top.first_line, top.rows[0], top.separator, ends)
