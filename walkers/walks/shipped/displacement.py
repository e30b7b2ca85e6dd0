"""Plain walkers, with their squared displacement `msd`, and `at_start`: the share on their start.

Both are averaged over the N walkers. It runs on any medium that has positions.
"""


def walk(territory, d, N, rng):
    x = territory.start(N)
    home = x.copy()
    while True:
        squares, at_start = 0.0, 0
        for i in range(N):
            at_start += x[i] == home[i]
            for axis in range(max(d, 1)):  # a graph has d = 0, and position then refuses
                squares += (territory.position(x[i], axis) - territory.position(home[i], axis)) ** 2
        territory.record("msd", squares / N)
        territory.record("at_start", at_start / N)
        if not territory.visit(x):
            return
        for i in range(N):
            x[i] = territory.step(x[i], rng)
