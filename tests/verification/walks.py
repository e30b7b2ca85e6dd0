"""The shipped walks, against all their histories and against exact means."""

import numpy as np

import analysis
import walkers
from tests.oracles import LIMIT, chi2_pull, mean_pull
from tests.verification import conclude
from tests.walkers.walks.test_shipped import CASES, KNIGHT, SQUARE, distribution


def histories():
    for name, (values, start, t, *rules) in CASES.items():
        S = walkers.simulate(2, len(start), t, 10**6, 2, walk=name, parameters=values)[:, 0]
        right, wrong = (
            chi2_pull([np.sum(k == S) for k in each], [*each.values()])
            for each in (distribution(rule, start, t) for rule in rules)
        )
        rejected = "over +30" if wrong > 30 else f"{wrong:+.0f}"  # the tail underflows near 38
        yield name, len(start), t, f"{right:+.2f}", rejected, right < LIMIT < wrong


def renewal_mean(steps, rate, N, t):
    """A walker that is at a site first arrived there at some time, and has since returned."""
    reach = t * np.max(steps)
    free = np.zeros((t + 1, 2 * reach + 1, 2 * reach + 1))
    free[0, reach, reach] = 1
    for s in range(t):
        free[s + 1] = np.mean([np.roll(free[s], step, (0, 1)) for step in steps], axis=0)
    unbroken = free * (1 - rate) ** np.arange(t + 1)[:, None, None]
    after_reset = rate * (unbroken.cumsum(axis=0) - unbroken)
    there, back = unbroken + after_reset, unbroken[:, reach, reach, None, None] + after_reset
    first = there.copy()
    for s in range(t):
        first[s + 1 :] -= first[s] * back[1 : t + 1 - s]
    return (1 - (1 - first.sum(axis=0)) ** N).sum()


def means(t=50):
    for name, values, N, exact in [
        ("knight", {}, 100, renewal_mean(KNIGHT, 0, 100, t)),
        ("resetting", {"rate": 0.05}, 100, renewal_mean(SQUARE, 0.05, 100, t)),
        ("avoiding", {"strength": 0}, 100, analysis.exact_mean(2, 100, t)),
        ("exclusion", {}, 1, analysis.exact_mean(2, 1, t)),
    ]:
        S = walkers.simulate(2, N, t, 10**5, 3, walk=name, parameters=values)
        found, pull = f"{S.mean():.3f} ± {S.std() / len(S) ** 0.5:.3f}", mean_pull(S, exact)
        label = ", ".join([name, *(f"{key} = {value}" for key, value in values.items())])
        yield label, N, found, f"{exact:.3f}", f"{pull:+.2f}", abs(pull) < LIMIT


if __name__ == "__main__":
    conclude("All histories", ["Walk", "N", "t", "Pull", "Against another rule"], histories())
    conclude("Exact means at t = 50", ["Walk", "N", "S", "Exact", "Pull"], means())
