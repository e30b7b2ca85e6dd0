"""Files and rows that could pass for edges, and names that could pass for each other."""

import logging
import re
import unicodedata

import numpy as np

from walkers.graphs.edges import Names, ReadOptions
from walkers.graphs.files.edge_list import columns, headings
from walkers.graphs.files.edge_list.direction import has_arrows
from walkers.graphs.files.edge_list.header import TableTop, commented_header
from walkers.graphs.files.edge_list.lines import MISSING, FirstLines, Row, is_no_value, is_number
from walkers.graphs.files.edge_list.veto import share
from walkers.graphs.files.graph_file import GraphFile

log = logging.getLogger(__name__)

_MOST_COLUMNS = 30  # of an edge list that holds nothing but numbers
_AS_EDGES = "Save it with one edge on each line"


def _is_cell(text: str) -> bool:
    return is_number(text) or is_no_value(text)


def _is_square(cells: list[Row], may_be_edges: bool) -> bool:
    size = len(cells)
    if any(len(row) != size for row in cells) or not all(_is_cell(x) for r in cells for x in r):
        return False
    if size > 4:
        return True
    # A few edges with their weights are square too, so it takes a further sign.
    diagonal = [row[k] for k, row in enumerate(cells)]
    has_fractions = any(re.fullmatch(r"0[.,][0-9]*[1-9]", row[0]) for row in cells)
    if size < 3:
        return size == 2 and (has_fractions or all(map(is_no_value, diagonal)))
    if all(is_no_value(x) or float(x.replace(",", ".")) == 0 for x in diagonal):
        return True
    if not all(is_number(x) for row in cells for x in row):
        return False
    is_binary = {x for row in cells for x in row} <= {"0", "1"}
    is_symmetric = cells == [list(column) for column in zip(*cells, strict=True)]
    return is_binary or is_symmetric or has_fractions or not may_be_edges


def _is_matrix(rows: list[Row], is_whole: bool, weighted: bool) -> bool:
    """Whether the rows are a square of numbers, with or without labels above and beside it."""
    first, below = rows[0], rows[1:]
    labels = [row[0] for row in below]
    above = first[1 - len(rows[-1]) :]
    is_labelled = len(labels) > 1 and labels == (above if is_whole else above[: len(labels)])
    if is_labelled and not is_number(first[0]) and all(map(_is_cell, rows[-1][1:])):
        return True
    # R heads any table V1, V2, V3 and so on.
    if headings.headed_ends(first) and not re.fullmatch(r"(?:\D++[0-9]++){3,}", "".join(first)):
        return False
    if len(rows[-1]) > _MOST_COLUMNS:
        return all(_is_cell(x) for row in below or rows for x in row[1:])
    if not is_whole:
        return False
    has_header = not all(map(_is_cell, first)) or first[0] == "" or columns.counts_rows(first)
    grids = [[row[1:] for row in rows]]
    if has_header:
        grids += [below, [row[1:] for row in below]]
    # Two edges and their weights are such a grid too often.
    return _is_square(rows, weighted) or any(len(x) > 2 and _is_square(x, True) for x in grids)


def _is_sif(rows: list[Row], file: GraphFile, weighted: bool) -> bool:
    """Whether the second field is a relation between the first and each of the others."""
    full = [row for row in rows if len(row) > 1]
    if not full or min(map(len, full)) < 3 or headings.headed_ends(full[0]):
        return False
    relations = {row[1] for row in full}
    if not all(re.search(r"[^\W\d]", word) and not is_number(word) for word in relations):
        return False
    if ".sif" in file.suffixes:
        return True
    sources, targets = {row[0] for row in full}, {x for row in full for x in row[2:]} - {"{}"}
    if not targets or relations & (sources | targets) or len(full) < 2:
        return False
    if any(map(is_number, targets)):
        return not weighted and (relations <= {"pp", "pd"} or share(sources, targets) >= 1 / 2)
    return len(relations) == 1 or relations <= {"pp", "pd"} or share(sources, targets) >= 1 / 2


def _is_lgl(lines: FirstLines, file: GraphFile) -> bool:
    """Whether each comment is a node, and the rows below it are its neighbours with weights."""
    nodes = {line: text[1:].split() for line, text in lines.comments.items() if text[0] == "#"}
    if 1 not in nodes or lines.width > 2 or any(len(words) != 1 for words in nodes.values()):
        return False
    firsts = {row[0] for row in lines.rows.values()}
    is_echoed = all(lines.rows.get(line + 1, [""])[0] == word for line, (word,) in nodes.items())
    is_linked = len(nodes) > 1 and any(word in firsts for (word,) in nodes.values())
    return ".lgl" in file.suffixes or (is_linked and not is_echoed)


