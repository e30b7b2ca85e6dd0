"""Launches that are child processes."""

import contextlib
import os
import subprocess
from collections.abc import Callable, Collection

from cluster.errors import Refused
from cluster.runtime import tuning


class Processes:
    """Runs `command(name)` for each launch, and writes `greeting` to its standard input."""

    patience = 0.3

    def __init__(self, command: Callable[[str], list[str]], greeting: str = "") -> None:
        self._command, self._greeting = command, greeting
        self._children: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, name: str) -> None:
        command = self._command(name)
        try:
            # In a session of its own, a child misses the Ctrl-C that is meant for the driver.
            child = self._children[name] = subprocess.Popen(
                command,
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                env=os.environ | tuning.worker_environment(),
                start_new_session=True,
            )
        except OSError as error:
            raise Refused(f"Cannot start {command[0]}: {error.strerror}.") from None
        assert child.stdin
        with contextlib.suppress(BrokenPipeError):
            child.stdin.write(self._greeting.encode())

    def running(self, name: str) -> bool:
        return True

    def ended(self, names: Collection[str], deserted: Collection[str]) -> dict[str, str]:
        over = [name for name in names if self._children[name].poll() is not None]
        return {
            name: f"The last ended with status {self._reap(name)}; see its messages above."
            for name in over
        }

    def stop(self) -> None:
        for child in self._children.values():
            child.terminate()
        for name in list(self._children):
            self._reap(name)

    def _reap(self, name: str) -> int:
        with self._children.pop(name) as child:
            try:
                child.wait(3)
            except subprocess.TimeoutExpired:
                child.kill()
        return child.returncode
