"""METIS files: a line "NODES EDGES FORMAT", and then a line of neighbours for each node.

They have no mark, and one whose nodes all have the same degree looks like an edge list. So a file
is METIS only if it bears out its counts, and lists every edge from both its ends.
"""

from array import array
from collections.abc import Iterator

import numpy as np

from walkers.graphs.edges import Edges, ReadOptions
from walkers.graphs.files.graph_file import GraphFile
from walkers.graphs.files.numbered import NumberedEdges, is_count

_MOST_COMMENTS = 1000


def _counts(file: GraphFile) -> list[str]:
    return file.uncommented_head.partition("\n")[0].split()


def _listed(file: GraphFile) -> Iterator[tuple[int, list[str]]]:
    """Each edge from each of its ends: its line, and its two nodes with its weight if any."""
    counts = _counts(file)
    has_size, has_node_weights, has_weights = map(int, counts[2].zfill(3) if counts[2:] else "000")
    node_weights = int(counts[3]) if counts[3:] else has_node_weights
    step, node = 1 + has_weights, 0
    for first, block in file.blocks(0):
        for line, text in enumerate(block.removesuffix("\n").split("\n"), first):
            if text.lstrip().startswith(("%", "#")) or (node == 0 and not text.strip()):
                continue
            fields = text.split()[has_size + node_weights :] if node else []
            for k in range(0, len(fields), step):
                yield line, [str(node), *fields[k : k + step]]
            node += 1


def recognises(file: GraphFile) -> bool:
    counts = _counts(file)
    if not 2 <= len(counts) <= 4 or not all(map(is_count, counts)):
        return False
    if counts[2:] and (len(counts[2]) > 3 or counts[2].strip("01")):
        return False
    nodes, edges = int(counts[0]), int(counts[1])
    if not nodes < file.lines <= nodes + _MOST_COMMENTS:
        return False
    ends = array("q")
    for _, (node, other, *_) in _listed(file):
        if not is_count(other) or not 1 <= int(other) <= nodes or other == node:
            return False
        ends.extend((int(node), int(other)))
    a, b = np.array(ends[0::2]), np.array(ends[1::2])
    is_mutual = np.array_equal(np.sort(a * (nodes + 1) + b), np.sort(b * (nodes + 1) + a))
    return is_mutual and len(a) == 2 * edges > 0


def read(file: GraphFile, options: ReadOptions) -> Edges:
    found = NumberedEdges(int(_counts(file)[0]), options)
    for line, fields in _listed(file):
        if options.directed or int(fields[0]) < int(fields[1]):
            found.add(line, fields, is_arc=False)
    return found.edges()
