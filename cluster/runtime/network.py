"""What to say when the network keeps workers and their scheduler apart."""

import socket

import psutil

_KEY = "`interface` in the cluster file (or --interface, for --mpi and for your own dask worker)"


def _interfaces() -> str:
    found = (
        f"{name} ({entry.address})"
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if entry.family == socket.AF_INET
    )
    return f"{socket.gethostname()} has {', '.join(found)}"


def no_way_in(scheduler: str) -> str:
    return (
        f"If the workers' hosts cannot reach the scheduler at {scheduler}, set {_KEY} to a network "
        f"that they share with it: {_interfaces()}."
    )


def no_way_back(scheduler: str, workers: list[str]) -> str:
    more = f" and {len(workers) - 3:,} more" if len(workers) > 3 else ""
    return (
        f"Workers reach the scheduler at {scheduler}, but it cannot connect to them at "
        f"{', '.join(workers[:3])}{more}, so their results cannot be fetched. Set {_KEY} to a "
        f"network that is open both ways: {_interfaces()}. Or name ports that the firewall lets "
        'through, as in worker_extra_args = ["--worker-port", "50000:50100"].'
    )
