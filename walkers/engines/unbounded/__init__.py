"""The plain walk on any medium with no end but Z^d: other lattices, and fractals."""
