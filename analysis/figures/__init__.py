"""Figures. Each function draws on `ax`, or on a new figure, and returns the axes."""

import contextlib
import os
import sys

# A notebook passes its MPLBACKEND on to the commands that it starts, and matplotlib cannot even be
# imported where that backend is not installed. Files need no backend.
if "matplotlib" not in sys.modules and (_backend := os.environ.get("MPLBACKEND")):
    del os.environ["MPLBACKEND"]
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = _backend
    with contextlib.suppress(ValueError):
        matplotlib.rcParams["backend"] = _backend
