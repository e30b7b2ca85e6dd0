"""Collecting edges between the nodes 1 to n, as Pajek, DIMACS and METIS list them."""

from array import array

import numpy as np

from walkers.graphs.edges import Edges, ReadOptions, require_size, weight


def is_count(field: str) -> bool:
    return field.isascii() and field.isdecimal() and len(field) < 30


class NumberedEdges:
    def __init__(self, nodes: int, options: ReadOptions) -> None:
        require_size(nodes, 0)
        self.nodes, self._options, self.has_values = nodes, options, False
        self._ends, self._weights, self._is_arc = array("i"), array("d"), array("b")

    def index(self, field: str, line: int) -> int:
        """A node's index from 0."""
        if not is_count(field) or not 1 <= int(field) <= self.nodes:
            raise ValueError(
                f"line {line} has {field[:40]!r} where a vertex from 1 to {self.nodes} should be."
            )
        return int(field) - 1

    def add(self, line: int, fields: list[str], is_arc: bool) -> None:
        """Add an edge from its fields: two nodes, and a weight unless that is 1."""
        if len(fields) < 2:
            raise ValueError(f"line {line} is no edge, which takes two vertices.")
        self._ends.extend((self.index(fields[0], line), self.index(fields[1], line)))
        self._is_arc.append(is_arc)
        self.has_values = self.has_values or len(fields) > 2
        if self._options.wants_values:
            self._weights.append(weight(fields[2], f"line {line}") if fields[2:] else 1.0)

    def edges(self) -> Edges:
        ends, is_arc = np.array(self._ends, np.int32), np.array(self._is_arc, bool)
        has_weights = self._options.names_values or (self._options.wants_values and self.has_values)
        return Edges(
            names=1 + np.arange(self.nodes),
            ends=(ends[0::2], ends[1::2]),
            weights=np.array(self._weights) if has_weights else None,
            directed=bool(is_arc.any()),
            two_way=~is_arc,
        )
