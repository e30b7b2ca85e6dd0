"""Neighbouring seeds, trials and cells are uncorrelated."""

import numpy as np

from tests.engines import trials
from tests.oracles import LIMIT
from tests.verification import conclude

COUNT = 10**5


def pull(a, b):
    return np.corrcoef(a, b)[0, 1] * np.sqrt(len(a))


def rows():
    for engine, d, N, t in (("flock", 2, 20, 30), ("crowd", 1, 2**20, 60)):

        def S(d=d, N=N, t=t, count=COUNT, **key):
            return trials(d, N, t, count, **key)[:, 0]

        base = S(seed=7)
        by_seed = np.concatenate([S(count=1, seed=seed) for seed in range(COUNT // 5)])
        pairs = {
            "trials i and i + 1": (base[1:], base[:-1]),
            "trials i and i + 2^32": (base, S(seed=7, first=2**32)),
            "seeds 7 and 8": (base, S(seed=8)),
            "seed 7, trial i + 1 and seed 8, trial i": (base[1:], S(seed=8)[:-1]),
            "trial 0 of seeds s and s + 1": (by_seed[1:], by_seed[:-1]),
            "N and N + 1": (base, S(N=N + 1, seed=7)),
            "N and 2N": (base, S(N=2 * N, seed=7)),
            "d and d + 1": (base, S(d=d + 1, t=min(t, 30) - 12, seed=7)),
        }
        for name, pair in pairs.items():
            yield engine, name, f"{pull(*pair):+.2f}", abs(pull(*pair)) < LIMIT
        control = pull(base, S(t=t - 5, seed=7))
        yield (
            engine,
            "control: one trial at two times, which must correlate",
            f"{control:+.0f}",
            control > LIMIT,
        )


if __name__ == "__main__":
    conclude("Independence", ["Engine", "Correlation of S between", "Pull"], rows())
