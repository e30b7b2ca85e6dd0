"""A graph's file as text, whatever its encoding and its line ends, and gzipped or not."""

import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from walkers import user_text
from walkers.graphs.edges import require_size

_BLOCK = 2**23  # characters
_HEAD = 2**18
_MAX_CHARACTERS = 2 * 10**10
# The most characters of an XML or GML file, which takes ten times that in memory.
MAX_MARKUP = 3 * 10**8
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an Excel workbook. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV",
    b"BZh9": "compressed with bzip2. Unpack it, or use gzip",
    b"\xfd7zX": "compressed with xz. Unpack it, or use gzip",
}


class TextFile:
    """A text file that is read through once as it is opened, to refuse a huge one early."""

    def __init__(self, path: Path) -> None:
        self.path = path
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise ValueError(
                "it is a pipe or a device, and a graph is read twice. Save it as a file."
            )
        try:
            with self._bytes() as file:
                beginning = file.read(1024)
            self._encoding, self._errors = user_text.likely_encoding(beginning), "strict"
            if kind := _NOT_TEXT.get(beginning[:4]):
                raise ValueError(f"it is {kind}.")
            try:
                self._measure()
            except UnicodeError:
                self._encoding, self._errors = user_text.LEGACY_ENCODING, "backslashreplace"
                self._measure()
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(
                f"it cannot be read ({getattr(error, 'strerror', '') or error})."
            ) from None

    def _bytes(self) -> IO[bytes]:
        with self.path.open("rb") as file:
            is_packed = file.read(2) == b"\x1f\x8b"
        return gzip.open(self.path) if is_packed else self.path.open("rb")  # type: ignore[return-value]

    def open(self) -> IO[str]:
        return io.TextIOWrapper(self._bytes(), self._encoding, self._errors)

    def _measure(self) -> None:
        with self.open() as file:
            self.head = block = file.read(_HEAD)
            if "\0" in self.head:
                raise ValueError("it is not a text file.")
            self.lines, self.characters, is_xml = 1, 0, self.head.lstrip().startswith("<")
            while block:
                self.lines += (lines := block.count("\n"))
                self.characters += len(block)
                require_size(0, self.lines - 1000)
                if is_xml:
                    self.require_markup_size()
                elif self.characters > _MAX_CHARACTERS or (len(block) == _BLOCK and lines < 8):
                    raise ValueError("it is too long, or has lines of over a million characters.")
                block = file.read(_BLOCK)

    def require_markup_size(self) -> None:
        if self.characters > MAX_MARKUP:
            raise ValueError(
                f"it has over {MAX_MARKUP:,} characters, the limit for this format. Give a graph "
                "of that size as an edge list."
            )

    def whole(self) -> str:
        self.require_markup_size()
        with self.open() as file:
            return file.read()

    def blocks(self, skipped: int) -> Iterator[tuple[int, str]]:
        """Blocks of whole lines, after those skipped, each with the number of its first line."""
        with self.open() as file:
            for _ in range(skipped):
                file.readline()
            line = skipped + 1
            while block := file.read(_BLOCK) + file.readline():
                yield line, block
                line += block.count("\n")
