"""Results on stdout."""

import json
import math
import sys
import textwrap
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

WIDTH = 80


def say(text: str = "") -> None:
    """Print text as it is, with stand-ins for what the terminal's encoding lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def paragraph(text: str, indent: int = 0) -> None:
    lines = textwrap.fill(text, WIDTH - indent, break_long_words=False, break_on_hyphens=False)
    say(textwrap.indent(lines, " " * indent))


def table(title: str, header: list[str], rows: list[list[str]]) -> None:
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1))
    for name in header:
        grid.add_column(Text(name), justify="right")
    for row in rows:
        grid.add_row(*map(Text, row))
    # A narrow terminal may wrap a line, but no digit is cut off. Without a height as well, Rich
    # ignores the width under TERM=dumb.
    console = Console(width=10_000, height=25)
    with console.capture() as captured:
        console.print(grid)
    say("\n".join(filter(None, [title, captured.get()])))


def wide_table(title: str, header: list[str], rows: list[list[str]], keys: int = 1) -> None:
    """A table in as many parts as it takes to fit WIDTH. Each repeats the first `keys` columns."""
    widths = [max(map(len, column)) + 2 for column in zip(header, *rows, strict=True)]
    parts = [list(range(keys + 1))]
    for column in range(keys + 1, len(header)):
        if sum(widths[i] for i in [*parts[-1], column]) - 2 > WIDTH:
            parts.append(list(range(keys)))
        parts[-1].append(column)
    for part in parts:
        names, *cells = ([row[i] for i in part] for row in [header, *rows])
        table(title if part is parts[0] else "", names, cells)


def _plain(value: object) -> object:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_json(ds: "xr.Dataset") -> None:
    """A dataset as one object: attributes, coordinates and variables by name, then `dims`."""
    arrays = {name: variable.values for name, variable in ds.variables.items()}
    dims = {name: variable.dims for name, variable in ds.data_vars.items()}
    print(json.dumps(_plain(ds.attrs | arrays | {"dims": dims}), allow_nan=False))


def coordinate(value: float) -> str:
    return f"{value:.12g}" if isinstance(value, float) else f"{value:,}"


def span(seconds: float) -> str:
    for unit, size in (("d", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.1f} {unit}"
    return f"{seconds:.3g} s"


def size(count: float) -> str:
    for unit, scale in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)):
        if count >= scale:
            return f"{count / scale:,.1f} {unit}"
    return f"{count / 1e3:.0f} kB"


def by_cell(ds: "xr.Dataset") -> "pd.DataFrame":
    """A row for each cell. Its index is a tuple, also where N is the only dimension."""
    import pandas as pd

    table = ds.reset_coords(drop=True).to_dataframe(ds.trials.dims).reset_index()
    names = list(ds.trials.dims)
    return table.drop(columns=names).set_axis(pd.MultiIndex.from_frame(table[names]))
