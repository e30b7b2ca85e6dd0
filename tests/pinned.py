"""S of two seeded trials for each engine, as each stream version gave it."""

import walkers

# (d, N, t): S of trials 0 and 1 of seed 2000
PINNED = {
    1: {
        # few walkers
        (1, 1, 1000): [64, 37],
        (2, 16, 200): [647, 673],
        (3, 3, 200): [415, 449],
        # leaping flocks
        (2, 1025, 200): [2618, 2622],
        (3, 2**14, 60): [12794, 12813],
        (4, 100, 10): [402, 360],
        # a crowd that hands over
        (1, 600, 200): [90, 85],
        (2, 2**14, 200): [4032, 3977],
        (3, 2**18, 40): [12344, 12504],
        # crowds
        (1, 2**50, 1000): [510, 526],
        (2, 2**30, 60): [3045, 3028],
        (3, 2**52, 40): [72072, 71988],
        (4, 2**30, 12): [16544, 16536],
        # the sparse set
        (3, 16, 10000): [101764, 104523],
        (5, 100, 200): [16514, 16380],
    },
}


def current(case):
    return walkers.simulate(*case, trials=2, seed=2000)[:, 0].tolist()
