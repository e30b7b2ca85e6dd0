"""Reading an edge list, a block of lines at a time."""

import io
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from walkers.graphs import columns as layouts
from walkers.graphs.columns import ADD_A_HEADER, ATTRIBUTES, COMMENT, SPACES, Columns
from walkers.graphs.edges import Edges, Names, Numbering, require_size, weight
from walkers.graphs.text_file import TextFile

_COMMENTS = re.compile(rf"(?m)^{COMMENT}.*")
# Numbers, such as 007, that reading as int64 would change.
_PADDED = re.compile(r"(?<![0-9.])(0[0-9]|[0-9]{19})")
_MISSING = {"NA", "NaN", "nan", "N/A", "#N/A", "NULL", "null", "None"}


def _without_comments(block: str, line: int, layout: Columns) -> str:
    """The text with its comment lines blanked.

    A row that begins with a hashtag is refused, not dropped.
    """
    for comment in _COMMENTS.finditer(block) if re.search("[#%/]", block) else ():
        text = comment[0].strip()
        fields = (
            layouts.split(text, layout.separator) if layout.separator != SPACES else text.split()
        )
        if re.match(r"[#%]\w", text) and len(fields) == layout.width:
            number = line + block.count("\n", 0, comment.start())
            raise ValueError(
                f"line {number} may be a comment, or an edge from the node {fields[0]}. Put a "
                f"space after the {text[0]} of a comment, and quotes around such a name."
            )
    block = _COMMENTS.sub("", block) if re.search("[#%/]", block) else block
    if layout.separator == SPACES and "#" in block:
        block = re.sub(r'(?m)^([^"\n]*?)[ \t]#(?: .*|$)', r"\1", block)
    return block.replace("\x1a", "")


def _table(block: str, line: int, layout: Columns, dtype: type) -> pd.DataFrame:
    """A block's fields as a table, indexed by line number.

    It has one spare column, and "" for an empty field.
    """
    table = pd.read_csv(
        io.StringIO(block),
        sep=r"\s+" if layout.separator == SPACES else layout.separator,
        names=range(layout.width + (dtype is object)),
        # Weights stay text, since pandas may round their last digit otherwise than Python.
        dtype=object
        if dtype is object
        else {layout.weights: object} | dict.fromkeys(layout.ends, dtype),
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,
    )
    if not isinstance(table.index, pd.RangeIndex):  # pandas has taken a surplus for an index
        raise pd.errors.ParserError(f"in line 1, saw {table.index.nlevels + table.shape[1]}")
    return table.set_axis(table.index + line)


def _rows(block: str, line: int, layout: Columns) -> pd.DataFrame:
    """A block's edges. Nodes are int64 if they plainly are whole numbers, and else text."""
    if not _PADDED.search(block) and not re.search(r"[^0-9 \t\n,;|.:e+-]", block):
        try:
            table = _table(block, line, layout, np.int64)
            small = (table[list(layout.ends)].abs().max(axis=None) < 2**53) or "." not in block
            if small and all(
                x.kind in "if" or k == layout.weights for k, x in table.dtypes.items()
            ):
                return table
        except (ValueError, OverflowError):
            pass  # the slower way finds the cause
    try:
        table = _table(block, line, layout, object).fillna("")
    except pd.errors.ParserError as error:
        if place := re.search(r"in line (\d+), saw (\d+)", str(error)):
            raise layouts.ragged(line + int(place[1]) - 1, int(place[2]), layout.width) from None
        raise ValueError(f"a quote after line {line} is never closed.") from None
    filled = table.to_numpy() != ""
    for k in layout.ends:
        filled[:, k] &= np.fromiter((not text.isspace() for text in table[k].to_numpy()), bool)
    table, filled = table[filled.any(axis=1)], filled[filled.any(axis=1)]
    needed = [*layout.ends, *([] if layout.header else set(layout.others) - {layout.weights})]
    if (faulty := filled[:, -1] | ~filled[:, needed].all(axis=1)).any():
        row = faulty.argmax()
        raise layouts.ragged(table.index[row], filled[row].sum(), layout.width)
    return table


def _weights(column: pd.Series) -> np.ndarray:
    try:
        values = column.to_numpy().astype(float)
        if ((values >= 0) & (values < 1e300)).all():
            return values
    except ValueError:
        pass
    return np.array([weight(text, f"line {line}") for line, text in column.items()], float)


def _tables(file: TextFile, layout: Columns, weights: str | None) -> Iterator[pd.DataFrame]:
    def value(attributes: re.Match[str]) -> str:
        found = re.search(
            rf"['\"]{re.escape(weights or '')}['\"]: *(?:np\.\w+\()?([^,)\s]+)", attributes[1]
        )
        return found[1] if found else '""' if weights else "0"

    for line, block in file.blocks(layout.skipped):
        block = _without_comments(block, line, layout)
        block = ATTRIBUTES.sub(value, block) if layout.has_attributes else block
        if block.strip():
            yield _rows(block, line, layout)


