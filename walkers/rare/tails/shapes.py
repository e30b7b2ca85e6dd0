"""How a walk's tapes are cut into parts, from the words that it is seen to draw."""

import numpy as np

from walkers.rare.tails.chains import Population, Shape, TapeRunner
from walkers.rare.tails.constants import MOST_WORDS


def shape_for(runner: TapeRunner, population: Population) -> Shape:
    """Room for what these tapes' walks draw, and for a walk that stops twice as late."""
    most_parts = min(
        runner.most_steps + 2, MOST_WORDS
    )  # the last is for what follows the last visit
    parts = max(len(population.widths), min(most_parts, 1024))
    drawn, needed = runner.drawn(population, parts)
    if min(needed, most_parts) > parts:
        drawn, needed = runner.drawn(population, min(needed, most_parts))
    usual = int(np.median(drawn[:needed]))
    unit = max(1, round(usual / runner.cell.N))
    moved = np.zeros(min(2 * needed, most_parts), np.int64)
    moved[: len(drawn)] = drawn[: len(moved)]
    moved[1 : runner.most_steps + 1] = np.maximum(moved[1 : runner.most_steps + 1], usual)
    moved = -(-moved // unit) * unit
    moved[np.cumsum(moved) > MOST_WORDS] = 0
    # A tape never loses words, for its walk may have drawn them.
    return Shape(widest(moved, population.widths), moved.astype(np.int32), unit)


def widest(*widths: np.ndarray) -> np.ndarray:
    size = max(map(len, widths))
    return np.max([np.pad(each, (0, size - len(each))) for each in widths], axis=0).astype(np.int32)
