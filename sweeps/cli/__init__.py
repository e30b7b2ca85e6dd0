"""The `territory` command. Heavy imports wait inside the commands, so that --help is prompt."""

import os


def main() -> None:
    # The driver needs no thread pools, and login nodes ration threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from sweeps.cli.app import app

    app(prog_name="territory")
