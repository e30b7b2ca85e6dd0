"""Other lattices and fractals, a file each, and the engines that they share."""
