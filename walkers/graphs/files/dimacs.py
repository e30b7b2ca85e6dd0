"""DIMACS files: a line "p KIND NODES EDGES", and then edges "e 1 2" or arcs "a 1 2 VALUE"."""

import re

from walkers.graphs.edges import NONE, Edges, ReadOptions
from walkers.graphs.files.graph_file import GraphFile
from walkers.graphs.files.numbered import NumberedEdges

# It counts even where someone has made a comment of it.
_PROBLEM = re.compile(r"(?m)^[#% \t]*p[ \t]+[a-zA-Z]\S*[ \t]+([0-9]{1,30})[ \t]+([0-9]{1,30})\b")
_EDGE = re.compile(r"(?m)^[ \t]*[ea][ \t]+[0-9]+[ \t]+[0-9]")
# Comments, the problem line, and data on nodes.
_NO_EDGE = ("c", "p", "n", "v", "d", "x", "#", "%")


def recognises(file: GraphFile) -> bool:
    problem, edge = _PROBLEM.search(file.head), _EDGE.search(file.head)
    if not problem or not edge or edge.start() < problem.start():
        return False
    above = file.head[: edge.start()].split("\n")
    return all(line.lstrip().startswith(_NO_EDGE) for line in above if line.strip())


def read(file: GraphFile, options: ReadOptions) -> Edges:
    nodes, claimed = map(int, _PROBLEM.findall(file.head)[0])
    # The values may be lengths or capacities, so they are weights only if the key says so.
    found = NumberedEdges(nodes, options._replace(weights=options.weights or NONE))
    for first, block in file.blocks(0):
        for line, text in enumerate(block.split("\n"), first):
            fields = text.split()
            if fields and fields[0] in ("e", "a"):
                found.add(line, fields[1:], is_arc=fields[0] == "a")
            elif fields and not fields[0].startswith(_NO_EDGE):
                raise ValueError(f"line {line} begins with neither e nor a, as edges of DIMACS do.")
    edges = found.edges()._replace(other_numbers=("value",) if found.has_values else ())
    listed = len(edges.ends[0])
    if claimed not in (listed, 2 * listed, listed / 2):  # some count an edge from both its ends
        remark = f"The file claims {claimed:,} edges and lists {listed:,}, so it may be cut short."
        return edges._replace(remarks=(remark,))
    return edges
