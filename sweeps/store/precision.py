"""Which quantity `rel_error` judges, and when that has reached it."""

import math
from typing import NamedTuple

from sweeps.store.sums import Sums
from walkers.rows.layout import Layout

# The territory is bounded, and may well be the same in every trial. So it alone is judged by its
# relative error and nothing else.
TERRITORY = "S"

# A value that has never varied needs this number over rel_error of trials. An event with the chance
# rel_error would then have been missed with the chance e^-10.
_UNVARIED = 10


def usually_judged(layout: Layout) -> str:
    """The quantity that `rel_error` judges, unless `rel_error_of` names another.

    That is the cover time, or else the hitting time, or else the territory.
    """
    return next((x.name for x in layout.quantities.values() if x.needs_finite), TERRITORY)


class Precision(NamedTuple):
    """How well some trials know a quantity's mean at its last point."""

    trials: int
    values: int  # the trials that gave a value
    rel_error: float  # NaN with fewer than two values
    least_values: float  # as in `Statistics`; 0 where the error bar is taken as it stands

    @classmethod
    def of(cls, sums: Sums, layout: Layout, name: str) -> "Precision":
        own = layout.with_given[name].name
        values, found = sums.at_last_point(layout, own)
        if name == own and values < sums.trials:
            return cls(sums.trials, 0, 1.0, 0)  # there is no mean, and there never will be
        if found.mean == 0:
            rel_error = math.inf if found.sem > 0 else found.sem
        else:
            rel_error = found.sem / abs(found.mean)
        return cls(sums.trials, values, rel_error, 0 if name == TERRITORY else found.least_values)

    def reaches(self, rel_error: float) -> bool:
        return self.rel_error <= rel_error and self.values >= self._values_to_trust(rel_error)

    def trials_to_reach(self, rel_error: float) -> float:
        """A forecast of the trials in all. It is infinite where these trials allow none."""
        if self.values < 2:
            return math.inf
        for_error = self.values * (self.rel_error / rel_error) ** 2
        return max(for_error, self._values_to_trust(rel_error)) * self.trials / self.values

    def _values_to_trust(self, rel_error: float) -> float:
        has_varied = self.least_values != math.inf
        return self.least_values if has_varied else _UNVARIED / rel_error
