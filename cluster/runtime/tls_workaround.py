"""A workaround for CPython's bug 148594, https://github.com/python/cpython/issues/148594.

OpenSSL keeps one queue of errors for each thread, and Python does not empty it before a read or a
write. With a recent OpenSSL, as conda's Pythons have, a failed write to a closed socket leaves an
entry there. The thread's healthy sockets then raise BrokenPipeError too, and Dask drops them.

Every process that holds a TLS connection must call `install`. To start a module with it, run
`python -m cluster.runtime.tls_workaround -m MODULE ...`. The children that such a process starts
through `multiprocessing`, as Dask's nanny starts its worker, import this module as their main one.
"""

import contextlib
import functools
import runpy
import ssl
import sys
from collections.abc import Callable

from tornado.iostream import SSLIOStream

_Transfer = Callable[[SSLIOStream, memoryview], int | None]


def _empty_error_queue() -> None:
    """Python has no call for this, but does it whenever `set_ciphers` fails."""
    with contextlib.suppress(ssl.SSLError):
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).set_ciphers("no such cipher")


def _with_second_try(transfer: _Transfer) -> _Transfer:
    # Emptying the error queue before every call would cost 30 µs each time. So a failed call is
    # tried again after emptying it. A socket that is really broken fails twice.
    @functools.wraps(transfer)
    def mended(stream: SSLIOStream, buffer: memoryview) -> int | None:
        try:
            return transfer(stream, buffer)
        except OSError:
            _empty_error_queue()
            try:
                return transfer(stream, buffer)
            finally:
                _empty_error_queue()
        finally:
            del buffer  # tornado resizes it later, which a view in a traceback would prevent

    return mended


def install() -> None:
    """Mend all of this process's connections, open ones too. A second call does nothing."""
    for name in ("read_from_fd", "write_to_fd"):
        if not hasattr(transfer := getattr(SSLIOStream, name), "__wrapped__"):
            setattr(SSLIOStream, name, _with_second_try(transfer))


def dask_setup(server: object) -> None:
    """For Dask's `--preload`."""
    install()


if __name__ in ("__main__", "__mp_main__"):
    install()
if __name__ == "__main__":
    del sys.argv[:2]
    runpy.run_module(sys.argv[0], run_name="__main__")
