"""A walk that tallies in every way, and records and gives a result besides."""


def walk(territory, d, N, rng, scale=1.0):
    x = territory.start(N)
    while territory.visit(x):
        for i in range(N):
            x[i] = territory.step(x[i], rng)
            territory.tally("visits", x[i])
            territory.tally("flux", rng.random() - 0.5, weight=scale * (rng.random() - 0.3))
        territory.tally("grown", territory.S, territory.t % 2 == 0)
        territory.record("hops", territory.distance(x[0]))
    territory.result("last", territory.S)
