"""Arrays laid out for the cache."""

import numpy as np
from numpy.typing import DTypeLike


def aligned(rows: int, columns: int, dtype: DTypeLike) -> np.ndarray:
    """Zeros that start at the beginning of a cache line."""
    size = rows * columns * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    return raw[-raw.ctypes.data % 64 :][:size].view(dtype).reshape(rows, columns)
