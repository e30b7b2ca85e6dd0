"""Settings for every Dask process that this package starts."""

LOOPBACK = "127.0.0.1"

# Dask's default listens on every interface, and None still opens a port.
HTTP_ADDRESS = f"{LOOPBACK}:0"

_POOLS = ("OMP", "OPENBLAS", "MKL", "NUMBA")
ENVIRONMENT = {f"{pool}_NUM_THREADS": "1" for pool in _POOLS} | {
    # Keeps the working folder, which may hold a user's own cluster.py, off the import path.
    "PYTHONSAFEPATH": "1",
    "NUMBA_DISABLE_JIT": "0",  # which users set to debug code of their own
}

CONFIG: dict[str, object] = {
    # HTTP has no password, and other users of a shared node can reach its loopback.
    "distributed.scheduler.http.routes": ["distributed.http.health"],
    "distributed.worker.http.routes": ["distributed.http.health"],
    # A worker holds no data to spill, and one that paused would never resume.
    "distributed.worker.memory.target": False,
    "distributed.worker.memory.spill": False,
    "distributed.worker.memory.pause": False,
    # Dask's profiling and monitoring take CPU time from the batches.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.scheduler.work-stealing-interval": "1s",
    # These logs would grow with the batches for hours before reaching their default limits.
    "distributed.admin.low-level-log-length": 100,
    "distributed.scheduler.dashboard.tasks.task-stream-length": 100,
}

MANY_WORKERS = 50


def scheduler_config(workers: int) -> dict[str, object]:
    """`CONFIG`, for a scheduler that will have so many workers."""
    if workers < MANY_WORKERS:
        return dict(CONFIG)
    # By default Dask queues a worker's next batch behind its running one, even while other workers
    # idle. That saves one round trip, which is negligible beside the long batches of a large
    # cluster.
    return CONFIG | {"distributed.scheduler.worker-saturation": 1.0}


def worker_environment() -> dict[str, str]:
    """`ENVIRONMENT` and `CONFIG` as variables."""
    names = {key: "DASK_" + key.upper().replace(".", "__").replace("-", "_") for key in CONFIG}
    return ENVIRONMENT | {names[key]: str(value) for key, value in CONFIG.items()}
