"""The names that models share with sweep files, stores and datasets."""

from typing import Any, TypeAlias

Record: TypeAlias = dict[str, Any]  # what JSON can hold

HYPERCUBIC = "hypercubic"  # the lattice, unless another is named
GRAPH = "graph"  # in place of a lattice's name

# Where walkers start on a finite medium: at the origin, all on one random site, or each on its own.
ORIGIN, RANDOM, SPREAD = "origin", "random", "spread"
# The last two for compiled code, in place of a site to start on.
ANY_SITE, EACH_ITS_OWN = -1, -2
