"""Pajek's .net files, and the first network of a .paj project."""

import re
from typing import NamedTuple

import numpy as np

from walkers.graphs.attributed import are_names
from walkers.graphs.doubts import Question
from walkers.graphs.edges import Edges, ReadOptions, node_name
from walkers.graphs.files.graph_file import GraphFile
from walkers.graphs.files.numbered import NumberedEdges, is_count
from walkers.graphs.objects import if_transposed

_OF_EDGES = ("edges", "arcs", "edgeslist", "arcslist", "matrix")
# Data on the nodes, each with a *Vertices of its own.
_OF_NODES = ("partition", "vector", "permutation", "cluster", "hierarchy")


class PajekSection(NamedTuple):
    kind: str
    line: int
    arguments: list[str]
    rows: dict[int, list[str]]  # by their lines' numbers


def recognises(file: GraphFile) -> bool:
    kinds = "|".join(("network", "vertices", *_OF_NODES))
    return bool(re.match(rf"(?i)\*({kinds})", file.uncommented_head))


def _sections(text: str) -> list[PajekSection]:
    sections: list[PajekSection] = []
    for line, content in enumerate(text.split("\n"), 1):
        if not content.strip() or content.lstrip().startswith(("%", "#")):
            continue
        fields = [field.strip('"') for field in re.findall(r'"[^"]*"|\S+', content)]
        if fields[0].startswith("*"):
            sections.append(PajekSection(fields[0][1:].lower(), line, fields[1:], {}))
        elif sections:
            sections[-1].rows[line] = fields
    return sections


def _networks(sections: list[PajekSection]) -> list[list[PajekSection]]:
    """Each network's sections: its *Vertices, and then those of its edges."""
    networks: list[list[PajekSection]] = []
    previous = ""
    for section in sections:
        if section.kind == "vertices" and previous not in _OF_NODES:
            networks.append([section])
        elif section.kind in _OF_EDGES and networks:
            networks[-1].append(section)
        elif section.kind not in ("network", "vertices", *_OF_NODES):
            raise ValueError(
                f"line {section.line}: a section *{section.kind[:40]} is not read here. Save "
                "*Vertices, and then *Edges, *Arcs or *Matrix."
            )
        previous = section.kind
    if not networks:
        raise ValueError("it has no network, which begins with *Vertices.")
    return networks


def _add_matrix(
    found: NumberedEdges, section: PajekSection, first_mode: int, options: ReadOptions
) -> tuple[Question, ...]:
    """Add its entries, and return any doubt about them.

    In a network of two modes, the rows are its first nodes, and the columns are the others.
    """
    height, width = first_mode or found.nodes, found.nodes - first_mode
    cells = [(line, field) for line, fields in section.rows.items() for field in fields]
    try:
        matrix = np.array([float(field) for _, field in cells]).reshape(height, max(width, 0))
    except ValueError:
        raise ValueError(
            f"the *Matrix of line {section.line} is not {height} rows of {width} numbers."
        ) from None
    is_symmetric = np.array_equal(matrix, matrix.T, equal_nan=True)
    are_arcs = not first_mode and bool(options.directed or not is_symmetric)
    for row, column in np.argwhere(matrix).tolist():
        if are_arcs or first_mode or row <= column:
            line, value = cells[row * width + column]
            found.add(line, [str(row + 1), str(first_mode + column + 1), value], are_arcs)
    return if_transposed(matrix, options) if are_arcs else ()


def read(file: GraphFile, options: ReadOptions) -> Edges:
    networks = _networks(_sections(file.whole()))
    vertices, *sections = networks[0]
    counts = [int(field) if is_count(field) else 0 for field in vertices.arguments]
    nodes, first_mode = [*counts, 0, 0][:2]
    found = NumberedEdges(nodes, options)
    questions: tuple[Question, ...] = ()
    for section in sections:
        if section.kind == "matrix":
            questions += _add_matrix(found, section, first_mode, options)
            continue
        for line, fields in section.rows.items():
            if section.kind.endswith("list"):
                for other in fields[1:]:
                    found.add(line, [fields[0], other], is_arc=section.kind == "arcslist")
            else:
                is_drawing = len(fields) > 3 and fields[2].isalpha()  # as in 1 2 c Blue
                found.add(line, fields[:2] if is_drawing else fields, section.kind == "arcs")
    edges = found.edges()._replace(questions=questions)
    labels = {found.index(row[0], line): row[1] for line, row in vertices.rows.items() if row[1:]}
    if len(labels) == nodes and are_names(list(labels.values())):
        edges = edges._replace(names=[node_name(labels[k]) for k in range(nodes)])
    if len(networks) > 1:
        edges = edges._replace(remarks=(f"The first of {len(networks)} networks was read.",))
    return edges
