"""The plain walk on any medium, written as a walk, so that it can be run on a tape."""


def walk(territory, d, N, rng):
    x = territory.start(N)
    while territory.visit(x):
        for i in range(N):
            x[i] = territory.step(x[i], rng)
