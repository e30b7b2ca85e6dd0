"""Pajek's .net files. NetworkX would read an *Edges section that follows an *Arcs as more arcs."""

import re

import numpy as np

from walkers.graphs.edges import Edges, Names, node_name, require_size, weight
from walkers.graphs.markup import distinct_labels
from walkers.graphs.text_file import TextFile

_SECTIONS = ("network", "vertices", "edges", "arcs", "edgeslist", "arcslist")


def _node(field: str, nodes: int, line: int) -> int:
    if not field.isdecimal() or not 1 <= int(field) <= nodes:
        raise ValueError(
            f"line {line} has {field[:40]!r} where a vertex from 1 to {nodes} should be."
        )
    return int(field) - 1


def read(file: TextFile, weighted: bool) -> Edges:
    section, nodes, labels, has_weights = "", 0, {}, False
    links: dict[bool, list[tuple[int, int, float]]] = {False: [], True: []}  # by whether directed
    for line, text in enumerate(file.whole().replace("\x1a", "").split("\n"), 1):
        fields = [field.strip('"') for field in re.findall(r'"[^"]*"|\S+', text)]
        if not fields or fields[0].startswith("%"):
            continue
        if fields[0].startswith("*"):
            if (section := fields[0][1:].lower()) not in _SECTIONS:
                raise ValueError(
                    f"line {line}: a section {fields[0][:40]} is not read. Save *Edges or *Arcs."
                )
            if section == "vertices":
                nodes = int(fields[1]) if fields[1:] and fields[1].isdecimal() else 0
                require_size(nodes, 0)
        elif section == "vertices":
            labels[_node(fields[0], nodes, line)] = fields[1] if fields[1:] else None
        elif section.endswith("list"):
            first, *others = (_node(field, nodes, line) for field in fields)
            links[section == "arcslist"] += [(first, other, 1.0) for other in others]
        else:
            a, b = (_node(field, nodes, line) for field in [*fields, ""][:2])
            has_weights = has_weights or len(fields) > 2
            value = weight(fields[2], f"line {line}") if weighted and fields[2:] else 1.0
            links[section == "arcs"].append((a, b, value))
    edges = links[False] + links[True]
    if directed := bool(links[True]):  # beside arcs, an edge is one each way
        edges += [(b, a, value) for a, b, value in links[False] if a != b]
    names: Names = 1 + np.arange(nodes)
    if len(labels) == nodes and distinct_labels(labels):  # type: ignore[arg-type]
        names = [node_name(labels[k]) for k in range(nodes)]
    table = np.array(edges).reshape(-1, 3)
    ends = table[:, 0].astype(np.int32), table[:, 1].astype(np.int32)
    return Edges(names, ends, table[:, 2] if weighted else None, directed, has_weights)
