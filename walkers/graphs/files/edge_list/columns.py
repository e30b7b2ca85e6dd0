"""Which columns hold the nodes, and which the weights. No statistic of the values decides."""

import re

from walkers import user_text
from walkers.graphs.edges import NONE, WEIGHT, ReadOptions, is_id
from walkers.graphs.files.edge_list import direction, headings
from walkers.graphs.files.edge_list.header import Top
from walkers.graphs.files.edge_list.headings import Pair

# Start and end may be times. An arc runs from tail to head in graph theory, and from head to tail
# in knowledge graphs.
_AMBIGUOUS = (["start", "end"], ["head", "tail"])


def _column(table: Top, key: str, given: str) -> int:
    """The column of this number from 1, or of this name."""
    if re.fullmatch(r"[0-9]{1,9}", given):
        if not 1 <= int(given) <= table.width:
            raise ValueError(
                f"{key} names column {given}, and there are {table.width} columns, counted from 1."
            )
        return int(given) - 1
    if (found := headings.named(table.header, given)) is not None:
        return found
    if table.header:
        raise user_text.unknown("column", given, [name for name in table.header[:50] if name])
    raise ValueError(
        f"it has no header with a word for each column, so give {key} as a column's number, not "
        f"{given!r}."
    )


def title(table: Top, k: int) -> str:
    """A column as a key would take it: by its heading if that is a plain word."""
    heading = table.heading(k)
    is_plain = re.fullmatch(r"[^\W\d][\w.-]{0,40}", heading) and heading.casefold() != NONE
    return heading if is_plain and table.header.count(heading) == 1 else str(k + 1)


def of_weights(table: Top, options: ReadOptions) -> int | None:
    """The column that `weights` names, or else the one that is headed weight."""
    wanted = options.weights or WEIGHT
    found = headings.named(table.header, wanted)  # a heading may be a number
    if options.names_values:
        return _column(table, "weights", wanted) if found is None else found
    alike = [heading for heading in table.header if heading.casefold() == wanted.casefold()]
    return found if len(alike) == 1 and wanted.casefold() != NONE else None


def _is_index(table: Top, k: int) -> bool:
    """Whether it is an unheaded index, as pandas and R write one."""
    return k == 0 and bool(table.header) and table.header[0] in ("", "Unnamed: 0")


def free(table: Top, weights: int | None) -> list[int]:
    """The columns that may hold nodes."""
    return [
        k
        for k in range(table.width)
        if set(table.column(k)) - {"", "{}"}
        and k != weights
        and table.heading(k).casefold() != WEIGHT
        and not _is_index(table, k)
        and not direction.is_given_in(table, k)
    ]


def is_ambiguous(table: Top, ends: Pair) -> bool:
    return [headings.word(table.heading(k)) for k in ends] in _AMBIGUOUS


def _chosen(table: Top, weights: int | None, options: ReadOptions) -> Pair | None:
    """Those that `columns` names, else those with known headings, else the only two."""
    if options.columns:
        source, target = (_column(table, "columns", given) for given in options.columns)
        if source == target:
            raise ValueError(f"columns names column {source + 1} twice. An edge has two nodes.")
        return source, target
    found, known = free(table, weights), headings.known_pairs(table.header)
    if len(known) == 1:
        source, target = known[0]
        # A source that stands well after the target may be where the data are from.
        is_sure = source <= target + 1 and not is_ambiguous(table, known[0])
        if len(found) <= 2 or (is_sure and len(table.header) == table.width):
            return source, target
    if len(found) > 2:
        return None
    return (found[0], found[1]) if len(found) == 2 else (0, 1)


def of_nodes(table: Top, weights: int | None, options: ReadOptions) -> Pair | None:
    """The columns of the nodes, or None if they are in doubt."""
    if (ends := _chosen(table, weights, options)) and weights in ends:
        raise ValueError(
            f"columns {ends[0] + 1} and {ends[1] + 1} hold the nodes, and so cannot hold the "
            "weights. If the nodes are in others, name those with --columns."
        )
    return ends


def may_be_weights(table: Top, k: int) -> bool:
    return not _is_index(table, k) and not is_id(table.heading(k))
