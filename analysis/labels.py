"""Values of coordinates as short texts."""

from typing import Any


def value_label(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def power_label(N: int) -> str:
    """N as 2^k or 10^k where that is shorter to read."""
    N = int(N)
    if N > 10_000 and N.bit_count() == 1:
        return f"2^{N.bit_length() - 1}"
    if N > 100_000 and str(N).rstrip("0") == "1":
        return f"10^{len(str(N)) - 1}"
    return f"{N:,}" if N < 10**16 else f"{N:.6g}"


def coordinate_label(name: object, value: Any) -> str:
    if name == "N":
        return power_label(value)
    return f"{value:,}" if name == "t" else value_label(value)
