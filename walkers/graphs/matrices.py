"""Graphs as matrices: SciPy's, and Matrix Market files."""

import io
import re
from collections.abc import Callable

import numpy as np
import scipy.io
from scipy import sparse

from walkers.graphs.edges import Edges, require_size, weight
from walkers.graphs.text_file import TextFile


def of_matrix(
    matrix: sparse.sparray,
    weighted: bool,
    directed: bool | None,
    first: int = 0,
    place: Callable[[int, int], str] = "row {}, column {}".format,
) -> Edges:
    """Entry (i, j) is an edge from i to j. Nodes are named by their numbers, from `first` on."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"its matrix has the shape {matrix.shape}, and a graph's is square.")
    require_size(matrix.shape[0], matrix.nnz / 2)
    entries = sparse.coo_array(matrix, copy=True)
    entries.eliminate_zeros()
    (rows, columns), values = entries.coords, entries.data
    if weighted:
        for k in np.flatnonzero(~((values.real >= 0) & (values.real < 1e300) & (values.imag == 0)))[
            :1
        ]:
            weight(values[k], place(rows[k] + first, columns[k] + first))
    compared = entries.tocsr() if weighted else entries.astype(bool).tocsr()
    is_symmetric = (compared != compared.T).nnz == 0
    # A symmetric matrix holds each edge twice.
    kept = rows <= columns if is_symmetric and not directed else slice(None)
    weights = values[kept].real.astype(float) if weighted else None
    names = first + np.arange(matrix.shape[0])
    return Edges(
        names, (rows[kept], columns[kept]), weights, not is_symmetric, bool((values != 1).any())
    )


def _line_of_entry(file: TextFile, row: int, column: int) -> str:
    entry = re.compile(
        rf"(?m)^[ \t]*({row}[ \t]+{column}|{column}[ \t]+{row})[ \t]+(-|nan|inf)", re.I
    )
    for line, block in file.blocks(0):
        if found := entry.search(block):
            return f"line {line + block.count(chr(10), 0, found.start())}"
    return f"row {row}, column {column}"


class _AsBytes(io.RawIOBase):
    """The file as SciPy wants it: ASCII with plain line ends."""

    def __init__(self, file: TextFile) -> None:
        self._blocks, self._left = file.blocks(0), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        if not self._left:
            block = next(self._blocks, (0, ""))[1].replace("\x1a", "")
            self._left = memoryview(
                re.sub(r"(?m)^\s+", "", block + "\n").encode("ascii", "replace")
            )
        size = min(len(buffer), len(self._left))
        buffer[:size], self._left = self._left[:size], self._left[size:]
        return size


def read(file: TextFile, weighted: bool, directed: bool | None) -> Edges:
    sizes = re.search(r"(?m)^[ \t]*([0-9]+)[ \t]+([0-9]+)(?:[ \t]+([0-9]+))?[ \t]*$", file.head)
    if not sizes:
        raise ValueError("it begins as a Matrix Market file, but has no line of sizes.")
    nodes = max(int(sizes[1]), int(sizes[2]))
    require_size(nodes, entries := int(sizes[3] or nodes**2 // 2))
    if entries > file.lines + nodes * (not sizes[3]):
        raise ValueError(f"it claims {entries:,} entries, and has only {file.lines:,} lines.")
    if weighted and "pattern" in file.head.lstrip().partition("\n")[0].lower():
        raise ValueError("it is a pattern, which has no weights.")
    if comma := re.search(r"(?m)^[^%\n]*[0-9],[0-9].*", file.head):
        raise ValueError(f"{comma[0][:60]!r} has a comma, which Matrix Market does not allow.")
    try:
        matrix = sparse.coo_array(scipy.io.mmread(io.BufferedReader(_AsBytes(file))))
    except (ValueError, OverflowError, RuntimeError) as error:
        raise ValueError(f"it is no sound Matrix Market file: {error}") from None
    return of_matrix(matrix, weighted, directed, 1, lambda *entry: _line_of_entry(file, *entry))
