"""A sweep's life: specification, batches, exact sums, store."""

import lazy_loader

# Lazily, so that a worker or `territory --help` imports only what it uses.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
