"""The line of a job's logs that best says why it ended."""

import contextlib
import os
import re
from pathlib import Path

from cluster.queues.queue_systems import JobId

_TAIL_BYTES = 2**16
_CHATTER = re.compile(r" - (INFO|DEBUG) - ")  # routine lines of Dask's log


def _state(path: Path) -> tuple[int, int]:
    with contextlib.suppress(OSError):
        found = path.stat()
        return found.st_size, found.st_mtime_ns
    return 0, 0


def _rank(path: Path) -> int:
    """Errors come first, then other output, and last HTCondor's log of events."""
    if re.search(r"\.(err|ER|e[0-9]+)$", path.name):
        return 0
    return 2 if path.suffix == ".log" else 1


def _telling_line(path: Path, text: str) -> str:
    if path.suffix == ".log":
        # An event is a heading such as "005 (12.000.000) DATE TIME Job terminated.", its details,
        # and the line "...".
        event = text.removesuffix("...").rpartition("\n...\n")[2]
        lines = re.sub(r"^[0-9]{3} \(\S+\) \S+ \S+ ", "", event).splitlines()
        return " ".join(line.strip() for line in lines[:2])
    if report := re.search(r"^(TERM_[A-Z_]+:|Exited with ).*", text, re.MULTILINE):  # by LSF
        return report[0]
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    return next((line for line in reversed(lines) if not _CHATTER.search(line)), lines[-1])


class JobLogs:
    """A folder of logs. Job numbers repeat, so only what is written from now on counts."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._before = {path: _state(path) for path in folder.glob("*")}

    def hint(self, job: JobId) -> str:
        # Such as worker-12.err, worker.o12, or PBS's 12.server.ER.
        pattern = re.compile(rf"(^|-|\.[eo]){job.number}(\.|$)")
        paths = [path for path in self._folder.glob(f"*{job.number}*") if pattern.search(path.name)]
        for path in sorted(paths, key=lambda path: (_rank(path), path)):
            with contextlib.suppress(OSError):
                if text := self._new_text(path):
                    return f"See {path}, which says: {_telling_line(path, text)[:300]}"
        return f"Job {job.id} wrote no log in {self._folder}, where jobs must be able to write."

    def _new_text(self, path: Path) -> str:
        before, now = self._before.get(path, (0, 0)), _state(path)
        if now == before:
            return ""
        with path.open("rb") as file:
            file.seek(max(0, now[0] - _TAIL_BYTES), os.SEEK_SET)
            tail = file.read()
        # Some queues append to an older file, and others replace it. Either way, the lines that
        # reach beyond its old size are new.
        old = max(0, len(tail) - (now[0] - before[0])) if now[0] > before[0] else 0
        return tail[tail.rfind(b"\n", 0, old) + 1 :].decode(errors="replace").strip()
