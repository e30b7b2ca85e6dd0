"""Seeded trials of every model, in each of its engines. A published seed must give them for good.

pinned.json holds what the release that introduced each model gave: the last S of two trials, and a
checksum of their whole rows. `python -m tests.pinned` adds new cases, and never changes an entry.
For a released model, add the case to that release's copy of this file, and run that. Of the
project, this file imports `walkers` alone, so that it runs on an emulated machine too.
"""

import json
import zlib
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from walkers import choose
from walkers.rows.quantities import Readings

FILE = Path(__file__).with_suffix(".json")
GRAPH = Path(__file__).with_name("reference") / "graph.csv"
SEED = 2000


class Ring(NamedTuple):
    """A ring of nodes with further edges, all made by arithmetic and not by a library's stream."""

    nodes: int
    chords: int = 0  # from each node
    hub: int = 2  # the degree of node 0

    def __str__(self):
        return f"ring{tuple(self)}".replace(" ", "")

    def matrix(self, directed):
        n, node = self.nodes, np.arange(self.nodes)
        edges = [np.c_[node, (node + 1) % n], np.c_[0 * node, node][2 : self.hub]]
        edges += [np.c_[node, (node * node * 31 + node * k + k) % n] for k in range(self.chords)]
        a, b = np.concatenate(edges).T
        if directed:  # with some dead ends
            a, b = a[a % 500 != 499], b[a % 500 != 499]
        arcs = sparse.csr_array((1.0 + (a + b) % 7, (a, b)), (n, n))
        return arcs if directed else arcs + arcs.T


class Case(NamedTuple):
    keys: dict  # of the model
    d: int
    N: int
    t: int
    parameters: dict | None = None
    radii: bool = False  # whether it reads all observables, which some engines do apart
    cover: tuple = ()
    trials: int = 2
    only_S: bool = False  # whether what the walk records is left out

    def __str__(self):
        words = [(key, _name(x)) for key, x in self.keys.items() if x is not None]
        words += [("d", self.d), ("N", self.N), ("t", self.t), *(self.parameters or {}).items()]
        text = " ".join(f"{key}={value}" for key, value in words)
        return f"{text} radii" if self.radii else text

    @property
    def is_costly(self):
        """Whether it follows millions of single walkers, or stands beside a case that does."""
        return 2**24 <= self.N <= 2**26 + 1


def _name(value):
    return getattr(value, "name", None) or getattr(value, "__name__", value)


def leaping(territory, d, N, rng):
    x, chance = np.zeros((1, 1), np.int64), 0.5 if rng.random() < 0.7 else 0.1
    while territory.visit(x):
        u = rng.random()
        x[0, 0] += 7 if u < 1e-6 else u < chance
    territory.result("x", x[0, 0])


def exploring(territory, d, N, rng):
    """A walk that uses all that `territory` had in version 1.2.0, but positions."""
    x = territory.start(N)
    while territory.visit(x):
        for i in range(N):
            territory.set(x[i], territory.get(x[i]) + i + 1)
            if territory.get(x[i]) % 3 and territory.degree(x[i]):
                other = territory.neighbour(x[i], int(territory.degree(x[i]) * rng.random()))
                x[i] = x[i] if territory.seen(other) else other
            x[i] = territory.step(x[i], rng)
        territory.record("distance", min(territory.distance(x[0]), 1e6))
        if rng.random() * territory.last_t < 0.5:
            territory.stop()
    territory.result("end", territory.t + territory.S / (1 + territory.size))


def noisy(territory, d, N, rng):
    x = territory.start(N)
    while territory.visit(x):
        old, x[0] = x[0], territory.step(x[0], rng)
        territory.record("site", territory.noise(x[0]) - territory.noise(old, -3))
        territory.record("bond", territory.bond_noise(old, x[0], 2))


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

_MODELS = [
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
        Case(
            {"lattice": x, "start": start},
            d,
            N,
            70,
            {"L": L},
            N == 3 and start == "origin",
            (0.5, 1),
        )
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
    Case(
        {"lattice": "box", "start": "spread", "walk": "avoiding"}, 2, 3, 70, {"L": 9}, False, (1,)
    ),
    # These go far from the origin, over many tiles.
    *(Case({"walk": x}, 5, 3, 3000) for x in ("avoiding", "exclusion")),
    *(Case({"traps": (0.05, 0.3), "moves": 3000}, d, N, 40) for d, N in ((1, 1), (2, 5), (3, 2))),
]

