"""How an edge list is laid out, from its first lines. What could be read in two ways is refused."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from walkers import user_text

SPACES = " "  # as a separator, this stands for any run of blanks
COMMENT = r"[ \t]*(?:#|%|//)"
# As NetworkX writes an edge's attributes.
ATTRIBUTES = re.compile(r"(?m)(?<=[ \t,;])\{(.*)\}[ \t]*$")
ADD_A_HEADER = "Put a header above the edges that names the two columns source and target."

_SAMPLE = 2000  # lines
_SOURCES = {"source", "from", "src", "fromnodeid", "origin", "start", "head", "u", "i"}
_TARGETS = {"target", "to", "dst", "dest", "tonodeid", "destination", "end", "tail", "v", "j"}
_NUMBERED = re.compile(r"(node|vertex|id|v|n|x|user|gene|protein)(id)?[012ab]")
_INDEXES = {"", "id", "index", "row", "no", "nr", "edge", "edgeid", "unnamed0"}
_ARROWS = {"->": True, "=>": True, "→": True, "--": False, "-": False, "<->": False}
_REAL = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")

Row = list[str]


class Columns(NamedTuple):
    separator: str
    skipped: int  # lines before the first edge
    width: int
    header: Row  # empty if there is none
    ends: tuple[int, int]
    weights: int | None
    directed: bool | None
    has_attributes: bool
    others: list[int]  # the columns that hold neither nodes nor row numbers
    may_be_header: bool  # whether the first row could be a header as well as an edge


def is_number(text: str) -> bool:
    return bool(_REAL.fullmatch(text))


def _word(text: str) -> str:
    return re.sub(r"[\W_]", "", text).lower()


def split(line: str, separator: str) -> Row:
    if separator == SPACES:
        line = (
            re.sub(r"\s#.*", "", line.replace("\t", " ")).strip()
            if '"' not in line
            else line.strip().replace("\t", " ")
        )
    fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [field.strip() for field in fields]


def _separator(lines: list[str]) -> str:
    """The separator of the edges' lines, which may come after a title."""
    lines = lines[min(len(lines) // 2, 20) :]
    for separator in "\t;,|":
        if sum(len(split(line, separator)) > 1 for line in lines) > 0.8 * len(lines):
            # Blanks between numbers separate them, whatever else there is, as in "1 2 0,5".
            blanks = r"\s*(\S*[0-9] +[0-9][0-9.,eE+\s-]*|[^\s,;]+ +[^\s,;]+ +[0-9]+,[0-9]+\s*)"
            return SPACES if all(re.fullmatch(blanks, line) for line in lines) else separator
    has_colons = all(len(split(line, SPACES)) == 1 and line.count(":") for line in lines)
    return ":" if has_colons else SPACES


def named_ends(row: Row) -> tuple[int, int] | None:
    words = [re.sub(r"(?<=..)(node|id|name)$", "", _word(field)) for field in row]
    words = [
        _word(field) if _word(field) in _SOURCES | _TARGETS else x
        for field, x in zip(row, words, strict=True)
    ]
    for sources, targets in (({"source"}, {"target"}), (_SOURCES, _TARGETS)):
        pair = [
            next((k for k, x in enumerate(words) if x in kind), None) for kind in (sources, targets)
        ]
        if pair[0] is not None and pair[1] is not None:
            return pair[0], pair[1]
    numbered = [k for k, field in enumerate(row) if _NUMBERED.fullmatch(_word(field))]
    return (numbered[0], numbered[1]) if len(numbered) == 2 else None


def _is_header(row: Row, below: list[Row]) -> bool:
    """Whether a row differs in kind from those below it."""
    numeric = [
        bool(below) and all(map(is_number, filter(None, x))) and any(x)
        for x in zip(*below, strict=False)
    ]
    if any(
        is_numeric and field and not is_number(field)
        for field, is_numeric in zip(row[2:], numeric[2:], strict=False)
    ) and not any(map(is_number, row[:2])):
        return True
    if row[0] == "" or (all(numeric[:2]) and below and not any(map(is_number, row[:2]))):
        return True
    ends = named_ends(row)
    return bool(ends) and not any(row[k] in other for k in ends or () for other in below)


def _said_direction(comments: list[str]) -> bool | None:
    """Whether the comments call the graph directed, as the KONECT and SNAP collections do."""
    for comment in comments:
        if re.match(r"%\s*bip\b", comment):
            raise ValueError(
                "it is bipartite, with the same numbers for different nodes in its two columns. "
                "Give the nodes of each column names of their own."
            )
        if found := re.match(r"(?i)%\s*(a?)sym\b|#\s*(un)?directed graph", comment):
            return bool(found[1]) if comment.startswith("%") else not found[2]
    return None


def _refuse_matrix(header: Row, rows: list[Row], is_whole: bool, weighted: bool) -> None:
    if not header and rows[0] in ([str(k + j) for j in range(len(rows) - 1)] for k in (0, 1)):
        header, rows = rows[0], rows[1:]  # the nodes' numbers
    labelled = header[1:] == [row[0] for row in rows] and len(rows) > 1
    cells = [row[len(row) == len(rows) + 1 :] for row in rows]
    width, numeric = len(cells[0]), all(is_number(x) for row in cells for x in row)
    is_square = is_whole and numeric and width == len(rows) > 2
    if is_square and width <= 4:  # as a few edges with their weights are, too
        hollow = not any(float(row[k].replace(",", ".")) for k, row in enumerate(cells))
        binary = {x for row in cells for x in row} <= {"0", "1"}
        symmetric = cells == [list(column) for column in zip(*cells, strict=True)]
        is_square = (
            hollow or binary or symmetric or not (weighted or header or len(rows[0]) > width)
        )
    if labelled or is_square or (numeric and width > 30):
        raise ValueError(
            "it looks like an adjacency matrix, with a row and a column for each node. Save it as "
            "Matrix Market, or give Sweep a SciPy sparse matrix. If it is an edge list, put a "
            "header above it that names two columns source and target."
        )


def _unnamed_ends(header: Row, rows: list[Row], weighted: bool) -> tuple[int, int]:
    """The columns of the two nodes.

    They are the first two, unless the first counts the rows or the second is an arrow.
    """
    columns = list(zip(*rows, strict=True))
    if len(columns) < 3:
        return 0, 1
    if set(columns[1]) <= _ARROWS.keys():
        return 0, 2
    if len(set(columns[1])) == 1 < len(rows) and not any(map(is_number, columns[1] + columns[2])):
        raise ValueError(
            f"its second column is always {rows[0][1]}: a node, or a relation? {ADD_A_HEADER}"
        )
    counts = any(columns[0] == tuple(map(str, range(k, k + len(rows)))) for k in (0, 1))
    if header and (header[0] == "" or (counts and _word(header[0]) in _INDEXES)):
        return 1, 2
    if counts and not any(map(is_number, columns[1] + columns[2])):
        return 1, 2
    could_be_nodes = all(x.isdecimal() for x in columns[2]) and len(set(columns[2])) > 1
    if counts and could_be_nodes and not (weighted and len(columns) == 3):
        raise ValueError(
            "its first column counts up, so it may hold row numbers, or be that of an adjacency "
            f"list. {ADD_A_HEADER}"
        )
    return 0, 1


def _weight_column(weights: str, names: Row, width: int, ends: tuple[int, int]) -> int:
    named = [k for k, name in enumerate(names) if name.casefold() == weights.casefold()]
    if not named and not weights.isdecimal():
        if names:
            raise user_text.unknown("column", weights, [name for name in names if name])
        raise ValueError(
            f"it has no header, so give weights as a column's number, not {weights!r}."
        )
    column = named[0] if named else int(weights) - 1
    if column in ends or not 0 <= column < width:
        raise ValueError(
            f"column {column + 1} cannot hold the weights: there are {width} columns, counted from "
            f"1, and {ends[0] + 1} and {ends[1] + 1} hold the nodes."
        )
    return column


def ragged(line: int, found: int, width: int) -> ValueError:
    return ValueError(
        f"line {line} has {found} value(s), and most lines have {width}. An edge list has one edge "
        "on each line, with quotes around a name that holds the separator. An adjacency list is "
        "not read, and nor is a line of counts: put # before that."
    )


def _rows(head: str, is_whole: bool) -> tuple[str, dict[int, Row], list[str]]:
    """The separator, the rows by their lines' numbers, and the comments above them."""
    lines = head.split("\n")[: None if is_whole else -1][:_SAMPLE]
    data = {
        number: ATTRIBUTES.sub("attributes", line)
        for number, line in enumerate(lines, 1)
        if line.strip(" \t,;|\x1a\xa0") and not re.match(COMMENT, line)
    }
    if not data:
        raise ValueError("it has no edges.")
    separator = _separator(list(data.values()))
    comments = [line.strip() for line in lines[: min(data) - 1] if line.strip()]
    return separator, {number: split(line, separator) for number, line in data.items()}, comments


def columns(head: str, is_whole: bool, weights: str | None) -> Columns:
    separator, numbered, comments = _rows(head, is_whole)
    rows, numbers = list(numbered.values()), list(numbered)
    width = Counter(map(len, reversed(rows[min(len(rows) // 2, 20) :]))).most_common(1)[0][0]
    if width < 2:
        raise ValueError(f"line {numbers[-1]} is no edge, which takes the names of two nodes.")
    # A title line has words, and a different number of fields from the edges. A header is the last
    # line above the edges.
    first, header = 0, Row()
    for k, row in enumerate(rows[: min(20, len(rows) - 1)]):
        below = [other for other in rows[k + 1 :] if len(other) == width and other != row]
        row = ["", *row] if len(row) == width - 1 and named_ends(row) else row  # as R writes it
        is_title = len(row) != width or sum(map(bool, row)) < 2
        if k == first and is_title and not all(map(is_number, filter(None, row))):
            first = k + 1
        elif not is_title and (k == first or named_ends(row)) and _is_header(row, below[-200:]):
            # One line of words above the header is a title, but several are edges.
            above = rows[first:k]
            if named_ends(header) or len(above) > 1 or any(is_number(x[0]) for x in above):
                raise ValueError(f"line {numbers[k]} looks like a second header. Remove it.")
            first, header = k + 1, row
    rows, numbers = rows[first:], numbers[first:]
    if len(rows) == 1 and not header and named_ends(rows[0]) and len("".join(rows[0][:2])) > 4:
        raise ValueError("it has a header, and no edges.")
    for number, row in zip(numbers, rows, strict=True):
        if any(row[width:]) or (len(row) < width and not header):
            raise ragged(number, len(row), width)
    if first and not header and separator == SPACES and not is_number(rows[0][0]):
        raise ValueError(
            f"line {min(numbered)} may be a title, or a row of an adjacency list. Put # before a "
            "title."
        )
    rows = [[*row, *[""] * width][:width] for row in rows]
    commented = split(re.sub(f"^{COMMENT}+", "", comments[-1]), separator) if comments else []
    names = header or commented * (len(commented) == width and not any(map(is_number, commented)))
    if not (ends := named_ends(names)):
        _refuse_matrix(header, rows, is_whole and head.count("\n") < _SAMPLE, bool(weights))
        ends = _unnamed_ends(header, rows, bool(weights))
    directed = _ARROWS.get(rows[0][1]) if ends == (0, 2) else _said_direction(comments)
    for k in [k for k, name in enumerate(header) if _word(name) == "type"]:  # as Gephi has it
        kinds = {row[k].lower() for row in rows}
        directed = kinds == {"directed"} if kinds in ({"directed"}, {"undirected"}) else directed
    has_attributes = rows[0][-1] == "attributes" and width > 2
    column = None
    if weights:
        column = width - 1 if has_attributes else _weight_column(weights, names, width, ends)
    others = [k for k in range(min(ends), width) if k not in ends and any(row[k] for row in rows)]
    may_be_header = not names and len(rows) > 1 and not any(is_number(rows[0][k]) for k in ends)
    skipped = numbers[0] - 1
    return Columns(
        separator,
        skipped,
        width,
        header,
        ends,
        column,
        directed,
        has_attributes,
        others,
        may_be_header,
    )
