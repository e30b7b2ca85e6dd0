"""The constants of the annealer that its model needs too, which must not load Numba."""

STREAM_VERSION = 2  # any change to the moves, the pilot or the levels needs a new one

UP, DOWN = 1, -1  # the two tails
CHAINS = 32  # of a pilot, and at least of a trial with the default moves
PLAIN_TRIALS = 32  # for each chain, at least
LEAST_CHANCE = 1e-150  # at which the search ends
MOST_WORDS = 10**6  # that are moved. A walk may draw more, which then stay as they are
TAPE_WORDS = 2**25  # of all chains together
