"""How often a mean is far off, and how often `NAME_reliable` lets that pass."""

import numpy as np

from tests.datasets import real_statistics, real_sums_of

SEEDS, TRIALS, FAR = 200, 1000, 4.5

# Each law's draws, and its mean.
MILD = {
    "uniform": (lambda rng: rng.random(TRIALS), 0.5),
    "exponential": (lambda rng: rng.exponential(size=TRIALS), 1),
    "Gumbel": (lambda rng: rng.gumbel(size=TRIALS), np.euler_gamma),
    "the square of a normal": (lambda rng: rng.normal(size=TRIALS) ** 2, 1),
}
LAWS = MILD | {
    "Pareto, α = 1.5": (lambda rng: 1 + rng.pareto(1.5, TRIALS), 3),
    "Pareto, α = 1.1": (lambda rng: 1 + rng.pareto(1.1, TRIALS), 11),
    "log-normal, σ = 3": (lambda rng: rng.lognormal(0, 3, TRIALS), np.exp(4.5)),
    "1 with the chance 0.001, else 0": (lambda rng: 1.0 * (rng.random(TRIALS) < 0.001), 0.001),
}


def statistics_of(values):
    """Through the exact sums that a store keeps."""
    ((_, found),) = real_statistics(real_sums_of(values))
    return found


def shares(law):
    """The shares of the seeds that are far off, far off and reliable, and reliable."""
    draw, mean = LAWS[law]
    found = [statistics_of(draw(np.random.default_rng(seed))) for seed in range(SEEDS)]
    off = np.array([abs(each.mean - mean) > FAR * each.sem for each in found])
    reliable = np.array([each.least_values <= TRIALS for each in found])
    return off.mean(), (off & reliable).mean(), reliable.mean()


if __name__ == "__main__":
    print(
        f"| Law | Off by over {FAR} errors | Off so, and reliable | Reliable |\n|---|---|---|---|"
    )
    for name in LAWS:
        print("|", " | ".join([name, *(f"{share:.1%}" for share in shares(name))]), "|")
