"""The time that exact values take, beside their own estimates."""

import time

import numpy as np

from analysis.exact.mean import MEAN
from analysis.exact.variance import VARIANCE

if __name__ == "__main__":
    Ns = 2.0 ** np.arange(15)
    VARIANCE.table(1, Ns, np.array([2]))  # compiles
    for method, d, t in ((MEAN, 3, 200), (VARIANCE, 2, 200), (VARIANCE, 3, 50)):
        began = time.perf_counter()
        method.table(d, Ns, np.array([t]))
        seconds, estimate = time.perf_counter() - began, method.cost(d, Ns, np.array([t])).seconds
        print(f"{method.name} = {t}, d = {d}, 15 N: {seconds:.2g} s (estimated {estimate:.2g} s)")
