"""The plain walk on a finite medium: the torus, the box, or a graph."""
