"""Stores that are created and grown under 200 kills equal undisturbed ones."""

import random
import tempfile
from collections import Counter
from pathlib import Path

import sweeps
from tests.commands import assert_same, territory
from tests.kills import run_with_kills
from tests.verification import conclude

KILLS = 200
COMMON = ["-t0..100 by 20", "--seed=9", "--samples", "--observables=R_outer", "--passage-radii=9"]
FIRST = [*COMMON, "-d1,2", "-N10,3000", "--trials=6000"]
GROWN = [*COMMON, "-d1,2,3", "-N3,10,500,3000", "--trials=9000"]


def rows(folder):
    expected, rng, killed, stores = [], random.Random(1), Counter(), 0
    for name, flags in (("first", FIRST), ("grown", GROWN)):
        assert territory("run", *flags, "-o", folder / name).returncode == 0
        expected.append(sweeps.open(folder / name))
    while killed.total() < KILLS:
        stores += 1
        for flags, ds in zip((FIRST, GROWN), expected, strict=True):
            killed.update(run_with_kills(flags, folder / str(stores), rng, KILLS - killed.total()))
            assert_same(folder / str(stores), ds)
    yield killed["drivers"], killed["workers"], stores, killed.total() >= KILLS


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        conclude("Kills", ["Drivers", "Workers", "Stores, each identical"], rows(Path(name)))
