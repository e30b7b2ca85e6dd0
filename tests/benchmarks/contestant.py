"""A process that runs the batches asked of it on stdin, with whichever version is on its path."""

import hashlib
import json
import sys
import zlib

from sweeps import Sweep
from sweeps.execution.batch import Batch, compute

try:
    from sweeps.store.record import Source
except ImportError:  # in the release
    from sweeps.store.cell_trials import Source


def batch(sweep):
    trials = [sweep.spec] if hasattr(sweep, "spec") else [sweep.model, sweep.readings]
    return Batch(*trials, *sweep.grid.cells, Source(1, 1), 0, sweep.trials)


def unpacked(samples):
    return b"".join(zlib.decompress(block.payload) for block in samples)


def peak():
    # Not ru_maxrss, which a child inherits from its parent.
    with open("/proc/self/status") as status:  # noqa: PTH123
        return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024


if __name__ == "__main__":
    for line in sys.stdin:
        sweep = Sweep(**json.loads(line))
        result = compute(batch(sweep))
        (S,) = result.sums.statistics(range(len(sweep.t) - 1, len(sweep.t)))
        digest = hashlib.sha256(result.sums.packed + unpacked(result.samples)).hexdigest()
        answer = [result.kernel_seconds / sweep.trials, digest, peak(), S.mean]
        print(json.dumps(answer), flush=True)
