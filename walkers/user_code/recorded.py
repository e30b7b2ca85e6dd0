"""The names that a walk spells out, of its values and of nodes. They are read before it runs."""

import ast
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from walkers.user_code.essentials import definition_of_walk, methods_of_classes, tree
from walkers.user_code.source import WalkText

MAX_NAMES = 100
NODE_BY_TEXT = "_node_by_text"  # the method that stands in for territory.node with a text

# Each method that takes a name, with its arguments.
_ARGUMENTS = {
    "record": ("name", "value"),
    "result": ("name", "value"),
    "tally": ("name", "x", "weight"),
    "cut_off": ("name", "x", "weight"),
}
_WEIGHTS = {"tally": 1.0, "cut_off": math.nan}  # where the call gives none
_REQUIRED = 2


class Recorded(NamedTuple):
    records: tuple[str, ...] = ()  # at each time step
    results: tuple[str, ...] = ()  # once in a trial
    tallies: tuple[str, ...] = ()  # any number of times
    weighted: tuple[str, ...] = ()  # the tallies that are given a weight
    nodes: tuple[str, ...] = ()  # the texts that `territory.node` is given

    def number(self, name: str) -> int:
        """The number by which compiled code knows a name. Tallies are counted apart."""
        return (self.tallies if name in self.tallies else self.records + self.results).index(name)


def _calls(module: ast.Module) -> Iterator[tuple[str, ast.Call]]:
    """Each call of those methods, with its arguments made positional."""
    methods = _ARGUMENTS.keys() - methods_of_classes(module)
    for node in ast.walk(module):
        if isinstance(node, ast.Call) and (method := getattr(node.func, "attr", "")) in methods:
            named = {keyword.arg: keyword.value for keyword in node.keywords}
            following = _ARGUMENTS[method][len(node.args) :][: len(named)]
            if named.keys() == set(following):
                node.args += [named[key] for key in following]
                node.keywords = []
            yield method, node


def _named_nodes(module: ast.Module) -> Iterator[tuple[str, ast.Call]]:
    """Each call of `territory.node` with a text, and that text."""
    if "node" in methods_of_classes(module):
        return
    for node in ast.walk(module):
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "node":
            given = [*node.args, *(each.value for each in node.keywords if each.arg == "name")]
            if len(given) == 1 and isinstance(text := getattr(given[0], "value", None), str):
                yield text, node


def _name(source: WalkText, method: str, call: ast.Call) -> str:
    arguments = _ARGUMENTS[method]
    fits = _REQUIRED <= len(call.args) <= len(arguments) and not call.keywords
    if not fits or not isinstance(name := getattr(call.args[0], "value", None), str):
        raise source.mistake(
            call.lineno,
            f'write territory.{method}("name", {", ".join(arguments[1:])}), with the name spelled '
            "out in quotes: a sweep must know its variables before it runs.",
        )
    if not re.fullmatch(r"[^\W\d_]\w{0,59}", name):
        raise source.mistake(
            call.lineno,
            f"{name[:80]!r} becomes the name of a variable, so it must be up to 60 letters, "
            "digits and underscores, with a letter first.",
        )
    return name


def recorded(source: WalkText) -> Recorded:
    found: dict[str, str] = {}
    weighted, cut_off = set(), {}
    for method, call in sorted(_calls(tree(source.text)), key=lambda pair: pair[1].lineno):
        name = _name(source, method, call)
        if method == "cut_off":
            cut_off[name] = call.lineno
            continue
        if found.setdefault(name, method) != method:
            both = " and a ".join(sorted([found[name], method]))
            raise source.mistake(call.lineno, f"{name} is both a {both}. Rename one.")
        if len(call.args) > _REQUIRED:
            weighted.add(name)
    for name, line in cut_off.items():
        if found.get(name) != "tally":
            raise source.mistake(line, f"cut_off is for a tally, and nothing tallies {name}.")
    if len(found) > MAX_NAMES:
        raise source.mistake(None, f"a walk may record {MAX_NAMES} names, not {len(found)}.")
    records, results, tallies = (
        tuple(name for name in found if found[name] == method)
        for method in ("record", "result", "tally")
    )
    nodes = sorted({text for text, _ in _named_nodes(tree(source.text))})
    return Recorded(records, results, tallies, tuple(sorted(weighted)), tuple(nodes))


def numbered(module: ast.Module, names: Recorded) -> ast.Module:
    """The tree with each of those names replaced by its number, and each tally given its weight."""
    for method, call in _calls(module):
        number = names.number(call.args[0].value)  # type: ignore[attr-defined]
        call.args[0] = ast.copy_location(ast.Constant(number), call.args[0])
        if len(call.args) < len(_ARGUMENTS[method]):
            call.args.append(ast.copy_location(ast.Constant(_WEIGHTS[method]), call))
    for text, call in _named_nodes(module):
        call.func.attr, call.keywords = NODE_BY_TEXT, []  # type: ignore[attr-defined]
        call.args = [ast.copy_location(ast.Constant(names.nodes.index(text)), call)]
    return module


# No array, generator or dict has methods of these names.
_ONLY_OF_TERRITORY = {
    *(
        "visit",
        "seen",
        "set",
        "record",
        "result",
        "tally",
        "cut_off",
        "stop",
        "noise",
        "bond_noise",
    ),
    *("start", "node", "step", "degree", "neighbour", "chance", "distance", "position"),
}


def uses_of_territory(module: ast.Module) -> frozenset[str]:
    """The attributes that it reads from `territory`, and the methods that it calls.

    A helper may give `territory` another name. Its methods are then known by their own names.
    """
    names = {"territory"}
    if (walk := definition_of_walk(module)) and walk.args.args:
        names.add(walk.args.args[0].arg)
    methods, used = _ONLY_OF_TERRITORY - methods_of_classes(module), set()
    for node in ast.walk(module):
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in names:
            used.add(node.attr)
        if isinstance(node, ast.Call) and (method := getattr(node.func, "attr", "")) in methods:
            used.add(method)
    return frozenset(used)


def gives_waits(module: ast.Module) -> bool:
    """Whether any call of `visit` has a second argument."""
    calls = (node for node in ast.walk(module) if isinstance(node, ast.Call))
    visits = [call for call in calls if getattr(call.func, "attr", "") == "visit"]
    is_users = "visit" in methods_of_classes(module)
    return not is_users and any(len(call.args) + len(call.keywords) > 1 for call in visits)
