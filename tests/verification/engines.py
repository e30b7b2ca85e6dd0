"""Every engine, and both sides of every switch, against exact means and variances."""

import itertools
import multiprocessing
import os
from dataclasses import replace

import numpy as np
from scipy import stats

import analysis
from tests import binomials, costs
from tests.engines import CROWD, FLOCK, trials
from tests.oracles import LIMIT, mean_pull, reference, variance_pull
from tests.verification import conclude
from walkers import frozen
from walkers.engines.hypercubic import sizing
from walkers.engines.hypercubic.sampler import HypercubicSampler
from walkers.frozen import MOST_COUNTED
from walkers.rows.quantities import OBSERVABLES, RADIUS_SCALE, Readings

DEEP = [
    ("line", 1, 8, 200, FLOCK, False),
    ("few", 2, 1, 200, FLOCK, False),
    ("few", 3, 8, 40, FLOCK, False),
    ("line", 1, 1024, 200, FLOCK, False),
    ("flock", 2, 1024, 200, FLOCK, False),
    ("flock", 3, 16384, 20, FLOCK, False),
    ("flock", 4, 100, 10, FLOCK, False),
    ("sparse set", 2, 8, 200, FLOCK, True),
    ("sparse set", 3, 1024, 20, FLOCK, True),
    ("sparse set", 5, 100, 10, FLOCK, True),
    ("crowd", 1, 2**30, 200, CROWD, False),
    ("crowd", 1, 2**50, 200, CROWD, False),
    ("crowd", 2, 16384, 50, CROWD, False),
    ("crowd", 2, 2**30, 30, CROWD, False),
    ("crowd", 3, 1024, 20, CROWD, False),
    ("crowd", 3, 2**26, 12, CROWD, False),
    ("crowd", 4, 1024, 6, CROWD, False),
    ("crowd", 5, 1024, 4, CROWD, False),
    ("handover", 1, 1024, 200, 93, False),
    ("handover", 2, 16384, 50, 18, False),
    ("handover", 3, 1024, 20, 7, False),
]


def pulls(S, d, N, t):
    exact = analysis.exact_mean(d, N, t), analysis.exact_variance(d, N, t)
    return mean_pull(S, exact[0]), variance_pull(S, exact[1])


def deep(case):
    engine, d, N, t, steps, sparse = case
    found = pulls(trials(d, N, t, 10**5, steps, sparse, seed=101)[:, 0], d, N, t)
    return engine, d, f"{N:,}", t, *(f"{z:+.2f}" for z in found), max(map(abs, found)) < LIMIT


def switches():
    """The cells on both sides of each value of N, or of t, at which the method changes."""
    for d, t in ((1, 60), (2, 30), (3, 14)):
        crowded = next(N for N in itertools.count(1) if frozen.hypercubic_handover(d, N))
        for N in (16, sizing.FEW, crowded - 1, frozen.MOST_HYPERCUBIC_SINGLES):
            yield from ((d, N, t), (d, N + 1, t))
        N = 2 * crowded
        yield from ((d, N, frozen.hypercubic_handover(d, N) + more) for more in (0, 1))


def either_side(cell):
    count = int(np.clip(3 / costs.seconds(*cell), 3000, 10**5))
    return pulls(trials(*cell, count, seed=102)[:, 0], *cell)


def of_reference(cell):
    """The pulls of all reference rows of one (d, N), as normal deviates."""
    means, variances = (
        {row["t"]: row[name] for row in reference(name) if (row["d"], row["N"]) == cell}
        for name in ("mean", "variance")
    )
    found = []
    for t, mean in means.items():
        count = int(np.clip(1 / costs.seconds(*cell, t), 1000 if t in variances else 16, 10**5))
        S = trials(*cell, t, count, seed=103 + t)[:, 0]
        z = mean_pull(S, mean)
        found.append(np.sign(z) * stats.norm.isf(stats.t.sf(abs(z), count - 1)))
    others = [
        variance_pull(trials(*cell, t, 1000, seed=104 + t)[:, 0], var)
        for t, var in variances.items()
    ]
    return found, others


def extreme(case):
    row, steps = case
    if "r" in row:
        t = {1: 250, 2: 120, 3: 50}[row["d"]]
        times = trials(row["d"], row["N"], t, 200_000, steps, seed=105, radii=[row["r"]])[:, 1]
        assert times.all()
        return mean_pull(times, row["mean"])
    R = trials(row["d"], row["N"], row["t"], 200_000, steps, seed=105, observables=("S", "R_outer"))
    return mean_pull(R[:, 1] / RADIUS_SCALE, row["mean"])


def sampler(case):
    n, q = case
    return binomials.pull(binomials.draws(n, q, 2 * 10**7), n, 1 / q)


def family(name, values):
    values = np.ravel(values)
    worst = values[np.abs(values).argmax()]
    return (
        name,
        len(values),
        f"{np.sqrt(np.mean(values**2)):.2f}",
        f"{worst:+.2f}",
        abs(worst) < LIMIT,
    )


def families(pool):
    cells = sorted({(row["d"], row["N"]) for row in reference("mean")})
    means, variances = (
        list(itertools.chain(*x)) for x in zip(*pool.map(of_reference, cells, 1), strict=True)
    )
    assert (len(means), len(variances)) == (len(reference("mean")), len(reference("variance")))
    yield family("every reference mean, N up to 2^50", means)
    yield family("every reference variance, N up to 2^30", variances)
    yield family(
        "means and variances on both sides of each switch", pool.map(either_side, switches(), 1)
    )
    cases = itertools.product(
        reference("outer_radius") + reference("passage_time"), (FLOCK, 7, CROWD)
    )
    yield family("reference radii and passage times, on each engine", pool.map(extreme, cases, 1))
    cases = itertools.product(
        (7, MOST_COUNTED, MOST_COUNTED + 1, 10**5, 2**30 + 1, 2**52), (2, 3, 4, 5)
    )
    yield family("χ² of 2 × 10^7 binomial variates, n up to 2^52", pool.map(sampler, cases, 1))


def escape():
    """S₁(t)/t at the longest time, where it exceeds its limit by 0.574/√t."""
    t = 10**7
    share = trials(3, 1, t, 40, seed=106)[:, 0] / t
    pull = mean_pull(share * t, t * 0.659463 + 0.574 * t**0.5)
    yield (
        f"{share.mean():.5f} ± {share.std(ddof=1) / 40**0.5:.5f}",
        0.659463,
        f"{pull:+.2f}",
        abs(pull) < LIMIT,
    )


def widest():
    """Beyond r = 46,000 coordinates take 64 bits, which must change no trial."""
    for d in (2, 3):
        usual = sizing.sizes_for(d, 100, 5000)
        tiles = sizing.tile_count(d, 100, 5000)
        layouts = usual, replace(usual, reach=50_000, tiles=tiles, engine="flock")
        narrow, wide = (
            HypercubicSampler(x, 107, Readings((9, 5000), OBSERVABLES)).rows(0, 20) for x in layouts
        )
        yield d, 8 * layouts[1].coordinate_bytes, np.array_equal(narrow, wide)


if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(len(os.sched_getaffinity(0))) as pool:
        conclude(
            "10^5 trials", ["Engine", "d", "N", "t", "Mean", "Variance"], pool.imap(deep, DEEP)
        )
        conclude("Families", ["Pulls of", "Number", "RMS", "Worst"], families(pool))
    conclude("One walker in d = 3", ["S/t at t = 10^7", "Limit", "Pull"], escape())
    conclude("Wide coordinates give the same trials", ["d", "Bits"], widest())
