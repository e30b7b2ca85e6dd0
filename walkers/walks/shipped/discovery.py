"""One plain walker, with the time between new sites: its histogram `tau`, and `wait` against S.

A bin of `wait` sums the times that it took to get from S sites to S + 1, over its values of S.
The wait that the last t cuts short is in neither.
"""


def walk(territory, d, N, rng):
    if N != 1:
        raise ValueError("this walk has one walker, so give N = 1")
    x = territory.start(1)
    goes_on = territory.visit(x)
    sites, found_at = 1, 0
    while goes_on:
        t = territory.t
        x[0] = territory.step(x[0], rng)
        goes_on = territory.visit(x)
        if sites < territory.S:
            territory.tally("tau", t - found_at)
            territory.tally("wait", sites, t - found_at)
            sites, found_at = sites + 1, t
