"""A sparse matrix as `scipy.sparse.save_npz` writes it."""

import zipfile

from scipy import sparse

from walkers.graphs.edges import Edges, ReadOptions, require_size
from walkers.graphs.files.graph_file import GraphFile
from walkers.graphs.objects import of_matrix

_MOST_BYTES_PER_EDGE = 48  # two entries, each a row, a column and a value of eight bytes


def recognises(file: GraphFile) -> bool:
    return file.is_npz


def read(file: GraphFile, options: ReadOptions) -> Edges:
    with zipfile.ZipFile(file.path) as archive:
        sizes = {member.filename: member.file_size for member in archive.infolist()}
    if "format.npy" not in sizes:
        raise ValueError(
            "it holds arrays of NumPy, and no sparse matrix. Save one with scipy.sparse.save_npz."
        )
    require_size(0, sum(sizes.values()) / _MOST_BYTES_PER_EDGE)
    try:
        matrix = sparse.load_npz(file.path)  # which never unpickles
        if matrix.format in ("csr", "csc", "bsr"):
            matrix.check_format(full_check=True)  # an index out of range would crash SciPy
        if matrix.dtype.kind not in "biufc":
            raise ValueError("its entries are no numbers")
    except Exception as error:  # a damaged file may raise anything
        raise ValueError(f"it is no sound .npz file: {str(error)[:200].rstrip('.')}.") from None
    return of_matrix(matrix, options)
