"""Slow and plain versions of what the product computes, and the reference values."""

import csv
import itertools
from collections import Counter
from pathlib import Path

import numpy as np
from scipy import stats

LIMIT = 4.5  # standard errors; a correct value passes it once in 150,000 comparisons


def _value(text):
    return text if text.isalpha() else float(text) if "." in text else int(text)


def reference(name):
    with (Path(__file__).parent / "reference" / f"{name}.csv").open() as file:
        return [{key: _value(text) for key, text in row.items()} for row in csv.DictReader(file)]


def moves(d):
    """In the engines' order: down and up along each axis."""
    return np.array([sign * unit for unit in np.eye(d, dtype=int) for sign in (-1, 1)])


def enumerate_S(d, N, t):
    """The probability of each S, from all paths."""
    trails = Counter(
        frozenset(map(tuple, np.cumsum([np.zeros(d, int), *path], axis=0)))
        for path in itertools.product(moves(d), repeat=t)
    )
    unions = Counter({frozenset(): 1})
    for _ in range(N):
        before, unions = unions, Counter()
        for (a, ways), (b, more) in itertools.product(before.items(), trails.items()):
            unions[a | b] += ways * more
    sizes = Counter()
    for sites, ways in unions.items():
        sizes[len(sites)] += ways / (2 * d) ** (N * t)
    return dict(sorted(sizes.items()))


def numpy_words(seed, version, d, N, trial):
    """A trial's stream from NumPy's own generators, four words at a time."""
    generators = []
    for lane in range(4):
        counter = lane + (trial << 64) + (N << 128) + (d << 192)
        philox = np.random.Philox(counter=counter - 1, key=seed + (version << 64))
        generator = np.random.SFC64()
        state = np.array([*philox.random_raw(3), np.uint64(1)])
        generator.state = generator.state | {"state": {"state": state}}
        generator.random_raw(12)
        generators.append(generator)
    while True:
        yield np.array([generator.random_raw() for generator in generators], np.uint64)


def plain_walk(d, N, t, seed, trial, version=1):
    """S(0), ..., S(t) of single walkers with a set, spending random bits as the engine does."""
    stream, per_word = numpy_words(seed, version, d, N, trial), {1: 16, 2: 8, 4: 5}.get(d, 3)
    outcomes = (2 * d) ** per_word
    x, seen, S = np.zeros((N, d), int), {(0,) * d}, [1]
    for step in range(t):
        if step % per_word == 0:
            groups = []
            for _ in range(0, N, 16):
                words = next(stream).view(np.uint16).astype(int)
                while (unfair := words * outcomes % 2**16 < 2**16 % outcomes).any():
                    words = np.where(unfair, next(stream).view(np.uint16), words)
                groups.append(words)
            words = np.concatenate(groups)[:N]
        direction, words = np.divmod(words * 2 * d, 2**16)
        x += moves(d)[direction]
        seen.update(map(tuple, x.tolist()))
        S.append(len(seen))
    return S


def mean_pull(values, exact):
    """One trial's worth of error is added, for samples in which a rare value is missing."""
    return (values.mean() - exact) / np.sqrt((values.var(ddof=1) + 1 / len(values)) / len(values))


def variance_pull(values, exact):
    squares = (values - values.mean()) ** 2
    return (values.var(ddof=1) - exact) / (squares.std() / np.sqrt(len(values)))


def chi2_pull(counts, probabilities):
    """Pearson's χ² as a normal deviate. The rarest classes are pooled."""
    counts, expected = np.asarray(counts), np.asarray(probabilities) * np.sum(counts)
    order = np.argsort(expected)
    rare = max(np.sum(expected < 10), np.searchsorted(np.cumsum(expected[order]), 10) + 1)
    counts, expected = (np.r_[x[order[:rare]].sum(), x[order[rare:]]] for x in (counts, expected))
    return stats.norm.isf(
        stats.chi2.sf(((counts - expected) ** 2 / expected).sum(), len(counts) - 1)
    )


def two_sample_pull(a, b):
    """Of the means over the first axis."""
    variance = sum(x.var(axis=0, ddof=1) / len(x) for x in (a, b))
    return (a.mean(axis=0) - b.mean(axis=0)) / np.sqrt(variance)
