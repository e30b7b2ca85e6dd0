"""One trial's physics: random streams, engines and observables."""

from walkers.rng.version import STREAM_VERSION
from walkers.simulation import simulate

__all__ = ["STREAM_VERSION", "simulate"]
