"""The plain walk on Z^d: the tuned engines and their visited sets."""
