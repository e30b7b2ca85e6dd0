"""Walkers in continuous time, each of which waits for a random time before every step.

The waits follow the Mittag-Leffler law, whose tail falls as t^-alpha. `msd` is the squared
displacement, averaged over the N walkers. On a torus it is unwrapped: it is the sum of the steps.
"""

import math

import numpy as np


def wait(rng, alpha, sine, cosine):
    """It follows the Mittag-Leffler law, which at alpha = 1 is exponential with the mean 1."""
    if alpha == 1:
        return -math.log(1 - rng.random())
    # Kozubowski's formula takes an exponential number, and the cotangent of an angle up to
    # alpha π. A random point in that sector of the unit circle gives both, and needs no tangent.
    left, top = min(cosine, 0.0), sine if cosine > 0 else 1.0
    while True:
        a, b = left + (1 - left) * rng.random(), top * (1 - rng.random())
        squared, ratio = a * a + b * b, sine * a / b - cosine
        if squared < 1 and ratio > 0:
            return -math.log(squared) * (ratio * ratio if alpha == 0.5 else ratio ** (1 / alpha))


def sink(times, who, place):
    """Mend a heap of each walker's next time, whose entry at this place may be too late."""
    time, walker = times[place], who[place]
    while 2 * place + 1 < len(times):
        child = 2 * place + 1
        child += child + 1 < len(times) and times[child + 1] < times[child]
        if times[child] >= time:
            break
        times[place], who[place], place = times[child], who[child], child
    times[place], who[place] = time, walker


def walk(territory, d, N, rng, alpha=1.0):
    if not 0 < alpha <= 1:
        raise ValueError("alpha must be above 0, and at most 1")
    sine, cosine = math.sin(alpha * math.pi), math.cos(alpha * math.pi)
    x, times, who = territory.start(N), np.zeros(N), np.arange(N)
    home = np.zeros((N, d))
    for i in range(N):
        times[i] = wait(rng, alpha, sine, cosine)
        for axis in range(d):
            home[i, axis] = territory.position(x[i], axis)
    for place in range(N // 2 - 1, -1, -1):
        sink(times, who, place)
    moved, squares, first, end = np.zeros((N, d)), 0.0, 0, N
    while True:
        territory.record("msd", max(squares, 0.0) / N)
        if territory.t <= territory.last_t < times[0]:  # so that a snapshot shows everyone
            first, end = 0, N
        if not territory.visit(x[first:end], max(times[0] - territory.t, 0.0)):
            return
        # Exponential waits have no memory, so then any walker is as likely to be next.
        i = int(N * rng.random()) if alpha == 1 else who[0]
        if territory.period:  # positions jump where a torus closes, so add up the steps
            k = int(2 * d * rng.random())
            x[i], change = territory.neighbour(x[i], k), 2 * (k % 2) - 1
            squares += 2 * change * moved[i, k // 2] + 1
            moved[i, k // 2] += change
        else:
            x[i] = territory.step(x[i], rng)
            for axis in range(d):
                new = territory.position(x[i], axis) - home[i, axis]
                squares += new * new - moved[i, axis] * moved[i, axis]
                moved[i, axis] = new
        first, end = i, i + 1  # only this walker can have found a new site
        times[0] += wait(rng, alpha, sine, cosine) / (N if alpha == 1 else 1)
        if N > 1 and alpha < 1:
            sink(times, who, 0)
