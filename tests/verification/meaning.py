"""Walks of random arithmetic, compiled and in plain Python."""

from collections import Counter

from tests import random_walks

SEEDS = range(100, 140)

if __name__ == "__main__":
    counts = sum(map(random_walks.compare, SEEDS), Counter())
    print(f"No value differs, in {counts.total():,} trials of {20 * len(SEEDS)} formulas:")
    for outcome, count in counts.most_common():
        print(f"  {outcome}: {count:,}")
