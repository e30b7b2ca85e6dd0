"""The compiled loop over trials on a finite medium: first a crowd, and then single walkers."""

from typing import NamedTuple

import numpy as np
from numpy import int64, uint64

from walkers import frozen
from walkers.engines.finite import crowd as crowds
from walkers.engines.finite import side_by_side, singles
from walkers.engines.finite.crowd import EDGES, OCCUPIED, FiniteCrowd
from walkers.engines.finite.side_by_side import STEPS, TRIAL, SideBySide
from walkers.engines.finite.singles import FiniteSingles
from walkers.jit.cache import kernel
from walkers.jit.options import called, inlined, never_inline
from walkers.media import rules
from walkers.media.site_functions import Rule
from walkers.names import ANY_SITE
from walkers.rng import streams

_is_thin = inlined(frozen.finite_crowd_is_thin)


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
    lanes: SideBySide,
    walkers: FiniteSingles,
    crowd: FiniteCrowd,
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
        side_by_side.read_step(lanes, rule, lane, walkers.trail[0][first : first + inputs.N], out)
        return
    crowds.gather(crowd, rule, site, inputs.N)
    while True:
        side_by_side.read_step(lanes, rule, lane, crowd.sites[: crowd.sizes[OCCUPIED]], out)
        if lanes.progress[lane, TRIAL] < 0:
            return
        if _is_thin(inputs.N, crowd.sizes[EDGES]):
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
    lanes: SideBySide,
    walkers: FiniteSingles,
    crowd: FiniteCrowd,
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
                side_by_side.begin(lanes, lane, begun, out)
                _begin(inputs, rule, lanes, walkers, crowd, lane, out)
                begun += 1
            if progress[lane, TRIAL] >= 0:
                busy, phase = lane + 1, progress[lane, STEPS]
                steps = max(steps, side_by_side.steps_left(lanes, lane))
        if not busy:
            return
        steps = min(steps, len(lanes.found))
        singles.advance(rule, walkers, busy * inputs.N, steps, phase, inputs.steps_per_word)
        for lane in range(busy):
            if progress[lane, TRIAL] >= 0:
                own = min(steps, side_by_side.steps_left(lanes, lane))
                side_by_side.read_block(lanes, rule, lane, walkers.trail, inputs.N, own, out)