_TORUS, _SPREAD = {"lattice": "torus"}, {"lattice": "torus", "start": "spread"}
_LARGE = Ring(20_000, chords=4)  # over 2^17 arcs
_MODELS += [
    Case({"traps": (0.1,)}, 2, 2, 30),  # with the default moves
    Case({"tails": {"S": (2, 4, 9)}}, 1, 1, 12),
    Case({"tails": {"x": (3, 6, 9)}, "walk": leaping}, 1, 1, 8),  # with kinds of trial
    Case({"lattice": "percolation"}, 2, 16, 200, trials=20),
    # From 2^17 arcs on, counting a spare one, a step on a graph has other loops.
    *(Case({"graph": Ring(n), "start": 5}, 0, 40, 300) for n in (2**16 - 1, 2**16)),
    *(
        Case({"graph": _LARGE, **keys}, 0, N, t, None, N == 2, trials=trials)
        for keys in (
            {"start": 5},
            {"start": "random", "weights": "w"},
            {"start": 5, "weights": "w", "directed": True},
        )
        for N, t, trials in ((1, 1000, 150), (2, 300, 2), (700, 50, 2), (2**40, 4, 2))
    ),
    Case({"graph": _LARGE, "start": "spread"}, 0, 3, 10, cover=(0.5, 1), trials=30),
    *(
        Case({"walk": exploring, **keys}, d, N, 300, values, radii=N == 3, trials=6)
        for keys, d, values in (
            ({}, 2, None),
            ({}, 4, None),
            ({"lattice": "percolation"}, 2, None),
            ({"lattice": "box"}, 2, {"L": 30}),
            (_TORUS, 3, {"L": 9}),
            ({"graph": _LARGE, "start": "random", "weights": "w", "directed": True}, 0, None),
        )
        for N in (1, 3, 70)
    ),
    *(Case({"walk": x, "graph": GRAPH}, 0, 3, 70) for x in ("avoiding", "resetting")),
    Case({"walk": "displacement", "lattice": "box", "start": "random"}, 3, 3, 70, {"L": 4}),
    *(
        Case({"walk": "random_environment"}, d, N, t, {"disorder": disorder})
        for d, N, t, disorder in ((1, 2**52, 200, 1.0), (2, 10**12, 30, 0.5), (3, 5, 60, 1.0))
    ),
    Case({"walk": "knight", **_TORUS}, 2, 3, 70, {"L": 9}, True, (1,)),
    # Version 1.3.0 had wrong tallies and distances for these, in trials that were right.
    *(Case({"walk": "discovery"}, d, 1, 300, only_S=True) for d in (1, 3)),
    *(
        Case(
            {"walk": exploring, "lattice": "box", "start": "random"},
            2,
            N,
            300,
            {"L": 30},
            trials=6,
            only_S=True,
        )
        for N in (1, 3, 70)
    ),
    # Version 1.2.0 recorded a wrong displacement on a torus, in trials that were right.
    *(
        Case({"walk": "displacement", **_SPREAD}, d, 3, 70, {"L": L}, only_S=True)
        for d, L in ((2, 9), (5, 2))
    ),
]

_MODELS += [
    *(
        Case({"walk": "ctrw"}, 2, N, 40, {"alpha": x}, only_S=True)
        for N in (1, 9)
        for x in (1, 0.6)
    ),
    Case({"walk": "ctrw", "graph": GRAPH}, 0, 3, 40, only_S=True),
    *(Case({"lattice": "percolation", "realisation": 2}, d, 3, 200) for d in (2, 3)),
    Case({"graph": "regular", "realisation": 2}, 0, 3, 200),
    *(
        Case({"walk": noisy, "realisation": realisation, **keys}, d, 1, 50, values)
        for keys, d, values in (
            ({}, 1, None),
            ({}, 3, None),
            ({"lattice": "percolation"}, 2, None),
            (_TORUS, 2, {"L": 5}),
            ({"graph": GRAPH}, 0, None),
        )
        for realisation in (None, 7)
    ),
]

# A walker that covers a graph is turned aside by a change to any edge.
_MODELS += [
    Case(
        {"graph": name, "component": "largest", "directed": directed}, 0, 1, 70, values, cover=(1,)
    )
    for name, values in (
        *((name, None) for name in ("erdos_renyi", "regular", "barabasi_albert", "watts_strogatz")),
        *(("erdos_renyi", {"nodes": n, "degree": k}) for n, k in ((9, 4.5), (20_000, 2.0))),
        *(("regular", {"nodes": n, "degree": k}) for n, k in ((100, 4), (101, 4), (100, 5))),
        *(("regular", {"nodes": 30, "degree": k}) for k in (14, 15)),
        ("watts_strogatz", {"nodes": 8, "rewiring": 1}),
    )
    for directed in ((None, True) if values is None else (None,))
]
_MODELS += [
    Case({"graph": "erdos_renyi", "start": "spread"}, 0, 10**12, 3),
    Case({"graph": "barabasi_albert", "walk": "avoiding", "start": 7}, 0, 3, 70),
    Case({"graph": "barabasi_albert", "directed": True}, 0, 30, 70),
]

