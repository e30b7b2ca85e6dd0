"""Trials that take minutes: their workers report how far they are, and hear if they should end."""

import time
from collections.abc import Callable

from distributed import Client, get_worker

_TOPIC = "lattice-territory-progress"
_SECONDS = 2.0  # between two reports of one batch


class Abandoned(Exception):
    """Nobody waits for this batch any more."""


def reporter() -> Callable[[float], None]:
    """What a batch calls with each further share of a trial. Outside a worker it does nothing."""
    try:
        worker = get_worker()
    except ValueError:
        return lambda share: None
    key, trials = worker.get_current_task(), 0.0
    began = told_at = time.monotonic()

    def report(share: float) -> None:
        nonlocal trials, began, told_at
        if not (trials := trials + share):  # in the pilot run
            began = time.monotonic()
        if time.monotonic() - told_at >= _SECONDS:
            told_at = time.monotonic()
            if getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled":
                raise Abandoned
            worker.log_event(_TOPIC, (key, (trials, told_at - began)))

    return report


class Reports:
    """The trials that each running batch has got through, with their seconds, by its key."""

    def __init__(self, client: Client) -> None:
        self._client, self.trials = client, dict[str, tuple[float, float]]()
        client.subscribe_topic(_TOPIC, lambda event: self.trials.update([event[1]]))

    def close(self) -> None:
        if self._client.status == "running":
            self._client.unsubscribe_topic(_TOPIC)
