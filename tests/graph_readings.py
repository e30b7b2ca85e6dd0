"""Whether a graph's file was read as it was meant.

The right reading is worked out here with dicts, and shares no code with the readers.
"""

import contextlib
import itertools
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


def right_arcs(written, directed):
    arcs = Counter()
    for edge in written.truth.edges:
        a, b, w = str(edge[0]), str(edge[1]), edge[2]
        arcs[a, b] += w
        if a != b and (not directed or edge in written.two_way):
            arcs[b, a] += w
    return dict(arcs) if written.weighted else dict.fromkeys(arcs, 1)


def _is(graph, written, directed):
    """Whether it has the right nodes and arcs, and weights in the right proportions."""
    found, right = arcs_of(graph), right_arcs(written, directed)
    if graph.facts.nodes != len(written.truth.nodes) or found.keys() != right.keys():
        return False
    ratios = [found[arc] / right[arc] for arc in right]
    return max(ratios) - min(ratios) < 1e-12 * max(ratios)


def offered(message):
    """Each question's answers in a refusal: a key with its value, or a line to put on top."""
    questions = []
    for line in message.split("\n"):
        if "?" in line and not line.startswith(" "):
            questions.append([])
        elif header := re.match(r" +If line \d+ is an edge, put the line (.*) above it", line):
            questions[-1].append(("header", header[1]))
        elif flag := re.match(r" +--(un)?directed", line):
            questions[-1].append(("directed", not flag[1]))
        elif flag := re.match(r" +--(\w+) (.*?)(  |$)", line):
            questions[-1].append((flag[1], shlex.split(flag[2])[0]))
    return questions


def _with_header(data, header, message):
    """The file with that line above the first edge, which the refusal names."""
    line = int(re.search(r"If line (\d+) is an edge", message)[1])
    encoding = "utf-16" if b"\0" in data else "latin-1"
    lines = data.removeprefix(b"\xef\xbb\xbf").decode(encoding).splitlines()
    return "\n".join([*lines[: line - 1], header, *lines[line - 1 :]]).encode()


def outcome(written, folder, follows_advice=True):
    """What becomes of a file that is given with no flag.

    It is read "right", or "wrong", or as undirected by "convention". Or it is refused, and is then
    read rightly at the first try with "flags" that the refusal offers, or with the "header" that
    it offers too. Otherwise it stays "refused".
    """
    path, truth = Path(folder, written.name), written.truth
    data = written.data.encode() if isinstance(written.data, str) else written.data

    def read(data, directed=None, weights=None, columns=None):
        path.write_bytes(data)
        return reading.read(path, directed, weights, False, column_pair(columns))

    pairs = {edge[:2] for edge in truth.edges}
    is_unsaid = not written.says_direction and all(a == b or (b, a) not in pairs for a, b in pairs)
    try:
        graph = read(data)
    except ValueError as error:
        message = str(error)
    else:
        if _is(graph, written, truth.directed):
            return "right"
        return "convention" if is_unsaid and _is(graph, written, False) else "wrong"
    for answers in map(dict, itertools.product(*offered(message)) if follows_advice else ()):
        header = answers.pop("header", None)
        with contextlib.suppress(ValueError):
            graph = read(_with_header(data, header, message) if header else data, **answers)
            by_convention = is_unsaid and "directed" not in answers
            if _is(graph, written, truth.directed and not by_convention):
                return "header" if header else "flags"
    return "refused"
