"""Whether a graph's file was read as it was meant.

The right reading is worked out here with dicts, and shares no code with the readers.
"""

import re
import shlex
from collections import Counter
from pathlib import Path

import numpy as np

from walkers.graphs import reading
from walkers.graphs.edges import column_pair


def arcs_of(graph):
    """What was read, as the weight of each arc between two names."""
    names, offsets, targets, weights = graph.arrays
    sources = np.repeat(np.arange(len(names)), np.diff(offsets))
    values = np.ones(len(targets)) if weights is None else weights
    arcs = zip(sources, targets, values, strict=True)
    return {(str(names[a]), str(names[b])): float(w) for a, b, w in arcs}


def right_arcs(written, weighted):
    arcs = Counter()
    for edge in written.truth.edges:
        a, b, w = str(edge[0]), str(edge[1]), edge[2] if weighted else 1
        arcs[a, b] += w
        if not written.truth.directed or edge in written.two_way:
            arcs[b, a] += w
    return dict(arcs)


def outcome(written, weighted, folder):
    """One of right, wrong, refused, and advised: refused with a remedy that proves right."""
    path = Path(folder, written.name)
    data = written.data.encode() if isinstance(written.data, str) else written.data
    directed = None if written.says_direction or not written.truth.directed else True
    weights = written.weights if weighted else None

    def is_right(data, columns=None):
        path.write_bytes(data)
        graph = reading.read(path, directed, weights, False, column_pair(columns))
        has_all_nodes = graph.facts.nodes == len(written.truth.nodes)
        return has_all_nodes and arcs_of(graph) == right_arcs(written, bool(weights))

    try:
        return "right" if is_right(data) else "wrong"
    except ValueError as error:
        message = str(error)
    remedies = [
        (data, shlex.split(x)[0]) for x in re.findall(r"--columns (\S+?,\S+?)[.,]?(?: |$)", message)
    ]
    remedies += [
        (f"{x}\n".encode() + data, None) for x in re.findall("the line (.*) above", message)
    ]
    for remedy in remedies:
        try:
            if is_right(*remedy):
                return "advised"
        except ValueError:
            continue
    return "refused"
