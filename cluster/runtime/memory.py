"""The memory that a worker may really use."""

import contextlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import dask
from distributed.system import memory_limit

_LIMITS = {"cgroup": ["memory.limit_in_bytes"], "cgroup2": ["memory.max", "memory.high"]}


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
                yield from (Path(folder, level, name) for name in _LIMITS[kind])


def available(process: Path = Path("/proc/self")) -> int:
    """The bytes for this process and its children.

    Dask reads only the topmost control group, while queues and login nodes limit one further down.
    """
    limits = [memory_limit()]
    with contextlib.suppress(OSError):  # not Linux
        for path in _limit_files(process):
            with contextlib.suppress(OSError, ValueError):  # no such file, or "max"
                limits.append(int(path.read_text()))
    return min(limits)


def under_nanny(limit: float) -> float:
    """The bytes at which a nanny kills a worker that has this limit."""
    return limit * (dask.config.get("distributed.worker.memory.terminate") or 1)
