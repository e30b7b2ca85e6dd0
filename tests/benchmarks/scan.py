"""Every medium, over a range of N and t, against the last release: the same trials, no slower.

It also holds the cost estimate against the measured time. It exits 1 if any trial differs. Words
given as arguments choose among the tables, such as d=2 or fcc.
"""

import statistics
import sys

from tests.benchmarks.race import estimate, median_ratio, pair
from tests.benchmarks.speed import row, table

WALKERS = [1, 2, 3, 5, 9, 13, 16, 17, 33, 65, 100, 101, 400, 1000, 3000, 2**14, 10**5, 2**20]
SOME_WALKERS = [1, 3, 12, 13, 40, 75, 310, 1250, 17_000, 70_000]
TIMES = [10**k for k in range(2, 7)]
SOME_TIMES = [10, 200, 2000, 10**5]
LONGEST = 0.15  # seconds for one trial
NOISE = 0.1
RADII = {"observables": "R_outer,R_inner"}
# Each table's d, its other sweep keys, and its values of N and t.
TABLES = {
    **{f"d={d}": (d, {}, WALKERS, TIMES) for d in range(1, 6)},
    **{f"d={d},radii": (d, RADII, SOME_WALKERS, SOME_TIMES) for d in (2, 3)},
    **{
        lattice: (3 if "cc" in lattice else 2, {"lattice": lattice}, SOME_WALKERS, SOME_TIMES)
        for lattice in ("triangular", "honeycomb", "bcc", "fcc", "sierpinski", "percolation")
    },
    **{walk: (2, {"walk": walk}, [1, 13, 1000], [200, 2000]) for walk in ("knight", "avoiding")},
}


def race(old, new, cell, keys):
    """The speed-up, the seconds of a trial, and whether the trials are the same."""
    turns, ratio = [], 0
    while len(turns) < 2 or (ratio < 1.1 and len(turns) < 7) or (ratio < 0.95 and len(turns) < 25):
        turns.append([each(*cell, 0.02, **keys) for each in (old, new)])
        before, ours = (
            [answer.seconds for answer in column] for column in zip(*turns, strict=True)
        )
        ratio = median_ratio(before, ours)
    everything = {"observables": "R_outer" if keys else "R_outer,R_inner,S_plus", "samples": True}
    everything |= {"passage_radii": [3, 12, 50, 300]} | keys
    turns.append([each(*cell, 0.002, **everything) for each in (old, new)])
    return ratio, statistics.median(ours), all(a.digest == b.digest for a, b in turns)


def afresh(cell, keys):
    """Two more ratios. Where a process's arrays happen to lie changes its speed by up to 15%."""
    for _ in range(2):
        with pair() as contestants:
            yield race(*contestants, cell, keys)[0]


if __name__ == "__main__":
    results = {}
    with pair() as contestants:
        for name in sys.argv[1:] or TABLES:
            d, keys, walkers, times = TABLES[name]
            table(f"{name}: N", *(f"t = {t:,}" for t in times))
            for N in walkers:
                for t in times:
                    seconds, size = estimate(d, N, t, keys.get("lattice"), keys.get("walk"))
                    if seconds <= LONGEST and size < 1e9:
                        ratio, measured, same = race(*contestants, (d, N, t), keys)
                        if ratio < 1 - NOISE:
                            ratio = statistics.median([ratio, *afresh((d, N, t), keys)])
                        results[name, N, t] = ratio, seconds / measured, same
                found = (results.get((name, N, t)) for t in times)
                row(f"{N:,}", *(f"{each[0]:.2f}×" if each else "" for each in found))
    ratios, estimates, _ = map(sorted, zip(*results.values(), strict=True))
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
