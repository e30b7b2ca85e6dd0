"""The limits of what can be simulated, and of the machine."""

import contextlib
import functools
import math
import numbers
import os
import resource
import secrets
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path, PurePosixPath

import numpy as np

LAST_T = 10**9  # of steps. A walk with a clock may make as many visits
LAST_ON_CLOCK = 10**15
LIMITS = {
    "d": (1, 5),
    "N": (1, 2**52),
    "t": (0, LAST_T),
    "trials": (1, 10**12),
    "trial": (0, 10**12),
    "seed": (0, 2**63 - 1),
    "passage_radii": (1, 10**9),
    "moves": (1, 10**12),
}
_OF_PARAMETERS = (-(2**53), 2**53)  # the whole numbers that a float holds exactly
_TRUTHS = {"false": 0, "no": 0, "0": 0, "true": 1, "yes": 1, "1": 1}

PROCESS_BYTES = 250 * 10**6  # an idle worker, with Python, Dask and Numba loaded
_UNUSED_ADDRESSES = 400 * 10**6  # what its libraries and threads reserve besides
_LIMIT_FILES = {"cgroup": ["memory.limit_in_bytes"], "cgroup2": ["memory.max", "memory.high"]}

# What a process may use, where that is less than the machine has. A worker sets it.
memory_limit: ContextVar[float] = ContextVar("memory_limit", default=math.inf)


def nearly_whole(value: float | np.ndarray) -> bool | np.ndarray:
    """Whether a value is whole but for rounding noise, such as `np.geomspace` leaves.

    Where the noise could reach a half, the number meant is unknown, and only exact ones pass.
    """
    kind = np.asarray(value).dtype
    noise = np.maximum(32 * np.finfo(kind if kind.kind == "f" else float).eps * np.abs(value), 1e-8)
    with np.errstate(invalid="ignore"):
        return abs(value - np.round(value)) <= np.where(noise < 0.5, noise, 0)


def _scalar(value: object) -> object:
    """A 0-dimensional array of NumPy or xarray as a scalar. Anything else stays as it is."""
    return np.asarray(value)[()] if getattr(value, "shape", None) == () else value


def whole(name: str, value: object, most: int | None = None) -> int:
    """Return `value` as an int within the limits of `name`, or raise a ValueError that says why."""
    value = _scalar(value)
    if isinstance(value, float | np.floating) and nearly_whole(value):  # type: ignore[arg-type]
        value = round(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Rational) or value.denominator != 1:
        value = value.item() if isinstance(value, np.generic) else value
        raise ValueError(f"{name} must be a whole number, not {value!r}.")
    low, high = LIMITS.get(name, _OF_PARAMETERS)
    high = most or high
    number = int(value.numerator)
    if not low <= number <= high:
        shown = f"{number:,}" if abs(number) < 10**24 else "a number of over 24 digits"
        limit = f"{high:,}" if high < 10**24 else f"{high:.0e}"
        raise ValueError(f"{name} must be between {low} and {limit}, not {shown}.")
    return number


def truth(name: str, value: object) -> int:
    """Return a truth value as 0 or 1, or raise a ValueError."""
    text = str(_scalar(value)).strip().lower()
    if text not in _TRUTHS:
        raise ValueError(f"{name} must be true or false, not {value!r}.")
    return _TRUTHS[text]


def _is_finite(value: numbers.Real) -> bool:
    return abs(value) < 10**300 if isinstance(value, int) else math.isfinite(value)


def real(name: str, value: object) -> float:
    """Return `value` to 12 significant digits, so that 0.1 + 0.2 is 0.3, or raise a ValueError."""
    value = _scalar(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not _is_finite(value):
        raise ValueError(f"{name} must be a finite number, not {str(value)[:40]!r}.")
    if isinstance(value, np.float32 | np.float16):
        value = str(value)  # its own shortest digits
    return float(f"{float(value):.12g}") + 0.0  # type: ignore[arg-type]


def _limit_files(process: Path) -> Iterator[Path]:
    """The memory-limit files of a process's control groups, and of all groups above those."""
    groups = {}
    for line in (process / "cgroup").read_text().splitlines():
        _, controllers, group = line.split(":", 2)
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = PurePosixPath(group)
    for line in (process / "mountinfo").read_text(errors="replace").splitlines():
        mount, _, source = line.partition(" - ")
        (root, folder), kind = mount.split()[3:5], source.split()[0]
        if kind in groups and groups[kind].is_relative_to(root):
            inner = groups[kind].relative_to(root)
            for level in (inner, *inner.parents):
                yield from (Path(folder, level, name) for name in _LIMIT_FILES[kind])


@functools.cache
def shared_memory(process: Path = Path("/proc/self")) -> int:
    """The bytes for this process and its children together.

    Queues and login nodes limit a control group that is far below the topmost one.
    """
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    if (resident := resource.getrlimit(resource.RLIMIT_RSS)[1]) > 0:
        limits.append(resident)
    with contextlib.suppress(OSError):  # not Linux
        for path in _limit_files(process):
            with contextlib.suppress(OSError, ValueError):  # no such file, or "max"
                limits.append(int(path.read_text()))
    return min(limits)


def ulimit_memory() -> float:
    """The bytes that `ulimit -v` and `ulimit -d` leave to this process, and to each child."""
    allowed = math.inf
    for kind, unused in ((resource.RLIMIT_AS, _UNUSED_ADDRESSES), (resource.RLIMIT_DATA, 0)):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            allowed = min(allowed, max(0, limit - unused))
    return allowed


def memory() -> int:
    """The bytes that this process may use."""
    return int(min(shared_memory(), ulimit_memory(), memory_limit.get()))


def require_memory(what: str, needed: float, remedy: str, available: float | None = None) -> None:
    """Refuse what needs more bytes than are `available`, by default to this process."""
    available = memory() if available is None else available
    if needed > available:
        raise ValueError(
            f"{what} needs about {needed / 1e9:,.2f} GB, and {available / 1e9:,.2f} GB is "
            f"available. {remedy}"
        )


def new_seed() -> int:
    """A seed from the system. It is below 2^53, where readers of JSON begin to round."""
    return secrets.randbits(53)
