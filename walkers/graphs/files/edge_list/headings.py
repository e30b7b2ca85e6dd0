"""The headings that are known to stand above an edge's two nodes."""

import re

from walkers.graphs.files.edge_list.lines import Row

Pair = tuple[int, int]  # the columns of the source and of the target

_SOURCES = ("source", "from", "src", "origin", "start", "head", "u", "i")
_TARGETS = ("target", "to", "dst", "dest", "destination", "end", "tail", "v", "j")
_NUMBERED = re.compile(r"(node|vertex|id|v|n|x|user|gene|protein)(id)?[012ab]")


def word(heading: str) -> str:
    """A heading without its case, its punctuation, and an ending such as the _id of source_id."""
    letters = re.sub(r"[\W_]", "", heading).lower()
    stem = re.sub(r"(?<=..)(nodeid|node|id|name)$", "", letters)
    return stem if stem in _SOURCES + _TARGETS else letters


def worded_pairs(row: Row) -> list[Pair]:
    """The columns that are headed source and target, or else by words that mean the same."""
    words = [word(heading) for heading in row[:100]]
    for first, second in ((("source",), ("target",)), (_SOURCES, _TARGETS)):
        sources = [k for k, each in enumerate(words) if each in first]
        targets = [k for k, each in enumerate(words) if each in second]
        if sources and targets:
            return [(source, target) for source in sources for target in targets]
    return []


def known_pairs(row: Row) -> list[Pair]:
    """The same, or else those of a numbered pair such as node1 and node2."""
    numbered = [k for k, heading in enumerate(row) if _NUMBERED.fullmatch(word(heading))]
    return worded_pairs(row) or ([(numbered[0], numbered[1])] if len(numbered) == 2 else [])


def named(row: Row, name: str) -> int | None:
    """The column that has this heading, if need be in another letter case."""
    if name in row:
        return row.index(name)
    folded = [heading.casefold() for heading in row]
    return folded.index(name.casefold()) if name.casefold() in folded else None
