"""What annealing refuses to try. A refusal must not depend on the machine, so nothing is timed."""

from walkers.media.medium import Medium
from walkers.spec import Cell

MAX_TIMES = MAX_DENSITIES = 100
MAX_SECONDS = 86400  # of one trial


def step_seconds(medium: Medium, cell: Cell) -> float:
    """One time step of all walkers on a tape, on a typical core."""
    return 1e-9 * (10 + (6 if medium.has_rows and not medium.is_finite else 15) * cell.N)


def span(seconds: float) -> str:
    if seconds > 2 * 86400:
        count, unit = seconds / 86400, "days"
    elif seconds > 2 * 3600:
        count, unit = seconds / 3600, "hours"
    else:
        count, unit = seconds, "s"
    return f"{count:,.0f} {unit}" if count >= 10 else f"{count:.2g} {unit}"


def require_densities(densities: tuple[float, ...]) -> None:
    if len(densities) > MAX_DENSITIES:
        raise ValueError(f"traps has {len(densities):,} values, and takes {MAX_DENSITIES}.")
    if outside := [c for c in densities if not 0 <= c < 1]:
        raise ValueError(
            f"traps takes the share of sites that hold a trap: from 0 to below 1, not "
            f"{outside[-1]:g}."
        )


def require_few_times(times: tuple[int, ...]) -> None:
    if len(times) > MAX_TIMES:
        raise ValueError(
            f"Each time is an annealing run of its own, and t has {len(times):,}. The limit is "
            f'{MAX_TIMES} times. Try t = "1..{times[-1]} log 10".'
        )
