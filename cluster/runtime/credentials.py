"""Temporary TLS credentials. Whoever can reach a scheduler can run code as its user."""

import contextlib
import os
import shutil
import socket
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import psutil
from distributed import Security

from cluster.errors import ClusterError
from walkers.user_text import expanded

_ROLES = ("client", "scheduler", "worker")


class Credentials(NamedTuple):
    """A self-signed certificate and its key, as PEM text or as paths."""

    cert: str
    key: str

    @classmethod
    def new(cls) -> "Credentials":
        security = Security.temporary()
        return cls(security.tls_ca_file, security.tls_client_key)

    def security(self) -> Security:
        certs = {f"tls_{role}_cert": self.cert for role in _ROLES}
        keys = {f"tls_{role}_key": self.key for role in _ROLES}
        return Security(require_encryption=True, tls_ca_file=self.cert, **certs, **keys)

    def config(self) -> dict[str, object]:
        """The credentials as Dask settings, for servers that other code constructs."""
        roles = {f"distributed.comm.tls.{role}": self._asdict() for role in _ROLES}
        shared = {"distributed.comm.require-encryption": True}
        return {**shared, **roles, "distributed.comm.tls.ca-file": self.cert}


def _remove_abandoned(parent: Path, prefix: str) -> None:
    for folder in parent.glob(prefix + "*"):
        pid = folder.name.removeprefix(prefix).partition("-")[0]
        if pid.isdigit() and not psutil.pid_exists(int(pid)):
            shutil.rmtree(folder, ignore_errors=True)


@contextlib.contextmanager
def on_disk(credentials: Credentials, folder: str | None) -> Iterator[Credentials]:
    """Files that only this user can read, in a folder that the compute nodes share."""
    parent = expanded(os.path.expandvars(folder or "~/.cache/lattice-territory")).absolute()
    prefix = f"territory-keys-{socket.gethostname()}-"
    try:
        parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(parent, prefix)  # left by drivers that were killed
        private = tempfile.TemporaryDirectory(prefix=f"{prefix}{os.getpid()}-", dir=parent)
    except OSError as error:
        raise ClusterError(
            f"Cannot keep the cluster's keys in {parent} ({error.strerror}). Set "
            "shared_temp_directory in the cluster file to a folder that the compute nodes can read."
        ) from None
    with private as name:
        paths = [Path(name, "cert.pem"), Path(name, "key.pem")]
        for path, text in zip(paths, credentials, strict=True):
            path.touch(mode=0o600)
            path.write_text(text)
        yield Credentials(*map(str, paths))
