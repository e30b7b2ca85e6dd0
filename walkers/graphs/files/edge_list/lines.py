"""The first lines of an edge list, split into rows of values."""

import csv
import re
from typing import NamedTuple

from walkers.graphs.files.graph_file import GraphFile

Row = list[str]

SPACES = " "  # as a separator, this stands for any run of blanks
COMMENT = r"[ \t]*(?:#|%|//)"
REMARK = re.compile(r'(?m)^([^"\n]*?)[ \t]#(?: .*|$)')  # which may end a line of blanks and values
# A line that ends in an edge's attributes as NetworkX writes them: the values, and the attributes.
ATTRIBUTES = re.compile(r"""(?m)^(?>(.*?[ \t,;|])"?\{)((?:['"].*)?)\}"?[ \t]*$""")
MISSING = {"NA", "NaN", "nan", "N/A", "n/a", "#N/A", "NULL", "null", "None", "?", "-", ""}

_SAMPLE, _SHOWN = 2000, 4  # lines
_MOST_VALUES = 10_000
_REAL = re.compile(r"[+-]?([0-9]++([.,][0-9]*+)?|\.[0-9]++)([eE][+-]?[0-9]++)?")
# Blanks between numbers separate them, whatever else there is, as in "1 2 0,5".
_BLANKS = re.compile(r"\s*+(\S*[0-9]|[^\s,;]++ +[^\s,;]++) +[0-9][0-9.,eE+\s-]*+")


class FirstLines(NamedTuple):
    separator: str
    rows: dict[int, Row]  # by their lines' numbers; attributes stand as the one value "{}"
    texts: dict[int, str]  # the same lines before they were split
    comments: dict[int, str]  # with their marks

    def shown(self) -> str:
        """The first rows as they were split."""
        found = []
        for line, row in list(self.rows.items())[:_SHOWN]:
            values = " | ".join(repr(value[:30])[1:-1] for value in row[:10])
            found.append(f"    line {line}:  {values}{' | ...' * (len(row) > 10)}")
        return "\n".join(found)


def is_number(text: str) -> bool:
    return bool(_REAL.fullmatch(text))


def is_word(text: str) -> bool:
    return not is_number(text) and text not in MISSING


def _fields(line: str, separator: str) -> Row:
    if separator == SPACES:
        line = REMARK.sub(r"\1", line.replace("\t", " ").strip())
    csv.field_size_limit(max(csv.field_size_limit(), len(line)))  # a road's shape may be longer
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def split(line: str, separator: str) -> Row:
    """A line's values, up to the last that is not empty."""
    row = [field.strip() for field in _fields(line, separator)]
    while row and not row[-1]:
        row.pop()
    return row


def _separator(lines: list[str]) -> str:
    for separator in "\t;,|":
        if sum(len(_fields(line, separator)) > 1 for line in lines) > len(lines) / 2:
            return SPACES if all(map(_BLANKS.fullmatch, lines)) else separator
    has_colons = all(len(split(line, SPACES)) == 1 and ":" in line for line in lines)
    return ":" if has_colons else SPACES


def first_lines(file: GraphFile) -> FirstLines:
    texts, comments = {}, {}
    for number, line in enumerate(file.head.split("\n")[:_SAMPLE], 1):
        if re.match(COMMENT, line):
            comments[number] = line.strip()
        elif re.search(r'[^\s,;|"]', line):
            texts[number] = ATTRIBUTES.sub(r"\1{}", line)
    if not texts:
        raise ValueError("it has no edges.")
    separator = _separator(list(texts.values())[min(len(texts) // 2, 20) :])  # below any title
    rows = {number: row for number, line in texts.items() if (row := split(line, separator))}
    if not 1 < (width := max(map(len, rows.values()), default=0)) <= _MOST_VALUES:
        raise ValueError(
            f"its lines have up to {width:,} value(s). An edge list has one edge on each line, "
            "with blanks, tabs, commas or semicolons between its two nodes."
        )
    return FirstLines(separator, rows, texts, comments)
