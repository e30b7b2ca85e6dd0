"""The three regimes: I ballistic, II the expansion's, III separate trails."""

import numpy as np

from analysis.arguments import Argument, Result, broadcast
from analysis.theory import tail

NUMERALS = ("", "I", "II", "III")


def _last_of_second(d: int, N: np.ndarray) -> np.ndarray:
    """The t at which A(t) = 1/N, but not before regime I ends."""
    if d == 1:
        return np.full_like(N, np.inf)
    t = np.exp(N) if d == 2 else (N * tail.amplitude(d, 1)) ** (2 / (d - 2))
    return np.maximum(t, np.log(N))


def crossover_times(d: Argument, N: Argument) -> tuple[Result, Result]:
    """The times at which regimes I and II end: ln N, and where |ln A(t)| = ln N.

    The second is infinite in d = 1, e^N in d = 2 and 0.021 N² in d = 3. Both are orders of
    magnitude, since the regimes fade into each other.

    >>> import analysis
    >>> [round(t) for t in analysis.crossover_times(d=3, N=1000)]
    [7, 21039]
    """
    return broadcast(lambda d, N: np.log(N), d=d, N=N), broadcast(_last_of_second, d=d, N=N)


def regime(d: Argument, N: Argument, t: Argument) -> Result:
    """1, 2 or 3, by `crossover_times`.

    >>> import analysis
    >>> analysis.regime(d=3, N=1000, t=[5, 500, 50_000]).values.tolist()
    [1, 2, 3]
    """

    def formula(d: int, N: np.ndarray, t: np.ndarray) -> np.ndarray:
        return np.select([t > _last_of_second(d, N), t > np.log(N)], [3, 2], default=1)

    number = broadcast(formula, d=d, N=N, t=t)
    return int(number) if isinstance(number, float) else number.astype(int)
