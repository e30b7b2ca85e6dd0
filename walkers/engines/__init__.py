"""The plain walk's tuned code, in a folder for each kind of medium."""
