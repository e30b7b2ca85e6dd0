"""Paths as people type them."""

import os
from pathlib import Path


def expanded(path: str | os.PathLike[str]) -> Path:
    """The path with ~ and ~user expanded. As in a shell, a name such as ~a.zarr is unchanged."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib raises for an unknown user)
