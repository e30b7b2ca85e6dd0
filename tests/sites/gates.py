"""A preload for workers. Batches wait at gates, so that a trouble finds the sweep half done.

A gate is a file in the folder $GATES. Nothing about a batch changes but when it runs.
"""

import os
import socket
import time
from pathlib import Path

TRIALS, COSTLY_N = 5000, 2**14


def dask_setup(worker):
    from sweeps.execution import batch

    folder, compute = Path(os.environ["GATES"]), batch.compute

    def gated(work):
        last = (work.cell.N, work.trials.stop) == (COSTLY_N, TRIALS)
        for gate, applies in (("early", work.first > 0), ("late", last)):
            while applies and (folder / gate).exists():
                (folder / f"{gate}.{socket.gethostname()}").write_text(str(os.getpid()))
                time.sleep(0.2)
        return compute(work)

    batch.compute = gated
