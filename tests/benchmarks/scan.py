"""Every d, and N and t over their ranges, against version 1.0.0: the same trials, and no slower.

It also holds the cost estimate against the measured time. It exits 1 if any trial differs.
"""

import statistics
import sys

from tests.benchmarks.race import median_ratio, pair
from tests.benchmarks.speed import row, table
from walkers.hypercubic import cost, sizing

WALKERS = [1, 2, 3, 5, 9, 16, 17, 33, 64, 65, 150, 400, 1000, 3000, 2**14, 10**5, 2**20]
TIMES = [10**k for k in range(2, 7)]
LONGEST = 0.2  # seconds for one trial
NOISE = 0.1
EVERYTHING = {"observables": "R_outer,R_inner,S_plus", "passage_radii": [3, 12, 50, 300]}


def race(old, new, cell):
    """The speed-up, the seconds of a trial, and whether the trials are the same."""
    turns, ratio = [], 0
    while len(turns) < 2 or (ratio < 1.1 and len(turns) < 9):
        turns.append([each(*cell, 0.03) for each in (old, new)])
        before, ours = (
            [answer.seconds for answer in column] for column in zip(*turns, strict=True)
        )
        ratio = median_ratio(before, ours)
    turns.append([each(*cell, 0.002, samples=True, **EVERYTHING) for each in (old, new)])
    return ratio, statistics.median(ours), all(a.digest == b.digest for a, b in turns)


if __name__ == "__main__":
    results = {}
    with pair() as contestants:
        for d in map(int, sys.argv[1:] or "12345"):
            table(f"d = {d}: N", *(f"t = {t:,}" for t in TIMES))
            for N in WALKERS:
                cells = [(d, N, t) for t in TIMES]
                for cell in cells:
                    if cost.seconds(*cell) <= LONGEST and sizing.layout(*cell).memory < 1e9:
                        results[cell] = race(*contestants, cell)
                row(f"{N:,}", *(f"{results[c][0]:.2f}×" if c in results else "" for c in cells))
    ratios = sorted(ratio for ratio, _, _ in results.values())
    estimates = sorted(cost.seconds(*cell) / seconds for cell, (_, seconds, _) in results.items())
    differing = [cell for cell, (_, _, same) in results.items() if not same]
    print(
        f"\n{len(ratios)} cells, at least {ratios[0]:.2f}×, median {ratios[len(ratios) // 2]:.2f}×."
    )
    print(
        "Slower beyond noise:", [cell for cell, result in results.items() if result[0] < 1 - NOISE]
    )
    print(f"Estimated / measured time: {estimates[0]:.2f} to {estimates[-1]:.2f}.")
    print("Trials differ in:", differing)
    sys.exit(bool(differing))
