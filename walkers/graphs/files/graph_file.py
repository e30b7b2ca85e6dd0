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
_MAX_BYTES = 2 * 10**10
_BYTES_IN_A_LINE = 20  # of a usual edge
# The most bytes of a file that is held whole, which takes ten times that in memory.
MAX_WHOLE = 3 * 10**8
_NOT_TEXT = {
    rb"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV",
    rb"(?s).{257}ustar[ \0]": "a tar archive. Unpack it, and give the graph's file",
    rb"PK\x03\x04": "a zip archive within another packing, or an empty one. Unpack it",
    rb"\x93NUMPY": "a dense array of NumPy. Give Sweep the array that numpy.load returns",
}


def _plain(text: str) -> str:
    """Without byte-order marks, and the character with which DOS ended a file."""
    if "\0" in text:
        raise ValueError("it is not text, or is UTF-16 without its mark. Save it as UTF-8.")
    return text.replace("\ufeff", "").replace("\x1a", "")


class GraphFile:
    """A file that is read through once as it is opened, to refuse a huge one early.

    `head` is its beginning, in whole lines. The counts of `lines` and `bytes` are those of
    the unpacked file. An .npz file is no text, and has none.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.head, self.lines, self.bytes = path, "", 0, 0
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise ValueError(
                "it is a pipe or a device, and a graph is read twice. Save it as a file."
            )
        try:
            members = archives.members(path)
            self.is_npz = bool(members) and all(name.endswith(".npy") for name in members)
            self.member = archives.graph_among(members) if members and not self.is_npz else None
            if not self.is_npz:
                self._encoding = user_text.encoding(self._measured())
                with self._open() as text:
                    # Its last line is whole if `blocks` takes it, so that both see one row.
                    self.head = _plain(text.read(_HEAD) + text.readline(2 * _BLOCK))
        except archives.DAMAGE as error:
            cause = getattr(error, "strerror", "") or str(error)[:200]
            raise ValueError(f"it cannot be read ({cause}).") from None

    def _measured(self) -> bytes:
        """Count the lines and bytes, and return the parts on which encodings differ."""
        not_ascii, self.lines = bytearray(), 1
        with archives.unpacked(self.path, self.member) as file:
            part = file.read(_HEAD)
            for mark, kind in _NOT_TEXT.items():
                if re.match(mark, part):
                    raise ValueError(f"it is {kind}.")
            is_xml = part.lstrip().startswith(b"<")
            while part:
                self.lines += part.count(b"\n") or part.count(b"\r")
                self.bytes += len(part)
                not_ascii += b"" if part.isascii() else part
                require_size(0, max(self.lines - 1000, len(not_ascii) / _BYTES_IN_A_LINE))
                if is_xml:
                    self._require_room_for_whole()
                elif self.bytes > min(_MAX_BYTES, _BLOCK + 10**6 * self.lines):
                    raise ValueError("it is too long, or has lines of over a million characters.")
                part = file.read(_HEAD)
        return bytes(not_ascii)

    @contextlib.contextmanager
    def _open(self) -> Iterator[IO[str]]:
        with (
            archives.unpacked(self.path, self.member) as file,
            io.TextIOWrapper(file, self._encoding) as text,
        ):
            try:
                yield text
            except UnicodeError:
                raise ValueError("its text is cut short or damaged. Save it as UTF-8.") from None

    def _require_room_for_whole(self) -> None:
        if self.bytes > MAX_WHOLE:
            raise ValueError(
                f"it has over {MAX_WHOLE:,} bytes, the limit for this format. Give a graph of that "
                "size as an edge list."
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
            return _plain(file.read())

    def blocks(self, skipped: int) -> Iterator[tuple[int, str]]:
        """Blocks of whole lines, after those skipped, each with the number of its first line."""
        with self._open() as file:
            for _ in range(skipped):
                file.readline()
            line = skipped + 1
            while block := file.read(_BLOCK) + file.readline(_BLOCK):
                if len(block) == 2 * _BLOCK:
                    raise ValueError("it has lines of over a million characters.")
                yield line, _plain(block)
                line += block.count("\n")
