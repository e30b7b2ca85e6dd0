"""The rows of an edge list, which pandas reads a block of lines at a time."""

import io
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from walkers.graphs.edges import WEIGHT, is_amount, weight
from walkers.graphs.files.edge_list.header import Top
from walkers.graphs.files.edge_list.headings import Pair
from walkers.graphs.files.edge_list.lines import ATTRIBUTES, COMMENT, REMARK, SPACES, split
from walkers.graphs.files.graph_file import GraphFile

_COMMENTS = re.compile(rf"(?m)^{COMMENT}.*")
_HASHTAG = re.compile(r"(?m)^[ \t]*[#%]\w.*")
_ATTRIBUTE = r"""['"]({})['"]+: *(?:np\.\w+\()?['"]*([^,)}}'"\s]*)"""  # its key, and its value
_MOST_FIELDS = 10**8  # in a block, since pandas pads even a blank line to the full width
_OF_NUMBERS = b"0123456789 \t\n,;|.:e+-"
_AS_ONES = bytes.maketrans(b"23456789\t\n,;|:+-", b"11111111        ")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_DECIMAL_COMMA = re.compile(r"[0-9]+,([0-9]{1,2}|[0-9]{4,})|0,[0-9]+")


class Roles(NamedTuple):
    ends: Pair  # the columns of the nodes
    weights: int | None  # and that of the weights
    attribute: str | None  # their key, if that column is a dict as NetworkX writes it


def numeric_keys(file: GraphFile) -> set[str]:
    """The keys that have numbers in the dicts that end the rows."""
    attribute = re.compile(_ATTRIBUTE.format("[^'\"\n]{1,200}"))
    keys = set()
    for _, block in file.blocks(0):
        items = set(attribute.findall(block))
        keys |= {key for key, value in items if is_amount(value) or key.casefold() == WEIGHT}
    return keys


def _with_one_attribute(block: str, key: str | None) -> str:
    """With that key's value in place of each dict."""
    attribute = re.compile(_ATTRIBUTE.format(re.escape(key or "")))

    def replaced(line: re.Match[str]) -> str:
        found = key and attribute.search(line[2])
        return f'{line[1]}"{found[2] if found else ""}"'

    return ATTRIBUTES.sub(replaced, block)


def _without_comments(block: str, table: Top) -> str:
    if not any(mark in block for mark in "#%/"):
        return block
    block = _COMMENTS.sub("", block)
    return REMARK.sub(r"\1", block) if table.lines.separator == SPACES and "#" in block else block


def _refuse_hashtags(block: str, first: int, table: Top) -> None:
    """Refuse a comment that may be an edge. Above the edges, it must also name a node."""
    for comment in _HASHTAG.finditer(block) if "#" in block or "%" in block else ():
        if len(row := split(comment[0], table.lines.separator)) == table.width > 1:
            line = first + block.count("\n", 0, comment.start())
            names_a_node = not table.header and any(row[1] in edge[:2] for edge in table.rows)
            if line > table.first_line or names_a_node:
                raise ValueError(
                    f"line {line} may be a comment, or an edge from the node {row[0][:40]}. Put a "
                    "space after a comment's mark, and quotes around such a name."
                )


def _parsed(data: bytes, line: int, table: Top, types: dict[int, type]) -> pd.DataFrame:
    """A block's values by line number, with one more column in which a surplus shows.

    Weights stay text, since pandas may round their last digit otherwise than Python.
    """
    separator, width = table.lines.separator, table.width + 1
    frame = pd.read_csv(
        io.BytesIO(separator.join("0" * width).encode() + b"\n" + data),  # which sets the width
        sep=r"\s+" if separator == SPACES else separator,
        header=None,
        usecols=range(width),
        dtype=dict.fromkeys(range(width), object) | types,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,
    )
    return frame.set_axis(frame.index + line - 1).iloc[1:]


def _as_numbers(data: bytes, line: int, table: Top, layout: Roles) -> pd.DataFrame | None:
    """The quick way, with the nodes as int64, if that plainly changes no name."""
    ones = b" " + data.translate(_AS_ONES)
    if data.translate(None, _OF_NUMBERS) or b" 00" in ones or b" 01" in ones:  # as in 007
        return None
    try:
        with np.errstate(invalid="ignore"):
            frame = _parsed(data, line, table, dict.fromkeys(layout.ends, np.int64))
    except (ValueError, OverflowError):
        return None
    nodes = frame[list(layout.ends)].to_numpy()
    most = 2**53 if b"." in data or b"e" in data else 10**18  # pandas may go by way of floats
    return frame if nodes.dtype == np.int64 and -most < nodes.min() <= nodes.max() < most else None


def _as_texts(data: bytes, line: int, table: Top, layout: Roles) -> pd.DataFrame:
    try:
        frame = _parsed(data, line, table, {}).fillna("")
    except pd.errors.ParserError:
        raise ValueError(f"a quote from line {line} on is never closed.") from None
    lacks_node = np.zeros(len(frame), bool)
    for k in layout.ends:
        lacks_node |= np.fromiter((not text.strip() for text in frame[k].to_numpy()), bool)
    for number, *row in frame[lacks_node].itertuples():
        if "".join(row).strip():
            raise ValueError(
                f"line {number} is no edge, which takes the names of two nodes. An adjacency list "
                "or matrix is not read. Put # and a space before a title, a total or a note."
            )
    return frame[~lacks_node]


def frames(file: GraphFile, table: Top, layout: Roles) -> Iterator[pd.DataFrame]:
    _refuse_hashtags("\n".join(file.head.split("\n")[: table.first_line - 1]), 1, table)
    for line, block in file.blocks(table.first_line - 1):
        _refuse_hashtags(block, line, table)
        block = _without_comments(block, table)
        if "{" in block:
            block = _with_one_attribute(block, layout.attribute)
        if block.count("\n") * table.width > _MOST_FIELDS:
            raise ValueError(
                f"most lines from line {line} on lack some of the {table.width} values."
            )
        if data := block.rstrip().encode():
            frame = _as_numbers(data, line, table, layout)
            yield _as_texts(data, line, table, layout) if frame is None else frame


def _has_decimal_commas(column: pd.Series, table: Top) -> bool:
    """Whether some weight has one, or semicolons and the weights' points suggest them."""
    texts = table.column(column.name)
    if "," in "".join(column.to_numpy()):
        texts += [text.strip() for text in column]
    if any(map(_DECIMAL_COMMA.fullmatch, texts)):
        return True
    pointed = [text for text in texts if not text.isdecimal()]
    is_mixed = table.lines.separator == ";" and 0 < len(pointed) < len(texts)
    return is_mixed and all(map(_THOUSANDS.fullmatch, pointed))


def weights_in(column: pd.Series, table: Top) -> np.ndarray:
    """In a file of decimal commas, 1,200 is a fraction and 1.200 is refused."""
    if _has_decimal_commas(column, table):
        for line, text in column.items():
            if _THOUSANDS.fullmatch(text.strip()):
                raise ValueError(
                    f"line {line}: in this file the weight {text} could be thousands or a "
                    f"fraction. Write {text.replace('.', '')} or {text.replace('.', ',')}."
                )
        column = column.str.replace(",", ".")
    try:
        values = column.to_numpy().astype(float)
        if ((values >= 0) & (values < 1e300)).all():
            return values
    except ValueError:
        pass  # the slower way names the line of a fault
    return np.array([weight(text, f"line {line}") for line, text in column.items()], float)
