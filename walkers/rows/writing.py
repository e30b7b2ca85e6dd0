"""What compiled engines call to fill a trial's row."""

import numpy as np
from numpy import uint64

from walkers.jit.options import inlined
from walkers.rows.layout import Columns
from walkers.rows.quantities import R_INNER, R_OUTER, RADIUS_SCALE, S_PLUS, T_PASSAGE


@inlined
def record(
    columns: Columns, row: np.ndarray, k: int, S: int, outer: int, inner: int, plus: int
) -> None:
    """Write the observables of the k-th time. Every engine calls this, if it has more than S.

    The radii are a `scaled_radius`. Only the plain walk on Z^d knows `inner` and `plus`.
    """
    row[uint64(k)] = S  # which comes first in a row
    if columns.more_than_S:
        _write(columns, row, R_OUTER, k, outer)
        _write(columns, row, R_INNER, k, inner)
        _write(columns, row, S_PLUS, k, plus)


@inlined
def is_asked(columns: Columns, quantity: int) -> bool:
    return columns.starts[quantity] >= 0


@inlined
def _write(columns: Columns, row: np.ndarray, quantity: int, k: int, value: int) -> None:
    if is_asked(columns, quantity):
        row[uint64(columns.starts[quantity] + k)] = value


@inlined
def censor(columns: Columns, row: np.ndarray, quantity: int, size: int) -> None:
    """Mark all of a censored quantity's points as not reached."""
    for column in range(columns.starts[quantity], columns.starts[quantity] + size):
        row[uint64(column)], row[uint64(column + size)] = 0, 1


@inlined
def arrive(columns: Columns, row: np.ndarray, quantity: int, size: int, point: int, t: int) -> None:
    """Write the time at which one of a censored quantity's points was reached."""
    column = columns.starts[quantity] + point
    row[uint64(column)], row[uint64(column + size)] = t, 0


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
