"""A job's time limit. The queue systems write it differently, and disagree on the short forms."""

import math
import re

_HOUR, _MINUTE = 3600, 60

# The seconds in each field of "N" and of "N:N", as each system reads them. HTCondor has no form of
# its own, and gets Slurm's. Grid Engine rejects "N:N".
_SHORT_FORMS: dict[str, list[tuple[int, ...]]] = {
    "slurm": [(_MINUTE,), (_MINUTE, 1)],
    "htcondor": [(_MINUTE,), (_MINUTE, 1)],
    "pbs": [(1,), (_MINUTE, 1)],
    "sge": [(1,)],
    "lsf": [(_MINUTE,), (_HOUR, _MINUTE)],
}
FORM = re.compile(r"(?:([0-9]+)-)?([0-9]+(?::[0-9]+){0,2})")
_UNLIMITED = re.compile(r"unlimited|infinite|-1|(0+-)?0+(:0+){0,2}", re.IGNORECASE)


def is_unlimited(scheduler: str, walltime: object) -> bool:
    """Whether this is one of Slurm's ways to ask for no limit: a word, or 0 in any form."""
    return scheduler in ("slurm", "htcondor") and bool(_UNLIMITED.fullmatch(str(walltime)))


def seconds(scheduler: str, walltime: object) -> int | None:
    """The length of "HH:MM:SS", of "D-HH" to "D-HH:MM:SS", or of a short form of this system.

    It is None for no limit.
    """
    if is_unlimited(scheduler, walltime):
        return None
    if not (match := FORM.fullmatch(str(walltime))):
        raise ValueError(f'walltime must look like "02:30:00" or "1-12:00:00", not {walltime!r}.')
    days, fields = match[1], [int(field) for field in match[2].split(":")]
    forms = [(_HOUR, _MINUTE, 1)] if days or len(fields) == 3 else _SHORT_FORMS[scheduler]
    units = next((form for form in forms if len(form) >= len(fields)), None)
    if units is None:
        raise ValueError(
            f'walltime = "{walltime}" could be hours and minutes, or minutes and seconds. Write '
            f'"{walltime}:00" or "00:{walltime}".'
        )
    within_day = sum(field * unit for field, unit in zip(fields, units, strict=False))
    return 24 * _HOUR * int(days or 0) + within_day


def written(scheduler: str, total: int) -> str:
    """A number of seconds in the form for PBS and Grid Engine, or rounded up to minutes for LSF."""
    if scheduler == "lsf":
        minutes = math.ceil(total / _MINUTE)
        return f"{minutes // 60:02}:{minutes % 60:02}"
    return f"{total // _HOUR:02}:{total // _MINUTE % 60:02}:{total % 60:02}"


def explanation(scheduler: str, walltime: str) -> str | None:
    """How a form other than "HH:MM:SS" was read."""
    total = seconds(scheduler, walltime)
    if total is None:
        return f'On {scheduler}, walltime = "{walltime}" means no time limit.'
    if walltime.count(":") == 2:
        return None
    parts = {"h": total // _HOUR, "min": total // _MINUTE % 60, "s": total % 60}
    length = " ".join(f"{count} {unit}" for unit, count in parts.items() if count) or "0 s"
    return f'On {scheduler}, walltime = "{walltime}" means {length}. "HH:MM:SS" is never in doubt.'
