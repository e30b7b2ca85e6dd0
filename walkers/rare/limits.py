"""What annealing refuses to try."""

MAX_TIMES = MAX_DENSITIES = 100
MAX_SECONDS = 86400  # of one trial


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


def require_few_times(times: tuple[int, ...], cell: object, seconds_at_last: float) -> None:
    if (count := len(times)) > MAX_TIMES:
        raise ValueError(
            f"Each time is an annealing run of its own, so these {count:,} would take about "
            f"{span(seconds_at_last * count / 2)} for each trial of "
            f'{cell}. The limit is {MAX_TIMES} times. Try t = "1..{times[-1]} log 10".'
        )
