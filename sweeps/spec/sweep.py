"""What a sweep asks for, checked once."""

import dataclasses
import itertools
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from cluster import settings
from cluster.settings import Table
from sweeps.spec import axes, sweep_file
from sweeps.spec.axes import Axis, Number
from sweeps.spec.grid import Grid
from sweeps.spec.size_limits import check_size
from walkers.hypercubic.model import Hypercubic
from walkers.model import Model
from walkers.observables import OBSERVABLES, Readings

# With an example of each, as a file's value and as a flag.
REQUIRED = {
    "d": ("2", "-d 2"),
    "N": ('"2^0..2^10"', "-N 2^0..2^10"),
    "t": ('"0..200"', "-t 0..200"),
    "trials": ("1000", "--trials 1000"),
}


def _rel_error(value: object) -> float:
    try:
        text = str(value).strip()
        number = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        number = 0
    if not 1e-9 <= number < 1:
        raise ValueError(f"rel_error must be from 1e-9 to below 1, such as 0.001, not {value!r}.")
    return number


def _observables(value: object) -> tuple[str, ...]:
    items = value if isinstance(value, list | tuple | set | frozenset) else [value]
    words = [word for item in items for word in str(item).replace(",", " ").split()]
    if "t_passage" in words:
        raise ValueError("t_passage is chosen by passage_radii, not by observables.")
    chosen = {"S"} | {settings.choose("observable", word, OBSERVABLES) for word in words}
    return tuple(name for name in OBSERVABLES if name in chosen)


def _switch(value: object) -> bool:
    text = str(value).strip().lower()
    if text not in ("true", "yes", "1", "false", "no", "0"):
        raise ValueError(f"samples must be true or false, not {value!r}.")
    return text in ("true", "yes", "1")


@dataclass(frozen=True, init=False)
class Sweep:
    """What to compute: every (d, N), read at every t, over so many trials.

    An axis is a number, a text such as "2^0..2^14", or a list of these; the attributes hold
    sorted tuples. With `rel_error` a cell stops at that relative standard error of S at the last
    t, and `trials` is the cap. Without a `seed`, the store's is used, or one is drawn and kept.
    """

    d: tuple[int, ...]
    N: tuple[int, ...]
    t: tuple[int, ...]
    trials: int
    seed: int | None
    rel_error: float | None
    observables: tuple[str, ...]
    passage_radii: tuple[int, ...]
    samples: bool

    def __init__(
        self,
        d: Axis,
        N: Axis,
        t: Axis,
        trials: Number,
        seed: Number | None = None,
        rel_error: Number | None = None,
        observables: str | Collection[str] | None = (),
        passage_radii: Axis | None = (),
        samples: bool | str = False,
    ) -> None:
        vars(self).update(
            d=axes.axis("d", d),
            N=axes.axis("N", N),
            t=axes.axis("t", t),
            trials=axes.number("trials", trials),
            seed=None if seed is None else axes.number("seed", seed),
            rel_error=None if rel_error is None else _rel_error(rel_error),
            observables=_observables(() if observables is None else observables),
            passage_radii=axes.axis(
                "passage_radii", () if passage_radii is None else passage_radii
            ),
            samples=_switch(samples),
        )
        check_size(self.model, self.grid, self.readings, self.trials)

    @classmethod
    def load(cls, source: str | os.PathLike[str], **overrides: object) -> "Sweep":
        """The sweep in a file or a preset, with some keys replaced."""
        path = sweep_file.find(source)
        try:
            return from_table(sweep_file.read(path, KEYS) | settings.known_keys(overrides, KEYS))
        except ValueError as error:
            raise ValueError(f"{source}{' with flags' if overrides else ''}: {error}") from None

    @property
    def readings(self) -> Readings:
        return Readings(self.t, self.observables, self.passage_radii, self.samples)

    @property
    def model(self) -> Model:
        return Hypercubic()

    @property
    def grid(self) -> Grid:
        return Grid({"d": self.d, "N": self.N})

    @property
    def cells(self) -> list[tuple[int, int]]:
        """The pairs (d, N)."""
        return list(itertools.product(self.d, self.N))

    def __repr__(self) -> str:
        return f"Sweep({', '.join(f'{key}={value!r}' for key, value in to_table(self).items())})"


KEYS = tuple(field.name for field in dataclasses.fields(Sweep))


def from_table(table: Table) -> Sweep:
    if missing := [key for key in REQUIRED if key not in table]:
        keys = ", ".join(f"{key} = {REQUIRED[key][0]}" for key in missing)
        flags = " ".join(REQUIRED[key][1] for key in missing)
        cap = " With rel_error, trials is the most that a cell may take." * ("rel_error" in table)
        raise ValueError(
            f"{', '.join(missing)} must be given, as in {keys} in a sweep file, or {flags} on "
            f"the command line.{cap * ('trials' in missing)}"
        )
    return Sweep(**table)


def as_sweep(given: Sweep | Table | str | os.PathLike[str]) -> Sweep:
    """A sweep from itself, a dict of its keys, a file or a preset's name."""
    if isinstance(given, Mapping):
        return from_table(settings.known_keys(dict(given), KEYS))
    return given if isinstance(given, Sweep) else Sweep.load(given)


def to_table(sweep: Sweep) -> Table:
    """The keys of a sweep file that gives this sweep."""
    table = {key: value for key, value in vars(sweep).items() if value not in (None, ())}
    table |= {key: axes.spelled(table[key]) for key in axes.MAX_VALUES if key in table}
    return table | {"observables": list(sweep.observables)}
