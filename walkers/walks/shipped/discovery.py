"""One plain walker, with the time between new sites: its histogram `tau`, and `wait` against S.

A bin of `wait` sums the times that it took to get from S sites to S + 1, over its values of S.

Every wait that begins by the last t counts. The one that is open then is more likely a long one, so
leaving it out would bias both. The walker goes on with it for up to as long again, and what is
still unknown after that is cut off.
"""


def walk(territory, d, N, rng):
    if N != 1:
        raise ValueError("this walk has one walker, so give N = 1")
    x = territory.start(1)
    goes_on = territory.visit(x)
    t, sites, found_at = 0, 1, 0
    while goes_on:
        t += 1
        x[0] = territory.step(x[0], rng)
        goes_on = territory.visit(x)
        if sites < territory.S:
            territory.tally("tau", t - found_at)
            territory.tally("wait", sites, t - found_at)
            sites, found_at = sites + 1, t
    if sites == territory.size:  # no wait begins on a covered medium
        return
    for later in range(t + 1, 2 * t + 1):
        x[0] = territory.step(x[0], rng)
        if not territory.seen(x[0]):
            territory.tally("tau", later - found_at)
            territory.tally("wait", sites, later - found_at)
            if sites + 1 != territory.size:
                territory.cut_off("wait", sites + 1)
            return
    territory.cut_off("tau", 2 * t + 1 - found_at, 1)  # one wait, of at least this length
    territory.cut_off("wait", sites)
