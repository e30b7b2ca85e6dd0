"""A walk gives the value that its text has in Python with NumPy, or an error with its line."""

import os
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import analysis
import sweeps
import walkers
from sweeps import Sweep
from sweeps.verbs.export import export
from tests import random_walks
from tests.commands import assert_same
from tests.datasets import computed
from tests.oracles import LIMIT
from tests.walkers.walks.files import line_with, written
from walkers.user_code.walk import Walk

pytestmark = pytest.mark.slow

FOLDER = Path(__file__).with_name("as_written")


def of_file(name, d, t, trials, **keys):
    return computed(Sweep(d, 1, t, trials, 1, walk=Walk.of_file(FOLDER / f"{name}.py"), **keys))


@pytest.mark.parametrize(
    ("name", "d", "t", "keys", "place", "remedy"),
    [
        ("flight", 1, 1000, {}, "+= rng.normal", r"real position.*visit\(np\.rint"),
        ("fourth", 1, 120_000, {}, "** 4", r"too large.*float\(x\)"),
        ("gap", 2, 1000, {}, "// returns", "by the integer 0"),
        ("decay", 1, 10, {}, "**-alpha", r"negative power.*float\(k\)"),
        ("domain", 1, 5, {"parameters": {"rate": 1.5}}, "binomial", "0 <= p <= 1"),
        ("float_step", 2, 9, {}, "+=", "not whole"),
        ("far_flight", 2, 1000, {"parameters": {"alpha": 0.1}}, "+=", "too large"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isidentifier() else "",
)
def test_what_compiled_code_would_get_wrong_is_an_error(name, d, t, keys, place, remedy):
    line = line_with(FOLDER / f"{name}.py", place)
    with pytest.raises(ValueError, match=f"{name}.py, line {line}: .*{remedy}"):
        of_file(name, d, t, 200, **keys)


def test_a_fourth_moment_in_floats_is_right(tmp_path):
    text = (FOLDER / "fourth.py").read_text().replace("x[0, 0] ** 4", "float(x[0, 0]) ** 4")
    ds = computed(Sweep(1, 1, 120_000, 200, 1, walk=written(tmp_path, text)))
    mean, variance = 60_000, 90_000  # the third cumulant adds a part in 10^9
    assert abs(ds.x4_mean - (mean**4 + 6.0 * mean**2 * variance)) < LIMIT * ds.x4_sem


@pytest.mark.parametrize(
    ("name", "t", "value", "exact"), [("poisson", 1, "ratio", 1), ("branching", 100, "x", 50)]
)
def test_draws_have_numpys_law(name, t, value, exact):
    ds = of_file(name, 1, t, 400)
    assert abs(ds[f"{value}_mean"] - exact) < LIMIT * ds[f"{value}_sem"] < 0.2 * exact


def test_a_seeded_table_is_data_and_an_unseeded_one_is_refused(tmp_path):
    text = (FOLDER / "fixed_table.py").read_text()
    table = np.random.default_rng(0).random(2001)
    np.save(tmp_path / "table.npy", table)
    texts = [
        text,
        text.replace(
            "np.random.default_rng(0).random(2001)", f"np.load({str(tmp_path / 'table.npy')!r})"
        ),
        "from numpy.random import default_rng\n" + text.replace("np.random.", ""),
    ]
    found = [walkers.simulate(1, 1, 100, 10, 1, walk=written(tmp_path, x)).tolist() for x in texts]
    assert found[0] == found[1] == found[2]
    with pytest.raises(ValueError, match=r"value of RIGHT differs each time.*no seed"):
        written(tmp_path, text.replace("rng(0)", "rng()"))
    for own in ("OWN = np.random.default_rng(1)\n", ""):
        draw = "OWN.random()" if own else "np.random.default_rng(1).random()"
        walk = written(tmp_path, text.replace("rng.random()", draw) + own)
        with pytest.raises(ValueError, match="must come from rng"):
            walkers.simulate(1, 1, 100, walk=walk)


HASH = (0x9E3779B97F4A7C15 ^ 0x9E3779B97F4A7C15 >> 30) * 3 % 2**64 % 1000
TEMPLATE = """import math
import numpy as np
from numpy import empty as unset

def helper(k):
    return 7 // k

def walk(territory, d, N, rng):
    x, calls = np.zeros((1, 1), np.int64), np.zeros(1, np.int64)
    while territory.visit(x):
        pass
    {}
"""


def result_of(folder, lines):
    text = TEMPLATE.format("\n    ".join([*lines[:-1], f"territory.result('v', {lines[-1]})"]))
    return computed(Sweep(1, 1, 0, 2, 1, walk=written(folder, text))).v_mean.item()


@pytest.mark.parametrize(
    ("lines", "value"),
    [
        (["a = np.full(99, 5.0)", "a = np.empty(99)", "a.sum() + unset(9, int).sum()"], 0),
        (["h = np.uint64(N) * 0x9E3779B97F4A7C15", "h ^= h >> 30", "h * 3 % 1000"], HASH),
        (["h = np.uint64(2**63)", "for i in range(3): h = h * 5 + i", "h / 2**64"], 0.5),
        (["np.uint64(5) + np.int64(-8)"], -3),
        (["int(np.uint64(5)) - 8"], -3),
        (["a = np.array([200], np.uint8)", "a[0] + 100"], 44),
        (["(N << 70 - 70) + (-N >> 64) + (np.uint64(N) << 64 * N == 0)"], 1),
        (["a = np.ones(4)", "a[1:] += a[:-1]", "a[3]"], 2),
        (["x[0, 0] += 2.0", "x[:] = x * np.ones(1)", "x[0, 0]"], 2),
        (
            [
                "def next_place():",
                "    calls[0] += 1",
                "    return 0",
                "x[next_place()] += 5",
                "calls[0]",
            ],
            1,
        ),
        (["a = np.arange(3)", "a[0], a[a[0]] = 2, 7", "a[2]"], 7),
        (["math.inf == 1.0 / (N - 1)"], 1),
        (["rng.integers(*(5, 6))"], 5),
    ],
)
def test_a_value_is_pythons(tmp_path, lines, value):
    assert result_of(tmp_path, lines) == value


@pytest.mark.parametrize(
    ("lines", "line", "cause"),
    [
        (["helper(N - 1)"], 6, "by the integer 0"),
        (["helper(N) << 62"], 12, "too large"),
        (["a = np.full(3, 2**62)", "a += a", "0"], 13, "too large"),
        (["a = np.full(3, 100, np.int8)", "(a * 2).sum()"], 13, "too large"),
        (["(np.ones(2) % x[0, 0]).sum()"], 12, "by the integer 0"),
        (["divmod(N, N - 1)[0]"], 12, "by the integer 0"),
        (["np.power(2, -N)"], 12, "negative power"),
        (["x[0] = (0.5,)", "0"], 12, "not whole"),
        (["x.fill(0.5)", "0"], 12, "not whole"),
        (["a = [1, 2]", "a[0] = 0.5", "a[0]"], 13, "not whole"),
        (["int(1 / (N - 1))"], 12, "infinite or too large"),
        (["np.full(2, np.nan).astype(int)[0]"], 12, "NaN"),
        (
            ["h = 0", "for i in range(3):", "    h = h * 31 + np.uint64(i)", "h"],
            14,
            "both one type",
        ),
        (["for i in range(10**9):", "    x[0, i // 10**8] = 1", "0"], 13, "IndexError"),
    ],
)
def test_an_error_names_the_line_and_the_cause(tmp_path, lines, line, cause):
    with pytest.raises(ValueError, match=f"mine.py, line {line}: .*{cause}"):
        result_of(tmp_path, lines)


def test_what_makes_an_array_of_integers_gives_numpys(tmp_path):
    made = ["-a", "-a[::-1]", "+a", "~a", "np.abs(a)", "np.negative(a)", "2 - a", "a**2"]
    made += ["2 ** np.abs(a)", "a // 2", "7 % (a - 9)", "a << 1", "np.divmod(a, 2)[0]"]
    made += ["np.power(a, 2)", "a * (a > 0)", "-(a + 1)", "np.add(a, a)"]
    made += ["(a / 2).astype(np.int64)", "-np.outer(a, a)[0]"]
    lines = ["a = np.arange(5) - 2 * N + 1"]
    lines.append(" + ".join(f"{k + 1} * (({x}) * np.arange(5)).sum()" for k, x in enumerate(made)))
    assert result_of(tmp_path, lines) == eval(lines[1], {"np": np, "a": np.arange(5) - 1})


def test_an_error_in_a_search_for_tails_names_its_line(tmp_path):
    text = (FOLDER / "fourth.py").read_text().replace("** 4", "** 13").replace("0.75", "0.5")
    walk = written(tmp_path, text + "    territory.result('x', x[0, 0])\n")
    with pytest.raises(ValueError, match=r"line 8: .*too large"):
        computed(Sweep(1, 1, 30, 1, 1, walk=walk, tails="x=0..30 by 2"))


def test_random_arithmetic_gives_pythons_value_or_an_error():
    counts = sum(map(random_walks.compare, (1, 2)), Counter())
    assert counts["equal"] > 0.6 * counts.total() and counts["an error in both"]


def test_no_setting_of_numba_turns_the_bounds_checks_off(tmp_path):
    written(tmp_path, TEMPLATE.format("x[0, 1] = 1"))
    code = "import walkers.user_code.walk as m, walkers\n"
    code += "walkers.simulate(1, 1, 1, walk=m.Walk.of_file('mine.py'))"
    for setting in ({"NUMBA_BOUNDSCHECK": "0"}, {}):
        done = subprocess.run(
            [sys.executable, "-c", code],
            cwd=tmp_path,
            env=os.environ | setting,
            capture_output=True,
        )
        assert b"line 12: IndexError" in done.stderr


def flagged(territory, d, N, rng, r=0.5, moves_on=True):
    x = np.zeros((1, 1), np.int64)
    while territory.visit(x):
        if moves_on and rng.random() < r:
            x[0, 0] += 1
        territory.record("x", x[0, 0])


def test_a_parameter_may_be_called_r_and_may_be_a_truth_value(client, tmp_path):
    keys = {"walk": flagged, "samples": True}
    sweep = Sweep(1, 1, "0..8", 300, 1, parameters={"r": [0.25, 0.5]}, **keys)
    assert sweeps.run(sweep, tmp_path / "s", client=client).moves_on.dtype == np.int64
    both = replace(sweep, parameters=sweep.parameters | {"moves_on": "False, true"})
    ds = sweeps.run(both, tmp_path / "s", client=client)
    assert_same(tmp_path / "s", ds)
    assert ds.equals(
        sweeps.run(
            replace(both, parameters={"r": "0.25, 0.5", "moves_on": [0, True]}), client=client
        )
    )
    last = ds.sel(t=8)
    assert (abs(last.x_mean - 8 * ds.r * ds.moves_on) <= LIMIT * last.x_sem).all()
    assert analysis.local_exponent(ds, "x").r.values.tolist() == [0.25, 0.5]
    assert "recorded_x_r" in analysis.report(ds, tmp_path / "report").read_text("utf-8")
    assert export(ds, tmp_path / "a.csv")[0].read_text().startswith("d,N,moves_on,r,t,")
    assert walkers.simulate(1, 1, 8, walk=flagged, parameters={"moves_on": False}) == 1
    with pytest.raises(ValueError, match="has a parameter r"):
        replace(sweep, passage_radii=2)
    with pytest.raises(ValueError, match="moves_on must be true or false"):
        replace(sweep, parameters={"moves_on": 2})
