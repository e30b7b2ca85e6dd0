"""A small change to each frozen constant must fail the pins that are named beside it."""

import re
import tempfile
from pathlib import Path

from tests import pinned
from tests.planted import is_caught
from tests.verification import conclude
from walkers import frozen

# Other values of these do not compile, since they are the widths of SIMD vectors.
WIDTHS = {"GENERATORS", "GROUP"}
CHANGES = {
    "STREAM_VERSION": ["2"],
    "WARM_UP_DRAWS": ["13"],
    "HYPERCUBIC_ROUND": ["(0, 16, 8, 4, 5, 3)", "(0, 16, 8, 3, 5, 4)"],
    "COIN_WORDS": ["516"],
    "MOST_COUNTED": ["2047", "2049"],
    "HYPERCUBIC_CROWDING": ["{1: 31, 2: 60, 3: 64}", "{1: 32, 2: 60, 3: 65}"],
    "LEAST_CROWD_STEPS": ["7", "9"],
    "MOST_HYPERCUBIC_SINGLES": ["2**24 - 1", "2**24 + 1"],
    "UNBOUNDED_CROWDING": ["5", "7"],
    "UNBOUNDED_ROUND": ["4"],
    "UNBOUNDED_DIGITS": ["{2: 16, 3: 5, 4: 8, 6: 3, 8: 5, 12: 3}"],
    "SITE_BITS": ["20"],
    "MOST_UNBOUNDED_SINGLES": ["2**26 - 1", "2**26 + 1"],
    "MOST_WITHOUT_A_CROWD": ["4095", "4097"],
    "FINITE_CROWDING": ["23", "25"],
    "MOST_FINITE_SINGLES": ["2**24 - 1", "2**24 + 1"],
    "ONE_BY_ONE": ["3", "5"],
    "MEAN_FOR_REJECTION": ["11", "13"],
    "STEPS_PER_WORD_ON_TORUS": [
        "{1: 16, 2: 16, 3: 8, 4: 16, 5: 8}",
        "{1: 32, 2: 16, 3: 8, 4: 8, 5: 8}",
    ],
    # One bit fewer changes about one step in 10^11, which no pin can see.
    "FRACTION_BITS": ["31", "61"],
    "STEPS_PER_WORD_ON_GRAPH": ["{14: 8, 255: 4, 65_535: 2}", "{15: 8, 255: 4, 65_536: 2}"],
    "START_KEYS": ["2**61"],
}


def constants():
    """Each frozen constant's name, its assignment as written, and the name of its pins."""
    text = Path(frozen.__file__).read_text().partition("\nNEVER")[0]
    for group in text.split("# Pins: ")[1:]:
        for found in re.finditer(r"(?m)^([A-Z_]+) = .*?(?=  #|$)", group):
            yield found[1], found[0], group.partition("\n")[0]


def rows():
    for name, old, pins in constants():
        for value in [] if name in WIDTHS else CHANGES[name]:
            with tempfile.TemporaryDirectory() as folder:
                new, cases = f"{name} = {value}", pinned.THRESHOLDS[pins]
                yield new, pins, is_caught(Path(folder), "frozen.py", f"\n{old}", f"\n{new}", cases)


if __name__ == "__main__":
    conclude("Planted changes to the frozen constants", ["Change", "Pins"], rows())