def refuse_other_formats(file: GraphFile, lines: FirstLines, options: ReadOptions) -> None:
    rows = [row for row in lines.rows.values() if any(row)]
    if not rows:
        raise ValueError("it has no edges.")
    if headings.headed_ends(commented_header(lines, min(lines.rows))):
        return
    while rows[1:] and sum(map(bool, rows[0])) < min(2, lines.width):  # a title
        del rows[0]
    if _is_matrix(rows, lines.is_whole, options.wants_values):
        raise ValueError(
            "it looks like an adjacency matrix, with a row and a column for each node. Give Sweep "
            "its numbers as a SciPy sparse matrix, with 0 for no edge, or save that with "
            "scipy.sparse.save_npz. If it is an edge list, name the columns of its nodes, as in "
            "--columns 1,2."
        )
    if _is_sif(rows, file, options.weights == "3"):
        remedy = "Give" if {len(row) for row in rows} == {3} else f"{_AS_EDGES}, and give"
        raise ValueError(
            f"it looks like SIF, with a relation between two nodes. {remedy} --columns 1,3. If the "
            "second column holds nodes, give --columns 1,2."
        )
    edges = [row for row in rows if row[0] != "c"]
    is_lettered = all(re.match(r"[ea] [0-9]+ [0-9]+( |$)", " ".join(row)) for row in edges)
    if edges[1:] and is_lettered and len({row[0] for row in edges}) == 1 and options.weights != "3":
        raise ValueError(
            "it looks like DIMACS without its line 'p edge NODES EDGES'. Put that back, or give "
            "--columns 2,3. If the first column holds a node, give --columns 1,2."
        )
    if _is_lgl(lines, file) or any(row[1:] == ["{}"] for row in rows):
        raise ValueError(
            f"it looks like LGL or another adjacency list, of several lines a node. {_AS_EDGES}."
        )


def refuse_adjacency_list(top: TableTop, names: Names, pairs: np.ndarray) -> None:
    """If all its nodes have the same degree, its rows have one length, as in an edge list."""
    if top.has_header_line or top.width < 3 or len(pairs) != len(names) or has_arrows(top, 1):
        return
    third = set(top.column(2))
    if len(np.unique(pairs[:, 0])) == len(names) and len(third) > 1 and third <= {*map(str, names)}:
        raise ValueError(
            "each node starts one row, and the third column holds nodes too, so it looks like an "
            f"adjacency list. {_AS_EDGES}. If it is an edge list, give --columns 1,2."
        )


def refuse_line_of_counts(top: TableTop, names: Names, pairs: np.ndarray, uses: np.ndarray) -> None:
    """Refuse a first line "NODES EDGES", or "NODES NODES EDGES" as in Matrix Market."""
    if top.has_header_line or len(pairs) <= 3:
        return
    first = pairs[0]
    nodes = len(names) - int((uses[first] == 1).sum())  # if the first row is no edge
    counts = [str(nodes), str(len(pairs) - 1)]
    is_of_matrix = first[0] == first[1] and top.rows[0][2:] == counts[1:]
    if is_of_matrix and isinstance(names, np.ndarray):
        is_of_matrix = names[first[0]] == names.max()
    if top.rows[0][:2] == counts or is_of_matrix:
        raise ValueError(
            f"line {top.first_line} may count the nodes and the edges. If so, put # and a space "
            "before it. If it is an edge, give --columns 1,2."
        )


def refuse_stray_rows(
    top: TableTop, ends: tuple[int, int], names: Names, pairs: np.ndarray, uses: np.ndarray
) -> None:
    """Refuse a missing value, a total or a header that stands among the edges."""
    if isinstance(names, np.ndarray):
        return
    texts = {name for name in names if isinstance(name, str)}
    strays = dict.fromkeys(texts, "a missing value") if texts <= MISSING else {}
    last = names[pairs[-1, 0]]
    if re.match(r"(?i)(grand )?(total|sum)\b", str(last)) and uses[pairs[-1, 0]] == 1:
        strays[str(last)] = "a total"
    header = [top.header[k].casefold() for k in ends] if top.has_header_line else None
    # A header joins two nodes that have no other edge. It may stand there more than once.
    partner = np.empty(len(names), pairs.dtype)
    partner[pairs[:, 0]], partner[pairs[:, 1]] = pairs[:, 1], pairs[:, 0]
    has_others = np.zeros(len(names), bool)
    has_others[pairs[(partner[pairs] != pairs[:, ::-1]).any(axis=1)]] = True
    for a, b in pairs[~has_others[pairs].any(axis=1)][:10_000]:
        row = [str(names[a]), str(names[b])]
        is_worded = headings.worded_ends(row) and len("".join(row)) > 4
        if header == [name.casefold() for name in row]:
            strays[row[0]] = "a second header"
        elif is_worded and (header is None or len(texts) == 2 < len(names)):
            strays[row[0]] = "a header"
    if strays:
        name = min(strays)
        raise ValueError(
            f"{name!r} stands where a node should, and looks like {strays[name]}. If it is one, "
            "remove its rows. If it is a node, give it another name."
        )


def warn_of_similar_names(names: Names) -> None:
    """Ann, ANN and "Ann." are three nodes, which in a list that was typed is likely a slip."""
    seen: dict[str, str] = {}
    for name in names[:100_000]:
        if isinstance(name, str):
            plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
            if (other := seen.setdefault(plain, name)) != name:
                log.warning(
                    f"Warning: {other[:40]!r} and {name[:40]!r} are different nodes. If they are "
                    "meant to be one, spell them alike."
                )
                return
