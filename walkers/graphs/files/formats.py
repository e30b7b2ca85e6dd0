"""Which reader a file goes to. That is told by what the file holds, and not by its name."""

import re
from pathlib import Path

from walkers.graphs.edges import Edges, ReadOptions
from walkers.graphs.files import dimacs, gexf, gml, graphml, matrix_market, metis, npz, pajek
from walkers.graphs.files.edge_list import reader as edge_list
from walkers.graphs.files.graph_file import GraphFile

_READERS = {
    "SciPy's .npz": npz,
    "Matrix Market": matrix_market,
    "Pajek": pajek,
    "GraphML": graphml,
    "GEXF": gexf,
    "GML": gml,
    "DIMACS": dimacs,
    "METIS": metis,
}
# How the formats begin that are not read.
_NOT_READ = {
    "XML or HTML": r"<[?!]|<\w+[ >]",
    "JSON": r'\[\s*[\[{]|\{\s*"',
    "DOT": r"(strict +)?(di)?graph\b.*\{",
    "UCINET's DL": r"(?i)dl[\s,]+n *=",
    "LEDA": r"LEDA\.GRAPH",
    "graph6 or sparse6": r">>(di)?(graph|sparse)6<<",
}


def _edges(file: GraphFile, options: ReadOptions) -> Edges:
    for name, reader in _READERS.items():
        if reader.recognises(file):
            if options.columns:
                raise ValueError(f"it is {name}, and columns is for an edge list. Leave it out.")
            return reader.read(file, options)
    for name, beginning in _NOT_READ.items():
        if re.match(beginning, file.uncommented_head):
            raise ValueError(
                f"it looks like {name}, and that format is not read. Give an edge list, or one of "
                f"{', '.join(_READERS)}."
            )
    if ".lgl" in file.suffixes:  # whose lines pass for comments and edges
        raise ValueError("it is LGL, and that format is not read. Save one edge on each line.")
    return edge_list.read(file, options)


def read(path: Path, options: ReadOptions) -> Edges:
    file = GraphFile(path)
    edges = _edges(file, options)
    if file.member:
        remark = f"Of the archive, only {file.member} was read."
        return edges._replace(remarks=(remark, *edges.remarks))
    return edges
