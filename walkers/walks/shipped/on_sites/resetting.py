"""At each step a walker returns to its start with the chance `rate`, and else steps as usual."""


def walk(territory, d, N, rng, rate=0.01):
    if not 0 <= rate <= 1:
        raise ValueError("rate is a chance, from 0 to 1")
    x = territory.start(N)
    home = x.copy()
    while territory.visit(x):
        for i in range(N):
            x[i] = home[i] if rng.random() < rate else territory.step(x[i], rng)
