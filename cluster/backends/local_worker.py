"""The program that a local worker runs. Its credentials come through a pipe, not a file."""

import asyncio
import gc
import json
import logging
import os
import sys
import threading

from cluster.runtime import tuning


def _end_with_driver() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    os._exit(0)


async def _serve(name: str, address: str, memory: int, credentials: list[str]) -> None:
    from distributed import Worker

    from cluster.runtime import tls_workaround
    from cluster.runtime.credentials import Credentials

    tls_workaround.install()
    logging.disable(logging.CRITICAL)  # the driver reports what fails
    worker = await Worker(
        address,
        name=name,
        nthreads=1,
        memory_limit=memory,
        host=tuning.LOOPBACK,
        protocol="tls",
        security=Credentials(*credentials).security(),
        dashboard_address=tuning.HTTP_ADDRESS,
    )
    await worker.finished()
    os._exit(0)  # without waiting for a batch


if __name__ == "__main__" and (greeting := sys.stdin.readline()):
    gc.set_threshold(50_000)  # which shortens the imports
    threading.Thread(target=_end_with_driver, daemon=True).start()
    asyncio.run(_serve(sys.argv[1], **json.loads(greeting)))
