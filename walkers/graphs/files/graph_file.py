"""A graph's file as text, whatever its encoding, its line ends and its packing."""

import contextlib
import io
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path, PurePath
from typing import IO

from walkers import user_text
from walkers.graphs.edges import require_size
from walkers.graphs.files import archives

_BLOCK = 2**23  # characters
_HEAD = 2**18
_MAX_CHARACTERS = 2 * 10**10
# The most characters of a file that is held whole, which takes ten times that in memory.
MAX_WHOLE = 3 * 10**8
_NOT_TEXT = {
    rb"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV",
    rb"(?s).{257}ustar[ \0]": "a tar archive. Unpack it, and give the graph's file",
    rb"PK\x03\x04": "a zip archive within another packing, or an empty one. Unpack it",
    rb"\x93NUMPY": "a dense array of NumPy. Save a sparse matrix with scipy.sparse.save_npz",
}


class GraphFile:
    """A file that is read through once as it is opened, to refuse a huge one early.

    `head` is its beginning, in whole lines. The counts of `lines` and `characters` are those of
    the unpacked text. An .npz file is no text, and has none.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.head, self.lines, self.characters = path, "", 0, 0
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise ValueError(
                "it is a pipe or a device, and a graph is read twice. Save it as a file."
            )
        try:
            members = archives.members(path)
            self.is_npz = bool(members) and all(name.endswith(".npy") for name in members)
            self.member = archives.graph_among(members) if members and not self.is_npz else None
            if not self.is_npz:
                self._find_encoding_and_measure()
        except archives.DAMAGE as error:
            cause = getattr(error, "strerror", "") or str(error)[:200]
            raise ValueError(f"it cannot be read ({cause}).") from None

    def _find_encoding_and_measure(self) -> None:
        with archives.unpacked(self.path, self.member) as file:
            beginning = file.read(1024)
        for mark, kind in _NOT_TEXT.items():
            if re.match(mark, beginning):
                raise ValueError(f"it is {kind}.")
        self._encoding, self._errors = user_text.likely_encoding(beginning), "strict"
        try:
            self._measure()
        except UnicodeError:
            self._encoding, self._errors = user_text.LEGACY_ENCODING, "backslashreplace"
            self._measure()

    def _measure(self) -> None:
        with self._open() as file:
            self.head = block = file.read(_HEAD) + file.readline(_HEAD)
            self.lines, self.characters, is_xml = 1, 0, self.head.lstrip().startswith("<")
            while block:
                if "\0" in block:
                    raise ValueError("it is not a text file.")
                lines = block.count("\n")
                self.lines += lines
                self.characters += len(block)
                require_size(0, self.lines - 1000)
                if is_xml:
                    self._require_room_for_whole()
                elif self.characters > _MAX_CHARACTERS or (len(block) == _BLOCK and lines < 8):
                    raise ValueError("it is too long, or has lines of over a million characters.")
                block = file.read(_BLOCK)

    @contextlib.contextmanager
    def _open(self) -> Iterator[IO[str]]:
        with (
            archives.unpacked(self.path, self.member) as file,
            io.TextIOWrapper(file, self._encoding, self._errors) as text,
        ):
            yield text

    def _require_room_for_whole(self) -> None:
        if self.characters > MAX_WHOLE:
            raise ValueError(
                f"it has over {MAX_WHOLE:,} characters, the limit for this format. Give a graph "
                "of that size as an edge list."
            )

    @property
    def suffixes(self) -> list[str]:
        return PurePath((self.member or self.path.name).lower()).suffixes

    @cached_property
    def uncommented_head(self) -> str:
        """The head from its first word on, without the lines that begin with # or %."""
        return re.sub(r"(?m)^[ \t]*[%#].*", "", self.head).lstrip()

    def whole(self) -> str:
        self._require_room_for_whole()
        with self._open() as file:
            return file.read().replace("\x1a", "")  # with which DOS ended a file

    def blocks(self, skipped: int) -> Iterator[tuple[int, str]]:
        """Blocks of whole lines, after those skipped, each with the number of its first line."""
        with self._open() as file:
            for _ in range(skipped):
                file.readline()
            line = skipped + 1
            while block := file.read(_BLOCK) + file.readline():
                yield line, block.replace("\x1a", "")
                line += block.count("\n")