# Trials on both sides of each threshold that decides how random bits are spent.
THRESHOLDS = {
    "groups": [Case({}, d, N, 40) for d in (1, 2, 3, 4, 5) for N in (16, 17)],
    "counted binomials": [Case({}, 1, N, 200) for N in (2048, 2049)],
    "hypercubic crowding": [
        Case({}, d, N, 30)
        for d, least in ((1, 288), (2, 6240), (3, 101_568))
        for N in (least - 1, least)
    ],
    "most hypercubic singles": [
        Case({}, d, N, t, trials=1) for d, t in ((3, 170), (4, 12)) for N in (2**24, 2**24 + 1)
    ],
    "unbounded crowding": [
        Case({"lattice": x}, d, N, 50, radii=radii)
        for x, d, least, radii in (
            ("sierpinski", 1, 24, False),
            ("honeycomb", 2, 36, False),
            ("percolation", 2, 48, False),
            ("triangular", 2, 72, False),
            ("triangular", 2, 72, True),
            ("bcc", 3, 96, False),
            ("fcc", 3, 144, False),
        )
        for N in (least - 1, least)
    ],
    "most unbounded singles": [
        Case({"lattice": "fcc"}, 3, N, 600, trials=1) for N in (2**26, 2**26 + 1)
    ],
    "least finite crowd": [
        Case(keys, d, N, 70, values)
        for keys, d, values in (
            (_TORUS, 1, {"L": 400}),
            (_SPREAD, 1, {"L": 9000}),
            ({"graph": Ring(400), "start": 5}, 0, None),
            ({"graph": _LARGE, "start": 5}, 0, None),
        )
        for N in (4096, 4097)
    ],
    # After three steps the crowd stands on 44 sites, which have 264 edges.
    "finite crowding": [Case(_TORUS, 3, N, 20, {"L": 50}) for N in (24 * 264, 24 * 264 + 1)],
    "most finite singles": [
        Case(keys, d, N, t, {"L": L}, trials=1)
        for keys, d, L, t in ((_TORUS, 5, 25, 16), (_SPREAD, 2, 2500, 2))
        for N in (2**24, 2**24 + 1)
    ],
    "finite shares": [
        Case(keys, d, 10**9, 60, values)
        for keys, d, values in (
            (_TORUS, 2, {"L": 200}),
            ({"graph": Ring(400), "start": 5, "weights": "w"}, 0, None),
        )
    ],
    "words on a torus": [
        Case(_TORUS, d, 2, 300, {"L": L}, trials=70)
        for d, L in ((1, 400), (2, 90), (3, 30), (4, 12), (5, 8))
    ],
    "spread walkers of a walk": [
        Case({"walk": "displacement", **_SPREAD}, 3, 70, 300, {"L": 9}, trials=6, only_S=True)
    ],
    "words on a graph": [
        *(
            Case({"graph": Ring(hub + 99, hub=hub), "start": 0}, 0, 3, 70)
            for hub in (15, 16, 255, 256, 65_535, 65_536)
        ),
        Case({"graph": Ring(99), "start": 0, "weights": "w"}, 0, 3, 70),
    ],
}

# A case may stand in two lists.
CASES = list({str(x): x for cases in (_MODELS, *THRESHOLDS.values()) for x in cases}.values())


def current(case):
    keys = dict(case.keys)
    if isinstance(keys.get("graph"), Ring):
        keys["graph"] = keys["graph"].matrix(keys.get("directed"))
    if isinstance(case.keys.get("graph"), Ring | Path) and not keys.get("weights"):
        keys["weights"] = "none"
    if case.keys.get("graph") == GRAPH:
        keys["directed"] = False
    realisation = keys.pop("realisation", None)
    spec = choose.spec(**keys, has_realisations=realisation is not None)
    cell = choose.one_cell(spec, case.d, case.N, case.parameters, realisation)
    times = (case.t,) if spec.method else tuple(range(case.t + 1))
    readings = Readings(times, cover=case.cover)
    if case.radii:
        observables = choose.model(spec).observables
        readings = replace(readings, observables=observables, passage_radii=(2, 9))
    rows = choose.model(spec.reading(readings)).sampler(cell, SEED).rows(0, case.trials)
    if case.only_S:
        rows = rows[:, : len(times)]
    return [*rows[:2, len(times) - 1].tolist(), zlib.crc32(rows.astype("<i8").tobytes())]


def released():
    return json.loads(FILE.read_text())


if __name__ == "__main__":
    known = released()
    lines = [f" {json.dumps(str(case))}: {known.get(str(case)) or current(case)}" for case in CASES]
    FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n")
