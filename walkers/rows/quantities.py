"""What a sweep can ask to be read from each trial, and the built-in quantities."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

# Radii are summed as whole multiples of 1 / RADIUS_SCALE, so that their sums are exact too.
RADIUS_SCALE = 2**32

GIVEN = "_given"  # after a quantity's name: that quantity over the trials that gave it a value

# What to do about a mean that is not reliable, although its values differ.
SKEWED = (
    "Rare large values carry such a mean, so it may be off by many errors. More trials help only "
    "if they can catch those values. If the mean grows with the trials, it may be infinite or out "
    "of reach: record a logarithm, tally a histogram, or use --tails."
)

Points = tuple[Any, ...]  # of an axis: ascending numbers, or the names of nodes


@dataclass(frozen=True)
class Readings:
    """What a sweep asks to be read from each trial. It is fixed for the life of a store."""

    t: tuple[int, ...]
    observables: tuple[str, ...] = ("S",)
    passage_radii: tuple[int, ...] = ()
    samples: bool = False
    cover: tuple[float, ...] = ()  # shares of the sites, ascending
    bins: tuple[tuple[str, Points], ...] = ()  # of each tallied name, in the order of the names
    targets: Points = ()  # the names of nodes, or steps along the first axis; sorted
    # Whether t was left out, so that a walk's results and tallies wait for the first times too.
    open_ended: bool = False
    cut_short: bool = False  # whether a trial awaits no first time beyond the last t
    survival: bool = False  # the same, and each first time also gives a survival curve

    @property
    def has_first_times(self) -> bool:
        """Whether it has cover times or hitting times."""
        return bool(self.cover or self.targets)

    @property
    def awaits(self) -> bool:
        """Whether a trial goes on beyond its last t, until it has those."""
        return self.has_first_times and not (self.cut_short or self.survival)

    @property
    def limit(self) -> int:
        """The time at which a trial ends, even if it still awaits a first time."""
        from walkers.limits import LAST_T  # which loads NumPy, and --help must not

        return LAST_T if self.awaits else self.t[-1]

    def without_first_times(self) -> "Readings":
        return replace(self, cover=(), targets=())

    @property
    def more_than_S(self) -> bool:
        return len(self.observables) > 1 or bool(self.passage_radii)

    @property
    def needs_distances(self) -> bool:
        """Whether the engine must know how far each new site is from the origin."""
        return bool(self.passage_radii) or any(BUILT_IN[x].is_radius for x in self.observables)


class Quantity(NamedTuple):
    """Something that a trial yields: one value for each of the `points` of an axis."""

    name: str
    long_name: str
    axis: str = "t"  # empty for one value in a trial
    points: Points = ()
    symbol: str = ""  # for figures, in TeX
    key: str = "observables"  # the sweep key that asks for it
    scale: int = 1  # a row holds the value times this, as a whole number
    is_radius: bool = False  # whether it needs the distance of each new site
    only_plain: bool = False  # whether only the plain walk on Z^d has it
    is_awaited: bool = False  # whether a trial goes on for it beyond its last t
    only_d: int | None = None  # the one dimension in which it means anything
    censored: str = ""  # if a trial may end before it has a value: the long name of their count
    real: bool = False  # whether its values are floats, which may be missing, and not whole numbers
    sampled: bool = False  # whether `samples` keeps each trial's values
    has_reliable: bool = False  # whether a dataset says if its error bars can be trusted
    # A tally is real, and mostly 0. So it is not in the row, but in a list of `Entries`.
    is_tally: bool = False
    weighted: bool = False  # whether a tally adds other weights than 1
    # A survival curve is 1 at those of its `times` by which this first time has not come, and else
    # 0. It is not in the row either, since it follows from that.
    curve_of: str = ""
    times: Points = ()

    @property
    def has_given(self) -> bool:
        """Whether it is a record or a result, whose trials with a value are a quantity too."""
        return self.real and self.sampled and not (self.is_tally or self.censored)

    @property
    def size(self) -> int:
        return (len(self.points) if self.axis else 1) * (len(self.times) or 1)

    @property
    def axes(self) -> tuple[str, ...]:
        return ("t",) * bool(self.curve_of) + (self.axis,) * bool(self.axis)

    @property
    def has_flags(self) -> bool:
        """Whether its values are followed by as many flags. A censored real value is NaN."""
        return bool(self.censored) and not self.real

    @property
    def has_count(self) -> bool:
        """Whether it is one of the values that a walk gives by name."""
        return self.real and not self.censored

    @property
    def variables(self) -> list[str]:
        """The names that it claims in a dataset. `NAME_reliable` gives way to a parameter."""
        ends = ["mean", "var", "sem", "var_sem"]
        if self.censored:
            ends.append("censored")
        if self.has_count:
            ends.append("count")
        if self.sampled:
            ends.append("samples")
        if self.is_tally:
            ends.append("total_cov")
        return [f"{self.name}_{end}" for end in ends]


_RADIUS = Quantity("", "", scale=RADIUS_SCALE, is_radius=True)

# The quantities are in the order of a row. Stores rely on that order, so a new quantity goes after
# the others with the same sweep key.
BUILT_IN = {
    quantity.name: quantity
    for quantity in (
        Quantity("S", "distinct sites visited", symbol="S_N(t)", sampled=True),
        _RADIUS._replace(
            name="R_outer", long_name="distance of the farthest visited site", symbol="R_+"
        ),
        _RADIUS._replace(
            name="R_inner",
            long_name="distance of the nearest unvisited site",
            symbol="R_-",
            only_plain=True,
        ),
        Quantity("S_plus", "visited sites with x > 0", symbol="S_+", only_d=1, only_plain=True),
        Quantity(
            "t_passage",
            "first time at which a walker stands at distance r or more",
            axis="r",
            symbol="t_1(r)",
            key="passage_radii",
            is_radius=True,
            censored="trials in which no walker had reached r by the last t",
        ),
        Quantity(
            "t_cover",
            "first time at which this share of the sites has been visited",
            axis="share",
            symbol=r"t_\mathrm{cover}",
            key="cover",
            censored="trials that ended before they had visited this share",
            sampled=True,
            has_reliable=True,
            is_awaited=True,
        ),
    )
}
# Each one's place in BUILT_IN, for compiled code.
S, R_OUTER, R_INNER, S_PLUS, T_PASSAGE, T_COVER = range(len(BUILT_IN))
OBSERVABLES = tuple(name for name, quantity in BUILT_IN.items() if quantity.key == "observables")
PASSAGE, RADIUS_LABEL = BUILT_IN["t_passage"], "passage radius"
# A walk may have these names for its own records and parameters, unless the sweep has targets.
HIT = BUILT_IN["t_cover"]._replace(
    name="t_hit",
    long_name="first time at which a walker stands on this target",
    axis="target",
    symbol=r"t_\mathrm{hit}",
    key="targets",
    censored="trials that ended before they had visited this target",
)
TARGET_LABEL = "target of the hitting time"  # tells that coordinate from a parameter
# By the name of its first time. A walk may have these names too, unless the sweep has `survival`.
CURVES = {
    each.name: Quantity(
        name=each.name.removeprefix("t_") + "_survival",
        long_name=f"chance that {what} by time t",
        axis=each.axis,
        symbol=rf"P({each.symbol} > t)",
        key="survival",
        has_reliable=True,
        curve_of=each.name,
    )
    for each, what in (
        (BUILT_IN["t_cover"], "this share of the sites has not been visited"),
        (HIT, "no walker has stood on this target"),
        (PASSAGE, "no walker has reached the distance r"),
    )
}
CLOCK_LABEL = "time on the walk's clock"  # of the coordinate t, if the walk gives waits
# Each trial on a family of graphs yields this too.
SIZE = Quantity("size", "nodes of the graph that were kept", "", key="graph", sampled=True)


def total_of(tally: str) -> str:
    """The name of the quantity that is a trial's sum over all of a tally's bins."""
    return f"{tally}_total"


def built_in(readings: Readings) -> list[Quantity]:
    """The built-in quantities that these readings ask for, with their points."""
    found = []
    for name, quantity in BUILT_IN.items():
        if name in readings.observables:
            found.append(quantity._replace(points=readings.t))
        elif name not in OBSERVABLES and (points := getattr(readings, quantity.key)):
            found.append(quantity._replace(points=points))
    if readings.targets:
        found.append(HIT._replace(points=readings.targets))
    points_of = {each.name: each.points for each in found if readings.survival}
    for name in [name for name in CURVES if name in points_of]:
        found.append(CURVES[name]._replace(points=points_of[name], times=readings.t))
    return found
