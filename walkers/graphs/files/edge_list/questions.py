"""What an edge list may leave in doubt: the nodes' columns, and what its first row is."""

import csv
import io
import itertools
import re
from collections.abc import Iterable

from walkers.graphs import doubts
from walkers.graphs.doubts import Choice, Question
from walkers.graphs.edges import ReadOptions, is_amount
from walkers.graphs.files.edge_list import columns, direction, headings
from walkers.graphs.files.edge_list.header import Top, are_like_nodes
from walkers.graphs.files.edge_list.headings import Pair
from walkers.graphs.files.edge_list.lines import is_number
from walkers.graphs.files.graph_file import GraphFile

_MOST_OFFERED = 15
_NOT_READ = "An adjacency list or matrix is not read from text. Give Sweep a matrix as an array."


def _as_columns(table: Top, ends: Pair) -> Choice:
    source, target = (repr(table.rows[0][k][:30]) for k in ends)
    value = ",".join(columns.title(table, k) for k in ends)
    return Choice("columns", value, f"line {table.first_line} leads from {source} to {target}")


def _as_edge(table: Top, ends: Pair) -> Choice:
    header = [f"c{k + 1}" for k in range(table.width)]
    header[ends[0]], header[ends[1]] = "source", "target"
    line = table.lines.separator.join(header[:30])
    return Choice(None, "", f"If line {table.first_line} is an edge, put the line {line} above it.")


def _as_no_edge(table: Top) -> Choice:
    return Choice(None, "", f"If line {table.first_line} is no edge, put # and a space before it.")


def if_header(table: Top, ends: Pair, other_nodes: Iterable[object]) -> list[Question]:
    """The question that a first row raises whose two names may be headings."""
    pair = [table.rows[0][k] for k in ends]
    if table.header or table.header_line or len(table.rows) == 1 or all(map(is_number, pair)):
        return []
    if not table.may_be_header and are_like_nodes(pair, other_nodes):
        return []
    csv.writer(names := io.StringIO(), lineterminator="").writerow(pair)
    as_header = Choice("columns", names.getvalue()[:200], f"line {table.first_line} is a header")
    # `columns` would take a number for a column's place.
    answers = _as_no_edge(table) if any(map(is_number, pair)) else as_header, _as_edge(table, ends)
    return [Question(f"Is line {table.first_line} a header, or an edge?", answers)]


def if_counts(file: GraphFile, table: Top, options: ReadOptions) -> list[Question]:
    """That of a first row "NODES EDGES", or "NODES NODES EDGES" as in Matrix Market."""
    first = " ".join(table.rows[0])
    counts = re.match(r"([0-9]{1,9})(?: \1(?= [0-9]))? ([0-9]{1,9})\b", first)
    if not counts or table.header_line or (options.columns and table.width == 2):
        return []
    nodes, edges = map(int, counts.groups())
    known = {value for row in table.rows[1:] for value in row[:2]}
    if nodes < len(known) or not max(3, file.lines // 2 - 1000) <= edges < file.lines:
        return []
    blocks = file.blocks(table.first_line)
    if edges != sum(len(re.findall(r"(?m)^[ \t]*[^\s#%/,;]", block)) for _, block in blocks):
        return []
    as_edge = (_as_columns if table.width == 2 else _as_edge)(table, (0, 1))
    text = f"Does line {table.first_line} count the nodes and the edges, or is it an edge?"
    return [Question(text, (_as_no_edge(table), as_edge))]


def about_order(table: Top, ends: Pair) -> Question:
    text = "In which column does an arc start? These headings are used both ways round."
    return Question(text, (_as_columns(table, ends), _as_columns(table, ends[::-1])))


def _likely_pairs(table: Top, weights: int | None) -> list[Pair]:
    """The pairs of columns that a refusal offers: headed ones, neighbours, and then the rest."""
    known, found = headings.known_pairs(table.header), columns.free(table, weights)[:30]
    turned = [pair[::-1] for pair in known if columns.is_ambiguous(table, pair)]
    pairs = [*known, *turned, *itertools.pairwise(found), *itertools.combinations(found, 2)]
    full = [pair for pair in pairs if all(all(table.column(k)) for k in pair)]
    return list(dict.fromkeys(full or pairs))[:_MOST_OFFERED]


def without_columns(
    table: Top, weights: int | None, keys: list[str], options: ReadOptions, cause: str
) -> list[Question]:
    """Which columns hold the nodes, and all that may be in doubt once that is known."""
    answers = list[Choice]()
    for ends in _likely_pairs(table, weights):
        asked = if_header(table, ends, (row[k] for row in table.rows[1:] for k in ends))
        answers += asked[0].answers if asked else [_as_columns(table, ends)]
    text = f"Which columns hold the nodes? {cause}Name any two, with the source first."
    found, every = [Question(text, (*answers, Choice(None, "", _NOT_READ)))], range(table.width)
    if options.weights is None and weights is None:
        numeric = [
            k
            for k in every
            if columns.may_be_weights(table, k) and any(map(is_amount, table.column(k)))
        ]
        names = [columns.title(table, k) for k in numeric[:_MOST_OFFERED]]
        found.append(doubts.about_weights("", names + keys, may_repeat=True))
    is_in_rows = any(direction.is_given_in(table, k) for k in every)
    if options.directed is None and direction.of_comments(table)[0] is None and not is_in_rows:
        found.append(doubts.about_direction(""))
    return found
