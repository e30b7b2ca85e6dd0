"""The limits of what can be simulated, and of the machine."""

import numbers
import os
import secrets

import numpy as np

LIMITS = {
    "d": (1, 5),
    "N": (1, 2**52),
    "t": (0, 10**9),
    "trials": (1, 10**12),
    "trial": (0, 10**12),
    "seed": (0, 2**63 - 1),
    "passage_radii": (1, 10**9),
}

PROCESS_BYTES = 250 * 10**6  # an idle worker, with Python, Dask and Numba loaded

# 64-bit words for the sum of each power. They hold 2^64 trials of any int64 value.
POWER_WORDS = (2, 3, 4, 5)


def whole(name: str, value: object, most: int | None = None) -> int:
    """Return `value` as an int within the limits of `name`, or raise a ValueError that says why."""
    if getattr(value, "shape", None) == ():
        value = np.asarray(value).item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value % 1 != 0:
        raise ValueError(f"{name} must be a whole number, not {value!r}.")
    low, high = LIMITS[name][0], most or LIMITS[name][1]
    number = int(value)  # type: ignore[call-overload]
    if not low <= number <= high:
        shown = f"{number:,}" if abs(number) < 10**24 else "a number of over 24 digits"
        limit = f"{high:,}" if high < 10**24 else f"{high:.0e}"
        raise ValueError(f"{name} must be between {low} and {limit}, not {shown}.")
    return number


def machine_memory() -> int:
    return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def new_seed() -> int:
    """A seed from the system. It is below 2^53, where readers of JSON begin to round."""
    return secrets.randbits(53)
