"""The program that a job from `territory submit` runs. It reads its sweep from standard input."""

import json
import sys

from sweeps.cli.exits import reported
from sweeps.execution.stopping import Stop

if __name__ == "__main__":
    # Signal handlers are installed before the slow imports, so that an early warning from Slurm
    # does not kill the job.
    with reported(), Stop().listening() as stop:
        from sweeps.cli import progress
        from sweeps.verbs.submit import carry_out

        with progress.shown() as show:
            carry_out(json.load(sys.stdin), stop, show)
