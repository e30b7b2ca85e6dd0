"""Provokes the fault that cluster/runtime/tls_workaround.py mends, in each process of a cluster.

As a script, under the Python in question: tls_fault.py WAY [ARGUMENT]. It prints, for each kind of
process, whether a healthy connection outlives a failed write to another.
"""

import asyncio
import contextlib
import json
import socket
import ssl
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tornado.iostream import SSLIOStream


def survives(cert, key):
    async def pair(server, client):
        near, far = socket.socketpair()
        options = {"do_handshake_on_connect": False}
        streams = [
            SSLIOStream(server.wrap_socket(near, server_side=True, **options)),
            SSLIOStream(client.wrap_socket(far, **options)),
        ]
        await asyncio.gather(*(stream.wait_for_handshake() for stream in streams))
        return streams

    async def provoke(pem):
        server, client = map(ssl.SSLContext, (ssl.PROTOCOL_TLS_SERVER, ssl.PROTOCOL_TLS_CLIENT))
        server.load_cert_chain(pem)
        client.check_hostname, client.verify_mode = False, ssl.CERT_NONE
        (broken, peer), healthy = await pair(server, client), await pair(server, client)
        peer.close()
        for _ in range(2):
            with contextlib.suppress(OSError):
                broken.socket.send(b"anyone there?")
        try:
            return healthy[0].read_from_fd(bytearray(1)) is None
        except BrokenPipeError:
            return False
        finally:
            for stream in (broken, *healthy):
                stream.close()

    # OpenSSL's queue of errors is per thread, so one of its own spares the cluster's connections.
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1) as thread:
        (pem := Path(folder, "both.pem")).write_text(cert + key)
        return thread.submit(asyncio.run, provoke(pem)).result()


if __name__ == "__main__":
    import cluster
    from cluster.backends.mpi import ranks
    from cluster.runtime.credentials import Credentials

    way, *arguments = sys.argv[1:]
    keys = tuple(Credentials.new())
    ways = {"bare": contextlib.nullcontext, "mpi": ranks, "local": lambda: cluster.local(1)}
    with (ways.get(way) or getattr(cluster, way))(*arguments) as client:
        found = {"driver": survives(*keys)}
        if way not in ("bare", "connect"):
            client.wait_for_workers(1)
            found["scheduler"] = client.run_on_scheduler(survives, *keys)
            (found["worker"],) = client.run(survives, *keys).values()
        if way == "queue":
            (found["nanny"],) = client.run(survives, *keys, nanny=True).values()
        print(json.dumps(found), flush=True)
