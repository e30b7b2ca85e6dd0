"""Every constant that decides how a trial spends its random bits. None of them may ever change.

A published seed gives the same trials for good. Above each group stands the name of its pins.
They are trials on both sides of its thresholds, listed under that name in tests/pinned.py.

All other constants of the engines only tune their speed. Annealing is not frozen: it has a stream
version of its own, which better moves may raise.
"""

# Pins: groups
STREAM_VERSION = 1  # mixed into every trial's key
GENERATORS = 4  # side by side, in a trial's stream
WARM_UP_DRAWS = 12  # discarded at a trial's start, as SFC64's own seeding does
GROUP = 16  # single walkers that draw a 16-bit word each from one draw of the generators
# On Z^d, the steps that such a word gives, by d. In d = 3 a fourth would raise redraws from 0.1% to
# 1.1% of the words.
HYPERCUBIC_ROUND = (0, 16, 8, 3, 5, 3)

# Pins: counted binomials
COIN_WORDS = 512  # made in advance for a crowd's binomials
MOST_COUNTED = 2048  # above this n, rejection is cheaper than counting n random bits

# Pins: hypercubic crowding
# A crowd pays while N exceeds this many times (t log2 N)^(d/2), a measure of the occupied sites.
HYPERCUBIC_CROWDING = {1: 32, 2: 60, 3: 64}
LEAST_CROWD_STEPS = 8

# Pins: most hypercubic singles
MOST_HYPERCUBIC_SINGLES = 2**24  # more walkers stay a crowd, which needs no memory per walker

# Pins: unbounded crowding
UNBOUNDED_CROWDING = 6  # a crowd pays while it has more walkers for each node and direction
UNBOUNDED_ROUND = 8  # the steps that each single walker takes in its turn
# The digits taken from one word, by the number of directions. More would make redraws frequent.
UNBOUNDED_DIGITS = {2: 16, 3: 5, 4: 8, 6: 3, 8: 5, 12: 2}
SITE_BITS = 21  # for each coordinate. Percolation hashes a site's packed coordinates

# Pins: most unbounded singles
MOST_UNBOUNDED_SINGLES = 2**26

# Pins: least finite crowd
MOST_WITHOUT_A_CROWD = 4096  # on a finite medium, so many walkers are single from the start

# Pins: finite crowding
FINITE_CROWDING = 24  # a crowd pays while its sites hold more walkers for each edge

# Pins: most finite singles
MOST_FINITE_SINGLES = 2**24

# Pins: finite shares
ONE_BY_ONE = 4  # a site with fewer walkers than this for each edge moves them one by one
MEAN_FOR_REJECTION = 12  # a binomial with a smaller mean is drawn by inversion

# Pins: words on a torus
# The steps that one word gives on a torus or in a box, by d. Their chances are right to 2^-32.
STEPS_PER_WORD_ON_TORUS = {1: 32, 2: 16, 3: 8, 4: 16, 5: 8}
FRACTION_BITS = 60  # of that word; the other bits make room for the direction

# Pins: words on a graph
# The same on a graph, by the largest degree that allows it. Beyond these, or with weights, it is 1.
STEPS_PER_WORD_ON_GRAPH = {15: 8, 255: 4, 65_535: 2}

# Pins: spread walkers of a walk
START_KEYS = 2**62  # a trial draws one, from which each walker's own start follows

NEVER = 2**62  # in place of a handover, for a crowd that stays one


def hypercubic_handover(d: int, N: int) -> int:
    """How many steps a trial takes as a crowd, before it follows single walkers."""
    if N > MOST_HYPERCUBIC_SINGLES:
        return NEVER
    if d not in HYPERCUBIC_CROWDING:
        return 0
    budget = (N // HYPERCUBIC_CROWDING[d]) ** 2
    root = round(budget ** (1 / d))
    if root**d > budget:  # so that no machine's rounding decides
        root -= 1
    steps = root // N.bit_length()
    return steps if steps >= LEAST_CROWD_STEPS else 0


def unbounded_handover(directions: int, N: int) -> int:
    """The number of occupied sites at which a crowd disperses."""
    if N > MOST_UNBOUNDED_SINGLES:
        return NEVER
    return N // (UNBOUNDED_CROWDING * directions)


def finite_crowd_is_thin(N: int, edges: int) -> bool:
    """Whether walkers that stand on sites with so many edges in all are followed singly."""
    return N <= min(MOST_FINITE_SINGLES, FINITE_CROWDING * edges)  # noqa: SIM300


def starts_as_finite_crowd(N: int, size: int, is_spread: bool) -> bool:
    if is_spread and finite_crowd_is_thin(N, size):
        return False
    return N > MOST_WITHOUT_A_CROWD


def steps_per_word_on_graph(largest_degree: int, has_weights: bool) -> int:
    for degree, steps in STEPS_PER_WORD_ON_GRAPH.items():
        if largest_degree <= degree and not has_weights:
            return steps
    return 1
