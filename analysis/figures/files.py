"""Drawing figures and saving them. They look the same whatever the user's matplotlibrc says."""

import contextlib
import gc
import io
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from pathlib import Path

import loky
import matplotlib
import psutil
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

Draw = Callable[[], Figure]
Plot = Callable[..., Axes]

MAKER = "A figure of lattice-territory"  # in the metadata of each file
_DPI = 200
_MOST_WRITERS = 6


@contextlib.contextmanager
def _own_settings() -> Iterator[None]:
    """Matplotlib's defaults. A user's text.usetex would fail on these labels, or without LaTeX."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams["pdf.fonttype"] = 42  # journals refuse Type 3 fonts
        yield


def rendered(figure: Figure, formats: Sequence[str]) -> list[bytes]:
    """The content of a file in each format, such as "pdf"."""
    contents = []
    FigureCanvasAgg(
        figure
    )  # so that the layout and a PNG share a renderer, and its parsed formulas
    with _own_settings():
        if engine := figure.get_layout_engine():  # once, where savefig would for each format
            figure.set_dpi(_DPI)
            engine.execute(figure)
            figure.set_layout_engine(None)
        for kind in formats:
            file = io.BytesIO()
            if kind == "pdf":
                metadata = {"Creator": MAKER, "CreationDate": None}
                figure.savefig(file, format=kind, dpi=2 * _DPI, metadata=metadata)
            else:
                figure.savefig(file, format=kind, dpi=_DPI, metadata={"Creator": MAKER})
            contents.append(file.getvalue())
    return contents


def alone(plot: Plot, size: tuple[float, float]) -> Figure:
    """A figure of one plot, made without pyplot and so without a backend."""
    figure = Figure(size, layout="constrained")
    plot(ax=figure.add_subplot())
    return figure


def drawn(draw: Draw) -> Figure:
    with _own_settings():
        return draw()


def save(draw: Draw, *paths: Path) -> Figure:
    """Draw a figure and write it to each path, in the format of its suffix."""
    figure, formats = drawn(draw), [path.suffix[1:].lower() for path in paths]
    for path, content in zip(paths, rendered(figure, formats), strict=True):
        path.write_bytes(content)
    return figure


def _serve(parent: int) -> None:
    """A writer leaves Ctrl-C to its parent, and ends with it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Embedding a font makes very many small objects, which would set off the collector all the
    # time.
    gc.freeze()
    gc.set_threshold(10**5)

    def end_with_parent() -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()


@contextlib.contextmanager
def writers() -> Iterator[Executor]:
    """Processes for `rendered`, which takes ten times as long as drawing, and holds the GIL.

    Those of `multiprocessing` would run a user's script again, unless it has a `__main__` guard.
    """
    count = min(loky.cpu_count(), _MOST_WRITERS)
    pool = loky.ProcessPoolExecutor(count, initializer=_serve, initargs=(os.getpid(),))
    try:
        pool.submit(int)  # so that they start while the first figure is drawn
        yield pool
    finally:
        pool.shutdown(kill_workers=True)
