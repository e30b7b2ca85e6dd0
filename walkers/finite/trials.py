"""The compiled loop over trials on a finite medium: first a crowd, and then single walkers."""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers.finite import crowd as crowds
from walkers.finite import lanes as reading
from walkers.finite import singles
from walkers.finite.crowd import EDGES, OCCUPIED, Crowd
from walkers.finite.lanes import STEPS, TRIAL, Lanes
from walkers.finite.singles import Singles
from walkers.finite.sizing import CROWDING, MAX_SINGLES
from walkers.jit.cache import kernel
from walkers.jit.options import called, never_inline
from walkers.media import rules
from walkers.media.finite import ANY_SITE
from walkers.media.medium import Rule
from walkers.rng import streams


class FiniteInputs(NamedTuple):
    seed: int
    key: int
    d: int
    N: int
    state: np.ndarray  # of the random stream
    size: int
    first_site: int
    starts_as_crowd: bool
    steps_per_word: int


@called
def _begin(
    inputs: FiniteInputs,
    rule: Rule,
    lanes: Lanes,
    walkers: Singles,
    crowd: Crowd,
    lane: int,
    out: np.ndarray,
) -> None:
    """Start a lane's new trial, and run it as a crowd until it disperses or ends."""
    never_inline()
    site, first = inputs.first_site, lane * inputs.N
    if site == ANY_SITE:
        site = streams.below(inputs.state, inputs.size)
    rules.set_origin(rule, max(site, 0))
    if not inputs.starts_as_crowd:
        singles.place(rule, walkers, inputs.state, first, inputs.N, site)
        reading.read_step(lanes, rule, lane, walkers.trail[0][first : first + inputs.N], out)
        return
    crowds.gather(crowd, rule, site, inputs.N)
    while True:
        reading.read_step(lanes, rule, lane, crowd.sites[: crowd.sizes[OCCUPIED]], out)
        if lanes.progress[lane, TRIAL] < 0:
            return
        if min(MAX_SINGLES, CROWDING * crowd.sizes[EDGES]) >= inputs.N:
            break
        crowds.step(crowd, rule)
    for i in range(crowd.sizes[OCCUPIED]):
        count = crowd.counts[uint64(i)]
        singles.place(rule, walkers, inputs.state, first, count, int64(crowd.sites[uint64(i)]))
        first += count
    crowd.sizes[OCCUPIED] = 0


@kernel
def run_trials(
    inputs: FiniteInputs,
    rule: Rule,
    lanes: Lanes,
    walkers: Singles,
    crowd: Crowd,
    first: int,
    out: np.ndarray,
) -> None:
    """Fill one row of `out` per trial. A lane whose trial has ended takes the next."""
    begun, progress = 0, lanes.progress
    while True:
        busy, steps, phase = 0, 0, 0
        for lane in range(len(progress)):
            while progress[lane, TRIAL] < 0 and begun < len(out):
                streams.start(
                    inputs.state, inputs.seed, inputs.key, inputs.d, inputs.N, first + begun
                )
                reading.begin(lanes, lane, begun, out)
                _begin(inputs, rule, lanes, walkers, crowd, lane, out)
                begun += 1
            if progress[lane, TRIAL] >= 0:
                busy, steps, phase = (
                    lane + 1,
                    max(steps, reading.steps_left(lanes, lane)),
                    progress[lane, STEPS],
                )
        if not busy:
            return
        steps = min(steps, len(lanes.found))
        singles.advance(rule, walkers, busy * inputs.N, steps, phase, inputs.steps_per_word)
        for lane in range(busy):
            if progress[lane, TRIAL] >= 0:
                own = min(steps, reading.steps_left(lanes, lane))
                reading.read_block(lanes, rule, lane, walkers.trail, inputs.N, own, out)
