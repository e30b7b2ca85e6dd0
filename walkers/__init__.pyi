from .frozen import STREAM_VERSION
from .simulation import simulate

__all__ = ["STREAM_VERSION", "simulate"]
