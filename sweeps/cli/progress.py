"""A run's progress on stderr: a bar on a terminal, an occasional line in a log."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from sweeps.cli.printing import span

_WAITING = "starting (a first run compiles, and annealing runs a pilot)"


class _Estimate:
    """The time left, from the pace since the first result, which leaves out the start-up."""

    def __init__(self) -> None:
        self._first: tuple[float, float] | None = None

    def text(self, done: float, total: float) -> str:
        now = time.monotonic()
        if done and not self._first:
            self._first = now, done
        if not self._first or done == self._first[1] or done >= total:
            return "" if done else _WAITING
        pace = (now - self._first[0]) / (done - self._first[1])
        return f"about {span(round(pace * (total - done)) + 1)} left"


@contextlib.contextmanager
def shown() -> Iterator[Callable[[float, float], None]]:
    console, estimate = Console(stderr=True), _Estimate()
    began, due = time.monotonic(), 15.0

    def line(done: float, total: float) -> None:
        nonlocal due
        if (elapsed := time.monotonic() - began) >= due:
            due = elapsed + min(elapsed, 600)
            share, left = done / total, estimate.text(done, total)
            print(
                f"{time.strftime('%F %T')}  {share:.1%} of the work  {left}",
                file=sys.stderr,
                flush=True,
            )

    if not console.is_interactive:
        yield line
        return
    columns = (
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}"),
    )
    with Progress(*columns, console=console, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task(_WAITING, total=None)
        yield lambda done, total: bar.update(
            task, completed=done, total=total, description=estimate.text(done, total)
        )
