"""The names that models share with sweep files, stores and datasets."""

from typing import Any, TypeAlias

Json: TypeAlias = dict[str, Any]  # an object as a JSON file holds it

HYPERCUBIC = "hypercubic"  # the lattice, unless another is named
PLAIN = "plain"  # the walk, likewise
GRAPH = "graph"  # in place of a lattice's name
REALISATION = "realisation"  # the coordinate that numbers the draws of a fixed disorder
REALISATION_LABEL = "realisation of the disorder"

# Where walkers start on a finite medium: at the origin, all on one random site, or each on its own.
ORIGIN, RANDOM, SPREAD = "origin", "random", "spread"
# The last two for compiled code, in place of a site to start on.
ANY_SITE, EACH_ITS_OWN = -1, -2

# What a graph is called that was given in Python, and so has no file's name.
NETWORKX_GRAPH, SCIPY_MATRIX, NUMPY_ARRAY = "a NetworkX graph", "a SciPy matrix", "a NumPy array"


def graph_title(name: str) -> str:
    """The graph of this name, as a sentence would call it."""
    if name in (NETWORKX_GRAPH, SCIPY_MATRIX, NUMPY_ARRAY):
        return name
    return f"the graph {name}"


def family_title(name: str) -> str:
    """The family of graphs of this name, as a sentence would call it."""
    return "a user's family" if name == "graph()" else f"the family {name}"


def walk_title(name: str) -> str:
    """The walk of this name, as a sentence would call it."""
    if name == "walk()":
        return "a user's walk"
    if name == "walk.py":
        return "the walk in walk.py"
    return f"the walk {name}"
