"""A file's bytes, unpacked as they are read: gzip, bzip2, xz, or one member of a zip archive."""

import bz2
import contextlib
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

# What a damaged file raises. A zip that is encrypted, or packed in a rare way, is a RuntimeError.
DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)

_OPENERS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_GRAPH_SUFFIXES = {".edges", ".edgelist", ".mtx", ".gml", ".graphml", ".gexf", ".net", ".paj"}


def members(path: Path) -> list[str]:
    """The files in a zip archive, but for hidden ones. Any other file has none."""
    with path.open("rb") as file:
        if file.read(4) != b"PK\x03\x04":
            return []
    if not zipfile.is_zipfile(path):
        raise ValueError("it is a zip archive that is cut short or damaged. Fetch it again.")
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    return [name for name in names if not re.search(r"/$|(^|/)(\.[^/.]|__MACOSX/)", name)]


def graph_among(names: list[str]) -> str:
    """The member that is the graph: edges.csv, or the only one that can be a graph."""
    if "[Content_Types].xml" in names or "content.xml" in names:
        raise ValueError("it is a workbook of Excel or its like. Save the sheet as CSV.")
    paths = {name: PurePosixPath(name.lower()) for name in names}
    for found in (
        [name for name in names if paths[name].name == "edges.csv"],
        [name for name in names if not paths[name].name.startswith(("readme", "licen"))],
        [name for name in names if _GRAPH_SUFFIXES & set(paths[name].suffixes)],
    ):
        if len(found) == 1:
            return found[0]
    raise ValueError(
        f"it is a zip archive of {len(names):,} files ({', '.join(names[:5])}), and no one of them "
        "is plainly the graph. Unpack it, and give the graph's file."
    )


@contextlib.contextmanager
def unpacked(path: Path, member: str | None) -> Iterator[Any]:
    """The file, or that member of it, as a binary stream."""
    with contextlib.ExitStack() as stack:
        file: Any = stack.enter_context(path.open("rb"))
        if member:
            archive = stack.enter_context(zipfile.ZipFile(file))
            file = stack.enter_context(archive.open(member))
        beginning = file.read(10)
        file.seek(0)
        for mark, opener in _OPENERS.items():
            if re.match(mark, beginning):
                file = stack.enter_context(opener(file))
        yield file
