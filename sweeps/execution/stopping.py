"""Requests to stop: signals, and a time limit."""

import contextlib
import re
import signal
import threading
import time
from collections.abc import Iterator

from cluster.runtime.signals import stop_signals
from sweeps.errors import Stopped

_UNITS = {"d": 86400, "h": 3600, "m": 60, "s": 1}
_AMOUNT = r"([0-9]+(?:\.[0-9]+)?)(d(?:ays?)?|h(?:ours?|rs?)?|m(?:in(?:ute)?s?)?|s(?:ec(?:ond)?s?)?)"
TIME_LIMIT = "the time limit"


def duration(value: float | str) -> float:
    """Seconds from a number of them, or from text such as "2h", "1h30m" or "01:30:00"."""
    text = "".join(str(value).lower().split())
    if clock := re.fullmatch(r"([0-9]+):([0-9]{2}):([0-9]{2})", text):
        text = "{}h{}m{}s".format(*clock.groups())
    elif text.replace(".", "").isdigit():
        text += "s"
    seconds = sum(float(amount) * _UNITS[unit[0]] for amount, unit in re.findall(_AMOUNT, text))
    if not re.fullmatch(f"(?:{_AMOUNT})+", text) or seconds <= 0:
        raise ValueError(f"max-time must be a duration such as 90s, 2h or 01:30:00, not {value!r}.")
    return seconds


class Stop:
    """Notes why a run should stop. The driver checks it whenever stopping is safe."""

    def __init__(self, max_time: float | str | None = None) -> None:
        self._deadline = None if max_time is None else time.monotonic() + duration(max_time)
        self._signals: list[str] = []

    @property
    def reason(self) -> str | None:
        """The latest signal's name, or TIME_LIMIT."""
        if self._signals:
            return self._signals[-1]
        return TIME_LIMIT if self._deadline and time.monotonic() >= self._deadline else None

    def error(self, outcome: str) -> BaseException:
        """What to raise after a stop, with a sentence on where things stand."""
        if self.reason == "SIGINT":
            return KeyboardInterrupt(f"Interrupted. {outcome}")
        return Stopped(f"Stopped by {self.reason}. {outcome}")

    @contextlib.contextmanager
    def listening(self) -> Iterator["Stop"]:
        def note(number: int, _: object) -> None:
            self._signals.append(signal.Signals(number).name)

        with contextlib.ExitStack() as stack:
            if threading.current_thread() is threading.main_thread():
                for number in stop_signals():
                    before = signal.signal(number, note)
                    stack.callback(signal.signal, number, before or signal.SIG_DFL)
            yield self
