"""One trial's physics: random streams, engines and observables."""

from walkers.model import STREAM_VERSION
from walkers.sampling import simulate

__all__ = ["STREAM_VERSION", "simulate"]
