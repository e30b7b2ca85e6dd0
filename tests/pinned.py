"""Seeded trials of every model, in each of its engines. A published seed must give them for good.

pinned.json holds what the release that introduced each model gave: the last S of two trials, and a
checksum of their whole rows. `python -m tests.pinned` adds new cases, and never changes an entry.
This file imports `walkers` alone, so that it runs on an emulated machine too.
"""

import json
import zlib
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from walkers import models
from walkers.observables import Readings

FILE = Path(__file__).with_suffix(".json")
GRAPH = Path(__file__).with_name("reference") / "graph.csv"
SEED = 2000


class Case(NamedTuple):
    keys: dict  # of the model
    d: int
    N: int
    t: int
    parameters: dict | None = None
    radii: bool = False  # whether it reads all observables, which some engines do apart
    cover: tuple = ()

    def __str__(self):
        keys = {key: getattr(x, "name", x) for key, x in self.keys.items() if x is not None}
        words = [*keys.items(), ("d", self.d), ("N", self.N), ("t", self.t)]
        words += (self.parameters or {}).items()
        return " ".join(f"{key}={value}" for key, value in words) + " radii" * self.radii


_PLAIN = {
    "few walkers": [(1, 1, 1000), (2, 16, 200), (3, 3, 200), (2, 1, 900), (4, 5, 50)],
    "leaping flocks": [(2, 1025, 200), (3, 2**14, 60), (4, 100, 10)],
    "a crowd that hands over": [(1, 600, 200), (2, 2**14, 200), (3, 2**18, 40)],
    "crowds": [(1, 2**50, 1000), (2, 2**30, 60), (3, 2**52, 40), (4, 2**30, 12)],
    "the sparse set": [(3, 16, 10000), (5, 100, 200), (5, 2**19, 40)],
}
_WITH_RADII = [(1, 3, 200), (2, 3, 200), (3, 16, 200), (2, 2**14, 200), (3, 2, 10000)]
_MEDIA = [
    *(("triangular", 2), ("honeycomb", 2), ("bcc", 3), ("fcc", 3)),
    *(("sierpinski", d) for d in (1, 2, 3)),
    *(("percolation", d) for d in (2, 3)),
]
# Single steps, leaps, a crowd that disperses, and one that stays a crowd.
_ON_MEDIA = [(1, 999), (13, 200), (60, 200), (3000, 101), (2**40, 20)]
_WALKS = [
    *(("knight", 2, None), ("resetting", 2, None), ("resetting", 3, {"rate": 0.2})),
    *(("avoiding", d, None) for d in (1, 2, 3)),
    ("avoiding", 2, {"strength": -0.5}),
    *(("exclusion", d, None) for d in (1, 2, 3, 5)),
]

CASES = [
    *(Case({}, *cell) for cells in _PLAIN.values() for cell in cells),
    *(Case({}, *cell, radii=True) for cell in _WITH_RADII),
    *(
        Case({"lattice": x}, d, N, t, radii=N in (13, 3000))
        for x, d in _MEDIA
        for N, t in _ON_MEDIA
    ),
    Case({"lattice": "percolation"}, 2, 60, 200, {"p": 0.7, "min_cluster": 50}),
    *(Case({"walk": x}, d, 40, 100, values, radii=d == 2) for x, d, values in _WALKS),
    *(
        Case({"walk": x, "lattice": lattice}, 2, 5, 60, radii=True)
        for x in ("displacement", "common")
        for lattice in ("hypercubic", "honeycomb", "sierpinski", "percolation")
    ),
    *(Case({"walk": x, "lattice": "percolation"}, 3, 5, 60) for x in ("avoiding", "resetting")),
    *(
        Case({"lattice": x, "start": start}, d, N, 70, {"L": L}, N == 3, (0.5, 1))
        for x, start in (("torus", "origin"), ("box", "random"), ("torus", "spread"))
        for d, L in ((1, 40), (2, 9), (3, 12), (4, 3), (5, 3))
        for N in (1, 3, 100, 5000, 2**40)
    ),
    *(
        Case(
            {"graph": GRAPH, "start": start, "weights": weights, **walk},
            0,
            N,
            70,
            None,
            False,
            (0.5, 1),
        )
        for start, weights in (("random", None), ("7", "w"), ("spread", "w"))
        for N, walk in [(1, {}), (100, {}), (5000, {}), (2**40, {}), (3, {"walk": "common"})]
    ),
    Case({"lattice": "box", "start": "spread", "walk": "avoiding"}, 2, 3, 70, {"L": 9}, True, (1,)),
    # These go beyond the window of sites around the origin.
    *(Case({"walk": x}, 5, 3, 3000) for x in ("avoiding", "exclusion")),
    *(Case({"traps": (0.05, 0.3), "moves": 3000}, d, N, 40) for d, N in ((1, 1), (2, 5), (3, 2))),
]


def current(case):
    model = models.choose(**case.keys)
    cell = models.one_cell(model, case.d, case.N, case.parameters)
    times = (case.t,) if model.keeps_rows else tuple(range(case.t + 1))
    readings = Readings(times, model.observables, (2, 9)) if case.radii else Readings(times)
    rows = model.rows(cell, replace(readings, cover=case.cover), SEED)(0, 2)
    return [*rows[:, len(times) - 1].tolist(), zlib.crc32(rows.astype("<i8").tobytes())]


def released():
    return json.loads(FILE.read_text())


if __name__ == "__main__":
    known = released()
    lines = [f" {json.dumps(str(case))}: {known.get(str(case)) or current(case)}" for case in CASES]
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
