"""How much one store may hold."""

import math

from sweeps.spec.grid import Grid
from walkers.model import Model
from walkers.rows.quantities import Readings

MAX_CELLS = 10_000
MAX_VALUES = 2_000_000  # cells x times x observables: the driver rewrites them all at each commit
REAL_WEIGHT = 5  # the exact sums of a real value take this many times the space
MAX_SAMPLES = 10**10
MAX_KEPT = 10**7  # values of a model that keeps its rows, which the driver rewrites too


def check_size(model: Model, grid: Grid, readings: Readings, trials: int) -> None:
    cells, layout = math.prod(grid.shape), model.layout(readings)
    width = layout.integers + REAL_WEIGHT * (layout.reals + layout.bins)
    if cells > MAX_CELLS:
        raise ValueError(
            f"{' and '.join(grid.dims)} give {cells:,} cells, and a store holds {MAX_CELLS:,}. "
            "Use several stores."
        )
    if cells * width > MAX_VALUES:
        raise ValueError(
            f"{cells:,} cells with {width:,} readings each (times x observables, and "
            f"{REAL_WEIGHT} for each recorded value or bin) give "
            f"{cells * width:,} values, and a store holds {MAX_VALUES:,}. "
            'Ask for fewer times, as in t = "1..10^5 log 200", or fewer bins, or use several '
            "stores."
        )
    if model.keeps_rows and (count := cells * width * trials) > MAX_KEPT:
        raise ValueError(
            f"A store of {model} keeps every trial, which makes {count:,} values here, and the "
            f"limit is {MAX_KEPT:,}. Ask for fewer trials, or use several stores."
        )
    if readings.samples and (count := cells * layout.sample_width * trials) > MAX_SAMPLES:
        raise ValueError(
            f"samples would keep {count:,} values (cells x times or bins x trials), and the "
            f"limit is {MAX_SAMPLES:,}. Ask for fewer times or trials, or turn samples off."
        )
