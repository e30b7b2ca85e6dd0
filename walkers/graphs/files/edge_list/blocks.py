"""The rows of an edge list as tables of pandas, a block of lines at a time."""

import io
import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from walkers.graphs.edges import weight
from walkers.graphs.files.edge_list.lines import ATTRIBUTES, COMMENT, SPACES, ragged, split
from walkers.graphs.files.graph_file import GraphFile

_COMMENTS = re.compile(rf"(?m)^{COMMENT}.*")
# Numbers, such as 007, that reading as int64 would change.
_PADDED = re.compile(r"(?<![0-9.])(0[0-9]|[0-9]{19})")
_MOST_FIELDS = 10**8  # in a block, since pandas pads even a blank line to the full width
_OF_NUMBERS = b"0123456789 \t\n,;|.:e+-"


class RowFormat(NamedTuple):
    separator: str
    width: int
    ends: tuple[int, int]  # the columns of the nodes
    weights: int | None  # and that of the weights
    required: list[int]  # the columns that no row may leave empty
    has_attributes: bool  # whether the last column is a dict, as NetworkX writes it
    attribute: str | None  # its key for the weights


def attribute_value(key: str) -> re.Pattern[str]:
    return re.compile(rf"['\"]{re.escape(key)}['\"]: *(?:np\.\w+\()?([^,)\s]+)")


def _with_one_attribute(value: re.Pattern[str] | None, line: re.Match[str]) -> str:
    """A line with the weight in place of its attributes."""
    if value is None:
        return f"{line[1]}0"
    found = value.search(line[2])
    return line[1] + (found[1] if found else '""')


def _without_comments(block: str, line: int, form: RowFormat) -> str:
    """The text with its comments blanked. A row that may begin with a hashtag is refused."""
    if not any(mark in block for mark in "#%/"):
        return block
    for comment in _COMMENTS.finditer(block):
        text = comment[0].strip()
        fields = text.split() if form.separator == SPACES else split(text, form.separator)
        if re.match(r"[#%]\w", text) and len(fields) == form.width:
            number = line + block.count("\n", 0, comment.start())
            raise ValueError(
                f"line {number} may be a comment, or an edge from the node {fields[0]}. Put a "
                f"space after the {text[0]} of a comment, and quotes around such a name."
            )
    block = _COMMENTS.sub("", block)
    if form.separator == SPACES and "#" in block:
        block = re.sub(r'(?m)^([^"\n]*?)[ \t]#(?: .*|$)', r"\1", block)
    return block


def _parsed(block: str, line: int, separator: str, width: int, types: object) -> pd.DataFrame:
    """A block's fields, indexed by line number. An empty field is ""."""
    table = pd.read_csv(
        io.StringIO(block),
        sep=r"\s+" if separator == SPACES else separator,
        names=range(width),
        dtype=types,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,
    )
    if not isinstance(table.index, pd.RangeIndex):  # pandas has taken a surplus for an index
        raise pd.errors.ParserError(f"in line 1, saw {table.index.nlevels + table.shape[1]}")
    return table.set_axis(table.index + line)


def _as_numbers(block: str, line: int, form: RowFormat) -> pd.DataFrame | None:
    """The quick way, with the nodes as int64, if the block plainly holds nothing but numbers."""
    if block.encode().translate(None, _OF_NUMBERS) or _PADDED.search(block):
        return None
    # Weights stay text, since pandas may round their last digit otherwise than Python.
    types = {form.weights: object} | dict.fromkeys(form.ends, np.int64)
    try:
        with np.errstate(invalid="ignore"):
            table = _parsed(block, line, form.separator, form.width, types)
    except (ValueError, OverflowError):
        return None
    are_exact = "." not in block or table[list(form.ends)].abs().max(axis=None) < 2**53
    are_numbers = all(x.kind in "if" or k == form.weights for k, x in table.dtypes.items())
    return table if are_exact and are_numbers else None


def _as_texts(block: str, line: int, form: RowFormat) -> pd.DataFrame:
    try:  # with a spare column, in which a surplus shows
        table = _parsed(block, line, form.separator, form.width + 1, object).fillna("")
    except pd.errors.ParserError as error:
        if place := re.search(r"in line (\d+), saw (\d+)", str(error)):
            raise ragged(line + int(place[1]) - 1, int(place[2]), form.width) from None
        raise ValueError(f"a quote after line {line} is never closed.") from None
    filled = table.to_numpy() != ""
    for k in form.ends:
        filled[:, k] &= np.fromiter((not text.isspace() for text in table[k].to_numpy()), bool)
    table, filled = table[filled.any(axis=1)], filled[filled.any(axis=1)]
    if (faulty := filled[:, -1] | ~filled[:, form.required].all(axis=1)).any():
        row = faulty.argmax()
        raise ragged(table.index[row], filled[row].sum(), form.width)
    return table


def tables(file: GraphFile, first_line: int, form: RowFormat) -> Iterator[pd.DataFrame]:
    value = attribute_value(form.attribute) if form.attribute else None
    for line, block in file.blocks(first_line - 1):
        block = _without_comments(block, line, form)
        if form.has_attributes:
            block = ATTRIBUTES.sub(partial(_with_one_attribute, value), block)
        if block.count("\n") * form.width > _MOST_FIELDS:
            raise ValueError(
                f"most lines from line {line} on lack some of the {form.width} values."
            )
        # Of a surplus in its first line, pandas would slowly make an index of that many levels.
        if (found := len(split(block.partition("\n")[0], form.separator))) > form.width + 1:
            raise ragged(line, found, form.width)
        if block.strip():
            table = _as_numbers(block, line, form)
            yield _as_texts(block, line, form) if table is None else table


def weights_in(column: pd.Series) -> np.ndarray:
    try:
        values = column.to_numpy().astype(float)
        if ((values >= 0) & (values < 1e300)).all():
            return values
    except ValueError:
        pass  # the slower way reads decimal commas, and names the line of a fault
    return np.array([weight(text, f"line {line}") for line, text in column.items()], float)
