"""Real workers, many to a process, and a batch that sleeps where it would compute."""

import asyncio
import functools
import gc
import json
import logging
import os
import random
import sys
import threading
import time

from distributed import Worker

from cluster.runtime import open_files, tuning
from cluster.runtime.credentials import Credentials
from sweeps.execution.batch import Result
from tests import costs
from walkers.rows.layout import POWER_WORDS
from walkers.stats.sums import Sums

SPREAD = 0.1  # of S from trial to trial, relative to its mean


@functools.cache
def _one_trial(columns):
    """Power sums as one integer, which pack about as badly as real ones."""
    rng, packed = random.Random(1), b""
    for _ in range(columns):
        mean = rng.randrange(1000, 30_000)
        var = int((SPREAD * mean) ** 2)
        moments = mean, mean**2 + var, mean**3 + 3 * mean * var
        moments += (mean**4 + 6 * mean**2 * var + 3 * var**2,)
        for moment, words in zip(moments, POWER_WORDS, strict=True):
            packed += moment.to_bytes(8 * words, "little")
    return int.from_bytes(packed, "little"), len(packed)


def sums(trials, columns):
    one, size = _one_trial(columns)
    return Sums.of(trials, [(trials * one).to_bytes(size, "little")])


def sleep(batch, slowness, jitter):
    """Take `slowness` times as long as a trial usually does, give or take the share `jitter`."""
    seconds = batch.count * costs.seconds(*batch.cell[:2], batch.spec.readings.t[-1]) * slowness
    seconds *= random.Random(str(batch)).uniform(1 - jitter, 1 + jitter)
    time.sleep(seconds)
    return Result(sums(batch.count, len(batch.spec.readings.t)), (), seconds, seconds)


async def _serve(name, address, count, credentials):
    logging.disable(logging.CRITICAL)
    open_files.make_room(2 * count)
    options = {"nthreads": 1, "memory_limit": 0, "host": tuning.LOOPBACK, "protocol": "tls"}
    options |= {"dashboard_address": tuning.HTTP_ADDRESS}
    security = Credentials(*credentials).security()
    workers = [
        await Worker(address, name=f"{name}-{number}", security=security, **options)
        for number in range(count)
    ]
    # Their own housekeeping would take a core from the driver here, and none on a cluster.
    for worker in workers:
        for callback in ("tick", "ticks", "monitor", "find-missing"):
            worker.periodic_callbacks[callback].stop()
    gc.freeze()
    await asyncio.gather(*(worker.finished() for worker in workers))


if __name__ == "__main__":
    greeting = json.loads(sys.stdin.readline())
    threading.Thread(target=lambda: (os.read(0, 1), os._exit(0)), daemon=True).start()
    asyncio.run(_serve(sys.argv[1], **greeting))
