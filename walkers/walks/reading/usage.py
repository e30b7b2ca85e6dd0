"""What a walk's text uses of `territory`. It is read before the walk runs."""

import ast

from walkers.walks.reading.essentials import definition_of_walk, methods_of_classes

# No array, generator or dict has methods of these names.
_ONLY_OF_TERRITORY = {
    *("visit", "seen", "set", "record", "result", "tally", "cut_off", "stop"),
    *("start", "node", "step", "degree", "neighbour", "chance", "distance", "position"),
}


def of_territory(module: ast.Module) -> frozenset[str]:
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
