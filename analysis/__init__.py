"""Theory, fits, figures and the report. Takes and returns xarray."""

import lazy_loader

# Lazily, so that a fit loads neither matplotlib nor Numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
