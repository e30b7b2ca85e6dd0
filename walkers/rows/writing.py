"""What compiled engines call to fill a trial's row."""

import numpy as np
from numpy import uint64

from walkers.jit.options import inlined
from walkers.rows import layout
from walkers.rows.layout import T_PASSAGE, Columns
from walkers.rows.quantities import RADIUS_SCALE

is_asked, needs_distances = inlined(layout.is_asked), inlined(layout.needs_distances)
write, arrive, censor = inlined(layout.write), inlined(layout.arrive), inlined(layout.censor)


@inlined
def scaled_radius(distance: float) -> int:
    return int(distance * RADIUS_SCALE + 0.5)


@inlined
def clear_passages(columns: Columns, row: np.ndarray) -> None:
    censor(columns, row, T_PASSAGE, len(columns.radii))


@inlined
def pass_radii(columns: Columns, row: np.ndarray, passed: int, distance: float, t: int) -> int:
    """Write t as the passage time of each further radius that `distance` reaches.

    Returns how many radii are now passed.
    """
    while passed < len(columns.radii) and columns.radii[uint64(passed)] <= distance:
        arrive(columns, row, T_PASSAGE, len(columns.radii), passed, t)
        passed += 1
    return passed
