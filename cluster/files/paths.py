"""Paths as people type them."""

import os
from pathlib import Path


def expanded(path: str | os.PathLike[str]) -> Path:
    """With ~ and ~user expanded. As in a shell, a name such as ~a.zarr stays as it is."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib raises for an unknown user)
