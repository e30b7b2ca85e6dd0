import math
import re
from pathlib import Path

import numba
import numpy as np
import pytest

import analysis
import walkers
from tests.engines import sampler_of
from tests.walkers.walks import plain
from tests.walkers.walks.files import written
from walkers.rows.quantities import RADIUS_SCALE, Readings
from walkers.user_code.walk import Walk
from walkers.walks.running.runner import Runner
from walkers.walks.running.state import T

PLAIN = Path(plain.__file__).read_text()
SCALES = np.array([1, 3, 2**20, 2**61])
KINDS = len(SCALES)


@numba.njit
def jump(rng, most):
    return SCALES[int(most * rng.random())] * (int(3 * rng.random()) - 1)


def flights(territory, d, N, rng, most=KINDS):
    """Walkers jump from the origin or onwards, and their number changes."""
    x, count = np.zeros((N, d), np.int64), N
    while territory.visit(x[:count]):
        for i in range(count):
            if not territory.seen(x[i]):
                raise ValueError("a site was forgotten")
        count = math.floor((N + 1) * rng.random())
        for i in range(count):
            axis = int(d * rng.random())
            x[i, axis] = x[i, axis] // 2 + jump(rng, most)


class Listing:
    def __init__(self, t):
        self.left, self.sites, self.S = t + 1, set(), []

    def visit(self, x):
        self.sites.update(map(tuple, x.tolist()))
        self.S.append(len(self.sites))
        self.left -= 1
        return self.left > 0

    def seen(self, site):
        return tuple(site.tolist()) in self.sites


@pytest.mark.slow
@pytest.mark.parametrize("d", [1, 2, 3, 5])
def test_sites_anywhere_are_counted_as_a_set_counts_them(d):
    trials = sampler_of(Readings(tuple(range(301))), d, 30, seed=5, walk=flights)
    rows = trials.rows(0, 260)
    for trial in (0, 259):
        flights(listing := Listing(300), *trials.interpreted(trial, 60)[1:])
        assert rows[trial].tolist() == listing.S
    shot = analysis.snapshot(d, 30, 300, 5, 259, walk=flights)
    assert set(map(tuple, shot.position.values.tolist())) == listing.sites


def test_the_outer_radius_is_exact_or_an_error_that_says_why():
    readings = Readings((9,), ("S", "R_outer"), (2**19, 2**29))
    _, R, arrival, _, *late = sampler_of(readings, 2, 30, {"most": 3}, walk=flights).rows(0, 1)[0]
    shot = analysis.snapshot(2, 30, 9, 1, walk=flights, parameters={"most": 3})
    distances = np.hypot(*shot.position.values.T)
    assert pytest.approx(distances.max(), rel=1e-14) == R / RADIUS_SCALE
    assert (arrival, late) == (shot.first_visit[distances >= 2**19].min(), [0, 1])
    with pytest.raises(ValueError, match="too far for the exact sums of R_outer"):
        sampler_of(readings, 2, 30, {"most": 4}, walk=flights).rows(0, 1)


def test_a_walk_is_known_by_what_it_does(tmp_path):
    text = PLAIN.replace("2 * d *", "TWO * d *") + "\nTWO = 2\n"
    same = [
        text.replace("\n", "\r\n"),
        text.replace("    while", "    # go on\n\n    while").replace("user", "physicist"),
        text.replace("d, N, rng", "d: int,\n N, rng") + "if __name__ == '__main__':\n    exit(3)\n",
    ]
    first = written(tmp_path, text)
    assert all(written(tmp_path, each, "moved.py") == first for each in same)
    assert all(written(tmp_path, text, encoding=each) == first for each in ("utf-16", "utf-8-sig"))
    assert written(tmp_path, text.replace("TWO = 2", "TWO = 1")) != first
    S = [walkers.simulate(2, 3, 30, 9, 1, walk=each).tolist() for each in (first, plain.walk)]
    assert S[0] == S[1]


def test_a_changed_helper_or_constant_of_a_function_is_a_change(monkeypatch):
    first = Walk.of_function(flights)
    assert Walk.of_function(flights) == first
    monkeypatch.setitem(globals(), "SCALES", SCALES + 1)
    assert Walk.of_function(flights) != first


STEP = "k = int(2 * d * rng.random())"


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("range(N):", "range(N)", 9, "syntax error"),
        ("def walk", "def stroll", None, "no function walk"),
        ("d, N, rng", "N, d, rng", 6, r"must take \(territory, d, N, rng\)"),
        ("N, rng", "N, rng, rate", 6, "rate needs an int, a float"),
        ("rng.random()", "np.random.rand()", 10, r"Write rng\.random\(\)"),
        ("import numpy as np", "import numpy as np, random", 3, r"Write rng\.random\(\)"),
        ("import numpy as np", "from numpy.random import rand as np", 3, r"Write rng\.random\(\)"),
        ("import numpy as np", "import numpy as np, helpers", 3, "self-contained"),
        ("k // 2]", "k]", 11, "IndexError: index 2 is out of bounds|IndexError: index 3"),
        (", np.int64)", ")", 8, r"not an array of float64 with the shape \(3, 2\)"),
        ("x):", "x[:, :1]):", 8, "d columns, not an array of int64"),
        ("rng.random()", "rng.randum()", 10, "no attribute 'randum'"),
        (STEP, "k = [0, 'a'][0] + len({1: 2, 'b': 3}.keys() - {1})", 10, "Numba cannot compile"),
        ("while territory.visit(x):", "if territory.visit(x):", 6, "returned too early"),
        ("while territory.visit(x):", "while territory.visit(x) or True:", 8, "called again"),
        (STEP, f"{STEP}\n            if k: raise ValueError('not here')", 11, "not here"),
    ],
)
def test_a_mistake_is_one_short_message_with_its_file_and_line(tmp_path, old, new, line, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        walkers.simulate(2, 3, 9, 1, 1, walk=written(tmp_path, PLAIN.replace(old, new)))
    place = f"{tmp_path / 'mine.py'}{f', line {line}' * bool(line)}: "
    assert str(caught.value).startswith(place)
    assert len(str(caught.value)) < len(place) + 450


def test_a_function_is_refused_with_its_own_file_and_line_or_the_name_that_it_cannot_take():
    table, shared = {1: 2}, np.random.default_rng(1)

    def outside(territory, d, N, rng):
        return np.zeros(2)[np.int64(N)]

    with pytest.raises(
        ValueError,
        match=re.escape(f"{__file__}, line {outside.__code__.co_firstlineno + 1}: IndexError"),
    ):
        walkers.simulate(2, 3, 9, walk=outside)

    def listed(territory, d, N, rng):
        return table

    def drawing(territory, d, N, rng):
        return shared.random()

    for walk, cause in ((listed, "table, a dict"), (drawing, "Write rng"), (lambda: 0, "with def")):
        with pytest.raises(ValueError, match=cause):
            Walk.of_function(walk)


@pytest.mark.slow
def test_a_snapshots_progress_can_be_read_while_its_tables_grow(monkeypatch):
    allocate, times = Runner._allocate, []

    def watched(runner, room):
        if room.visited.is_sparse:
            times.append(runner.state.counters[T])
        allocate(runner, room)

    monkeypatch.setattr(Runner, "_allocate", watched)
    analysis.snapshot(5, 30, 300, 5, 259, walk=flights)
    assert max(times) > 0
