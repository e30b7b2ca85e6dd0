"""Why the trials of two sweeps cannot stand in one store."""

from sweeps.spec import axes
from walkers.observables import Readings


def difference(mine: Readings, theirs: Readings) -> str | None:
    """The first difference, as "key is this, not that"."""
    for key, value in vars(mine).items():
        other = getattr(theirs, key)
        if value != other:
            detail = ""
            if isinstance(value, tuple):
                detail = f" ({min(set(value) ^ set(other))} is in only one of them)"
            return f"{key} is {_shown(value)}, not {_shown(other)}{detail}"
    return None


def _shown(value: bool | tuple) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    text = ", ".join(value) if value and isinstance(value[0], str) else axes.spelled(value)
    return f'"{text}"' if len(text) < 70 else f'"{text[:40]} ... {text[-20:]}"'
