"""Small walks of random arithmetic, run compiled and in plain Python."""

import random
import warnings
from collections import Counter
from types import SimpleNamespace

import numpy as np

from walkers.rows.quantities import Readings
from walkers.spec import Cell, Spec
from walkers.user_code.source import WalkText
from walkers.user_code.walk import Walk
from walkers.walks.language.arithmetic import AMBIGUOUS
from walkers.walks.running.runner import Runner

HEAD = """import math
import numpy as np

BIG = 0x9E3779B97F4A7C15
TABLE = (3, -70000, 2**40)

def sized(rng):
    large = rng.integers(-3, 4) * 2 ** rng.integers(0, 61)
    return large // 2 ** rng.integers(0, 61) + rng.integers(3)

def twice(x):
    return x + x

def walk(territory, d, N, rng, case=0):
    while territory.visit(np.zeros((1, 1), np.int64)):
        pass
    i, j = int(sized(rng)), int(rng.integers(-2, 70))
    x = np.array([sized(rng), sized(rng), rng.integers(-2, 5)])
    grid = rng.integers(-9, 9, (2, 3))
    small = rng.integers(-128, 128, 3).astype(np.int8)
    words = x.astype(np.uint64)
    halves = x.astype(np.uint32)
    f = rng.normal() * 10.0 ** rng.integers(0, 22)
    y = np.rint(4 * rng.random(3)) / 2
    k = rng.integers(3)
"""
_SIGNED = ["i", "j", "x[k]", "x[2]", "small[k]", "2", "(-3)", "63", "(2**62)", "N", "TABLE[k]"]
_UNSIGNED = ["words[k]", "halves[k]", "np.uint64(33)", "j", "7", "BIG"]
_REAL = ["f", "y[k]", "0.5"]
_ARRAYS = {"x": _SIGNED, "small": _SIGNED, "grid": _SIGNED, "words": _UNSIGNED, "y": _REAL}
_OF_ANY, _OF_INTEGERS = ["+", "-", "*", "//", "%", "**"], ["<<", ">>", "&", "|", "^"]


def expression(chance, leaves, depth):
    """Its value is an integer unless the leaves are real."""
    if not depth:
        return chance.choice(leaves)
    a, b = (expression(chance, leaves, chance.randrange(depth)) for _ in range(2))
    if chance.random() < 0.2 and leaves is _SIGNED:
        real = expression(chance, _REAL, depth - 1)
        forms = [f"int({real})", f"round({real})", f"math.floor({real})", f"twice({a})", f"(-{a})"]
        return chance.choice([*forms, f"int({expression(chance, _UNSIGNED, depth - 1)})"])
    if leaves is _REAL:  # a power may be complex, and a remainder magnifies rounding
        return f"({a} {chance.choice('+-*/')} {chance.choice([b, chance.choice(_SIGNED)])})"
    operator = chance.choice(_OF_ANY + _OF_INTEGERS)
    if operator in ("**", "<<"):  # Python's own integers would fill the memory
        b = chance.choice(["j", "2", "3", *(["x[2]"] if leaves is _SIGNED else [])])
    return f"({a} {operator} {b})"


def statements(chance):
    """Some lines, and then an expression to compare."""
    if chance.random() < 0.5:
        return [], expression(chance, chance.choice([_SIGNED, _SIGNED, _UNSIGNED]), 3)
    name = chance.choice(list(_ARRAYS))
    leaves = _ARRAYS[name]
    operator = chance.choice("+-*" if name == "y" else ["+", "-", "*", "//", "%", "&"])
    place, value = "[1, k]" if name == "grid" else "[k]", expression(chance, leaves, 1)
    others = [*leaves[:3], f"{name}[0]", *([] if name == "words" else ["x"])]
    line = chance.choice(
        [
            f"{name}{place} {operator}= {value}",
            f"{name}{place} = {chance.choice([value, 'y[k]'])}",
            f"{name} {operator}= {chance.choice(leaves[:3])}",
            f"{name}[1:] {operator}= {name}[:-1]",
            f"{name}[:] = {name} {operator} {chance.choice(others)}",
            f"{name}[0], {name}[1] = {name}[1] {operator} 2, {value}",
        ]
    )
    return [line], f"{name}{place}"


def text_of(cases):
    lines = []
    for number, (before, value) in enumerate(cases):
        lines += [f"    if case == {number}:", *(f"        {line}" for line in before)]
        lines += [
            f"        v{number} = {value}",
            f"        territory.result('value', float(v{number}))",
        ]
        if "y" not in value:  # a float would drop an integer's last digits
            lines.append(f"        territory.result('digits', v{number} % 101)")
    return HEAD + "\n".join(lines) + "\n"


def compiles(case):
    """Whether it is free of the one mixture of types that is refused before any value is known."""
    try:
        runner(
            Walk.of_source("random.py", WalkText(text_of([case]), ((1, "random.py", 1),))), 0
        ).rows(0, 0)
    except ValueError as error:
        assert AMBIGUOUS in str(error), error
        return False
    return True


def runner(code, case):
    medium = Spec().medium
    return Runner(code, medium, Cell(1, 1, (("case", case),)), Readings((0,)), 1)


def in_python(walk, arguments):
    """The results, or the error."""
    found = {}
    territory = SimpleNamespace(visit=lambda x: False, result=found.__setitem__)
    try:
        with warnings.catch_warnings(action="ignore"):
            walk(territory, *arguments[1:])
    except (ArithmeticError, ValueError, TypeError) as error:
        return error
    return found


def compare(seed, cases=20, trials=30):
    """Counts of the outcomes. It fails on a value that differs from Python's."""
    chance, counts = random.Random(seed), Counter()
    drawn = [statements(chance) for _ in range(cases)]
    for attempt in range(2):
        text = text_of(drawn)
        code = Walk.of_source("random.py", WalkText(text, ((1, "random.py", 1),)))
        try:
            runner(code, 0).rows(0, 0)
            break
        except ValueError:
            assert not attempt
            drawn = list(filter(compiles, drawn))
            counts["refused as ambiguous"] += cases - len(drawn)
    exec(text, namespace := {})
    for number, case in enumerate(drawn):
        own = runner(code, number)
        own._explained = lambda error, replay: error  # finding the line would compile again
        for trial in range(trials):
            expected = in_python(namespace["walk"], own.interpreted(trial, 60))
            has_failed = isinstance(expected, Exception)
            try:
                row = own.rows(trial, 1)
            except ValueError:
                counts["an error in both" if has_failed else "an error if compiled"] += 1
                continue
            if has_failed:
                # A helper's integer counts as an int64, so it need not fit a narrower operand.
                assert "twice(" in str(case) and "out of bounds" in str(expected), (case, expected)
                counts["an error in Python alone"] += 1
                continue
            for name, value in expected.items():
                found = own.layout.part(row, name).item()
                assert np.isclose(found, float(value), rtol=1e-12), (case, trial, found, value)
            counts["equal"] += 1
    return counts
