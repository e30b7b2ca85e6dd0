"""The `territory` command. Heavy imports wait inside the commands, so that --help is prompt."""

import atexit
import gc

from sweeps.cli import environment, exits


def main() -> None:
    environment.settle_environment()
    # Imports make many objects and little garbage. Searching them for cycles, as they come and
    # again as Python ends, would take a fifth of a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    from sweeps.cli.app import app

    with exits.reported():
        app(prog_name="territory")
