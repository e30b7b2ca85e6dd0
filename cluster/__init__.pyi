from .errors import ClusterError
from .existing import connect
from .machine import local
from .queues import queue

__all__ = ["ClusterError", "connect", "local", "queue"]
