"""The time that exact values take, beside their own estimates, and that of the finite-t curve."""

import time

import numpy as np

import analysis
from analysis.exact.balls import Space
from analysis.exact.mean import MEAN
from analysis.exact.variance import VARIANCE

if __name__ == "__main__":
    Ns = 2.0 ** np.arange(15)
    VARIANCE.table(Space("hypercubic", 1), Ns, np.array([2]))  # compiles
    for method, d, t in ((MEAN, 3, 200), (VARIANCE, 2, 200), (VARIANCE, 3, 50)):
        began = time.perf_counter()
        method.table(Space("hypercubic", d), Ns, np.array([t]))
        seconds, estimate = (
            time.perf_counter() - began,
            method.cost(Space("hypercubic", d), Ns, np.array([t])).seconds,
        )
        print(f"{method.name} = {t}, d = {d}, 15 N: {seconds:.2g} s (estimated {estimate:.2g} s)")
    for d in range(1, 6):
        began = time.perf_counter()
        for t in range(1000, 1100):
            analysis.finite_time_mean(d, 10**100, t)
        print(f"finite-t curve, d = {d}, N = 10^100: {10 * (time.perf_counter() - began):.2g} ms")
