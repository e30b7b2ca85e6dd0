"""What can be read from a trial, and how it stands in the trial's row of integers."""

from dataclasses import dataclass
from typing import NamedTuple

# Radii are summed as whole multiples of 1 / RADIUS_SCALE, so that their sums are exact too.
RADIUS_SCALE = 2**32

NOT_ARRIVED = 0  # in place of a passage time, which is at least 1


@dataclass(frozen=True)
class Readings:
    """What a sweep asks to be read from each trial. It is fixed for the life of a store."""

    t: tuple[int, ...]
    observables: tuple[str, ...] = ("S",)
    passage_radii: tuple[int, ...] = ()
    samples: bool = False


class Quantity(NamedTuple):
    """Consecutive columns of a row: one for each of the `points` of an axis."""

    name: str
    long_name: str
    axis: str = "t"
    points: tuple[int, ...] = ()
    scale: int = 1  # the column holds the value times this
    only_d: int | None = None  # the one dimension in which it means anything
    censored: str = ""  # the long name of flags that follow, each 1 where a trial has no value

    @property
    def columns(self) -> int:
        return len(self.points) * (2 if self.censored else 1)


_OVER_TIME = (
    Quantity("S", "distinct sites visited"),
    Quantity("R_outer", "distance of the farthest visited site", scale=RADIUS_SCALE),
    Quantity("R_inner", "distance of the nearest unvisited site", scale=RADIUS_SCALE),
    Quantity("S_plus", "visited sites with x > 0", only_d=1),
)
_PASSAGE = Quantity(
    "t_passage",
    "first time at which a walker stands at distance r or more",
    axis="r",
    censored="trials in which no walker had reached r by the last t",
)

OBSERVABLES = tuple(quantity.name for quantity in _OVER_TIME)


def quantities(readings: Readings) -> list[Quantity]:
    """A row's contents: each observable at all times, and then the passage times."""
    row = [
        each._replace(points=readings.t) for each in _OVER_TIME if each.name in readings.observables
    ]
    if readings.passage_radii:
        row.append(_PASSAGE._replace(points=readings.passage_radii))
    return row
