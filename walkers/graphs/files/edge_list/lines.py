"""The first lines of an edge list, split into rows of fields."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from walkers.graphs.files.graph_file import GraphFile

Row = list[str]

SPACES = " "  # as a separator, this stands for any run of blanks
COMMENT = r"[ \t]*(?:#|%|//)"
# A line that ends in an edge's attributes as NetworkX writes them: the fields, and the attributes.
ATTRIBUTES = re.compile(r"(?m)^(?>(.*?[ \t,;])\{)(.*)\}[ \t]*$")
MISSING = {"NA", "NaN", "nan", "N/A", "#N/A", "NULL", "null", "None"}

_SAMPLE = 2000  # lines
_REAL = re.compile(r"[+-]?([0-9]+([.,][0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
# Blanks between numbers separate them, whatever else there is, as in "1 2 0,5".
_BLANKS = re.compile(r"\s*+(\S*[0-9] +[0-9][0-9.,eE+\s-]*+|[^\s,;]+ +[^\s,;]+ +[0-9]+,[0-9]+\s*)")


class FirstLines(NamedTuple):
    separator: str
    width: int  # the number of fields that most rows have
    rows: dict[int, Row]  # by their lines' numbers; attributes stand as the one field "{}"
    comments: dict[int, str]  # likewise, and with their marks
    is_whole: bool  # whether the file has no more


def is_number(text: str) -> bool:
    return bool(_REAL.fullmatch(text))


def is_no_value(text: str) -> bool:
    """Whether a field stands for a number that is missing or infinite."""
    return text in MISSING or bool(
        re.fullmatch(r"(?i)[-+#<]?(na|nan|n/a|inf|infinity)>?|[-?.]?|∞", text)
    )


def split(line: str, separator: str) -> Row:
    if separator == SPACES:
        line = line.replace("\t", " ").strip()
        if '"' not in line:
            line = line.partition(" #")[0].rstrip()
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:  # a field of over 131,072 characters
        fields = [line]
    return [field.strip() for field in fields]


def ragged(line: int, found: int, width: int) -> ValueError:
    return ValueError(
        f"line {line} has {found} value(s), and most lines have {width}. An edge list has one edge "
        "on each line, with no value left out, and quotes around a name that holds the separator. "
        "An adjacency list is not read, nor a METIS file whose counts are wrong. If this is a "
        "title or a line of counts, put # and a space before it."
    )


def _separator(lines: list[str]) -> str:
    for separator in "\t;,|":
        if sum(len(split(line, separator)) > 1 for line in lines) > 0.8 * len(lines):
            return SPACES if all(map(_BLANKS.fullmatch, lines)) else separator
    has_colons = all(len(split(line, SPACES)) == 1 and ":" in line for line in lines)
    return ":" if has_colons else SPACES


def first_lines(file: GraphFile) -> FirstLines:
    lines = file.head.replace("\x1a", "").split("\n")
    is_whole = len(file.head) == file.characters and len(lines) <= _SAMPLE
    data, comments = {}, {}
    for number, line in enumerate(lines[:_SAMPLE], 1):
        if re.match(COMMENT, line):
            comments[number] = line.strip()
        elif re.search(r"[^\s,;|]", line):
            data[number] = ATTRIBUTES.sub(r"\1{}", line)
    if not data:
        raise ValueError("it has no edges.")
    below_titles = list(data.values())[min(len(data) // 2, 20) :]
    separator = _separator(below_titles)
    widths = Counter(len(split(line, separator)) for line in reversed(below_titles))
    rows = {number: split(line, separator) for number, line in data.items()}
    return FirstLines(separator, widths.most_common(1)[0][0], rows, comments, is_whole)
