"""A user's walk: reading, compiling and running it. `shipped` holds the examples."""
