"""GML files: keys, each followed by a number, a quoted text, or a list of more keys in brackets."""

import re
from collections.abc import Hashable
from html.entities import name2codepoint
from typing import TypeAlias

from walkers.graphs.attributed import Attributes, ListedEdge, edges_of, labelled
from walkers.graphs.edges import Edges, ReadOptions, node_name
from walkers.graphs.files.graph_file import GraphFile

Pairs: TypeAlias = list[tuple[str, "str | Pairs"]]

_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]"]|[^\s\[\]"#]+')
_ENTITY = re.compile(r"&(?:#([0-9]{1,7})|#x([0-9a-fA-F]{1,6})|(\w+));")


def recognises(file: GraphFile) -> bool:
    return bool(re.search(r'(?m)(^|")[ \t]*graph\s*\[', file.uncommented_head[:2000]))


def _character(entity: re.Match[str]) -> str:
    decimal, hexadecimal, name = entity.groups()
    if name:
        code = name2codepoint.get(name, -1)
    else:
        code = int(decimal) if decimal else int(hexadecimal, 16)
    return chr(code) if 0 <= code < 0xD800 or 0xE000 <= code < 0x110000 else entity[0]


def _value(token: str) -> str:
    if token.startswith('"'):
        return _ENTITY.sub(_character, " ".join(map(str.strip, token[1:-1].split("\n"))))
    return str(int(token)) if re.fullmatch(r"[+-]?[0-9]{1,400}", token) else token


def _parsed(text: str) -> Pairs:
    open_lists: list[Pairs] = [[]]
    key = None
    for found in _TOKEN.finditer(text):
        token = found[0]
        if token.startswith("#"):
            continue
        if key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None and token[0] not in '[]"':
            key = token
        elif key is not None and token == "[":
            inner: Pairs = []
            open_lists[-1].append((key, inner))
            open_lists.append(inner)
            key = None
        elif key is not None and token not in ("]", '"'):
            open_lists[-1].append((key, _value(token)))
            key = None
        else:
            line = text.count("\n", 0, found.start()) + 1
            raise ValueError(f"it is no sound GML file: line {line} has a stray {token[:40]!r}.")
    if len(open_lists) > 1:
        raise ValueError("it is no sound GML file: a [ is never closed, so it may be cut short.")
    return open_lists[0]


def _lists(pairs: Pairs, key: str) -> list[Pairs]:
    return [value for name, value in pairs if name == key and isinstance(value, list)]


def _plain_values(pairs: Pairs) -> dict[str, str]:
    """The numbers and texts. Those of a key that is repeated are joined, and so are no weight."""
    found: dict[str, str] = {}
    for key, value in pairs:
        if isinstance(value, str):
            found[key] = f"{found[key][:100]} and {value}" if key in found else value
    return found


def read(file: GraphFile, options: ReadOptions) -> Edges:
    if not (graphs := _lists(_parsed(file.whole()), "graph")):
        raise ValueError("it is no sound GML file: it has no graph [ ... ].")
    directed = ("directed", "1") in graphs[0]
    nodes: dict[Hashable, Attributes] = {}
    for number, node in enumerate(map(_plain_values, _lists(graphs[0], "node")), 1):
        if "id" not in node or node_name(node["id"]) in nodes:
            raise ValueError(f"its node number {number} has no id of its own.")
        nodes[node_name(node["id"])] = node
    listed = []
    for number, edge in enumerate(map(_plain_values, _lists(graphs[0], "edge")), 1):
        source, target = node_name(edge.pop("source", "")), node_name(edge.pop("target", ""))
        if source not in nodes or target not in nodes:
            raise ValueError(f"the source or the target of its edge number {number} is no node.")
        listed.append(ListedEdge(source, target, edge, directed))
    edges = edges_of(labelled(nodes), listed, {}, directed, options)
    edges = edges._replace(is_multigraph=("multigraph", "1") in graphs[0])  # as NetworkX writes
    if len(graphs) > 1:
        return edges._replace(remarks=(f"The first of {len(graphs)} graphs was read.",))
    return edges
