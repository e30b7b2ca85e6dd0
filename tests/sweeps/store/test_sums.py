import functools
import math
import operator
import zlib
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sweeps.store.goals import checkpoint
from sweeps.store.record import CellTrials, Source, Span
from walkers.stats import power_sums
from walkers.stats.sums import Sums


def sums_of(values):
    totals = power_sums.zeros(2)
    power_sums.accumulate(totals, np.array([[value, 1] for value in values], np.int64))
    power_sums.finish(totals)
    return Sums.of(len(values), [totals])


def repeated(sums, times):
    if times == 1:
        return sums
    half = repeated(sums, times // 2)
    return half + half + sums if times % 2 else half + half


VALUES = st.integers(0, 2**14) | st.integers(0, 10**9) | st.just(2**63 - 1)


@given(
    st.lists(
        st.tuples(st.lists(VALUES, min_size=1, max_size=5), st.integers(1, 10**9)),
        min_size=1,
        max_size=6,
    ),
    st.randoms(),
)
def test_any_split_and_order_give_the_exact_sums(parts, random):
    spans, first = [], 0
    for values, times in parts:
        spans.append(Span(Source(1, 1), first, repeated(sums_of(values), times)))
        first += len(values) * times
    in_order = functools.reduce(operator.add, (span.sums for span in spans))
    random.shuffle(spans)
    cell = CellTrials(first)
    for span in spans:
        cell.add(span)
    assert cell.spans == [Span(Source(1, 1), 0, in_order)]
    expected = [sum(times * x**p for values, times in parts for x in values) for p in (1, 2, 3, 4)]
    assert list(in_order.powers(range(2))) == [expected, [first] * 4]


@given(st.lists(st.integers(0, 30), min_size=2, max_size=30))
def test_statistics_lose_nothing_to_a_large_mean(values):
    n, mean = len(values), Fraction(sum(values), len(values))
    var = sum((x - mean) ** 2 for x in values) / (n - 1)
    fourth = sum((x - mean) ** 4 for x in values) / n
    (found,) = sums_of([10**9 + x for x in values]).statistics(range(1))
    assert (found.mean, found.var) == (float(10**9 + mean), float(var))
    assert found.sem == pytest.approx(math.sqrt(var / n), rel=1e-15)
    assert found.var_sem == math.sqrt((fourth - var**2 * Fraction(n - 3, n - 1)) / n)


def test_long_tables_of_small_large_and_repeated_values_sum_exactly():
    rows = np.random.default_rng(1).integers(0, [2**14, 2**14 + 99, 3, 2**62, 2, 9], (700, 6))
    rows[:128, 0] = 2**14 - 1
    rows = rows[:, [0, 0, 1, 2, 3, 3, 3, 4, 5]]
    totals = power_sums.zeros(9)
    for part in np.split(np.ascontiguousarray(rows), [300]):
        power_sums.accumulate(totals, part)
    power_sums.finish(totals)
    expected = [[sum(x**p for x in column) for p in (1, 2, 3, 4)] for column in rows.T.tolist()]
    assert list(Sums.of(700, [totals]).powers(range(9))) == expected


def test_one_trial_has_no_variance():
    assert np.isnan(sums_of([5]).statistics(range(1))[0][1:]).all()


def test_a_trial_cannot_be_added_twice():
    cell = CellTrials(9, spans=[Span(Source(1, 1), 0, sums_of([1, 2, 3]))])
    with pytest.raises(AssertionError, match="twice"):
        cell.add(Span(Source(1, 1), 2, sums_of([3])))


def test_checkpoints_rise_by_a_quarter_at_most():
    expected = [100, 125, 150, 175, 200, 250, 300, 350, 400, 500, 600, 700, 800, 1000]
    assert sorted({checkpoint(n) for n in range(1001)}) == expected


def test_a_sum_carries_from_one_piece_of_the_stream_into_the_next():
    size = 5 * 2**20
    ones, one = Sums.of(1, [b"\xff" * (size - 1) + b"\0"]), Sums.of(1, [b"\1" + bytes(size - 1)])
    assert zlib.decompress((ones + one).packed) == bytes(size - 1) + b"\1"
