"""Everyday NumPy that Numba does not take, rewritten to what it does. The values stay NumPy's."""

import ast

from walkers.walks.reading.essentials import methods_of_classes

# The names under which rewritten code finds what it needs.
RANDOM, CHOICE = "_territory_random", "_territory_choice"
TYPES = {"int": "_territory_int64", "float": "_territory_float64", "bool": "_territory_bool"}

_TAKE_A_DTYPE = {"astype", "array", "asarray", "arange", "eye", "identity", "view"}
_TAKE_A_DTYPE |= {f"{x}{y}" for x in ("zeros", "ones", "empty", "full") for y in ("", "_like")}


class _Idioms(ast.NodeTransformer):
    def __init__(self, module: ast.Module) -> None:
        self._own = methods_of_classes(module)
        stored = (x for x in ast.walk(module) if isinstance(getattr(x, "ctx", None), ast.Store))
        self._rebound = {getattr(node, "id", "") for node in stored}

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        name = getattr(node.func, "attr", getattr(node.func, "id", ""))
        for keyword in node.keywords:
            keyword.value = self._dtype(keyword.value) if keyword.arg == "dtype" else keyword.value
        if name in _TAKE_A_DTYPE:
            node.args = list(map(self._dtype, node.args))
        if not isinstance(node.func, ast.Attribute) or name in self._own:
            return node
        keywords = {keyword.arg for keyword in node.keywords}
        if name == "integers" and len(node.args) == 1 and "high" not in keywords:
            node.args = [ast.Constant(0), *node.args]
        elif name == "choice" or (name == "random" and not node.args and not keywords):
            node.args = [node.func.value, *node.args]
            node.func = ast.Name(CHOICE if name == "choice" else RANDOM, ast.Load())
        return node

    def _dtype(self, node: ast.expr) -> ast.expr:
        if not isinstance(node, ast.Name) or node.id not in TYPES.keys() - self._rebound:
            return node
        return ast.Name(TYPES[node.id], ast.Load())


def rewritten(module: ast.Module) -> ast.Module:
    return ast.fix_missing_locations(_Idioms(module).visit(module))
