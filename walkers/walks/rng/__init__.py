"""A walk's `rng`: NumPy's methods, on a trial's stream or on a tape."""
