from .backends.existing import connect
from .backends.local import local
from .errors import ClusterError
from .queues.worker_jobs import queue

__all__ = ["ClusterError", "connect", "local", "queue"]
