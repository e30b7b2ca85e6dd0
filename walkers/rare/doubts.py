"""Why a rare value is not reliable."""

from enum import IntEnum

import numpy as np

_SMALL = 0.25  # of an error
# A lost kind of trial is taken to touch values up to 10^4 times its bound. That bound is loose,
# and the kind may be likelier in bins where nothing shows it.
_LN_MARGIN = 9.2
_LN_SAME_LEVELS = 3  # neighbours whose ln differ by less rest on the same levels


class Doubt(IntEnum):
    """The values of a dataset's `doubt`. If several hold, it has the last."""

    NONE = 0
    FEW_TRIALS = 1
    NEIGHBOUR = 2  # rests on the same levels as a value with too few moves
    FEW_MOVES = 3
    SEARCH_ENDED = 4
    LOST_KIND = 5
    BELOW_FLOOR = 6
    NOT_REACHED = 7


def added(doubts: np.ndarray, doubt: Doubt, holds: np.ndarray) -> np.ndarray:
    return np.maximum(doubts, doubt * holds)


def of_neighbours(value: np.ndarray, doubts: np.ndarray) -> np.ndarray:
    """Whether an adjacent value, which is not far rarer, scatters widely. All are over (t, point).

    That may come from a kind of trial that only a few runs have found, and none of them here.
    """
    wide = np.where(doubts == Doubt.FEW_MOVES, value, -np.inf)
    wide = np.pad(wide, [(0, 0), (1, 1)], constant_values=-np.inf)
    return value < np.maximum(wide[:, :-2], wide[:, 2:]) + _LN_SAME_LEVELS


def of_ended_search(value: np.ndarray, error: np.ndarray, ln_left_out: np.ndarray) -> np.ndarray:
    """Whether what a search has left out is not surely small beside the error."""
    return np.exp((ln_left_out - value).clip(max=10)) > _SMALL * error


def of_lost_kind(value: np.ndarray, error: np.ndarray, ln_at_least: np.ndarray) -> np.ndarray:
    """Whether a value lies well below a lower bound, or in a tail where another value does."""
    present = np.nan_to_num(value, nan=-np.inf)
    lost = np.where(present + 4 * np.nan_to_num(error) < ln_at_least, ln_at_least, -np.inf)
    beyond_peak = np.arange(value.shape[1]) - present.argmax(axis=1, keepdims=True)
    is_touched = np.zeros(value.shape, bool)
    for is_in_tail in (beyond_peak <= 0, beyond_peak >= 0):
        largest = lost.max(axis=1, where=is_in_tail, initial=-np.inf, keepdims=True)
        is_touched |= is_in_tail & (value < largest + _LN_MARGIN)
    return is_touched
