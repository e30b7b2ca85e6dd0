"""Writing a figure to files, which look the same whatever the user's matplotlibrc says.

As a script, it answers each pickled figure on stdin with its files' contents, or with None. It
imports only matplotlib, so that it starts quickly.
"""

import contextlib
import gc
import io
import os
import pickle
import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

MAKER = "A figure of lattice-territory"  # in the metadata of each file
_DPI = 200


@contextlib.contextmanager
def own_settings() -> Iterator[None]:
    """Matplotlib's defaults. A user's text.usetex would fail on these labels, or without LaTeX."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams["pdf.fonttype"] = 42  # journals refuse Type 3 fonts
        yield


def rendered(figure: Figure, formats: Sequence[str]) -> list[bytes]:
    """The content of a file in each format, such as "pdf"."""
    contents = []
    with own_settings():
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


def _parse_formulas_once() -> None:
    """Matplotlib parses a formula anew for each figure and format.

    For a report of 20 figures, this patch saves 1.8 of the writers' 14.6 s of CPU time.
    """
    from matplotlib.mathtext import MathTextParser

    parse, parsed = MathTextParser.parse, {}

    def remembering(
        parser: MathTextParser, text: str, dpi: float, font: FontProperties, **options: Any
    ) -> Any:
        key = repr((vars(parser), text, dpi, options)), hash(font)
        if key not in parsed:
            parsed[key] = parse(parser, text, dpi, font, **options)
        return parsed[key]

    MathTextParser.parse = remembering  # type: ignore[assignment, method-assign]


def _embed_fonts_without_layout() -> None:
    """A PDF's viewer never reads a font's tables for placing glyphs, which are slow to cut down.

    For a report of 20 figures, this patch saves 2.5 of the writers' 14.6 s of CPU time.
    """
    from fontTools import subset

    load = subset.load_font

    def without_layout(*args: Any, **options: Any) -> Any:
        font = load(*args, **options)
        for table in {"GSUB", "GPOS", "GDEF", "MATH", "kern"} & set(font.keys()):
            del font[table]
        return font

    subset.load_font = without_layout


def _serve() -> None:
    """This process is our own, so it may change how the libraries work.

    A patch is left out if its target is gone. If it fails later, as under a changed signature, the
    answer is None, and the caller writes that figure itself, without patches.
    """
    os.nice(5)  # the process that draws the figures comes first
    for patch in (_parse_formulas_once, _embed_fonts_without_layout):
        with contextlib.suppress(ImportError, AttributeError):
            patch()
    gc.freeze()
    gc.set_threshold(10**5)
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        job, answer = pickle.load(sys.stdin.buffer), None
        with contextlib.suppress(Exception), warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)  # the caller then tries, and shows it
            answer = rendered(*job)
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
