"""Where workers come from. Each function is a context manager that gives a Dask client."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
