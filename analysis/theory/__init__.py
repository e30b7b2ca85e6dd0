"""Closed forms: the tail, the series and the regimes."""