def _numbered(blocks: list[np.ndarray], numbering: Numbering) -> tuple[Names, np.ndarray]:
    """The nodes' names, and the edges as pairs of node numbers.

    Blocks of int32 are numbered already; the others hold names.
    """
    if not numbering:
        places, names = pd.factorize(np.concatenate(blocks).ravel())
        return names, places.astype(np.int32).reshape(-1, 2)
    parts = [x if x.dtype == np.int32 else numbering.of(x.ravel().tolist()) for x in blocks]
    return list(numbering.names), np.concatenate(parts, axis=None).reshape(-1, 2)


def _refuse_stray_rows(names: Names, ends: np.ndarray, layout: Columns) -> None:
    """Refuse a row that looks like a header, a total or a missing value, and not an edge."""
    line, (a, b) = layout.skipped + 1, (names[k] for k in ends[0])
    uses = np.bincount(ends.ravel(), minlength=len(names))
    if layout.may_be_header and (uses[ends[0]] == 1).all():
        raise ValueError(
            f"line {line} may be a header, since {a} and {b} appear nowhere else. If it is one, "
            f"put # before it. If it is an edge: {ADD_A_HEADER}"
        )
    nodes = len(names) - int((uses[ends[0]] == 1).sum())  # if the first row is no edge
    if not layout.header and (a, b) == (nodes, len(ends) - 1) and len(ends) > 3:
        raise ValueError(
            f"line {line} may count the nodes and the edges. If so, put # before it. If it is an "
            f"edge: {ADD_A_HEADER}"
        )
    texts = {name for name in names if isinstance(name, str)} if isinstance(names, list) else set()
    strays = texts & _MISSING if texts <= _MISSING else set()
    if layout.header and {layout.header[k] for k in layout.ends} <= texts:
        strays |= {layout.header[layout.ends[0]]}
    if texts:  # a late header is an edge between two nodes that have no other
        lone = ends[(uses[ends[:, 0]] == 1) & (uses[ends[:, 1]] == 1)][:10_000]
        rows = ([str(names[k]) for k in edge] for edge in lone)
        strays |= {row[0] for row in rows if len("".join(row)) > 4 and layouts.named_ends(row)}
    last = names[ends[-1, 0]]
    if re.match(r"(?i)(grand )?(total|sum)\b", str(last)) and uses[ends[-1, 0]] == 1:
        strays.add(str(last))
    if strays:
        raise ValueError(
            f"{min(strays)!r} stands where a node should, and looks like a missing value, a total "
            "or a second header. Remove its rows, or give that node another name."
        )


def _refuse_adjacency_list(
    ends: np.ndarray, nodes: int, layout: Columns, third: set[str], names: Names
) -> None:
    """Refuse an adjacency list.

    If all its nodes have the same degree, its rows have one length, like those of an edge list.
    """
    is_each_once = len(ends) == nodes == len(np.unique(ends[:, 0]))
    if is_each_once and len(third) > 1 and not layout.header and third <= set(map(str, names)):
        raise ValueError(
            "each node starts one row, and the third column holds nodes too, so it looks like an "
            f"adjacency list. If it is an edge list: {ADD_A_HEADER}"
        )


def read(file: TextFile, weights: str | None) -> Edges:
    layout = layouts.columns(file.head, file.characters == len(file.head), weights)
    numbering, blocks, values, third = Numbering(), [], [], set()
    for table in _tables(file, layout, weights):
        pairs = table[list(layout.ends)].to_numpy()
        blocks.append(
            numbering.of(pairs.ravel()).reshape(-1, 2) if pairs.dtype == object else pairs
        )
        require_size(len(numbering.names), 0)
        if layout.weights is not None:
            values.append(_weights(table[layout.weights]))
        elif layout.others and len(blocks) == 1 and layout.ends == (0, 1):
            third = {str(value).strip() for value in table[layout.others[0]][:1000]}
    names, ends = _numbered(blocks, numbering)
    _refuse_stray_rows(names, ends, layout)
    _refuse_adjacency_list(ends, len(names), layout, third, names)
    used = [layout.header[k] if layout.header else str(k + 1) for k in layout.ends]
    remark = f"Edges run from column {used[0]} to column {used[1]}." * (layout.width > 2)
    found = np.concatenate(values) if values else None
    return Edges(
        names, (ends[:, 0], ends[:, 1]), found, layout.directed, bool(layout.others), remark
    )
