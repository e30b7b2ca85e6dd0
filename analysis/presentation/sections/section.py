"""What a section of a report is made of."""

import re
import zlib
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import xarray as xr

from analysis.figures import files, style
from analysis.figures.snapshot import snapshot_figure
from analysis.inference.snapshot import snapshot
from analysis.presentation.tables import Table


class LazyFigure(NamedTuple):
    """A figure, drawn only when it is written."""

    name: str
    caption: str
    draw: files.Draw


@dataclass
class Section:
    title: str
    text: str = ""
    figures: list[LazyFigure] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    code: str = ""


def figure(
    name: str,
    caption: str,
    plot: files.Plot,
    *args: object,
    size: tuple[float, float] = style.SIZE,
    **options: object,
) -> LazyFigure:
    return LazyFigure(name, caption, partial(files.alone, partial(plot, *args, **options), size))


def for_each_d(
    ds: xr.Dataset,
    present: xr.DataArray,
    name: str,
    caption: str,
    plot: files.Plot,
    **options: object,
) -> list[LazyFigure]:
    figures = []
    for d in ds.d.values:
        if present.sel(d=d).any():
            file = f"{name}_d{d}" if d else name  # on a graph, d is 0
            figures.append(figure(file, caption, plot, ds, d=d, **options))  # type: ignore[arg-type]
    return figures


def picture(name: str, caption: str, d: int, N: int, times: list[int], **keys: Any) -> LazyFigure:
    """A figure of one trial at some times. `keys` are those of `snapshot`."""
    return LazyFigure(
        name, caption, lambda: snapshot_figure([snapshot(d, N, t, **keys) for t in times])
    )


def file_word(name: str) -> str:
    """A user's name as part of a file name, unique even on a disk that ignores case."""
    if re.fullmatch("[a-z0-9_]+|[LNS]", name):
        return name
    return f"{re.sub('[^A-Za-z0-9_]', '', name)}_{zlib.crc32(name.encode()):08x}"


def seed_of(ds: xr.Dataset) -> int:
    return int(text) if (text := str(ds.attrs.get("seed"))).isdecimal() else 0
