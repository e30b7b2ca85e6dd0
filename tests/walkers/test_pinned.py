"""A published seed gives the same trials for good."""

import pytest

from tests import pinned
from tests.planted import is_caught
from tests.verification import thresholds
from walkers import frozen
from walkers.families import family as families
from walkers.media.catalogue import MEDIA
from walkers.user_code.walk import SHIPPED


def is_quick(case):
    """Whether it needs only kernels that other quick tests compile too."""
    keys = {key: x for key, x in case.keys.items() if x is not None}
    lattice, is_family = keys.get("lattice"), keys.get("graph") in list(families.SHIPPED)
    if "tails" in keys or "realisation" in keys:
        return False
    if "walk" in keys:
        return keys in ({"walk": "knight"}, {"walk": "discovery"})
    if lattice is None:
        return case.d <= 3 and not is_family and not case.is_costly
    return lattice in ("percolation", "torus", "box") and case.d <= 2 and not case.is_costly


def marked(case):
    return pytest.param(case, id=str(case), marks=[] if is_quick(case) else [pytest.mark.slow])


@pytest.mark.parametrize("case", list(map(marked, pinned.CASES)))
def test_released_trials_are_unchanged(case):
    assert pinned.current(case) == pinned.released()[str(case)]


def test_every_lattice_and_shipped_walk_and_family_is_pinned():
    named = {str(value) for case in pinned.CASES for value in case.keys.values()}
    assert {*list(MEDIA)[1:], *SHIPPED, *families.SHIPPED} <= named


def test_every_frozen_constant_names_its_pins():
    found = list(thresholds.constants())
    assert {name for name, _, _ in found} == {x for x in vars(frozen) if x.isupper()} - {"NEVER"}
    assert {pins for _, _, pins in found} == pinned.THRESHOLDS.keys()


def test_the_limits_whose_pins_are_slow_are_those_of_the_release():
    for N, is_single in ((2**24, True), (2**24 + 1, False)):
        assert (frozen.hypercubic_handover(3, N) == 163) == is_single
        assert frozen.finite_crowd_is_thin(N, 10**9) == is_single
    assert [frozen.unbounded_handover(12, 2**26 + k) for k in (0, 1)] == [932_067, frozen.NEVER]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "old", "new", "case"),
    [
        ("walks/shipped/knight.py", "(1, 2), (2, 1),", "(2, 1), (1, 2),", "walk=knight"),
        ("engines/finite/singles.py", "edges[w], words[w] =", "edges[w], _ =", "graph=ring(20000"),
        (
            "families/shipped/regular.py",
            "<= 100",
            "<= 101",
            "graph=regular component=largest d=0 N=1 t=70 nodes=101",
        ),
        ("frozen.py", "{15: 8,", "{16: 8,", "graph=ring(115,0,16)"),
        ("frozen.py", "= 4096", "= 4097", "lattice=torus d=1 N=4097"),
    ],
)
def test_a_planted_change_is_caught(tmp_path, file, old, new, case):
    first = next(each for each in pinned.CASES if str(each).startswith(case))
    assert is_caught(tmp_path, file, old, new, [first])
