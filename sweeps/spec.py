"""What a sweep asks for, checked once."""

import dataclasses
import itertools
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cluster import settings
from sweeps import axes
from walkers.model import OBSERVABLES

MAX_CELLS = 10_000
MAX_VALUES = 2_000_000  # cells x times x observables: the driver rewrites them all at each commit
MAX_SAMPLES = 10**10
REQUIRED = ("d", "N", "t", "trials")
PRESETS = Path(__file__).parent / "presets"


@dataclass(frozen=True)
class Readings:
    """What is read from each trial. It is fixed for the life of a store.

    A trial's columns are each observable at all times, then the passage times, and then a flag
    for each radius that is 1 where the trial did not arrive.
    """

    t: tuple[int, ...]
    observables: tuple[str, ...]
    passage_radii: tuple[int, ...]
    samples: bool

    @property
    def columns(self) -> int:
        return len(self.observables) * len(self.t) + 2 * len(self.passage_radii)

    def difference(self, other: "Readings") -> str | None:
        """The first difference, as "key is this, not that"."""
        for key, mine in vars(self).items():
            theirs = getattr(other, key)
            if mine != theirs:
                detail = ""
                if isinstance(mine, tuple):
                    detail = f" ({min(set(mine) ^ set(theirs))} is in only one of them)"
                return f"{key} is {_shown(mine)}, not {_shown(theirs)}{detail}"
        return None


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    text = ", ".join(value) if value and isinstance(value[0], str) else axes.spelled(value)
    return f'"{text}"' if len(text) < 70 else f'"{text[:40]} ... {text[-20:]}"'


def check_size(cells: int, readings: Readings, trials: int) -> None:
    if cells > MAX_CELLS:
        raise ValueError(
            f"d and N give {cells:,} cells, and a store holds {MAX_CELLS:,}. Use several stores."
        )
    if cells * readings.columns > MAX_VALUES:
        raise ValueError(
            f"{cells:,} cells with {readings.columns:,} readings each (times x observables) give "
            f"{cells * readings.columns:,} values, and a store holds {MAX_VALUES:,}. "
            'Ask for fewer times, as in t = "1..10^5 log 200", or use several stores.'
        )
    if readings.samples and (count := cells * len(readings.t) * trials) > MAX_SAMPLES:
        raise ValueError(
            f"samples would keep {count:,} values (cells x times x trials), and the limit is "
            f"{MAX_SAMPLES:,}. Ask for fewer times or trials, or turn samples off."
        )


def _rel_error(value: Any) -> float:
    try:
        text = str(value).strip()
        number = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        number = 0
    if not 1e-9 <= number < 1:
        raise ValueError(f"rel_error must be from 1e-9 to below 1, such as 0.001, not {value!r}.")
    return number


def _observables(value: Any) -> tuple[str, ...]:
    items = value if isinstance(value, list | tuple | set | frozenset) else [value]
    words = [word for item in items for word in str(item).replace(",", " ").split()]
    if "t_passage" in words:
        raise ValueError("t_passage is chosen by passage_radii, not by observables.")
    chosen = {"S"} | {settings.choose("observable", word, OBSERVABLES) for word in words}
    return tuple(name for name in OBSERVABLES if name in chosen)


def _switch(value: Any) -> bool:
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
        d: Any,
        N: Any,
        t: Any,
        trials: Any,
        seed: Any = None,
        rel_error: Any = None,
        observables: Any = (),
        passage_radii: Any = (),
        samples: Any = False,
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
        check_size(len(self.d) * len(self.N), self.readings, self.trials)

    @classmethod
    def load(cls, source: str | os.PathLike[str], **overrides: Any) -> "Sweep":
        """The sweep in a file or a preset, with some keys replaced."""
        path = _find(source)
        try:
            keys = [field.name for field in dataclasses.fields(cls)]
            table = settings.known_keys(settings.read_table(path), keys)
            return from_table(table | overrides)
        except ValueError as error:
            raise ValueError(f"{source}{' with flags' if overrides else ''}: {error}") from None

    @property
    def readings(self) -> Readings:
        return Readings(self.t, self.observables, self.passage_radii, self.samples)

    @property
    def cells(self) -> list[tuple[int, int]]:
        return list(itertools.product(self.d, self.N))

    def __repr__(self) -> str:
        return f"Sweep({', '.join(f'{key}={value!r}' for key, value in to_table(self).items())})"


def from_table(table: Mapping[str, Any]) -> Sweep:
    if missing := [key for key in REQUIRED if key not in table]:
        raise ValueError(
            f"{', '.join(missing)} must be given. A sweep needs d, N, t and trials, from a "
            "sweep file, a preset or flags."
        )
    return Sweep(**table)


def to_table(sweep: Sweep) -> dict[str, Any]:
    """The keys of a sweep file that gives this sweep."""
    table = {key: value for key, value in vars(sweep).items() if value not in (None, ())}
    table |= {key: axes.spelled(table[key]) for key in axes.MAX_VALUES if key in table}
    return table | {"observables": list(sweep.observables)}


def _find(source: str | os.PathLike[str]) -> Path:
    path = Path(source).expanduser()
    presets = {preset.stem: preset for preset in sorted(PRESETS.glob("*.toml"))}
    if path.exists() and not (path.is_dir() and str(source) in presets):
        return path
    try:
        return presets[settings.choose("preset", str(source), presets)]
    except ValueError as error:
        raise ValueError(f"There is no file {source}, and it is an {error}") from None
