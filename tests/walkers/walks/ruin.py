"""The gambler's ruin: one walker, until it is `edge` sites from the origin."""


def walk(territory, d, N, rng, edge=4):
    x = territory.start(N)
    while territory.visit(x):
        x[0] = territory.step(x[0], rng)
        territory.record("x", territory.position(x[0], 0) / 3)
        if territory.distance(x[0]) >= edge:
            territory.result("duration", territory.t)
            territory.stop()
