"""The program that a job from `territory submit` runs. Its order comes on standard input."""

import json
import sys

from sweeps.cli.exits import reported
from sweeps.execution.stopping import Stop

if __name__ == "__main__":
    # Listening comes before the slow imports, so that no early warning is fatal.
    with reported(), Stop().listening() as stop:
        from sweeps.cli import progress
        from sweeps.verbs.submit import carry_out

        with progress.shown() as show:
            carry_out(json.load(sys.stdin), stop, show)
