"""Matrix Market files, which SciPy reads."""

import io
import re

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
    if options.names_values and "pattern" in kind:
        raise ValueError("it is a pattern, which has no weights.")
    # SciPy wants its own spelling of the banner, no comment with #, and no blank or indented line.
    text = io.BytesIO()
    text.write(f"%%MatrixMarket {kind}\n".encode())
    for _, block in file.blocks(file.head.count("\n", 0, banner.end()) + 1):
        if "%" in block or "#" in block:
            block = re.sub(r"(?m)^[ \t]*[%#].*", "", block)
        if "," in block:  # at which SciPy would end a number
            raise ValueError("it has a comma, which Matrix Market does not allow. Use a point.")
        text.write(re.sub(r"\n\s+", "\n", block + "\n").lstrip().encode())
    text.seek(0)
    try:
        with text:
            matrix = sparse.coo_array(scipy.io.mmread(text))
    except (ValueError, OverflowError, RuntimeError) as error:
        raise ValueError(f"it is no sound Matrix Market file: {error}") from None
    edges = of_matrix(matrix, options, first=1)
    return edges._replace(weights=None) if "pattern" in kind else edges
