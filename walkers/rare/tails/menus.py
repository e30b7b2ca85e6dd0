"""Which moves to try at a level, from how each has fared at the levels before."""

import numpy as np

from walkers.rare.tails import moves
from walkers.rare.tails.moves import KINDS, SIZES

_ENTRIES = 1024
_NUDGES = 0.2  # the weight of that kind, which few walks need, beside 1 for the others


def _shares(weights: np.ndarray, axis: int | None = None) -> np.ndarray:
    return weights / weights.sum(axis=axis, keepdims=True).clip(1e-300)


class Menus:
    def __init__(self) -> None:
        self._tried, self._accepted, self._crossed = np.zeros((3, KINDS, SIZES))

    def note(self, verdicts: np.ndarray, is_beyond: np.ndarray) -> None:
        """Count a level's moves. Those of the levels before count half as much as they did."""

        def counted(verdicts: np.ndarray) -> np.ndarray:
            counts = np.bincount(verdicts.ravel(), minlength=2 * KINDS * SIZES)
            return counts.reshape(KINDS, SIZES, 2)

        counts, crossings = counted(verdicts), counted(verdicts[:, 1:][np.diff(is_beyond)])
        self._tried = self._tried / 2 + counts.sum(axis=2)
        self._accepted = self._accepted / 2 + counts[..., 1]
        self._crossed = self._crossed / 2 + crossings[..., 1]

    def menu(self, units: int, has_starts: bool) -> np.ndarray:
        """For tracks of up to so many units. It is empty if there is nothing to move.

        Half of it goes to the moves that most often took a chain across the next level. The other
        half is shared by all kinds, since a move may renew a path's shape and leave the quantity as
        it is. Favouring long moves there made the variance up to three times as large.
        """
        is_possible = np.zeros((KINDS, SIZES), bool)
        if units:
            sizes = (2 * units).bit_length()
            is_possible[[moves.REDRAW, moves.FLIP, moves.SLIDE], : sizes + 1] = True
            is_possible[[moves.SHUFFLE, moves.REVERSE, moves.SWAP], 1:sizes] = True
            is_possible[moves.NUDGE, :18] = True  # a double has 53 bits
        is_possible[moves.RESTART, 0] = has_starts
        accepting = is_possible * (self._accepted + 0.5) / (self._tried + 1)
        accepting[moves.NUDGE] *= 1 - accepting[moves.NUDGE]  # a tiny nudge changes nothing
        for_all = _shares(accepting, axis=1)
        for_all[moves.NUDGE] *= _NUDGES
        crossing = is_possible * self._crossed / (self._tried + 10)
        weights = _shares(_shares(for_all) + _shares(crossing**2))
        counts = (_ENTRIES * weights).astype(int) + is_possible  # a move's worth may change
        return np.repeat(np.arange(counts.size), counts.ravel())
