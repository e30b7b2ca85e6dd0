"""Matrix Market files, whose entries SciPy parses."""

import io
import itertools
import re
from collections.abc import Iterator
from functools import partial

import scipy.io
from scipy import sparse

from walkers.graphs.edges import Edges, ReadOptions, require_size
from walkers.graphs.files.graph_file import GraphFile
from walkers.graphs.objects import of_matrix

# The standard has two percent signs, and Network Repository writes one.
_BANNER = re.compile(r"(?im)^[ \t]*(%%?) ?MatrixMarket[ \t]+((?:matrix|vector)\b.*)")


def _banner(file: GraphFile) -> re.Match[str] | None:
    """The banner, if only comments stand above it."""
    banner = _BANNER.search(file.head)
    if banner and not re.search(r"(?m)^[ \t]*[^%#\s]", file.head[: banner.start()]):
        return banner
    return None


def _sizes(file: GraphFile) -> list[str]:
    return file.uncommented_head.partition("\n")[0].split()


def recognises(file: GraphFile) -> bool:
    if not (banner := _banner(file)):
        return False
    # With one percent sign and no line of sizes, it is an edge list below a comment.
    return banner[1] == "%%" or "coordinate" not in banner[2].lower() or len(_sizes(file)) != 2


class _AsBytes(io.RawIOBase):
    """Blocks of text as SciPy wants them: an ASCII stream, with no blank or indented lines."""

    def __init__(self, blocks: Iterator[str]) -> None:
        self._blocks, self._left = blocks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        while not self._left:
            if (block := next(self._blocks, None)) is None:
                return 0
            text = re.sub(r"\n\s+", "\n", block + "\n").lstrip()
            self._left = memoryview(text.encode("ascii", "replace"))
        size = min(len(buffer), len(self._left))
        buffer[:size], self._left = self._left[:size], self._left[size:]
        return size


def _place(file: GraphFile, row: int, column: int) -> str:
    """Where an entry stands that is no weight."""
    entry = re.compile(rf"(?im)^[ \t]*({row}[ \t]+{column}|{column}[ \t]+{row})[ \t]+(-|nan|inf)")
    for line, block in file.blocks(0):
        if found := entry.search(block):
            number = line + block.count("\n", 0, found.start())
            return f"line {number}"
    return f"row {row}, column {column}"


def _require_sound_sizes(file: GraphFile) -> None:
    """Refuse sizes for which SciPy would take more memory than the file can fill."""
    fields = _sizes(file)
    if not re.fullmatch(r"[0-9]{1,30}( [0-9]{1,30}){1,2}", " ".join(fields)):
        raise ValueError("it begins as a Matrix Market file, but has no line of sizes.")
    rows, columns, *stated = map(int, fields)
    if rows != columns:
        raise ValueError(f"its matrix has the shape {rows, columns}, and a graph's is square.")
    entries = stated[0] if stated else rows * (rows - 1) // 2  # the least that a dense one lists
    require_size(rows, entries)
    if entries > file.lines:
        raise ValueError(f"it claims {entries:,} entries, and has only {file.lines:,} lines.")
    if not rows:
        raise ValueError("it has no edges.")


def read(file: GraphFile, options: ReadOptions) -> Edges:
    banner = _banner(file)
    assert banner
    kind = banner[2].lower()
    _require_sound_sizes(file)
    if options.wants_values and "pattern" in kind:
        raise ValueError("it is a pattern, which has no weights.")
    if comma := re.search(r"(?m)^[^%#\n]*[0-9],[0-9].*", file.head):
        raise ValueError(f"{comma[0][:60]!r} has a comma, which Matrix Market does not allow.")
    below = (block for _, block in file.blocks(file.head.count("\n", 0, banner.end()) + 1))
    stream = io.BufferedReader(_AsBytes(itertools.chain([f"%%MatrixMarket {kind}"], below)))
    try:
        matrix = sparse.coo_array(scipy.io.mmread(stream))
    except (ValueError, OverflowError, RuntimeError) as error:
        raise ValueError(f"it is no sound Matrix Market file: {error}") from None
    return of_matrix(matrix, options, 1, partial(_place, file))
