"""A user's graph: reading it from any format, and the one form in which it is kept."""
