"""Walker's alias method, by which a weighted step takes constant time.

A walker picks one of its node's edges evenly. With the chance `thresholds[edge]` it follows that
edge, and else goes to `aliases[edge]`. The tables are part of a trial, so their making is frozen.
"""

import numpy as np

from walkers.jit.cache import kernel


@kernel
def _fill(
    offsets: np.ndarray,
    targets: np.ndarray,
    weights: np.ndarray,
    thresholds: np.ndarray,
    aliases: np.ndarray,
    shares: np.ndarray,
    stacks: np.ndarray,
) -> None:
    """Vose's algorithm: each light edge is topped up from a heavy one."""
    for node in range(len(offsets) - 1):
        first, total, light, heavy = np.int64(offsets[node]), 0.0, 0, 0
        degree = np.int64(offsets[node + 1]) - first
        for k in range(degree):
            total += weights[first + k]
        for k in range(degree):
            shares[k] = weights[first + k] / total * degree
            thresholds[first + k], aliases[first + k] = 1, targets[first + k]
            if shares[k] < 1:
                stacks[0, light], light = k, light + 1
            else:
                stacks[1, heavy], heavy = k, heavy + 1
        while light and heavy:
            small, large = stacks[0, light - 1], stacks[1, heavy - 1]
            thresholds[first + small], aliases[first + small] = (
                shares[small],
                targets[first + large],
            )
            shares[large] -= 1 - shares[small]
            if shares[large] < 1:
                stacks[0, light - 1], heavy = large, heavy - 1
            else:
                light -= 1


def alias_tables(
    offsets: np.ndarray, targets: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    most, size = int(np.diff(offsets).max()), len(targets) + 1
    thresholds, aliases = np.ones(size, np.float32), np.zeros(size, np.uint32)
    _fill(
        offsets,
        targets,
        weights,
        thresholds,
        aliases,
        np.zeros(most),
        np.zeros((2, most), np.int64),
    )
    return thresholds, aliases
